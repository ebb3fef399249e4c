"""Keeps each file's findings across edits, and knows which files must be checked again."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.claims import Claim
from kcslice.analysis.findings import Finding, Report, in_order
from kcslice.analysis.notes import notes
from kcslice.check.kept import Kept, tree_digest
from kcslice.check.runner import Check, claims
from kcslice.encoding.dependencies import changed_names
from kcslice.encoding.encoder import Encoder
from kcslice.logic.budget import Budget, ExhaustedError, Meter, Progress
from kcslice.logic.prover import Prover
from kcslice.logic.simulation import FEW_LANES
from kcslice.reading.kconfig.model import REVERSE, Entry, is_stand_in
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.kconfig.unit import Unit
from kcslice.workspace import Workspace

MAX_GATES = 100_000
"""Gates are never removed, and each costs most of a kilobyte with its simulation. One file needs well under that."""
_MAX_ORIGIN_GATES = 50_000
_MAX_GATES_OF_MANY = 600_000
"""Twice what a whole kernel needs."""


@dataclass(frozen=True)
class _Record:
    """A file as it was checked. Its findings stay while it means what it did and no name in it is affected."""

    text: str
    units: list[Unit]
    names: set[str] = field(default_factory=set)


def _meaning(units: list[Unit]) -> list[object]:
    return [(u.problems, [item.meaning() for item in u.items if isinstance(item, Entry)]) for u in units]


def _empty_analysis(tree: Tree, focus: int, like: Encoder | None = None) -> Analysis:
    encoder = Encoder(tree, tree.everywhere, base={}, like=like)
    return Analysis(encoder, Prover(encoder.circuit, lanes=FEW_LANES), focus)


class FileFindings:
    """Only `advance` touches the workspace. All else works on the tree as that call left it."""

    def __init__(self, workspace: Workspace, hints: bool, only_new: bool = False) -> None:
        """With `only_new`, findings that the tree has now are never reported."""
        self._workspace = workspace
        self._hints = hints
        self.analysis = _empty_analysis(workspace.tree, workspace.focus)
        self._units = self._units_by_file()
        self._clean: dict[str, _Record] = {}
        self._reports: dict[str, Report] = {}
        self._records: dict[str, _Record] = {}
        """Both are of the files that have findings."""
        self._origin = _empty_analysis(workspace.tree, workspace.focus) if only_new else None
        self._old_claims: dict[str, list[Claim]] = {}
        self._old: set[tuple[str, ...]] = set()
        for path in self._units if only_new else ():
            self._clean[path] = self._record(path)
        self._clean_at_origin = dict(self._clean)

    def advance(self) -> None:
        """Follow the edits that the workspace has been told of."""
        tree, encoder = self._workspace.tree, self.analysis.encoder
        if tree is self.analysis.tree:
            return
        before, reports, affected = self.analysis.tree, self._reports, encoder.move_to(tree)
        self.analysis, self._reports = Analysis(encoder, self.analysis.prover, self.analysis.focus), {}
        self._units = self._units_by_file()
        self._clean = {} if affected is None else self._unchanged(self._clean, affected)
        # A name that comes or goes can change the spelling that any finding suggests.
        if affected is not None and reports and before.definitions.keys() == tree.definitions.keys():
            alike = self._unchanged({path: self._records[path] for path in reports}, affected)
            for path, report in reports.items():
                cited = {related.path for finding in report.findings for related in finding.related}
                if path in alike and not report.unknown and all(before.texts[p] == tree.texts.get(p) for p in cited):
                    self._reports[path], self._records[path] = report, alike[path]
        self._records = {path: self._records[path] for path in self._reports}
        if self._origin:
            # A state that typing passes through can put much of the tree in doubt, which the next edit takes back.
            origin = self._origin.tree
            changed = changed_names(origin, tree)
            if (origin.open, origin.modules) == (tree.open, tree.modules) and tree.modules not in changed:
                doubted = {path: clean for path, clean in self._clean_at_origin.items() if path not in self._clean}
                self._clean |= self._unchanged(doubted, encoder.graph.downstream(changed))

    def _unchanged(self, files: Mapping[str, _Record], affected: set[str]) -> dict[str, _Record]:
        found, texts = {}, self.analysis.tree.texts
        for path, record in files.items():
            units = self._units.get(path)
            if units is None or not affected.isdisjoint(record.names):
                continue
            if units == record.units:
                found[path] = record
            # A file is also linked anew when one that it sources changes, or when any file comes or goes.
            elif texts[path] == record.text and _meaning(units) == _meaning(record.units):
                found[path] = replace(record, units=units)
        return found

    def recall(self) -> None:
        """Starts from the findings that `kcslice check` has kept, if it has checked this very tree."""
        workspace, digest = self._workspace, tree_digest(self.analysis.tree)
        for hints in dict.fromkeys((self._hints, True)):
            kept = Kept(workspace.layout, workspace.files, workspace.focus, (["."], hints))
            if kept.is_usable and (findings := kept.findings(digest)) is not None:
                own = [path for path in self._units if not is_stand_in(path) and not os.path.isabs(path)]
                self._enter(own, (f for f in findings if self._hints or f.severity != "hint"))
                return

    def _enter(self, paths: Iterable[str], findings: Iterable[Finding]) -> None:
        """`findings` holds all that these files have."""
        by_file: dict[str, list[Finding]] = {}
        for finding in findings:
            by_file.setdefault(finding.path, []).append(finding)
        for path in paths:
            if path in by_file:
                self._reports[path] = Report(by_file[path])
            (self._records if path in by_file else self._clean)[path] = self._record(path)

    def prepare_for_edits(self) -> None:
        """Builds the tables that the first edit would otherwise have to wait for."""
        self.analysis.encoder.graph.downstream(())

    def is_clean(self, path: str) -> bool:
        """Whether a file is known to have no findings."""
        return path in self._clean or path not in self._units

    def report(self, path: str, budget: Budget | None = None, progress: Progress | None = None) -> Report:
        """The findings in one file. An exception from `progress` cancels the check and loses nothing."""
        if self.is_clean(path):
            return Report()
        if path not in self._reports:
            self._drop_large_circuits(MAX_GATES)
            report, meter = Report(), Meter(budget, progress)
            try:
                with self.analysis.prover.spending(meter), (self._origin or self.analysis).prover.spending(meter):
                    for finding in self._findings(path, progress or (lambda: None)):
                        if self._hints or finding.severity != "hint":
                            report.findings.append(finding)
            except ExhaustedError as error:
                report.unknown = str(error)
            if not report.findings and not report.unknown:
                self._clean[path] = self._record(path)
                return report
            report.findings = in_order(report.findings)
            self._reports[path], self._records[path] = report, self._record(path)
        return self._reports[path]

    def report_all(self, paths: Sequence[str], budget: Budget, progress: Progress) -> Report:
        """The findings in many files, for a ledger without `only_new`. One run is quicker than one for each file."""
        pending = [path for path in paths if not self.is_clean(path) and path not in self._reports]
        report = Report()
        if pending:
            self._drop_large_circuits(_MAX_GATES_OF_MANY)
            check = Check(self.analysis, self._workspace.settings, pending, None, self._hints)
            report = check.report(Meter(budget, progress), 1, None)
        if report.unknown:
            findings = report.findings
        else:
            findings = []
            self._enter(pending, report.findings)
        findings += [finding for path in paths if path in self._reports for finding in self._reports[path].findings]
        return Report(in_order(findings), notes(self.analysis.tree), report.unknown)

    def _drop_large_circuits(self, limit: int) -> None:
        now, origin = self.analysis, self._origin
        if len(now.circuit.gates) > limit:
            self.analysis = _empty_analysis(now.tree, now.focus, now.encoder)
        if origin and len(origin.circuit.gates) > _MAX_ORIGIN_GATES:
            self._origin, self._old_claims = _empty_analysis(origin.tree, origin.focus, origin.encoder), {}

    def _findings(self, path: str, progress: Progress) -> Iterator[Finding]:
        for claim in self._claims(self.analysis, path, progress):
            progress()
            if not self._is_old(claim, progress):
                yield self.analysis.finding(claim)

    def _claims(self, analysis: Analysis, path: str, progress: Progress) -> Iterator[Claim]:
        return claims(analysis, self._workspace.settings, [path], None, self._hints, lambda _: progress())

    def _is_old(self, claim: Claim, progress: Progress) -> bool:
        """What was only a hint, such as an option that was dead on purpose, is news once it is more."""
        origin = self._origin
        if origin and claim.key not in self._old:
            if claim.path not in self._old_claims:
                self._old_claims[claim.path] = list(self._claims(origin, claim.path, progress))
            alike = (old for old in self._old_claims[claim.path] if old.key == claim.key)
            if any(self._hints or origin.finding(old).severity != "hint" for old in alike):
                self._old.add(claim.key)
        return claim.key in self._old

    def _units_by_file(self) -> dict[str, list[Unit]]:
        found: dict[str, list[Unit]] = {}
        for unit in self.analysis.tree.units:
            found.setdefault(unit.path, []).append(unit)
        return found

    def _record(self, path: str) -> _Record:
        record = _Record(self.analysis.tree.texts[path], self._units[path])
        entries = {item for unit in record.units for item in unit.items if isinstance(item, Entry)}
        for entry in entries.union(*(child.enclosing() for child in {e.parent: e for e in entries}.values())):
            record.names.add(entry.name)
            for line in (*entry.depends, *entry.properties):
                record.names.update(line.names)
                if line.kind in REVERSE:
                    record.names.add(str(line.value))
        return record
