"""Two revisions of a tree in one circuit, so that what they share is encoded and proved once."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from kcslice.encoding.dependencies import Dependencies
from kcslice.encoding.encoder import Encoder
from kcslice.errors import KcsliceError
from kcslice.logic.budget import Budget, ExhaustedError, Meter, Progress
from kcslice.rules.analysis import Analysis
from kcslice.rules.findings import Finding
from kcslice.workspace import baseline
from kcslice.workspace.checking import Check, Report
from kcslice.workspace.discovery import Layout, discover
from kcslice.workspace.git import Repository
from kcslice.workspace.processes import cores
from kcslice.workspace.reach import Reach
from kcslice.workspace.revisions import Revision, RevisionFiles
from kcslice.workspace.settings import Settings
from kcslice.workspace.workspace import Workspace


class Comparison:
    """Both revisions are read with the settings that the working tree has."""

    def __init__(
        self, start: str, given: Settings, layout: Layout, repository: Repository, before: Revision, after: Revision
    ) -> None:
        """`layout` is what `discover` makes of `start` and `given` on disk."""
        outside = [folder for folder in (layout.settings.build_dir, layout.settings.base) if folder]
        files = RevisionFiles(layout.root, repository, after, outside)
        workspace = self.workspace = Workspace(start, given, view=files)
        layout = earlier = workspace.layout
        if files.switch(before):
            earlier = discover(start, given, files)
        if not os.path.isabs(layout.top) and files.is_untracked(layout.top):
            raise KcsliceError(f"{files.absolute(layout.top)}: git ignores this file, so its tree has no revisions")
        lender = None
        if files.exists(earlier.top):
            # With other architectures or another dialect, nothing that was read for one revision serves the other.
            everywhere = replace(given, arch=tuple(filter(None, earlier.arches)))
            encoder = (workspace if earlier == layout else Workspace(start, everywhere, view=files)).analysis.encoder
            lender = Encoder(encoder.tree, encoder.arches, like=encoder)
        workspace.files_changed(files.switch(after))
        self.after = workspace.analysis
        self.before = self._in_same_circuit(lender) if lender else None
        """None if there was no tree yet."""
        self.affected = workspace.take_affected() if lender and earlier == layout else None
        """The options whose meaning can differ; None for all."""

    def _in_same_circuit(self, lender: Encoder) -> Analysis:
        tree = lender.tree
        encoder = Encoder(tree, tree.everywhere, self.after.circuit, base={}, like=lender)
        encoder.graph = Dependencies(tree, tree.everywhere)  # The lender's has followed the change.
        wanted = self.after.tree.arch_names(self.after.focus)
        if not self.workspace.settings.arch or not set(wanted).issubset(tree.arches):
            wanted = tree.arches  # A new architecture inherits what is wrong on all the others.
        return Analysis(encoder, self.after.prover, sum(1 << i for i, name in enumerate(tree.arches) if name in wanted))

    @cached_property
    def changed_files(self) -> list[str]:
        """The Kconfig files that differ, or that are part of only one revision."""
        old, new = self.before.tree.texts if self.before else {}, self.after.tree.texts
        return sorted(path for path in {*old, *new} if old.get(path) != new.get(path))

    def share_gates(self) -> None:
        """Give `before` the values that `after` has encoded by now, of all options that the change leaves alone."""
        if self.before and self.affected is not None:
            old, new = self.before.encoder, self.after.encoder
            old.values.update({name: new.values[name] for name in new.values.keys() - self.affected})
            old.cycles.update({name: new.cycles[name] for name in new.cycles.keys() - self.affected})

    def check(
        self,
        paths: Sequence[str],
        *,
        hints: bool,
        budget: Budget,
        progress: Progress | None = None,
        on_rule: Callable[[str], object] | None = None,
        jobs: int | None = 1,
    ) -> Report:
        """The findings in these paths that the change brought, made graver or spread to more architectures."""
        meter = Meter(budget, progress)
        # A finding that seems new in the paths may have come from a changed file outside them.
        check = self._check(self.after, self.workspace.settings, [*paths, *self.changed_files], hints)
        report = check.report(meter, jobs or cores(), on_rule)
        if report.findings and (before := self.before):
            self.share_gates()
            before.prover.meter = meter
            try:
                report.findings = baseline.new_among(
                    report.findings, self._known(before, report.findings, paths, hints)
                )
            except ExhaustedError as error:
                report.findings, report.unknown = [], str(error)
            finally:
                before.prover.meter = Meter()
        report.findings = [finding for finding in report.findings if baseline.is_within(finding.path, paths)]
        return report

    def _check(self, analysis: Analysis, settings: Settings, paths: Sequence[str], hints: bool) -> Check:
        check = Check(analysis, settings, paths, self._reach.names if self._reach else None, hints)
        if reach := self._reach:
            check.sites = [site for site in check.sites if any(map(reach.bears_on, site))]
        return check

    @cached_property
    def _reach(self) -> Reach | None:
        if self.before is None or self.affected is None:
            return None
        return Reach(self.before.tree, self.after.tree, self.changed_files, self.affected)

    def _known(
        self, before: Analysis, findings: list[Finding], paths: Sequence[str], hints: bool
    ) -> list[baseline.Known]:
        """The earlier findings that could be these. Only those are explained, for the sake of their severity."""
        tree = before.tree
        places = {finding.path for finding in findings}
        places |= {
            e.path for f in findings for e in tree.definitions.get(f.symbol, ()) if baseline.is_within(e.path, paths)
        }
        settings = replace(self.workspace.settings, select=tuple({finding.rule for finding in findings}))
        keys = {baseline.placeless(finding.key) for finding in findings}
        grave = {baseline.placeless(finding.key) for finding in findings if finding.severity != "hint"}
        found = []
        check = self._check(before, settings, [*places, *self.changed_files], hints)
        for claim in (claim for rule in check.rules for claim in check.claims(rule, check.sites)):
            if (key := baseline.placeless(claim.key)) in keys:
                severity = before.finding(claim).severity if key in grave and not claim.is_hint else "hint"
                arches = tree.arch_names(claim.arches)
                found.append(baseline.known(claim.key, severity, arches, tree.arch_names(before.focus)))
        return found
