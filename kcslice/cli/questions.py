"""What the commands that ask about a slice or about values share."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from kcslice.cli.options import add_tree_arguments, open_workspace
from kcslice.cli.status import Status
from kcslice.errors import KcsliceError

if TYPE_CHECKING:
    from kcslice.logic.budget import Unknown
    from kcslice.queries.formulas import Formula
    from kcslice.workspace import Workspace


def add_slice_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", help="Kconfig files and folders (default: the tree), or one DIMACS file"
    )
    parser.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="X=VALUE",
        help="keep only configurations with this value, of any option of the tree; may be repeated",
    )
    add_tree_arguments(parser)


def refuse_several_arches(arguments: argparse.Namespace) -> None:
    if len(set(arguments.arch)) > 1:
        raise KcsliceError(f"--arch {','.join(arguments.arch)}: {arguments.command} takes one architecture")


def open_formula(arguments: argparse.Namespace) -> tuple["Formula", "Workspace | None"]:
    from kcslice.queries.dimacs_file import DimacsFile, is_dimacs

    if files := [path for path in arguments.paths if is_dimacs(path)]:
        if len(arguments.paths) > 1:
            raise KcsliceError(f"{files[0]}: a DIMACS file must be the only path")
        return DimacsFile(files[0], arguments.assume), None
    refuse_several_arches(arguments)
    workspace, paths = open_workspace(arguments, arguments.paths)
    return workspace.formula(paths, arguments.assume), workspace


def speller(workspace: "Workspace | None") -> Callable[[str], str]:
    """Spells a path of the tree from the current folder, so that a terminal can open it."""
    from functools import cache, partial

    from kcslice.output.results import path_from

    return cache(partial(path_from, os.getcwd(), workspace.root)) if workspace else str


def show(
    arguments: argparse.Namespace, document: Mapping[str, object], lines: Iterable[str], notes: Iterable[str] = ()
) -> Status:
    """Print an answer in the format that was asked for. The lines must be safe for a terminal."""
    from kcslice.output.answers import FORMAT_VERSION
    from kcslice.output.json import dump
    from kcslice.text import printable

    if workspace := getattr(arguments, "workspace", None):
        from kcslice.analysis.notes import notes as notes_of

        notes = dict.fromkeys([*notes_of(workspace.tree), *notes])
    if arguments.format == "json":
        sys.stdout.write(dump({"version": FORMAT_VERSION, "unknown": None, **document, "notes": list(notes)}))
    else:
        sys.stdout.writelines(line + "\n" for line in lines)
        sys.stdout.flush()
        for note in notes:
            print(f"kcslice: note: {printable(note)}", file=sys.stderr)
    return Status.DONE


def show_unknown(arguments: argparse.Namespace, unknown: "Unknown", document: Mapping[str, object]) -> Status:
    show(arguments, {**document, "unknown": unknown.reason}, [f"unknown: {unknown.reason}"])
    return Status.UNKNOWN
