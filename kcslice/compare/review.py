"""The findings that a commit, a merge or a series of patches brings. Importing it does not import the analyser."""

import gc
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from kcslice.analysis.findings import SEVERITIES, Finding, Report
from kcslice.compare.relevance import can_matter
from kcslice.errors import KcsliceError
from kcslice.git.changes import changes_between
from kcslice.git.repository import Repository
from kcslice.git.revisions import Revision
from kcslice.git.spans import Span
from kcslice.project.discovery import Layout
from kcslice.project.settings import Settings

if TYPE_CHECKING:
    from kcslice.engine.request import Request
    from kcslice.workspace import Workspace


class Verdict(NamedTuple):
    report: Report
    workspace: "Workspace | None" = None
    """Of the later revision; None if the change cannot matter, and so the tree was not read."""


@dataclass(frozen=True)
class Review:
    start: str
    given: Settings
    layout: Layout
    """What `discover` makes of `start` and `given` in the working tree."""
    repository: Repository | None
    paths: Sequence[str]
    request: Callable[["Workspace"], "Request"]

    def of_span(self, span: Span) -> Verdict:
        """A merge answers only for what none of its parents had."""
        if not span.after.is_on_disk and not all(self._can_matter(parent, span.after) for parent in span.parents):
            return Verdict(Report())
        report, workspace = self._compare(span.parents[0], span.after)
        for parent in span.parents[1:]:
            if report.findings:
                other = self._compare(parent, span.after).report
                places = {(finding.key, finding.line) for finding in other.findings}
                report.findings = [finding for finding in report.findings if (finding.key, finding.line) in places]
                report.unknown = report.unknown or other.unknown
        if span.doubt and any(finding.severity != "hint" for finding in report.findings):
            if not span.is_named_exactly:
                raise KcsliceError(f"cannot tell new findings from old ones: {span.doubt}")
            report.notes.append(f"some of these findings may be old: {span.doubt}")
        elif span.doubt and not span.is_named_exactly:
            report.notes.append(span.doubt)
        return Verdict(report, workspace)

    def of_series(self, base: Revision, patched: Sequence[Revision]) -> Verdict:
        """The new findings of the last revision, each with the patch that brought it. Those that pass get a note."""
        steps = [step for step in pairwise([base, *patched]) if self._can_matter(*step)]
        if not steps:
            return Verdict(Report())
        brought, unknown = [], ""
        for before, after in steps if len(steps) > 1 else ():
            step = self._compare(before, after).report
            brought += [replace(finding, patch=after.label) for finding in step.findings]
            unknown = unknown or step.unknown
            gc.collect()  # The command runs without the collector, and each step leaves a whole analysis behind.
        report, workspace = self._compare(base, patched[-1])
        report.unknown = report.unknown or unknown
        if len(steps) == 1:
            report.findings = [replace(finding, patch=steps[0][1].label) for finding in report.findings]
        else:
            report.findings, passing = _blamed(report.findings, brought)
            report.notes += () if report.unknown else _mended(passing)
        return Verdict(report, workspace)

    def _can_matter(self, before: Revision, after: Revision) -> bool:
        return can_matter(self.layout, changes_between(self.layout.root, self.repository, before, after))

    def _compare(self, before: Revision, after: Revision) -> Verdict:
        from kcslice.compare.comparison import Comparison
        from kcslice.engine.change import new_findings

        comparison = Comparison(self.start, self.given, self.layout, self.repository, before, after)
        revisions = comparison.revisions(self.request(comparison.workspace))
        return Verdict(new_findings(revisions, self.paths), comparison.workspace)


def _blamed(lasting: list[Finding], brought: list[Finding]) -> tuple[list[Finding], list[Finding]]:
    """Gives each lasting finding the last patch that brought one like it. Also returns those that did not last."""
    from kcslice.engine.subtraction import placeless

    alike: dict[tuple[str, ...], list[Finding]] = {}
    for finding in brought:
        alike.setdefault(placeless(finding.key), []).append(finding)
    blamed = []
    for finding in reversed(lasting):
        candidates = alike.get(placeless(finding.key), [])
        if likely := [other for other in candidates if other.path == finding.path] or candidates:
            match = next((other for other in reversed(likely) if other.line == finding.line), likely[-1])
            candidates.remove(match)
            finding = replace(finding, patch=match.patch)
        blamed.append(finding)
    kept = {placeless(finding.key) for finding in lasting}
    return blamed[::-1], [finding for finding in brought if placeless(finding.key) not in kept]


def _mended(passing: Iterable[Finding]) -> list[str]:
    """One note for each patch, since such a finding still meets whoever bisects."""
    shown = [finding for finding in passing if finding.severity != "hint"]
    notes = []
    for patch, count in Counter(finding.patch for finding in shown).items():
        gravest = min((f for f in shown if f.patch == patch), key=lambda f: SEVERITIES.index(f.severity))
        more = f", and {count - 1} more" if count > 1 else ""
        notes.append(f"{patch} brings what a later patch mends: {gravest.message} [{gravest.rule}]{more}")
    return notes
