"""Hands a change to the rules for each kind of file. Importing it does not import the analyser."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from kcslice.analysis.findings import Report, in_order
from kcslice.files import is_within
from kcslice.git import relevance
from kcslice.git.changes import ChangedFile
from kcslice.project.discovery import Layout
from kcslice.rules.catalogue import names_of
from kcslice.rules.rule import Kind

if TYPE_CHECKING:
    from kcslice.check.kinds import Request
    from kcslice.compare.comparison import Comparison


class ChangeJudge(Protocol):
    """The module `kcslice.compare.KIND`. It imports the analyser only inside `check`."""

    def can_matter(self, layout: Layout, changes: Sequence[ChangedFile]) -> bool:
        """Whether a change that touches no Kconfig can bring a finding of this kind."""

    def check(
        self, comparison: "Comparison", before: "Request | None", after: "Request", paths: Sequence[str]
    ) -> Report:
        """The findings in these paths that the change brought. `before` is None if there was no tree yet."""


def can_matter(layout: Layout, changes: Sequence[ChangedFile]) -> bool:
    return relevance.can_matter(changes) or any(judge.can_matter(layout, changes) for judge in _judges(layout))


def new_findings(comparison: "Comparison", after: "Request", paths: Sequence[str]) -> Report:
    """Of all kinds. `after` is a request of the comparison's workspace."""
    reports = [comparison.kconfig_findings(after, paths)]
    named = (file for file in comparison.changes if relevance.is_kconfig_name(file.path))
    if unread := [f.path for f in named if f.path not in after.tree.texts and is_within(f.path, paths) and f.new]:
        from kcslice.project.unsourced import unsourced

        reports[0].notes += unsourced(after.tree, after.files, unread).notes()
    before = comparison.earlier(after)
    for judge in _judges(after.layout):
        if comparison.touches_kconfig or judge.can_matter(after.layout, comparison.changes):
            reports.append(judge.check(comparison, before, after, paths))
    from kcslice.analysis.sources.losses import joined_to_new_options, with_losses

    found = with_losses(after.files, in_order(finding for report in reports for finding in report.findings))
    return Report(
        joined_to_new_options(found, before.tree if before else None, after.tree),
        list(dict.fromkeys(note for report in reports for note in report.notes)),
        next((report.unknown for report in reports if report.unknown), ""),
    )


def _judges(layout: Layout) -> Iterator[ChangeJudge]:
    wanted = set(layout.settings.rules)
    for kind in (Kind.CONFIGS, Kind.SOURCES):
        if wanted.intersection(names_of(kind)):
            judge: ChangeJudge = import_module(f"kcslice.compare.{kind}")
            yield judge
