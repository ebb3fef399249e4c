"""`kcslice sample`."""

import argparse
import sys

from kcslice.cli.options import budget_of
from kcslice.cli.questions import add_slice_arguments, open_formula, show, show_unknown, speller
from kcslice.cli.status import Status


def _number(text: str) -> int:
    if not text.isdecimal() or len(text) > 100:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 0 on")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-n", dest="number", type=_number, default=1, metavar="N", help="how many (default: 1)")
    parser.add_argument("--seed", type=_number, metavar="S", help="the same seed gives the same samples")
    parser.add_argument("--bare", action="store_true", help="leave out the values that a sample needs elsewhere")
    parser.add_argument("-o", dest="folder", metavar="DIR", help="write each sample to a file of its own in DIR")
    add_slice_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    import random

    from kcslice.logic.budget import Unknown
    from kcslice.output import answers, samples
    from kcslice.output.progress import ProgressLine
    from kcslice.text import printable

    seed = random.randrange(1 << 32) if arguments.seed is None else arguments.seed
    with ProgressLine("sampling") as progress:
        formula, workspace = open_formula(arguments)
        result = formula.sample(arguments.number, seed, arguments.bare, budget_of(arguments), progress)
    subject = {**answers.subject(formula), "seed": seed}
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, {**subject, "samples": None})
    document = subject | samples.document(result)
    if result.conflict:
        # Standard output may be on its way into a `.config`, and there is nothing to deliver.
        print(*answers.conflict_lines(result.conflict, speller(workspace)), sep="\n", file=sys.stderr)
        show(arguments, document, [])
        return Status.USAGE
    fragments = samples.fragments(formula, result, seed, workspace.tree if workspace else None)
    if arguments.folder is None:
        return show(arguments, document, samples.lines(fragments), formula.notes)
    files = samples.write(arguments.folder, list(fragments))
    return show(arguments, {**document, "files": files}, map(printable, files), formula.notes)
