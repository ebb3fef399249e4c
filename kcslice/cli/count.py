"""`kcslice count`."""

import argparse
import sys

from kcslice.cli.options import budget_of
from kcslice.cli.questions import add_slice_arguments, open_formula, show, show_unknown, speller
from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--per-option", action="store_true", help="also give each option's share of n, m and y")
    parser.add_argument(
        "--estimate",
        action="store_true",
        help="always answer: if counting is slow, with a proved bound and an estimate",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of an estimate's random draws (default: 0)")
    add_slice_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.logic.budget import Unknown
    from kcslice.output import counts
    from kcslice.output.progress import ProgressLine
    from kcslice.queries.formulas import Estimate

    with ProgressLine("counting") as progress:
        formula, workspace = open_formula(arguments)
        ask = formula.estimate if arguments.estimate else formula.count_or_estimate
        result = ask(arguments.per_option, budget_of(arguments), progress, arguments.seed)
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, counts.nothing_known(formula))
    if isinstance(result, Estimate):
        document = counts.estimate_document(formula, result, arguments.per_option)
        known = counts.estimate_lines(formula, result, arguments.per_option, sys.stdout)
        if arguments.estimate:
            return show(arguments, document, known, formula.notes)
        show(arguments, {**document, "unknown": result.reason}, [f"unknown: {result.reason}", *known], formula.notes)
        return Status.UNKNOWN
    lines = counts.lines(formula, result, speller(workspace), sys.stdout)
    return show(arguments, counts.document(formula, result), lines, formula.notes)
