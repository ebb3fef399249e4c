"""When the uses in one source survive: a static function counts only while something that is kept refers to it."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from kcslice.analysis.links.names import FileScope, Names
from kcslice.builds.links.files import OutlinedFile
from kcslice.reading.conditions import ALWAYS, NEVER, Condition, all_of, both, either, negated
from kcslice.reading.spelling import IN_PBL
from kcslice.reading.symbols.flow import Use
from kcslice.reading.symbols.model import CALL, CALLABLE, DATA, FUNCTION, INVOCATION, KEPT, MACRO, STATIC, Symbol
from kcslice.reading.symbols.outlines import expansion
from kcslice.reading.symbols.preprocessing import names_in
from kcslice.reading.symbols.values import VARIABLE, Folded

_REGISTERING = re.compile(r"\w*(init|exit)call\w*|module_(init|exit)|__setup\w*|early_param\w*|\w*SYSCALL_DEFINE\w*")
"""The macros that hand their arguments to the linker. How they do it is too intricate to follow."""
_WITHOUT_CODE = re.compile(r"MODULE_\w+|EXPORT_\w+|static_assert|_Static_assert|(__)?asm(__)?|NOKPROBE_SYMBOL")
_MOST_EXPANSIONS = 5
ROOT = ""
"""Stands for whatever is kept although nothing refers to it."""


class Item(NamedTuple):
    """A symbol with a body, as it stands in the source or as a header's macro makes it."""

    symbol: Symbol
    condition: Condition
    words: set[str]


class Site(NamedTuple):
    """A use in a source."""

    use: Use
    item: Item
    roots: dict[str, Condition]
    """For each public symbol of the source, and for `ROOT`, when keeping it keeps the use."""


class TranslationUnit:
    def __init__(self, names: Names, file: OutlinedFile) -> None:
        self.file = file
        self.scope = FileScope(names, file, False)
        self._uses: dict[tuple[int, str], list[Use]] = {}
        self._roots: dict[int, dict[str, Condition]] = {}

    @cached_property
    def items(self) -> list[Item]:
        return [item for symbol in self.file.symbols for item in self._items(symbol, self.file.kept(symbol.blocks), ())]

    def _items(self, symbol: Symbol, condition: Condition, expanding: tuple[str, ...]) -> Iterator[Item]:
        if symbol.kind == CALL:
            yield Item(symbol, condition, {symbol.name})
        elif symbol.kind in (FUNCTION, DATA, MACRO) and symbol.body:
            yield Item(symbol, condition, names_in(symbol.body))
        elif symbol.kind == INVOCATION and not _WITHOUT_CODE.fullmatch(symbol.name):
            macros = [each for each in self.scope.in_force(symbol.name, True) if each.symbol.kind == MACRO]
            if _REGISTERING.fullmatch(symbol.name) or (not macros and not symbol.flags & STATIC):
                # A macro that is not known may drop its arguments, but not the body that follows them.
                start = symbol.body.find("(" if _REGISTERING.fullmatch(symbol.name) else "{")
                line = symbol.body_line + symbol.body.count("\n", 0, max(start, 0))
                kept = symbol._replace(body=symbol.body[start:], body_line=line, flags=KEPT, parameters=())
                if "call" in symbol.name and self.scope.names.program.language.spelling.has_pbl:
                    condition = both(condition, negated(IN_PBL))  # The prebootloader runs no initcalls.
                yield from [Item(kept, condition, names_in(kept.body))] if start >= 0 else []
            elif len(expanding) < _MOST_EXPANSIONS and symbol.name not in expanding:
                for macro in macros:
                    for made in expansion(macro.symbol, symbol) if macro.symbol.flags & CALLABLE else ():
                        yield from self._items(made, both(condition, macro.condition), (*expanding, symbol.name))

    @cached_property
    def _mentioning(self) -> dict[str, list[Item]]:
        found: dict[str, list[Item]] = {}
        own = {item.symbol.name for item in self.items}
        stems = {stem for name in own for stem in _stems(name)}
        for item in self.items:
            for word in item.words & own | item.words & stems:
                found.setdefault(word, []).append(item)
        return found

    def _uses_in(self, item: Item, sought: set[str], arguments: tuple[Folded, ...] = ()) -> list[Use]:
        if item.symbol.kind == CALL:
            return [Use(item.symbol.name, ALWAYS, item.symbol.line, True)]
        return self.scope.uses(item.symbol, sought, arguments)

    def sites(self, names: set[str]) -> Iterator[Site]:
        """Yield the uses of these names that can survive."""
        for item in self.items:
            # Finding out what keeps an item costs more than seeing that it has no live use.
            if (sought := item.words & names) and self._uses_in(item, sought):
                for arguments, roots in self._calls(item):
                    for use in self._uses_in(item, sought, arguments):
                        through = {root: both(held, use.condition) for root, held in roots.items()}
                        through = {root: held for root, held in through.items() if held != NEVER}
                        if through and use.name in sought:
                            yield Site(use, item, through)

    def _calls(self, item: Item) -> list[tuple[tuple[Folded, ...], dict[str, Condition]]]:
        """Return the ways in which an item is kept. The compiler fits a static function to its callers' constants."""
        symbol = item.symbol
        if symbol.kind != FUNCTION or not symbol.flags & STATIC or not symbol.parameters or symbol.flags & KEPT:
            return [((), self._kept_by(item))]
        found: dict[tuple[Folded, ...], dict[str, Condition]] = {}
        for user, use in self._users(item) if self._kept_by(item) else ():
            arguments = use.arguments()
            roots = found.setdefault(arguments if any(each != VARIABLE for each in arguments) else (), {})
            for root, held in self._kept_by(user).items():
                roots[root] = either(roots.get(root, NEVER), all_of([held, use.condition, item.condition]))
        return list(found.items())

    def _kept_by(self, item: Item) -> dict[str, Condition]:
        if id(item) not in self._roots:
            self._roots[id(item)] = {}
            symbol, found = item.symbol, dict[str, Condition]()
            if symbol.flags & KEPT or symbol.kind == CALL:
                found[ROOT] = item.condition
            elif symbol.kind != MACRO and not symbol.flags & STATIC:
                found[symbol.name] = item.condition
            else:
                for user, use in self._users(item):
                    for root, held in self._kept_by(user).items():
                        found[root] = either(found.get(root, NEVER), all_of([held, use.condition, item.condition]))
                    if item.condition in found.values() and not self.scope.names.program.linker.collects_garbage:
                        break
            self._roots[id(item)] = found
        return self._roots[id(item)]

    def _users(self, item: Item) -> Iterator[tuple[Item, Use]]:
        name = item.symbol.name
        for word in (name,) if name in self._mentioning and self._is_named_elsewhere(item) else _stems(name):
            for user in self._mentioning.get(word, ()):
                if user is not item and (word == name or user.symbol.kind == DATA):
                    if (id(user), word) not in self._uses:
                        self._uses[id(user), word] = self._uses_in(user, {word})
                    for use in self._uses[id(user), word]:
                        if use.name.replace("##", "") == name:
                            yield user, use

    def _is_named_elsewhere(self, item: Item) -> bool:
        return any(user is not item for user in self._mentioning[item.symbol.name])


def _stems(name: str) -> list[str]:
    """Return what a macro may have made a name of, as `fan_show` is made of `fan`."""
    return [name.rpartition("_")[0], name.partition("_")[2]] if "_" in name else []
