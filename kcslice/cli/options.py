"""The flags that all commands share, and the workspace that they describe."""

import argparse
import os
from collections.abc import Sequence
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
    """Where the search for the tree begins."""
    return paths[0] if paths and os.path.exists(paths[0]) and not _is_loose_configuration(paths[0]) else "."


def _is_loose_configuration(path: str) -> bool:
    """Such as one in a build folder or in /boot. It is meant for the tree that the command is run in."""
    from kcslice.reading.config.names import has_possible_name

    here, place = os.path.realpath("."), os.path.realpath(path)
    if not has_possible_name(os.path.basename(path)) or not os.path.isfile(path) or _is_below(place, here):
        return False
    from kcslice.project.search import find
    from kcslice.project.settings import Settings

    def is_in_a_tree(start: str) -> bool:
        try:
            return _is_below(start, find(start, Settings()).root)
        except KcsliceError:
            return False

    return not is_in_a_tree(place) and is_in_a_tree(here)


def _is_below(path: str, folder: str) -> bool:
    return os.path.join(path, "").startswith(os.path.join(folder, ""))


def open_workspace(arguments: argparse.Namespace, paths: Sequence[str] = ()) -> tuple["Workspace", list[str]]:
    """The workspace of the first path, and all paths as it names them. They count from here, or else from the root."""
    from kcslice.project.sparse import view_of
    from kcslice.workspace import Workspace

    start, settings = start_of(paths), settings_of(arguments)
    workspace = Workspace(start, settings, view=view_of(start, settings))
    arguments.workspace = workspace
    names = []
    for path in paths:
        name = workspace.relative(os.path.abspath(path))
        is_here = os.path.exists(path) and not (os.path.isabs(name) and workspace.files.exists(path))
        names.append(name if is_here else path)
    return workspace, workspace.scope(names)


def budget_of(arguments: argparse.Namespace) -> "Budget":
    from kcslice.logic.budget import Budget

    return Budget(arguments.timeout, deadline=getattr(arguments, "deadline", None))
