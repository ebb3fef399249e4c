"""`kcslice watch`."""

import argparse

from kcslice.cli.options import add_tree_arguments, comma_list
from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="report only on these files and folders")
    parser.add_argument("--hints", action="store_true", help="also show hints in text")
    parser.add_argument(
        "--select", type=comma_list, action="extend", default=[], metavar="RULES", help="run only these"
    )
    parser.add_argument("--ignore", type=comma_list, action="extend", default=[], metavar="RULES", help="skip these")
    add_tree_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.cli.watching import Watch

    Watch(arguments).run()
