"""`kcslice explain`."""

import argparse
import os

from kcslice.cli.options import add_tree_arguments, budget_of, open_workspace
from kcslice.cli.questions import show, show_unknown, speller
from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("goals", nargs="+", metavar="X[=VALUE]", help="what to reach; a bare X is m or y")
    parser.add_argument("--config", metavar="FILE", help="the .config or defconfig to start from (default: defaults)")
    add_tree_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.logic.budget import Unknown
    from kcslice.output import values as settings
    from kcslice.output.progress import ProgressLine

    config = arguments.config
    with ProgressLine("explaining") as progress:
        workspace, _ = open_workspace(arguments)
        path = os.path.abspath(config) if config and os.path.exists(config) else config
        result = workspace.explain(arguments.goals, config=path, budget=budget_of(arguments), progress=progress)
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, {"possible": None})
    lines = settings.explanation_lines(result, workspace.tree, config, speller(workspace))
    return show(arguments, settings.explanation_document(result), lines, result.notes)
