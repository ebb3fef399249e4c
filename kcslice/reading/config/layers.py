"""What the project's tool is given in one build: some files, merged in order."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from kcslice.reading.config.lines import ConfigFile, Line

Facts = Callable[[str], bool | None]
"""Whether a function call or an undefined name is y in a build; None where that is not known."""


class LayerRole(Enum):
    OWN = auto()
    """The check is about this file."""
    INCLUDED = auto()
    """An own file includes it."""
    BASE = auto()
    """The own files are merged over it. Only what they take from it is their concern."""


class Layer(NamedTuple):
    """A file, or the stretch of it between two `#include` lines."""

    file: "ConfigFile"
    lines: list["Line"]
    role: LayerRole


class RenamedOption(NamedTuple):
    name: str
    is_inverted: bool
    path: str
    line: int


@dataclass(eq=False)
class ConfigBuild:
    path: str
    """The file that it is the build of. A project may have one build of a file for each architecture."""
    layers: list[Layer]
    arch: int
    """The bit of one architecture."""
    arches: int = 0
    """For a fragment whose base is not known: those that the base may be for."""
    is_merged_by_hand: bool = False
    """Whether the user named the files, which `merge_config.sh` then joins."""
    board: str = ""
    given: Mapping[str, str] = field(default_factory=dict)
    """Answers that stand for the build's command line."""
    presumed: Mapping[str, str] = field(default_factory=dict)
    """Answers that stand in for the unknown base of a fragment, where the defaults would mislead."""
    facts: Facts | None = None
    renames: Mapping[str, RenamedOption] = field(default_factory=dict)
    lacks_components: bool = False
    """Whether the project names components that have not been fetched."""

    @property
    def base(self) -> "ConfigBuild | None":
        """The base is the build without its own files."""
        layers = [layer for layer in self.layers if layer.role is not LayerRole.OWN]
        return replace(self, layers=layers) if layers else None

    @property
    def is_fragment(self) -> bool:
        return bool(self.arches)

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(layer.file.path for layer in self.layers))
