"""`kcslice check --staged` and `--since`."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from kcslice.analysis.findings import Report
from kcslice.cli.options import budget_of, open_workspace, settings_of, start_of

if TYPE_CHECKING:
    from kcslice.git.repository import Repository
    from kcslice.project.discovery import Layout
    from kcslice.workspace import Workspace


class NewFindings(NamedTuple):
    root: str
    since: str
    """What messages call the earlier revision."""
    report: Report
    workspace: "Workspace | None" = None
    """None if the change cannot matter, and so the tree was not read."""


def check_changes(arguments: argparse.Namespace, hints: Callable[[], bool]) -> NewFindings:
    """Most commits touch no Kconfig, and are let through before the analyser is even imported."""
    from kcslice.compare.kinds import can_matter
    from kcslice.git.changes import changes_between
    from kcslice.git.repository import Repository
    from kcslice.git.revisions import Revision
    from kcslice.project.discovery import discover

    paths = ["."]
    if arguments.paths or arguments.arch:
        workspace, paths = open_workspace(arguments, arguments.paths)
        layout = workspace.layout
    else:
        layout = discover(".", settings_of(arguments))
    with Repository(layout.root) as repository:
        commit, label = _base(repository, arguments.since)
        if arguments.staged:
            sides = (Revision(label, repository.listing(commit, staged)) for staged in (False, True))
            if not can_matter(layout, changes_between(layout.root, repository, *sides)):
                return NewFindings(layout.root, label, Report())
        workspace, report = _compare(arguments, layout, paths, repository, commit, label, hints())
        if report.findings and arguments.since is None and (other := repository.merging()):
            # A merge answers only for what neither of its parents had.
            _, second = _compare(arguments, layout, paths, repository, other, "MERGE_HEAD", hints())
            places = {(finding.key, finding.line) for finding in second.findings}
            report.findings = [finding for finding in report.findings if (finding.key, finding.line) in places]
            report.unknown, label = report.unknown or second.unknown, "HEAD and MERGE_HEAD"
        return NewFindings(workspace.root, label, report, workspace)


def _compare(
    arguments: argparse.Namespace,
    layout: "Layout",
    paths: list[str],
    repository: "Repository",
    commit: str,
    label: str,
    hints: bool,
) -> tuple["Workspace", "Report"]:
    from kcslice.compare.comparison import Comparison
    from kcslice.compare.kinds import new_findings
    from kcslice.git.revisions import WORKING_TREE, Revision
    from kcslice.logic.budget import Meter
    from kcslice.output.progress import ProgressLine
    from kcslice.processes import cores

    before = Revision(label, repository.listing(commit))
    after = Revision("the index", repository.listing(commit, staged=True)) if arguments.staged else WORKING_TREE
    with ProgressLine("reading") as line:
        comparison = Comparison(start_of(arguments.paths), settings_of(arguments), layout, repository, before, after)
        meter = Meter(budget_of(arguments), line)
        request = comparison.workspace.request(hints, meter, arguments.jobs or cores(), line.show)
        return comparison.workspace, new_findings(comparison, request, paths)


def _base(repository: "Repository", since: str | None) -> tuple[str, str]:
    """The commit to compare with, and what to call it.

    What a branch has mended since HEAD forked from it would look new here, so the fork is taken in its place.
    """
    head = repository.head()
    if since is None:
        return head, "HEAD"
    named = repository.commit(since)
    fork = repository.fork_point(named, head)
    return fork, since if fork == named else f"the fork from {since} ({fork[:12]})"
