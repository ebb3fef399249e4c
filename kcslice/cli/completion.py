"""`kcslice completion`."""

import argparse

from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish", "tcsh", "powershell"))


def run(arguments: argparse.Namespace) -> Status:
    from argcomplete.shell_integration import shellcode

    print(shellcode(["kcslice"], shell=arguments.shell))
    return Status.DONE
