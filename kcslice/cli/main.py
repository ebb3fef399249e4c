"""The entry point. Each command is a module with `add_arguments(parser)` and `run(arguments)`.

Only the module of the command that is asked for is imported, and it imports the library only in `run`.
"""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import NoReturn

from kcslice import deadline
from kcslice.cli.status import Status
from kcslice.errors import ExhaustedError, KcsliceError, unknown_name
from kcslice.version import VERSION

COMMANDS = {
    "check": ("report dead options, unmet dependencies and more", "check --since origin/master"),
    "count": ("count the configurations of a slice", "count fs/ext4 --per-option"),
    "implied": ("list every value that some values force", "implied BTRFS_FS=y"),
    "explain": ("say why a value is impossible, or how to reach it", "explain NFSD_V4=y --config .config"),
    "atomic-sets": ("list options that always go together", "atomic-sets net/netfilter"),
    "sample": ("draw uniform samples of a slice", "sample fs/nfs -n 5 --seed 1"),
    "slice": ("write a slice as d-DNNF or DIMACS", "slice fs/nfs -o nfs.nnf"),
    "diff": ("say what a change did to options and counts", "diff HEAD~1 HEAD"),
    "watch": ("check and count again after each save", "watch drivers/hwmon"),
    "completion": ("print the code that gives a shell completion", "completion bash >>~/.bashrc"),
    "lsp": ("serve an editor on standard input and output", "lsp"),
}


_UNANSWERED = {
    "check": "findings",
    "count": "count",
    "implied": "implied",
    "explain": "possible",
    "atomic-sets": "sets",
    "sample": "samples",
    "slice": "file",
}
"""The commands that `--timeout` bounds as a whole, each with the field of its answer. Others bound each question."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise KcsliceError(f"{message} (see '{self.prog} --help')")


def _parse(words: list[str]) -> argparse.Namespace:
    listing = "\n".join(
        f"  {name:<12} {what}\n  {'':<12}   kcslice {example}" for name, (what, example) in COMMANDS.items()
    )
    top = _Parser(
        prog="kcslice",
        usage="kcslice COMMAND [OPTIONS]",
        description=f"Proves things about a Kconfig tree. Run it in any folder of one.\n\ncommands:\n{listing}",
        epilog="exit status: 0 done, 1 findings, 2 wrong usage or unreadable input, 3 a budget ran out",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"kcslice {VERSION}")
    if "_ARGCOMPLETE" in os.environ:
        _complete(top)
    # Options may also stand before the command.
    at = next((index for index, word in enumerate(words) if word in COMMANDS), None)
    if at is None or (at and not words[0].startswith("-")):
        if words and not words[0].startswith("-"):
            raise unknown_name("command", words[0], COMMANDS)
        top.parse_known_args(words)
        top.error("name a command")
    what, example = COMMANDS[words[at]]
    parser = _Parser(
        prog=f"kcslice {words[at]}",
        description=what[0].upper() + what[1:] + ".",
        epilog=f"example:\n  kcslice {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    _add_command(parser, words[at])
    return parser.parse_intermixed_args(words[:at] + words[at + 1 :])


def _add_command(parser: argparse.ArgumentParser, name: str) -> None:
    command = import_module("kcslice.cli." + name.replace("-", "_"))
    command.add_arguments(parser)
    parser.set_defaults(run=command.run, command=name)


def _complete(top: argparse.ArgumentParser) -> None:
    """Answers a shell that asks for completions, and exits."""
    import argcomplete

    commands = top.add_subparsers()
    for name, (what, _) in COMMANDS.items():
        _add_command(commands.add_parser(name, help=what), name)
    argcomplete.autocomplete(top, always_complete_options=False)


def main(words: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    collecting = gc.isenabled()
    try:
        arguments = _parse(list(sys.argv[1:] if words is None else words))
        if arguments.command not in ("lsp", "watch"):
            gc.disable()  # A command builds large structures and leaves little garbage.
        status = _run(arguments)
        sys.stdout.flush()
        return status
    except KcsliceError as error:
        return _fail(str(error), Status.USAGE)
    except KeyboardInterrupt:
        return _fail("interrupted", Status.INTERRUPTED)
    except MemoryError:
        return _fail("unknown: out of memory", Status.UNKNOWN)
    except OSError as error:
        _drop_output()
        if isinstance(error, BrokenPipeError):
            return Status.BROKEN_PIPE
        return _fail(f"{error.filename or 'standard output'}: {(error.strerror or str(error)).lower()}", Status.USAGE)
    finally:
        if collecting:
            gc.freeze()  # Or the collector would walk all of them once more.
            gc.enable()


def _run(arguments: argparse.Namespace) -> int:
    from kcslice.output.progress import log_shown, note

    if getattr(arguments, "jobs", None) and not arguments.forks:
        note(f"--jobs has no effect on {arguments.command}")
    with ExitStack() as stack:
        if getattr(arguments, "verbose", False):
            stack.enter_context(log_shown())
        if getattr(arguments, "no_cache", False):
            from kcslice import store

            stack.enter_context(store.switched_off())
        # An estimate is promised however short the time, so reading the tree for it is never cut off.
        may_give_up = arguments.command in _UNANSWERED and not getattr(arguments, "estimate", False)
        if getattr(arguments, "timeout", None) is not None and may_give_up:
            arguments.deadline = stack.enter_context(deadline.limited(arguments.timeout))
        try:
            return int(arguments.run(arguments))
        except ExhaustedError as error:
            return _out_of_time(arguments, str(error))


def _out_of_time(arguments: argparse.Namespace, reason: str) -> int:
    """Report that the time ran out before a command got as far as its question."""
    if arguments.command == "check":
        from kcslice.cli.check import show_nothing_known

        return show_nothing_known(arguments, reason)
    from kcslice.cli.questions import show_unknown
    from kcslice.logic.budget import Unknown

    arguments.workspace = None
    return show_unknown(arguments, Unknown(reason), {_UNANSWERED.get(arguments.command, "answer"): None})


def _drop_output() -> None:
    """Keep the interpreter from trying to write the rest when it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: Status) -> int:
    from kcslice.text import printable

    print(f"kcslice: {printable(message)}", file=sys.stderr)
    return status
