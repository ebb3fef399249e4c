"""What linking one file gives."""

from collections.abc import Iterator

from kcslice.reading.kconfig.grammar import FormUse
from kcslice.reading.kconfig.macros import Variables
from kcslice.reading.kconfig.model import Absence, Entry, Problem, Property


class LinkedFile:
    """One sourcing of one file."""

    __slots__ = (
        "absent",
        "comparing",
        "doubtful",
        "items",
        "key",
        "own_syntax",
        "path",
        "problems",
        "size",
        "sources",
        "unsettled",
        "uses",
        "variables",
    )

    def __init__(self, path: str, key: tuple[object, ...], variables: Variables) -> None:
        self.path = path
        self.key = key
        self.variables = variables
        """Those in force at its end."""
        self.unsettled = False
        """Whether an error changed a block after files were sourced in it. Their units fit only this one."""
        self.size = 0
        """What linking it takes, with all that it sources, in statements."""
        self.items: list[Entry | LinkedFile] = []
        self.sources: list[tuple[int, LinkedFile]] = []
        self.comparing: list[Property] = []
        self.uses: list[FormUse] = []
        self.problems: list[Problem] = []
        self.absent: list[Absence] = []
        self.own_syntax: list[tuple[int, str]] = []
        """The lines that only the project's tool can read, each with the word that shows it."""
        self.doubtful: set[str] = set()
        """Words on lines with errors. Options of these names may be anything."""

    def walk(self) -> Iterator["LinkedFile"]:
        stack = [self]
        while stack:
            unit = stack.pop()
            yield unit
            stack.extend(child for _, child in reversed(unit.sources))
