"""`kcslice atomic-sets`."""

import argparse

from kcslice.cli.options import budget_of
from kcslice.cli.questions import add_slice_arguments, open_formula, show, show_unknown, speller
from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_slice_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.logic.budget import Unknown
    from kcslice.output import answers
    from kcslice.output.progress import ProgressLine

    with ProgressLine("comparing options") as progress:
        formula, workspace = open_formula(arguments)
        result = formula.atomic_sets(budget_of(arguments), progress)
    subject = answers.subject(formula)
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, {**subject, "sets": None, "core": None, "dead": None})
    lines = answers.atomic_set_lines(formula, result, speller(workspace))
    return show(arguments, subject | answers.record(result), lines, formula.notes)
