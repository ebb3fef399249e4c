"""Finds the uses in a source that some configuration leaves without a definition or a declaration."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.links.names import FileScope, Names, Need, Needs
from kcslice.analysis.links.questions import Questions
from kcslice.analysis.links.roots import Roots
from kcslice.analysis.links.units import Site, TranslationUnit
from kcslice.builds.links.definitions import LINKED, Definitions, in_pass
from kcslice.builds.links.files import OutlinedFile
from kcslice.builds.links.program import Program
from kcslice.builds.model import Listing
from kcslice.reading.conditions import ALWAYS, AS_MODULE, NEVER, Condition, all_of, any_of, both, negated
from kcslice.reading.snapshot import is_host_path
from kcslice.reading.symbols.model import CALLABLE, INVOCATION, MACRO, MADE, Outline, Symbol
from kcslice.reading.symbols.preprocessing import Preprocessed, names_in


class Mode(NamedTuple):
    """One way in which a source is compiled and linked."""

    listing: Listing
    is_module: bool
    phase: str
    """The early stage whose image it goes into, such as SPL. It is empty for the main image."""
    condition: Condition
    """It settles every macro that tells one compilation from another."""


class Lack(Enum):
    DEFINITION = auto()
    DECLARATION = auto()


class Fault(NamedTuple):
    path: str
    lack: Lack
    name: str
    """What is lacking. The source may reach it through macros, and spell another name."""
    site: Site
    need: Need
    mode: Mode
    used: Condition
    """That the use survives, in that mode."""
    supplied: Condition
    reached: tuple[str, ...] = ()
    """For a linker that drops what nothing reaches: the public names on a way from a root to the use."""

    @property
    def condition(self) -> Condition:
        return both(self.used, negated(self.supplied))


class Links:
    """Valid for one program in one revision."""

    def __init__(self, analysis: Analysis, program: Program) -> None:
        self.analysis = analysis
        self.tree = analysis.tree
        self.program = program
        self.definitions = Definitions(program)
        self.questions = Questions(analysis, program)
        self.names = Names(program, self.definitions, self.questions)
        self._roots = Roots(self.names)
        self._last: tuple[Preprocessed, FileScope] | None = None
        self._ways: dict[object, int] = {}
        self._outcomes: dict[object, tuple[Needs, Condition]] = {}
        self._verdicts: dict[object, bool] = {}
        self._modes: tuple[str, list[Mode]] = "", []

    def _read(self, path: str) -> tuple[Preprocessed, FileScope]:
        if not self._last or self._last[1].file.path != path:
            text = Preprocessed(self.program.text(path), not path.endswith(".c"))
            file = OutlinedFile(path, Outline([], text.includes, text.directives()), self.program.language)
            self._last = text, FileScope(self.names, file, False)
        return self._last

    def rough(self, path: str) -> FileScope:
        """Return a source's includes and conditionals, without its symbols."""
        return self._read(path)[1]

    def modes(self, path: str) -> list[Mode]:
        if self._modes[0] != path:
            self._modes = path, self._find_modes(path)
        return self._modes[1]

    def _find_modes(self, path: str) -> list[Mode]:
        found = []
        ways = [way for way in self.definitions.compilations(path) if way.listing and way.source == path]
        # A driver that borrows another's source gives it headers of its own to find.
        at_home = [way for way in ways if way.listing and path.startswith(way.listing.build_file.rpartition("/")[0])]
        for listing, builtin, module, _ in at_home or ways:
            if listing and listing.role in LINKED:
                for phase, now in self.program.phases.items():
                    found.append(Mode(listing, False, phase, all_of([in_pass(builtin, now), now, negated(AS_MODULE)])))
                    found.append(Mode(listing, True, phase, all_of([in_pass(module, now), now, AS_MODULE])))
        here = self.questions.can_here
        return [mode for mode in found if here(mode.condition) and not is_host_path(path)]

    def faults(self, path: str) -> list[Fault]:
        """Return the faults of a source. Only one whose words can fail at all is read closely."""
        modes = self.modes(path) if self.program.exists(path) else []
        if not modes:
            return []
        program = self.program
        text, rough = self._read(path)
        words = names_in(text.code).union(*(names_in(macro.body) for macro in text.macros))
        if path.endswith(".c"):
            ways = self._ways.setdefault(
                tuple((mode.condition, mode.listing.target * mode.is_module) for mode in modes), len(self._ways)
            )
            suspects = [
                name
                for name in self.names.suspects(words - program.offered(path), rough)
                if self._may_fail(rough, name, modes, ways)
            ]
            # A prototype in the source itself, or a definition there under a conditional, shows only in its outline.
            suspects += self._own_suspects(path, text, words, rough, modes)
        elif program.linker.collects_garbage:
            return []  # Which parts of an assembly file are kept is not followed.
        else:
            suspects = [name for name in sorted(words & program.definers.keys()) if self.names.can_lack(name, ALWAYS)]
        if not suspects:
            return []
        unit = TranslationUnit(self.names, program.whole(path))
        found: list[Fault] = []
        for site in unit.sites(set(suspects)):
            # Each use costs a search for a root, so there the first one of a name that fails stands for all.
            if not program.linker.collects_garbage or all(each.site.use.name != site.use.name for each in found):
                found += self._at(unit, site, modes)
        return found

    def _may_fail(self, rough: FileScope, name: str, modes: list[Mode], ways: int) -> bool:
        """The sources of one driver are built alike and mostly see the same headers, so they share the answer."""
        if rough.is_primitive(name):
            return False
        seen = rough.surely_seen(name)
        if seen is None:
            return any(self._failures(rough, name, True, ALWAYS, modes))
        seen = (*seen, -bool(rough.arch))
        if (name, seen) not in self._outcomes:
            self._outcomes[name, seen] = rough.needs(name, True), self._declared(rough, name)
        if (name, seen, ways) not in self._verdicts:
            self._verdicts[name, seen, ways] = any(self._failing(name, *self._outcomes[name, seen], ALWAYS, modes))
        return self._verdicts[name, seen, ways]

    def _own_suspects(
        self, path: str, text: Preprocessed, words: set[str], rough: FileScope, modes: list[Mode]
    ) -> list[str]:
        program = self.program
        public = program.public(path).symbols
        conditional = {each.name for each in public if each.blocks and text.has_outside(each.name, each.blocks)}
        declared = (words & text.unindented & program.definers.keys()) - program.offered(path)
        names = conditional | {name for name in declared if rough.surely_seen(name) == ()}
        return [name for name in sorted(names) if any(self._unsupplied(name, ALWAYS, modes))]

    def _unsupplied(self, name: str, used: Condition, modes: list[Mode]) -> Iterator[tuple[Mode, Condition]]:
        supply = self.definitions.of(name)
        for mode in modes if supply else ():
            assert supply
            supplied = supply.for_module(mode.listing.target) if mode.is_module else supply.builtin
            if self.questions.can_when(mode.condition, both(used, negated(supplied))):
                yield mode, supplied

    def _failures(
        self, scope: FileScope, name: str, is_call: bool, live: Condition, modes: list[Mode]
    ) -> Iterator[tuple[Lack, str, Need, Mode, Condition]]:
        """Yield how a use of a name can fail, each time with the condition under which it would not."""
        needs = scope.needs(name, is_call) if scope.file.path.endswith(".c") else {name: Need(ALWAYS, ())}
        return self._failing(name, needs, self._declared(scope, name) if is_call else ALWAYS, live, modes)

    def _failing(
        self, name: str, needs: Needs, declared: Condition, live: Condition, modes: list[Mode]
    ) -> Iterator[tuple[Lack, str, Need, Mode, Condition]]:
        for leaf, need in needs.items():
            for mode, supplied in self._unsupplied(leaf, both(live, need.condition), modes) if not need.is_open else ():
                yield Lack.DEFINITION, leaf, need, mode, supplied
        if declared != ALWAYS:
            for mode in modes:
                if self.questions.can_when(mode.condition, both(live, negated(declared))):
                    yield Lack.DECLARATION, name, Need(ALWAYS, ()), mode, declared

    def _declared(self, scope: FileScope, name: str) -> Condition:
        """Return when a function has a prototype or a body, if the headers that have one are all included."""
        meanings = scope.meanings(name)
        if not meanings or any(not m.symbol.blocks or m.symbol.flags & (CALLABLE | MADE) != CALLABLE for m in meanings):
            return ALWAYS
        if any(self.program.arch_of(each.file.path) or "/asm-generic/" in each.file.path for each in meanings):
            return ALWAYS
        ways = [each.file.kept(each.symbol.blocks) for each in meanings]
        for file in {each.file.path: each.file for each in meanings}.values():
            # A macro of another header may make a stub of one of its arguments.
            made = (each for each in file.symbols if each.kind == INVOCATION and each.blocks)
            ways += [file.kept(each.blocks) for each in made if any(word in name for word in each.parameters)]
        return any_of(ways)

    def declarations(self, path: str, name: str) -> list[tuple[OutlinedFile, Symbol]]:
        return [each[:2] for each in FileScope(self.names, self.program.whole(path), False).meanings(name)]

    def _at(self, unit: TranslationUnit, site: Site, modes: list[Mode]) -> Iterator[Fault]:
        live, use = any_of(site.roots.values()), site.use
        is_call = use.is_call or (site.item.symbol.kind == MACRO and site.item.symbol.body == use.name)
        for lack, name, need, mode, supplied in self._failures(unit.scope, use.name, is_call, live, modes):
            used, reached = all_of([mode.condition, live, need.condition]), tuple[str, ...]()
            if lack is Lack.DEFINITION and self.program.linker.collects_garbage:
                goal = all_of([self.questions.with_implied(mode.condition), need.condition, negated(supplied)])
                if not (way := self._roots.way_to(unit, site.roots, goal)):
                    continue
                used, reached = all_of([mode.condition, need.condition, way[0]]), way[1]
            if used != NEVER and not self.program.code.build.defines(name, unit.file.path):
                yield Fault(unit.file.path, lack, name, site, need, mode, used, supplied, reached)
                if self.program.linker.collects_garbage:
                    return
