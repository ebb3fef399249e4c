"""`kcslice slice`."""

import argparse
import os

from kcslice.cli.options import budget_of
from kcslice.cli.questions import add_slice_arguments, open_formula, show, show_unknown, speller
from kcslice.cli.status import Status
from kcslice.errors import KcsliceError

_KINDS = {".nnf": "nnf", ".cnf": "cnf", ".dimacs": "cnf"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="FILE.nnf for d4's d-DNNF, FILE.cnf for DIMACS"
    )
    add_slice_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.logic.budget import Unknown
    from kcslice.output import answers
    from kcslice.output.files import write_whole
    from kcslice.output.progress import ProgressLine
    from kcslice.text import printable

    target = arguments.output
    kind = _KINDS.get(os.path.splitext(target)[1].lower())
    if kind is None:
        raise KcsliceError(f"-o {target}: the name must end in .nnf (d-DNNF) or .cnf (DIMACS)")
    if not os.path.isdir(os.path.dirname(target) or "."):
        raise KcsliceError(f"-o {target}: there is no folder {os.path.dirname(target)}")
    if os.path.exists(target) and any(os.path.exists(p) and os.path.samefile(p, target) for p in arguments.paths):
        raise KcsliceError(f"-o {target}: that is the input")
    with ProgressLine("compiling") as progress:
        formula, workspace = open_formula(arguments)
        result = formula.export(kind, budget_of(arguments), progress)
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, {**answers.subject(formula), "file": None})
    write_whole(target, result.text)
    document = {"file": target, "kind": kind, "variables": result.variables, "conflict": answers.why(result.conflict)}
    lines = [printable(f"wrote {target}: {len(result.variables)} variables for {answers.title(formula)}")]
    lines += answers.conflict_lines(result.conflict, speller(workspace))
    return show(arguments, answers.subject(formula) | document, lines, formula.notes)
