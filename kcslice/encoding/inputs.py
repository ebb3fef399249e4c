"""What each input of a tree's circuit stands for."""

from collections.abc import Hashable
from enum import StrEnum, auto
from typing import NamedTuple

from kcslice.logic.circuit import Pick
from kcslice.logic.variational import Variant


class Who(StrEnum):
    """Who decides an input."""

    ON = auto()
    """The user answers m or y."""
    Y = auto()
    """That answer is y."""
    ANSWERED = auto()
    """The user answers at all."""
    TEXT = auto()
    """What the user types for an int, hex or string."""
    PICK = auto()
    """The member of a choice, in a circuit that has no input `.config`."""
    PROBE = auto()
    """A command that succeeds or fails."""
    UNKNOWN = auto()
    """Anything else that the toolchain or the build decides."""
    EXTERNAL = auto()
    """A file that is absent."""
    DOUBT = auto()
    """A line with a syntax error, or a dependency loop."""
    VARIANT = auto()
    """The architecture."""
    FREE = auto()
    """In a proof: the value of an option that is cut loose from its lines."""
    FACT = auto()
    """In a proof: that a line counts."""
    OFF = auto()
    """In a proof: what a line means while it does not count."""


USER = frozenset((Who.ON, Who.Y, Who.ANSWERED, Who.TEXT))
"""The answers in an input `.config`."""
TOOLCHAIN = frozenset((Who.PROBE, Who.UNKNOWN))


class Input(NamedTuple):
    """The key of an input."""

    who: Who
    subject: str
    """An option, a command, or what else is decided."""
    part: str = ""
    """Tells apart several inputs about one subject."""


def origin(key: Hashable) -> Input:
    """Return what any key of the circuit is about, also one that is a part of a pick among several values."""
    whole = key.key if isinstance(key, Pick) else key
    if isinstance(whole, Variant):
        return Input(Who.VARIANT, whole.dimension)
    assert isinstance(whole, Input)
    return whole
