"""`kcslice explain`."""

import argparse
import os
import re
from typing import TYPE_CHECKING

from kcslice.cli.options import add_tree_arguments, budget_of, open_workspace
from kcslice.cli.questions import show, show_unknown, speller
from kcslice.cli.status import Status
from kcslice.errors import KcsliceError

if TYPE_CHECKING:
    from kcslice.builds.code import Code
    from kcslice.queries.explain import Explanation
    from kcslice.workspace import Workspace

_LINES = re.compile(r"(.+?)(:\d+(-\d+)?)?")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "goals",
        nargs="*",
        metavar="X[=VALUE]|FILE[:LINE]",
        help="values to reach (a bare X is m or y), and source files or lines to compile",
    )
    parser.add_argument("--since", metavar="REV", help="compile the lines that were changed since this git revision")
    parser.add_argument(
        "--config",
        metavar="FILE",
        help="the .config or defconfig to start from (default: the defaults; for code, the tree's .config if any)",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="write the starting configuration with the changes applied"
    )
    add_tree_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    from kcslice.logic.budget import Unknown
    from kcslice.output import values
    from kcslice.output.progress import ProgressLine

    if not arguments.goals and arguments.since is None:
        raise KcsliceError("explain needs an option, a file or --since")
    for flag in ("since", "output"):
        if getattr(arguments, flag) == "":
            raise KcsliceError(f"--{flag} is empty; is a variable not set?")
    config = arguments.config
    path = os.path.abspath(config) if config and os.path.exists(config) else config
    places = [goal for goal in arguments.goals if "=" not in goal and ("." in goal or "/" in goal)]
    if places or arguments.since:
        return _of_code(arguments, places, path)
    with ProgressLine("explaining") as progress:
        workspace, _ = open_workspace(arguments)
        result = workspace.explain(arguments.goals, config=path, budget=budget_of(arguments), progress=progress)
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, {"possible": None})
    notes = [*result.notes]
    _write(arguments.output, workspace, [(result, path)] if result.possible else [], notes)
    lines = values.explanation_lines(result, workspace.tree, config, speller(workspace))
    return show(arguments, values.explanation_document(result), lines, notes)


def _of_code(arguments: argparse.Namespace, places: list[str], config: str | None) -> Status:
    from kcslice.logic.budget import Unknown
    from kcslice.output.coverage import coverage_document, coverage_lines, starts_from_file
    from kcslice.output.progress import ProgressLine

    split = [found for place in places if (found := _LINES.fullmatch(place))]
    with ProgressLine("explaining") as progress:
        workspace, paths = open_workspace(arguments, [found[1] for found in split])
        code = workspace.code()
        targets = [path + (found[2] or "") for path, found in zip(paths, split, strict=False)]
        targets += _changed(workspace, code, arguments.since) if arguments.since else []
        values = [goal for goal in arguments.goals if goal not in places]
        own = os.path.join(workspace.settings.build_dir or workspace.root, ".config")
        result = workspace.explain_code(
            targets,
            values,
            config=config or (own if os.path.isfile(own) else None),
            other_arches=bool(arguments.since) or not config,
            code=code,
            budget=budget_of(arguments),
            progress=progress,
        )
    if isinstance(result, Unknown):
        return show_unknown(arguments, result, {"possible": None})
    notes = [*result.notes]
    starts = [(each, result.start if starts_from_file(result, each) else None) for each in result.configurations]
    written = _write(arguments.output, workspace, starts, notes)
    lines = list(coverage_lines(result, workspace.tree, written, speller(workspace)))
    empty = ["# No C file, header or assembly file is touched by the change"]
    return show(arguments, coverage_document(result, written), lines or empty, notes)


def _changed(workspace: "Workspace", code: "Code", since: str) -> list[str]:
    from kcslice.compare.touched import touched
    from kcslice.git.changes import changes_between
    from kcslice.git.repository import Repository
    from kcslice.git.spans import span_of

    with Repository(workspace.root) as repository:
        span = span_of(repository, since, staged=False)
        return list(map(str, touched(code, changes_between(workspace.root, repository, span.parents[0], span.after))))


def _write(
    output: str | None, workspace: "Workspace", results: list[tuple["Explanation", str | None]], notes: list[str]
) -> list[str]:
    """The second and later configurations get a number after the name."""
    if not output:
        return []
    from kcslice.analysis.starting_point import StartingPoint
    from kcslice.output.files import write_whole
    from kcslice.reading.config.values import format_settings

    # All are made before any is written, since the first may replace the start.
    texts = []
    for result, start in results:
        values = {change.name: change.value for change in result.changes}
        if start:
            point = StartingPoint(workspace.tree, workspace.files, workspace.relative(start), workspace.focus)
            # Only in a defconfig does a build follow `#include` lines.
            texts.append(point.with_values(values, output.endswith("defconfig")))
        else:
            texts.append(format_settings(workspace.tree, values))
    names = [f"{output}.{index + 1}" if index else output for index in range(len(texts))]
    for name, text in zip(names, texts, strict=True):
        write_whole(name, text)
    if not names:
        notes.append(f"{output} is not written, since there is no configuration to write")
    return names
