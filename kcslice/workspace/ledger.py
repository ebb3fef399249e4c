"""Keeps each file's findings across edits, and knows which files must be checked again."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from kcslice.encoding.encoder import Encoder
from kcslice.logic.budget import Budget, ExhaustedError, Meter, Progress
from kcslice.logic.prover import Prover
from kcslice.reading.linker import Unit
from kcslice.reading.model import Entry
from kcslice.rules.analysis import Analysis
from kcslice.rules.findings import Claim, Finding
from kcslice.workspace import checking
from kcslice.workspace.checking import Report
from kcslice.workspace.workspace import Workspace


@dataclass
class _Clean:
    """A file without findings. It stays so while it means what it did and no name in it is affected."""

    units: list[Unit]
    names: set[str] = field(default_factory=set)


def _meaning(units: list[Unit]) -> list[object]:
    return [(u.problems, [item.meaning() for item in u.items if isinstance(item, Entry)]) for u in units]


class Ledger:
    """Only `advance` touches the workspace. All else works on the tree as that call left it."""

    def __init__(self, workspace: Workspace, hints: bool, only_new: bool = False) -> None:
        """With `only_new`, findings that the tree has now are never reported."""
        self._workspace = workspace
        self._hints = hints
        self.analysis = workspace.analysis
        workspace.take_affected()
        self._units = self._units_by_file()
        self._clean: dict[str, _Clean] = {}
        self._reports: dict[str, Report] = {}
        """Of the files that have findings. An explanation can cite any line, so these last for one tree only."""
        self._origin: Analysis | None = None
        self._old_claims: dict[str, list[Claim]] = {}
        self._old: set[tuple[str, ...]] = set()
        if only_new:
            tree = self.analysis.tree
            encoder = Encoder(tree, tree.everywhere, base={})
            self._origin = Analysis(encoder, Prover(encoder.circuit), workspace.focus)
            for path in tree.texts:
                self._mark_clean(path)

    def advance(self) -> None:
        """Follow the edits that the workspace has been told of."""
        analysis, affected = self._workspace.analysis, self._workspace.take_affected()
        if analysis is self.analysis:
            return
        texts, self.analysis, self._reports = self.analysis.tree.texts, analysis, {}
        self._units = self._units_by_file()
        before, self._clean = self._clean, {}
        for path, clean in before.items():
            units = self._units.get(path)
            if units is None or affected is None or not affected.isdisjoint(clean.names):
                continue
            # A file is also linked anew when one that it sources changes, or when any file comes or goes.
            if units == clean.units or (
                texts[path] == analysis.tree.texts[path] and _meaning(units) == _meaning(clean.units)
            ):
                self._clean[path], clean.units = clean, units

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
            report = Report()
            provers = [analysis.prover for analysis in (self.analysis, self._origin) if analysis]
            meter = Meter(budget, progress)
            for prover in provers:
                prover.meter = meter
            try:
                found = self._findings(path, progress or (lambda: None))
                report.findings += (finding for finding in found if self._hints or finding.severity != "hint")
            except ExhaustedError as error:
                report.unknown = str(error)
            finally:
                for prover in provers:
                    prover.meter = Meter()
            if not report.findings and not report.unknown:
                self._mark_clean(path)
                return report
            report.findings = checking.in_order(report.findings)
            self._reports[path] = report
        return self._reports[path]

    def _findings(self, path: str, progress: Progress) -> Iterator[Finding]:
        settings = self._workspace.settings
        for claim in checking.claims(self.analysis, settings, [path], None, self._hints, lambda _: progress()):
            progress()
            if not self._is_old(claim, progress):
                yield self.analysis.finding(claim)

    def _is_old(self, claim: Claim, progress: Progress) -> bool:
        """What was only a hint, such as an option that was dead on purpose, is news once it is more."""
        origin, settings = self._origin, self._workspace.settings
        if origin is None:
            return False
        if claim.path not in self._old_claims:
            claims = checking.claims(origin, settings, [claim.path], None, self._hints, lambda _: progress())
            self._old_claims[claim.path] = list(claims)
        if claim.key not in self._old:
            alike = (old for old in self._old_claims[claim.path] if old.key == claim.key)
            if not any(self._hints or origin.finding(old).severity != "hint" for old in alike):
                return False
            self._old.add(claim.key)
        return True

    def _units_by_file(self) -> dict[str, list[Unit]]:
        found: dict[str, list[Unit]] = {}
        for unit in self.analysis.tree.units:
            found.setdefault(unit.path, []).append(unit)
        return found

    def _mark_clean(self, path: str) -> None:
        clean = self._clean[path] = _Clean(self._units[path])
        entries = {item for unit in clean.units for item in unit.items if isinstance(item, Entry)}
        for entry in entries.union(*(parent.enclosing() for parent in {e.parent: e for e in entries}.values())):
            clean.names.add(entry.name)
            for line in (*entry.depends, *entry.properties):
                clean.names.update(line.names)
                if line.kind in ("select", "imply"):
                    clean.names.add(str(line.value))
