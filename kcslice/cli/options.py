"""The flags that all commands share, and the workspace that they describe."""

import argparse
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from kcslice.errors import KcsliceError

if TYPE_CHECKING:
    from kcslice.logic.budget import Budget
    from kcslice.project.settings import Settings
    from kcslice.workspace import Workspace


def comma_list(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _seconds(text: str) -> float:
    try:
        if float(text) >= 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of seconds")


def _jobs(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")
    return int(text)


def add_tree_arguments(
    parser: argparse.ArgumentParser, formats: Sequence[str] = ("text", "json"), forks: bool = False
) -> None:
    parser.add_argument("--format", choices=formats, default="text", help="of the result (default: text)")
    parser.add_argument("--timeout", type=_seconds, metavar="SECONDS", help="then answer 'unknown', with status 3")
    jobs = "processes to use at most (default: all cores)" if forks else argparse.SUPPRESS
    parser.add_argument("-j", "--jobs", type=_jobs, metavar="N", help=jobs)
    parser.set_defaults(forks=forks)
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")
    parser.add_argument("-v", "--verbose", action="store_true", help="say more, such as how the tree was found")
    tree = parser.add_argument_group("the tree (found without these; also in .kcslice.toml)")
    tree.add_argument("--root", default="", metavar="DIR", help="the folder that `source` paths start from")
    tree.add_argument("--kconfig", default="", metavar="FILE", help="the top file")
    tree.add_argument("--dialect", default="", metavar="NAME", help="the project whose syntax and rules to follow")
    tree.add_argument("--prefix", metavar="TEXT", help="what stands before an option in a .config; may be empty")
    tree.add_argument("--arch", type=comma_list, action="extend", default=[], metavar="A,B", help="architectures")
    tree.add_argument("-D", dest="defines", action="append", default=[], metavar="NAME=VALUE", help="set a variable")
    tree.add_argument("--build-dir", default="", metavar="DIR", help="use the files that this build generated")
    tree.add_argument("--base", default="", metavar="DIR", help="the tree that this module or application builds on")
    tree.add_argument(
        "--run-probes", action="store_true", help="run the tree's $(shell,...) commands; only if you trust it"
    )


def settings_of(arguments: argparse.Namespace) -> "Settings":
    from kcslice.project.settings import Settings

    for define in arguments.defines:
        if not define.partition("=")[0] or "=" not in define:
            raise KcsliceError(f"-D {define}: expected NAME=VALUE")
    kconfig = arguments.kconfig
    if (
        kconfig
        and os.path.isfile(kconfig)
        and (not arguments.root or not os.path.isfile(os.path.join(arguments.root, kconfig)))
    ):
        kconfig = os.path.abspath(kconfig)
    return Settings(
        root=arguments.root,
        kconfig=kconfig,
        dialect=arguments.dialect,
        arch=tuple(arguments.arch),
        defines=dict(define.split("=", 1) for define in arguments.defines),
        build_dir=arguments.build_dir and os.path.abspath(arguments.build_dir),
        base=arguments.base and os.path.abspath(arguments.base),
        select=tuple(getattr(arguments, "select", ())),
        ignore=tuple(getattr(arguments, "ignore", ())),
        include=tuple(getattr(arguments, "include", ())),
        prefix=arguments.prefix,
        run_probes=arguments.run_probes,
    )


def start_of(paths: Sequence[str]) -> str:
    """Return the path at which the search for the tree begins."""
    return paths[0] if paths and os.path.exists(paths[0]) and not _is_loose_configuration(paths[0]) else "."


def _is_outside_configuration(path: str) -> bool:
    from kcslice.reading.config.names import has_possible_name

    is_outside = not _is_below(os.path.realpath(path), os.path.realpath("."))
    return has_possible_name(os.path.basename(path)) and os.path.isfile(path) and is_outside


def _is_loose_configuration(path: str) -> bool:
    """Tell whether a file, such as one in /boot or in a build folder, is meant for the tree that the user stands in."""
    return _is_outside_configuration(path) and not _root_around(path) and bool(_root_around("."))


def _root_around(path: str) -> str:
    """Return the root of the tree that a path is in. A tree that merely lies in a folder beside a file is none."""
    from kcslice.project.search import find, is_at_root
    from kcslice.project.settings import Settings

    place = os.path.realpath(path)
    try:
        found = find(place, Settings())
    except KcsliceError:
        return ""
    return found.root if _is_below(place, found.root) and (path == "." or is_at_root(found)) else ""


def _outside_notes(workspace: "Workspace", paths: Sequence[str]) -> list[str]:
    """Name the tree that a configuration file is judged against, where the user could expect another."""
    from kcslice.text import listing

    outside = list(filter(_is_outside_configuration, paths))
    if not outside or workspace.settings.root or workspace.settings.kconfig:
        return []
    here = _root_around(".")
    if here and here != workspace.root:
        advice = f"--root {os.path.relpath(here)} picks the one that you are in"
    elif outside := [path for path in outside if not _is_below(os.path.realpath(path), workspace.root)]:
        advice = "--root DIR picks another"
    else:
        return []
    return [f"judged against the tree in {workspace.root}: {listing(outside, 4)}; {advice}"]


def _prefix_from_outside(workspace: "Workspace", paths: Sequence[str]) -> str | None:
    """Let a defconfig outside the tree show the prefix, as it would inside."""
    from kcslice.project.prefixes import prefix_in

    saved = [os.path.abspath(path) for path in paths if path.endswith("defconfig") and _is_outside_configuration(path)]
    is_open = saved and workspace.dialect.is_prefix_guessed
    return prefix_in(workspace.files, saved, workspace.tree.definitions) if is_open else None


def _is_below(path: str, folder: str) -> bool:
    return os.path.join(path, "").startswith(os.path.join(folder, ""))


def open_workspace(arguments: argparse.Namespace, paths: Sequence[str] = ()) -> tuple["Workspace", list[str]]:
    """Return the workspace of the first path, and its names for all paths, which count from here or from the root."""
    from kcslice.project.sparse import view_of
    from kcslice.workspace import Workspace

    start, settings = start_of(paths), settings_of(arguments)
    workspace = Workspace(start, settings, view=view_of(start, settings))
    if (prefix := _prefix_from_outside(workspace, paths)) not in (None, workspace.dialect.prefix):
        workspace = Workspace(start, replace(settings, prefix=prefix), view=workspace.files)
    arguments.workspace = workspace
    arguments.notes = _outside_notes(workspace, paths)
    names = []
    for path in paths:
        name = workspace.relative(os.path.abspath(path))
        is_here = os.path.exists(path) and not (os.path.isabs(name) and workspace.files.exists(path))
        names.append(name if is_here else path)
    return workspace, workspace.scope(names)


def budget_of(arguments: argparse.Namespace) -> "Budget":
    from kcslice.logic.budget import Budget

    return Budget(arguments.timeout, deadline=getattr(arguments, "deadline", None))
