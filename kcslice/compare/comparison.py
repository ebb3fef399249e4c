"""Two revisions of a tree in one circuit, so that what they share is encoded and proved once."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.claims import Claim
from kcslice.analysis.findings import Finding, Report, Severity, in_order
from kcslice.analysis.renames import former_names
from kcslice.check.baseline import Known, known, new_among, placeless
from kcslice.check.kinds import Request
from kcslice.check.reach import Reach
from kcslice.check.runner import Check, touching
from kcslice.compare.absorption import unabsorbed
from kcslice.encoding.dependencies import Dependencies
from kcslice.encoding.encoder import Encoder
from kcslice.errors import NoTreeError
from kcslice.files import is_within
from kcslice.git.changes import ChangedFile, changes_between
from kcslice.git.repository import Repository
from kcslice.git.revisions import WORKING_TREE, Revision, RevisionFiles, working_tree
from kcslice.logic.budget import ExhaustedError, Meter
from kcslice.project.discovery import Layout, discover
from kcslice.project.settings import Settings
from kcslice.reading.kconfig.model import OPTIONS
from kcslice.rules.catalogue import load
from kcslice.rules.rule import Kind, Tasks
from kcslice.workspace import Workspace


class Comparison:
    """Both revisions are read with the settings that the working tree has."""

    def __init__(
        self,
        start: str,
        given: Settings,
        layout: Layout,
        repository: Repository | None,
        before: Revision,
        after: Revision,
    ) -> None:
        """`layout` is what `discover` makes of `start` and `given` on disk."""
        if repository and after is WORKING_TREE:
            after = working_tree(repository)
        outside = [folder for folder in (layout.settings.build_dir, layout.settings.base) if folder]
        files = RevisionFiles(layout.root, repository, after, outside)
        self.repository, self.revisions = repository, (before, after)
        self._earlier_files = RevisionFiles(layout.root, repository, before, outside)
        workspace = self.workspace = Workspace(start, given, view=files)
        layout = earlier = workspace.layout
        if not files.exists(layout.top):
            raise NoTreeError(f"{files.absolute(layout.top)}: no such file in {after.label}")
        if files.switch(before):
            earlier = discover(start, given, files)
        self._earlier_layout = earlier
        if not os.path.isabs(layout.top) and files.is_untracked(layout.top):
            raise NoTreeError(f"{files.absolute(layout.top)}: git ignores this file, so its tree has no revisions")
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
        self.after.speller.former = former_names(self.before.tree, self.after.tree) if self.before else {}
        self.affected = workspace.take_affected() if lender and earlier == layout else None
        """The options whose meaning can differ; None for all."""
        self._reach: Reach | None = None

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

    @cached_property
    def changes(self) -> list[ChangedFile]:
        """All files that differ, of any kind."""
        return changes_between(self.workspace.root, self.repository, *self.revisions)

    @property
    def touches_kconfig(self) -> bool:
        return self.affected is None or bool(self.affected or self.changed_files)

    def earlier(self, request: Request) -> Request | None:
        """The same request, of the earlier revision."""
        if (before := self.before) is None:
            return None

        def analysis() -> Analysis:
            self.share_gates()
            return before

        files, layout = self._earlier_files, self._earlier_layout
        return replace(request, layout=layout, files=files, tree=before.tree, focus=before.focus, analysis=analysis)

    def share_gates(self) -> None:
        """Give `before` the values that `after` has encoded by now, of all options that the change leaves alone."""
        if self.before and self.affected is not None:
            old, new = self.before.encoder, self.after.encoder
            old.values.update({name: new.values[name] for name in new.values.keys() - self.affected})
            old.cycles.update({name: new.cycles[name] for name in new.cycles.keys() - self.affected})

    def kconfig_findings(self, request: Request, paths: Sequence[str]) -> Report:
        """The findings in these paths that the change brought, made graver or spread to more architectures."""
        settings, hints = self.workspace.settings, request.hints
        if self.before is None:
            return self._check(self.after, settings, paths, hints).report(request.meter, request.jobs, request.on_rule)

        before = self.before
        self._reach = self._reach_of_change(before, request.meter)

        def sift(claims: list[Claim]) -> list[Finding]:
            if not claims:
                return []
            earlier = self._narrowed(before, claims, paths, hints)
            old = _known(before, earlier.claims(earlier.rules[claims[0].rule], earlier.sites), claims)
            # Explaining costs the most, and is not needed for what is old even if it is as grave as it can be.
            worst = [Known(claim.key, _gravest(claim), self.after.tree.arch_names(claim.arches)) for claim in claims]
            doubtful = {placeless(item.key) for item in new_among(worst, old)}
            findings = in_order(self.after.finding(claim) for claim in claims if placeless(claim.key) in doubtful)
            return [finding for finding in new_among(findings, old) if is_within(finding.path, paths)]

        # A finding that seems new in the paths may have come from a changed file outside them.
        check = self._check(self.after, settings, [*paths, *self.changed_files], hints)
        return check.report(request.meter, request.jobs, request.on_rule, sift)

    def _check(self, analysis: Analysis, settings: Settings, paths: Sequence[str], hints: bool) -> Check:
        check = Check(analysis, settings, paths, self._reach.names if self._reach else None, hints)
        if reach := self._reach:
            check.sites = [site for site in check.sites if any(map(reach.bears_on, site))]
        return check

    def _reach_of_change(self, before: Analysis, meter: Meter) -> Reach | None:
        if (affected := self.affected) is None:
            return None
        with contextlib.suppress(ExhaustedError), self.after.prover.spending(meter):
            affected = unabsorbed(before, self.after, affected)
        return Reach(before.tree, self.after.tree, self.changed_files, affected)

    def _narrowed(self, before: Analysis, claims: list[Claim], paths: Sequence[str], hints: bool) -> Check:
        """A check of the earlier revision, only where these claims could have stood."""
        self.share_gates()
        symbols = {claim.symbol for claim in claims if claim.symbol}
        definitions = [entry for symbol in sorted(symbols) for entry in before.tree.definitions.get(symbol, ())]
        places = {claim.path for claim in claims} | {
            entry.path for entry in definitions if is_within(entry.path, paths)
        }
        check = self._check(before, self.workspace.settings, [*places, *self.changed_files], hints)
        check.sites = [site for site in check.sites if site[0].kind not in OPTIONS or touching(site, symbols)]
        if check.rules[claims[0].rule].tasks is Tasks.WHOLE:
            # A loop is met at any of its options, and is claimed at one that the change may not reach.
            check.sites = before.sites([*(site[0] for site in check.sites), *definitions])
        return check


def _gravest(claim: Claim) -> Severity:
    """Exact unless it is an error, which its explanation may show to be milder."""
    return "hint" if claim.is_hint else load(Kind.KCONFIG, claim.rule).severity


def _known(before: Analysis, earlier: Iterable[Claim], claims: list[Claim]) -> list[Known]:
    """Those of the earlier claims that are like one of the later."""
    tree, keys, found = before.tree, {placeless(claim.key) for claim in claims}, []
    for claim in earlier:
        if placeless(claim.key) in keys:
            severity = before.finding(claim).severity if _gravest(claim) == "error" else _gravest(claim)
            found.append(known(claim.key, severity, tree.arch_names(claim.arches), tree.arch_names(before.focus)))
    return found
