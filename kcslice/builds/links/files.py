"""The files of a program as outlines, with the conditions of their blocks."""

import marshal
import re
from functools import cached_property
from typing import Any, NamedTuple

from kcslice.builds.links.linkers import Linker
from kcslice.reading.c.blocks import Block, UnbalancedError, blocks_of
from kcslice.reading.c.directives import Directive
from kcslice.reading.conditions import ALWAYS, NEVER, About, Atom, Condition, all_of, atom, settled
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.spelling import Spelling
from kcslice.reading.symbols.model import Include, Outline, Symbol


class Language(NamedTuple):
    """What the conditionals of every file in a program's link can count on. It is their `Surroundings`."""

    tree: Tree
    linker: Linker
    spelling: Spelling
    configured: Condition = ALWAYS
    for_host: Condition = NEVER

    def is_option(self, name: str) -> bool:
        return name in self.tree.definitions

    def has_unknown_type(self, name: str) -> bool:
        return False

    def is_redefined(self, macro: str) -> bool:
        return False


def packed(outline: Outline) -> bytes:
    symbols, includes, directives, fault = outline
    return marshal.dumps(([each[:] for each in symbols], [each[:] for each in includes], directives, fault))


def unpacked(data: bytes) -> Outline:
    symbols, includes, directives, fault = marshal.loads(data)
    new: Any = tuple.__new__
    return Outline(
        [new(Symbol, each) for each in symbols], [new(Include, each) for each in includes], directives, fault
    )


class OutlinedFile:
    def __init__(self, path: str, outline: Outline, language: Language) -> None:
        self.path = path
        self.symbols, self.includes, self._directives, self.fault = outline
        self._language = language
        self._conditions: dict[int, Condition] = {0: ALWAYS}

    @cached_property
    def blocks(self) -> list[Block] | None:
        """None if the conditionals do not nest."""
        spelt_out = self._language.linker.spelt_out
        found = [
            Directive(keyword, re.sub(r"\w+", lambda w: spelt_out.get(w[0], w[0]), text), line, 0, 0)
            if spelt_out and keyword.endswith("if")
            else Directive(keyword, text, line, 0, 0)
            for keyword, text, line in self._directives
        ]
        try:
            return blocks_of(self.path, "", found, self._language).blocks  # type: ignore[arg-type]
        except (UnbalancedError, RecursionError):
            return None

    def block(self, number: int) -> Condition:
        if number not in self._conditions:
            blocks = self.blocks
            is_read = blocks is not None and number <= len(blocks)
            written = (
                blocks[number - 1].condition if blocks and is_read else atom(About.UNKNOWN, self.path, str(number))
            )
            self._conditions[number] = settled(written, self._given)
        return self._conditions[number]

    def kept(self, blocks: tuple[int, ...]) -> Condition:
        return ALWAYS if not blocks else self.block(blocks[0]) if len(blocks) == 1 else all_of(map(self.block, blocks))

    def _given(self, asked: Atom, _: bool) -> bool | None:
        if asked.about is About.DOUBT:
            return False
        if asked.about is not About.UNKNOWN or not asked.subject.startswith("defined("):
            return None
        name, linker = asked.subject[len("defined(") : -1], self._language.linker
        if name == "__ASSEMBLY__":
            return self.path.endswith((".S", ".s"))
        return True if name in linker.defined else False if name in linker.undefined else None
