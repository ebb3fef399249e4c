"""`kcslice count`."""

import argparse
import sys

from kcslice.cli.options import budget_of
from kcslice.cli.questions import add_slice_arguments, open_formula, show, show_unknown, speller
from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--per-option", action="store_true", help="also give each option's share of n, m and y")
    add_slice_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.logic.budget import Unknown
    from kcslice.output import answers, counts
    from kcslice.output.progress import ProgressLine

    with ProgressLine("counting") as progress:
        formula, workspace = open_formula(arguments)
        result = formula.count(arguments.per_option, budget_of(arguments), progress)
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, {**answers.subject(formula), "count": None})
    lines = counts.lines(formula, result, speller(workspace), sys.stdout)
    return show(arguments, counts.document(formula, result), lines, formula.notes)
