"""When a name is defined in the built-in image, in a module, or for other modules to use."""

import posixpath
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from kcslice.builds.links.program import Program
from kcslice.builds.model import Listing
from kcslice.reading.conditions import (
    AS_MODULE,
    NEVER,
    About,
    Condition,
    all_of,
    any_of,
    atom,
    both,
    either,
    negated,
)
from kcslice.reading.listed import Role
from kcslice.reading.snapshot import folder_of
from kcslice.reading.symbols.model import CALL, DATA, DECLARATION, EXPORT, FUNCTION, GUESS, Symbol
from kcslice.reading.symbols.outlines import is_linker_script

LINKED = (Role.OBJECT, Role.SINGLE)
"""The roles of the sources that are sure to be linked when they are built."""


class Compilation(NamedTuple):
    """One way in which a source is compiled."""

    listing: Listing | None
    """None where no build file is known to lead to it."""
    builtin: Condition
    module: Condition
    source: str
    """The file that the compiler is given. It is another one if that includes the source."""

    @property
    def target(self) -> str:
        """The module that it is a part of. It is empty if that may be any."""
        return self.listing.target if self.listing and self.listing.role in LINKED else ""


class Definition(NamedTuple):
    """One symbol of a source, in one of the ways in which that is compiled."""

    path: str
    symbol: Symbol
    compilation: Compilation
    builtin: Condition
    module: Condition


class Supply(NamedTuple):
    """All that the tree has of one name."""

    definitions: list[Definition]
    builtin: Condition
    anywhere: Condition
    exported: Condition

    def for_module(self, target: str) -> Condition:
        own = [each.module for each in self.definitions if each.compilation.target in (target, "")]
        return either(self.exported, any_of(own)) if own else self.exported


def in_pass(condition: Condition, given: Condition) -> Condition:
    """Return a condition without the macros that tell one compilation from another, as far as `given` settles them."""
    return _settled(condition, _passes_of(given)) if condition else condition


@lru_cache(1 << 12)
def _passes_of(given: Condition) -> Condition:
    def is_pass(member: str | Condition) -> bool:
        return member[0] == About.PASS if isinstance(member, str) else len(member) == 1 and is_pass(next(iter(member)))

    return frozenset(filter(is_pass, given))


@lru_cache(1 << 16)
def _settled(condition: Condition, passes: Condition) -> Condition:
    parts = []
    for member in condition:
        if not isinstance(member, str):
            parts.append(negated(_settled(member, passes)))
        elif member not in passes:
            parts.append(NEVER if frozenset([member]) in passes else frozenset([member]))
    return all_of(parts)


def in_mode(condition: Condition, is_module: bool) -> Condition:
    return in_pass(condition, AS_MODULE if is_module else negated(AS_MODULE))


class Definitions:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._compilations: dict[str, list[Compilation]] = {}
        self._supplies: dict[str, Supply | None] = {}
        self._symbols: dict[str, dict[str, list[Symbol]]] = {}

    def compilations(self, path: str) -> list[Compilation]:
        if path not in self._compilations:
            self._compilations[path] = []
            self._compilations[path] = list(self._find_compilations(path))
        return self._compilations[path]

    def _find_compilations(self, path: str) -> Iterator[Compilation]:
        program = self.program
        part, own = program.part_of(path)
        build, listings = part.code.build, program.listings(path)
        if is_linker_script(path) or own.startswith(program.linker.hosted):
            listings = ()
        listed, is_named = [build.built_by(listing) for listing in listings], bool(listings)
        for listing, built in zip(listings, listed, strict=True):
            if listing.role is not Role.HOST:
                yield Compilation(listing, *built, path)
        # A statement that could not be followed may build it too.
        if listings and (whole := build.built(own)).builtin != any_of(built.builtin for built in listed):
            yield Compilation(None, *whole, path)
        for includer in program.source_includers.get(path.rpartition("/")[2], ()):
            file = program.public(includer)
            for include in file.includes:
                near = posixpath.normpath(f"{folder_of(includer)}/{include.name}")
                ending = "/" + include.name.rpartition("../")[2]
                if near == path or (not program.exists(near) and f"/{path}".endswith(ending)):
                    is_named, kept = True, file.kept(include.blocks)
                    for outer, builtin, module, source in self.compilations(includer):
                        ways = both(builtin, in_mode(kept, False)), both(module, in_mode(kept, True))
                        yield Compilation(outer, *ways, source)
        if not is_named:
            somehow = both(atom(About.UNKNOWN, f"something builds {path}"), program.on_own_arch(path))
            yield Compilation(None, somehow, somehow, path)

    def symbols(self, path: str, name: str) -> list[Symbol]:
        if path not in self._symbols:
            by_name = self._symbols[path] = {}
            for symbol in self.program.public(path).symbols:
                if symbol.kind != CALL:
                    by_name.setdefault(symbol.name, []).append(symbol)
        return self._symbols[path].get(name, [])

    def of(self, name: str) -> Supply | None:
        """Return None if no source is known to define the name, since a macro or the compiler then may."""
        if name not in self._supplies:
            self._supplies[name] = self._supply(name)
        return self._supplies[name]

    def _supply(self, name: str) -> Supply | None:
        definitions, exports, is_known = [], [], False
        for path in self.program.definers.get(name, ()):
            file, symbols = self.program.public(path), self.symbols(path, name)
            kinds = {symbol.kind for symbol in symbols}
            if DECLARATION in kinds:
                return None  # It is declared weak, so it may stay undefined.
            is_known = is_known or not kinds.isdisjoint((FUNCTION, DATA, EXPORT))
            for symbol in symbols:
                kept = file.kept(symbol.blocks)
                as_builtin, as_module = in_mode(kept, False), in_mode(kept, True)
                for compilation in self.compilations(path):
                    ways = both(compilation.builtin, as_builtin), both(compilation.module, as_module)
                    found = Definition(path, symbol, compilation, *ways)
                    if symbol.kind == EXPORT or (symbol.kind == GUESS and EXPORT not in kinds and not symbol.flags):
                        exports.append(found)
                    # An export stands for a definition that was not understood.
                    if kinds.isdisjoint((FUNCTION, DATA)) or symbol.kind in (FUNCTION, DATA):
                        definitions.append(found)
        if not is_known:
            return None
        builtin = any_of(each.builtin for each in definitions)
        anywhere = either(builtin, any_of(each.module for each in definitions))
        exported = any_of(way for each in exports for way in (each.builtin, each.module))
        exported = exported if exported in (anywhere, NEVER) else both(exported, anywhere)
        return Supply(definitions, builtin, anywhere, exported)
