"""`kcslice implied`."""

import argparse

from kcslice.cli.options import add_tree_arguments, budget_of, open_workspace
from kcslice.cli.questions import refuse_several_arches, show, show_unknown, speller
from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("settings", nargs="+", metavar="X=VALUE", help="what to assume; a bare X is m or y")
    parser.add_argument("--no-reasons", action="store_true", help="list the values without saying why")
    add_tree_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.logic.budget import Unknown
    from kcslice.output import values as settings
    from kcslice.output.progress import ProgressLine

    refuse_several_arches(arguments)
    with ProgressLine("following the consequences") as progress:
        workspace, _ = open_workspace(arguments)
        why = not arguments.no_reasons
        result = workspace.implied(arguments.settings, reasons=why, budget=budget_of(arguments), progress=progress)
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, {"implied": None})
    return show(arguments, settings.implied_document(result), settings.implied_lines(result, speller(workspace)))
