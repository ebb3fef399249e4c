"""What reading yields: entries, their properties, and problems, each with its place.

A set of architectures is a bit mask over `Tree.arches`. Nothing here is changed once its file is linked.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from kcslice.reading.kconfig.expressions import Expression

OPTIONS = ("config", "menuconfig")
REVERSE = ("select", "imply", "set", "set default")
"""The lines that act on another option."""
BOOLEAN_TYPES = ("bool", "tristate")
SCALAR_TYPES = ("int", "hex", "string")
ASSEMBLED = "the top file that joins those which nothing sources"
"""What is absent where the build assembles the tree."""
GUARD = "__"
"""Starts a name that text standing in for a generated file leaves undefined, for what is possible but unusual."""


@dataclass(frozen=True, order=True)
class Place:
    """A stretch of one line. Lines and columns count from 1, columns in characters; `end_column` is exclusive."""

    path: str
    line: int
    column: int = 1
    end_column: int = 1


@dataclass(frozen=True)
class Problem:
    """Something that could not be read."""

    path: str
    line: int
    message: str
    arches: int
    symbol: str = ""


@dataclass(frozen=True)
class Absence:
    """A file that may hold anything and is not there, with the line that asks for it."""

    path: str
    line: int
    what: str
    arches: int


class Property:
    """One line of an entry.

    | kind | value | high |
    |---|---|---|
    | `depends`, `visible` | the expression | |
    | `prompt` | its text | |
    | `default` | the expression | |
    | `select`, `imply` | the target's name | |
    | `set`, `set default` | the target's name | the value |
    | `range` | the lower bound | the upper bound |
    """

    __slots__ = ("arches", "condition", "entry", "high", "kind", "line", "names", "value")

    def __init__(
        self,
        kind: str,
        value: Expression,
        high: str,
        condition: Expression,
        names: tuple[str, ...],
        entry: "Entry",
        line: int,
        arches: int,
    ) -> None:
        self.kind = kind
        self.value = value
        self.high = high
        self.condition = condition
        self.names = names
        """The names that the line reads. The target of a `REVERSE` line is not one of them."""
        self.entry = entry
        self.line = line
        self.arches = arches

    def meaning(self) -> tuple[object, ...]:
        """Return all that bears on configurations, and no position."""
        return self.kind, "" if self.kind == "prompt" else self.value, self.high, self.condition, self.arches


class Entry:
    """A `config`, `menuconfig`, `configdefault`, `choice`, `menu`, `comment` or `if`.

    A file that is sourced in several places, or by several architectures, has one entry for each.
    """

    __slots__ = (
        "arches",
        "depends",
        "end_line",
        "flags",
        "help",
        "kind",
        "line",
        "name",
        "parent",
        "path",
        "properties",
        "type",
    )

    def __init__(self, kind: str, name: str, path: str, line: int, arches: int, parent: "Entry | None") -> None:
        self.kind = kind
        self.name = name
        """The option. A choice's name is in angle brackets, so that it equals no option's. Otherwise empty."""
        self.path = path
        self.line = line
        self.end_line = line
        self.arches = arches
        self.parent = parent
        """The enclosing `choice`, `menu` or `if`, which may stand in a file that sources this one."""
        self.type = ""
        self.depends: list[Property] = []
        self.properties: list[Property] = []
        """All but `depends`, in their order."""
        self.flags: tuple[str, ...] = ()
        """Of `modules`, `optional`, `transitional`, `env`, and `damaged` for an entry with a syntax error."""
        self.help: tuple[int, int] | None = None
        """The first and last line of the help text."""

    @property
    def prompt(self) -> str | None:
        return next((str(line.value) for line in self.properties if line.kind == "prompt"), None)

    def enclosing(self) -> Iterator["Entry"]:
        """The blocks around this entry, from the inside out."""
        block = self.parent
        while block is not None:
            yield block
            block = block.parent

    def meaning(self) -> tuple[object, ...]:
        """Return all that bears on configurations, enclosing blocks included, and no position."""
        return tuple(
            (
                entry.kind,
                entry.name,
                entry.arches,
                entry.type,
                entry.flags,
                tuple(line.meaning() for line in (*entry.depends, *entry.properties)),
            )
            for entry in (self, *self.enclosing())
        )


def is_stand_in(path: str) -> bool:
    """Tell whether a path names text that stands in for a generated file. Such a file is on no disk."""
    return path.startswith("$(")


def is_choice(name: str) -> bool:
    return name[:1] == "<"
