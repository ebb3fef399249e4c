"""What the reader of any build system says about a file that a build file lists."""

from enum import Enum, IntEnum, auto
from typing import NamedTuple

from kcslice.reading.conditions import NEVER, Condition

Line = tuple[str, int]
"""A file, and the first line of a statement in it."""


class Role(IntEnum):
    OBJECT = auto()
    """A source that is built in only where its folder is."""
    SINGLE = auto()
    """The same, for the source with a composite object's name. It is built only while the composite has no parts."""
    LIBRARY = auto()
    """A source that is built, and put into a library, wherever its folder is entered."""
    EXTRA = auto()
    """A source that is built wherever its folder is entered, and that no list links."""
    FOLDER = auto()
    VISIT = auto()
    """A folder that is entered without being linked."""
    HOST = auto()
    """A part of a program for the host or for user space, which is not compiled with the options."""
    UNCLEAR = auto()
    """An object that a rule or a list of the build file's own may build."""


class Requirement(NamedTuple):
    """The conditions under which one list has a word, and the statements that put it there."""

    lines: tuple[Line, ...]
    builtin: Condition
    module: Condition = NEVER


class FlagKind(Enum):
    DEFINE = "-D"
    UNDEFINE = "-U"
    SEARCH = "-I"
    INCLUDE = "-include"


class Flag(NamedTuple):
    """A flag of the preprocessor, however it was spelt."""

    kind: FlagKind
    argument: str
    """The name of a macro without its value, or a path."""
    condition: Condition
    line: Line | None

    @property
    def names_macro(self) -> bool:
        return self.kind in (FlagKind.DEFINE, FlagKind.UNDEFINE)
