"""What one Makefile has yielded. It is held as plain values, since most runs ask about few of a tree's thousands."""

import marshal
from functools import cached_property
from typing import Any, NamedTuple

from kcslice.reading.conditions import Condition, Table, from_rows, rank
from kcslice.reading.kbuild.lists import Item
from kcslice.reading.listed import Requirement, Role

Exports = tuple[tuple[str, tuple[tuple[str, Condition], ...]], ...]
"""Variables, each with its words and their conditions."""


class Basis(NamedTuple):
    """All that a result rests on."""

    texts: dict[str, bytes | None]
    """The digest of each file that was asked for."""
    globs: dict[str, list[str]]
    scalars: dict[str, bool]
    inherited: object


class Makefile:
    def __init__(self, path: str, packed: Any) -> None:
        self.path = path
        self.packed = packed
        self.targets: list[tuple[int, str]] = packed[0]
        """The role and path of each item."""
        self.basis = Basis(*packed[1])
        self.is_whole: bool = packed[2]
        """False if its evaluation was given up."""

    @classmethod
    def of(cls, path: str, items: list[Item], exports: Exports, basis: Basis, is_whole: bool = True) -> "Makefile":
        table = Table()
        number = table.number
        rest = [
            (item.word, item.composite, [(s.lines, number(s.builtin), number(s.module)) for s in item.steps])
            for item in items
        ]
        given = [(name, [(text, number(condition)) for text, condition in words]) for name, words in exports]
        targets = [(int(item.role), item.path) for item in items]
        made = cls(path, (targets, basis[:], is_whole, given, marshal.dumps((table.rows, rest))))
        made.items, made.exports = items, exports
        return made

    @cached_property
    def _unpacked(self) -> tuple[list[Condition], Any]:
        rows, rest = marshal.loads(self.packed[4])
        return from_rows(rows), rest

    @cached_property
    def items(self) -> list[Item]:
        known, rest = self._unpacked
        return [
            Item(
                Role(role),
                path,
                word,
                tuple([Requirement(lines, known[y], known[m]) for lines, y, m in steps]),
                composite,
            )
            for (role, path), (word, composite, steps) in zip(self.targets, rest, strict=True)
        ]

    @cached_property
    def exports(self) -> Exports:
        return tuple(
            (name, tuple((text, self._unpacked[0][number]) for text, number in words)) for name, words in self.packed[3]
        )


def fingerprint(exports: Exports) -> object:
    known: dict[Condition, int] = {}
    return [(name, [(text, rank(condition, known)) for text, condition in words]) for name, words in exports]
