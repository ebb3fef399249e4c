"""`kcslice lsp`."""

import argparse

from kcslice.cli.options import add_tree_arguments, settings_of
from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stdio", action="store_true", help="the only transport; some editors pass this")
    add_tree_arguments(parser, formats=("text",))


def run(arguments: argparse.Namespace) -> Status:
    from kcslice_lsp.preferences import Preferences
    from kcslice_lsp.server.methods import serve

    orderly = serve(Preferences(settings_of(arguments), timeout=arguments.timeout))
    # The protocol asks for status 1 after an `exit` that no `shutdown` came before.
    return Status.DONE if orderly else Status.FINDINGS
