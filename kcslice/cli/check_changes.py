"""`kcslice check --staged`, `--since` and `--patch`."""

import argparse
import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from kcslice.analysis.findings import Report
from kcslice.cli.options import budget_of, open_workspace, settings_of, start_of
from kcslice.compare.review import Review, Verdict
from kcslice.errors import KcsliceError, NoTreeError
from kcslice.git.checkouts import checkout_of, is_in_hook, may_be_sparse
from kcslice.git.repository import Repository
from kcslice.git.revisions import WORKING_TREE, working_tree
from kcslice.git.spans import span_of
from kcslice.output.progress import ProgressLine
from kcslice.output.results import Results
from kcslice.project.discovery import discover
from kcslice.project.sparse import view_of

if TYPE_CHECKING:
    from kcslice.engine.request import Request
    from kcslice.logic.budget import Meter
    from kcslice.workspace import Workspace

_PATCH_SUFFIXES = (".patch", ".diff", ".mbox", ".mbx", ".eml")


class NewFindings(NamedTuple):
    root: str
    report: Report
    workspace: "Workspace | None"
    """None if the change cannot matter, and so the tree was not read."""
    since: str = ""
    """What messages call the earlier revision."""
    patches: int = 0


def check_changes(arguments: argparse.Namespace, hints: Callable[[], bool]) -> NewFindings:
    """Most commits touch no option, and are let through before the analyser is even imported."""
    patches, paths = list(arguments.patch), arguments.paths
    if patches:
        if arguments.staged or arguments.since:
            raise KcsliceError("--patch compares with the working tree, so it cannot go with --since or --staged")
        # A shell pattern gives the flag only its first file.
        patches += [path for path in paths if path.endswith(_PATCH_SUFFIXES)]
        paths = [path for path in paths if path not in patches]
    start, given = start_of(paths), settings_of(arguments)
    if paths or arguments.arch:
        workspace, scope = open_workspace(arguments, paths)
        layout = workspace.layout
    else:
        layout, scope = discover(start, given, view_of(start, given)), ["."]
    line = ProgressLine("reading")

    @cache
    def meter() -> "Meter":
        from kcslice.logic.budget import Meter

        return Meter(budget_of(arguments), line)

    def request(workspace: "Workspace") -> "Request":
        from kcslice.processes import cores

        return workspace.request(hints(), meter(), arguments.jobs or cores(), line.show)

    review = Review(start, given, layout, None, scope, request)
    with line:
        if patches:
            verdict, count = _of_patches(review, patches)
            return NewFindings(layout.root, *verdict, since="the working tree", patches=count)
        with Repository(layout.root) as repository:
            span = span_of(repository, arguments.since, arguments.staged)
            verdict = replace(review, repository=repository).of_span(span)
            return NewFindings(layout.root, *verdict, since=" and ".join(parent.label for parent in span.parents))


def _of_patches(review: Review, files: list[str]) -> tuple[Verdict, int]:
    from contextlib import nullcontext

    from kcslice.git.patches import Series, read_series
    from kcslice.reading.config.names import has_sure_name
    from kcslice.reading.snapshot import is_c, is_makefile
    from kcslice.skipped import Skipped

    root = review.layout.root
    with Repository(root) if may_be_sparse(root) else nullcontext() as repository:
        base = working_tree(repository) if repository else WORKING_TREE
        series, skipped = Series(root, repository, base), Skipped()
        patched = list(map(series.apply, read_series(files, skipped)))
        verdict = replace(review, repository=repository).of_series(base, patched)
    skipped.update(series.unreadable.only(lambda path: is_c(path) or is_makefile(path) or has_sure_name(path)))
    verdict.report.notes.extend(skipped.notes())
    return verdict, len(patched)


def without_tree(arguments: argparse.Namespace, error: KcsliceError) -> Results:
    """A hook serves all branches, so it passes on one that has no tree. Raises the error in any other case."""
    from kcslice.git.relevance import is_kconfig_name

    is_hook = arguments.staged or is_in_hook()
    top = checkout_of(os.path.realpath("."))
    if not is_hook or not os.path.lexists(os.path.join(top, ".git")):
        raise error
    with Repository(top) as repository:
        files = repository.listing(repository.head(), staged=True).starting("")
        # A folder that no branch has is misspelt.
        absent = [path for path in (arguments.root, *arguments.paths) if path and not os.path.exists(path)]
        is_treeless = not any(map(is_kconfig_name, files)) and (
            isinstance(error, NoTreeError)
            or any(repository.is_on_a_branch(os.path.relpath(os.path.realpath(path), top)) for path in absent)
        )
    if not is_treeless:
        raise error
    return Results(top, unchecked="this branch has no Kconfig tree")
