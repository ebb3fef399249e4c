"""Kconfig files. Each entry is a unit, and so is each file, for what belongs to no entry."""

from bisect import bisect_right
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Self

from kcslice.analysis.analysis import Site
from kcslice.analysis.claims import Claim
from kcslice.analysis.notes import notes
from kcslice.encoding.dependencies import dependency_lines
from kcslice.engine.exemptions import is_exempt
from kcslice.engine.inputs import CLEAN, Fact, Inputs, Outcome, Touched, Unit, Wanted
from kcslice.engine.request import Request
from kcslice.engine.scheduling import is_large
from kcslice.engine.steering import encode_and_simulate
from kcslice.files import is_within
from kcslice.reading.kconfig.model import REVERSE, Entry
from kcslice.rules.catalogue import to_run
from kcslice.rules.rule import KconfigRule, Kind
from kcslice.skipped import Skipped


class KconfigInputs(Inputs):
    kind = Kind.KCONFIG
    title = "Kconfig files"

    def __init__(self, request: Request, like: Self | None = None) -> None:
        super().__init__(request, like)
        self._tree = request.tree
        self._starts: dict[str, list[int]] = {}

    @cached_property
    def _rules(self) -> list[KconfigRule]:
        return to_run(KconfigRule, self.request.layout.settings.rules, self.request.hints)

    def accepts(self, path: str) -> bool:
        return path in self._tree.texts

    def units(self, files: Sequence[str], folders: Sequence[str]) -> list[Unit]:
        tree = self._tree
        if not folders:
            return [unit for path in dict.fromkeys(files) for unit in self._in_file(path)]
        paths = [*files, *folders]
        return [*(Unit(path) for path in tree.texts if is_within(path, paths)), *self._of(tree.entries_under(paths))]

    def _in_file(self, path: str) -> list[Unit]:
        return [Unit(path), *self._of(self._tree.by_file[path])] if path in self._tree.texts else []

    def _of(self, entries: Iterable[Entry]) -> list[Unit]:
        focus, new = self.request.focus, tuple.__new__
        return [new(Unit, place) for place in {(e.path, e.line): None for e in entries if e.arches & focus}]

    def present(self, units: Iterable[Unit]) -> list[Unit]:
        tree, wanted = self._tree, set(units)
        paths = {unit.path for unit in wanted}
        found = (unit for path in tree.texts if path in paths for unit in self._in_file(path))
        return [unit for unit in found if unit in wanted and (not unit.line or tree.is_own(unit.path))]

    def readers_of_facts(self, facts: Collection[Fact]) -> Iterable[Unit]:
        return [unit for _, path in facts for unit in self._in_file(path)]

    def readers_of_options(self, touched: Touched, among: Collection[Unit] | None = None) -> Iterable[Unit]:
        """A `select` is judged by its target's type and dependencies, and not by its value.

        So one more user of a library does not call for a look at its hundreds of others.
        """
        tree, names = self._tree, touched.values | touched.definitions
        targets = touched.definitions | {
            n for n in touched.values if n in tree.selectors and self._is_limited(n, names)
        }
        reading: dict[Entry | None, bool] = {None: False}

        def mentions(entry: Entry) -> bool:
            if entry.name in names:
                return True
            for line in entry.depends + entry.properties:
                if not names.isdisjoint(line.names) or (line.kind in REVERSE and line.value in targets):
                    return True
            return False

        def is_reader(block: Entry | None) -> bool:
            if block not in reading:
                assert block
                reading[block] = mentions(block) or is_reader(block.parent)
            return reading[block]

        entries: Iterable[Entry] = tree.entries
        if among is not None:
            entries = (entry for path in {unit.path for unit in among} for entry in tree.by_file.get(path, ()))
        return self._of(entry for entry in entries if is_reader(entry.parent) or mentions(entry))

    def _is_limited(self, name: str, by: set[str]) -> bool:
        """Tell whether the dependencies of an option name one of some others."""
        if name in self._tree.choices:
            return True
        limits = (dependency_lines(self._tree, entry) for entry in self._tree.definitions.get(name, ()))
        return any(choice in by or any(not by.isdisjoint(line.names) for line in lines) for lines, choice in limits)

    def _sites(self, units: Iterable[Unit]) -> list[Site]:
        sites: dict[tuple[str, int], Site] = {unit: [] for unit in units if unit.line}
        for path in dict.fromkeys(path for path, _ in sites):
            for entry in self._tree.by_file[path]:
                if (site := sites.get((path, entry.line))) is not None:
                    site.append(entry)
        return list(sites.values())

    def prepare(self, units: Sequence[Unit]) -> None:
        if is_large(units) and any(rule.encodes for rule in self._rules):
            names = [entry.name for site in self._sites(units) for entry in site if entry.name]
            encode_and_simulate(self.request.analysis(), names)

    def claims(self, units: Sequence[Unit], rules: Container[str]) -> Iterator[tuple[Unit, Claim]]:
        """Yield the claims that the user has not hidden, rule by rule."""
        request, analysis = self.request, self.request.analysis()
        sites, files = self._sites(units), {unit.path for unit in units if not unit.line}
        for rule in (rule for rule in self._rules if rule.name in rules):
            request.meter.check()
            request.announce(rule.name)
            for claim in rule.check_files(analysis) if rule.check_files and files else ():
                if claim.path in files and self._is_shown(claim):
                    yield Unit(claim.path), claim
            for claim in rule.check(analysis, sites) if rule.check and sites else ():
                if self._is_shown(claim):
                    yield self._owner(claim), claim

    def _is_shown(self, claim: Claim) -> bool:
        exemptions = self.request.layout.settings.exemptions
        return (self.request.hints or not claim.is_hint) and not is_exempt(self._tree, claim, exemptions)

    def _owner(self, claim: Claim) -> Unit:
        """Return the entry that a claim stands in. An entry's own lines come before any other entry."""
        if claim.path not in self._starts:
            self._starts[claim.path] = sorted({entry.line for entry in self._tree.by_file[claim.path]})
        starts = self._starts[claim.path]
        return Unit(claim.path, starts[bisect_right(starts, claim.line) - 1])

    def judge(self, units: Sequence[Unit], rules: Container[str], wanted: Wanted) -> Iterator[tuple[Unit, Outcome]]:
        claims: dict[Unit, list[Claim]] = {}
        for unit, claim in self.claims(units, rules):
            claims.setdefault(unit, []).append(claim)
        for unit in units:
            yield unit, self.outcome_of(claims[unit], wanted) if unit in claims else CLEAN

    def notes(self, files: Sequence[str], folders: Sequence[str], skipped: Skipped) -> list[str]:
        return notes(self._tree)

    def notes_of_change(self, changed: Collection[str], skipped: Skipped, has_findings: bool) -> list[str]:
        from kcslice.git.relevance import is_kconfig_name
        from kcslice.project.unsourced import unsourced

        tree, files = self._tree, self.request.files
        unread = [path for path in changed if is_kconfig_name(path) and path not in tree.texts and files.is_file(path)]
        return [*notes(tree), *(unsourced(tree, files, unread).notes() if unread else ())]


INPUTS = KconfigInputs
