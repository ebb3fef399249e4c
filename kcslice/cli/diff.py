"""`kcslice diff`."""

import argparse
import sys
from typing import TYPE_CHECKING

from kcslice.cli.options import add_tree_arguments, budget_of, settings_of
from kcslice.cli.status import Status
from kcslice.errors import KcsliceError

if TYPE_CHECKING:
    from kcslice.git.repository import Repository

_COUNT_SECONDS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("before", metavar="REV", help="the earlier revision; or A..B, or A...B for B since it forked")
    parser.add_argument("after", nargs="?", metavar="REV", help="the later one (default: the working tree)")
    parser.add_argument(
        "--no-counts",
        action="store_true",
        help=f"leave out the counts, each of which gets --timeout or {_COUNT_SECONDS} s",
    )
    add_tree_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.compare import difference
    from kcslice.compare.comparison import Comparison
    from kcslice.git.repository import Repository
    from kcslice.git.revisions import WORKING_TREE, Revision
    from kcslice.logic.budget import Budget
    from kcslice.output import difference as output
    from kcslice.output.json import dump
    from kcslice.output.progress import ProgressLine, note
    from kcslice.output.text import wants_colour
    from kcslice.project.discovery import discover

    settings = settings_of(arguments)
    layout = discover(".", settings)
    with Repository(layout.root) as repository, ProgressLine("comparing") as line:
        first, second = _commits(repository, arguments.before, arguments.after)
        before = Revision(first[:12], repository.listing(first))
        after = Revision(second[:12], repository.listing(second)) if second else WORKING_TREE
        comparison = Comparison(".", settings, layout, repository, before, after)
        found = difference.options(comparison, budget_of(arguments), line)
        if not arguments.no_counts:
            budget = Budget(_COUNT_SECONDS if arguments.timeout is None else arguments.timeout)
            found.subsystems += difference.counts(comparison, found, budget, line, lambda p: line.show(f"counting {p}"))
    for text in found.notes:
        note(text)
    if arguments.format == "json":
        sys.stdout.write(dump(output.document(found, first, second)))
    else:
        sys.stdout.write(output.render(found, layout.root, wants_colour(sys.stdout)))
    return Status.UNKNOWN if output.why_unknown(found) else Status.DONE


def _commits(repository: "Repository", first: str, second: str | None) -> tuple[str, str | None]:
    """Resolve the arguments as `git diff` does. The second commit is None for the working tree."""
    if ".." not in first:
        return repository.commit(first), None if second is None else repository.commit(second)
    if second is not None:
        raise KcsliceError(f"'{first}' already names two revisions, so '{second}' is one too many")
    forked = "..." in first
    before, after = (repository.commit(name or "HEAD") for name in first.split("..." if forked else "..", 1))
    return repository.fork_point(before, after) if forked else before, after
