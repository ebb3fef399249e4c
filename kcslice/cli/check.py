"""`kcslice check`."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from kcslice.cli.options import add_tree_arguments, budget_of, comma_list, open_workspace
from kcslice.cli.status import Status
from kcslice.errors import KcsliceError
from kcslice.files import is_within

if TYPE_CHECKING:
    from kcslice.analysis.findings import Report
    from kcslice.engine.baseline import Baseline
    from kcslice.output.results import Results
    from kcslice.workspace import Workspace

FORMATS = ("text", "json", "sarif", "github", "gitlab")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="report only findings in these files and folders")
    parser.add_argument("--hints", action="store_true", help="also show hints (JSON always has them)")
    parser.add_argument(
        "--fail-on",
        choices=("error", "warning", "hint", "never"),
        default="error",
        help="the mildest finding that gives status 1 (default: error)",
    )
    for flag, text in (("--select", "run only these rules"), ("--ignore", "skip these rules")):
        parser.add_argument(flag, type=comma_list, action="extend", default=[], metavar="RULES", help=text)
    parser.add_argument(
        "--include",
        type=comma_list,
        action="extend",
        default=[],
        metavar="KINDS",
        help="also judge these under the paths: configs (configuration files), sources (Makefiles and C), "
        "links (link errors)",
    )
    parser.add_argument("--config", metavar="FILE", help="merge the named fragments over this configuration file")
    parser.add_argument("--witness-dir", metavar="DIR", help="write a .config here for each finding that has a trigger")
    parser.add_argument("--statistics", action="store_true", help="count findings by rule, and list their main causes")
    parser.add_argument("--fix", action="store_true", help="apply the fixes that a check of the result proves harmless")
    parser.add_argument("--diff", action="store_true", help="print those fixes as a patch, and change nothing")
    new = parser.add_argument_group("only new findings")
    new.add_argument("--since", metavar="REV", help="those that came after HEAD forked from this git revision")
    new.add_argument("--staged", action="store_true", help="those that committing the index would bring")
    new.add_argument(
        "--patch", action="append", default=[], metavar="FILE", help="those that this diff or mbox would bring"
    )
    new.add_argument("--baseline", metavar="FILE", help="those that this file does not list")
    new.add_argument("--write-baseline", metavar="FILE", help="accept all present findings, by listing them here")
    add_tree_arguments(parser, FORMATS, forks=True)


def run(arguments: argparse.Namespace) -> Status:
    for flag in ("since", "baseline", "write_baseline", "witness_dir"):
        if getattr(arguments, flag) == "":
            raise KcsliceError(f"--{flag.replace('_', '-')} is empty; is a variable not set?")
    of_change = arguments.since or arguments.staged or arguments.patch
    if arguments.write_baseline and (of_change or arguments.baseline):
        raise KcsliceError(
            "--write-baseline lists all findings, so it cannot go with --since, --staged, --patch or --baseline"
        )
    known = None
    if arguments.baseline or arguments.write_baseline:
        from kcslice.engine import baseline

        known = (
            baseline.read(arguments.baseline)
            if arguments.baseline
            else baseline.read_to_replace(arguments.write_baseline)
        )
    if arguments.witness_dir:
        _make_folder(arguments.witness_dir)
    if arguments.statistics and arguments.format not in ("text", "json"):
        raise KcsliceError(f"--statistics is printed as text or json, not as {arguments.format}")
    check = partial(_changes if of_change else _everything, arguments, known)
    try:
        if arguments.fix or arguments.diff:
            from kcslice.cli.check_fixes import check_and_fix

            results = check_and_fix(arguments, check)
        else:
            results = check()
    except KcsliceError as error:
        from kcslice.cli.check_changes import without_tree

        results = without_tree(arguments, error)
    _print(results, arguments)
    return _status(results, arguments.fail_on)


def _everything(arguments: argparse.Namespace, known: "Baseline | None") -> "Results":
    from kcslice.output.progress import ProgressLine

    workspace, paths = open_workspace(arguments, arguments.paths)
    with ProgressLine("reading") as line:
        hints, budget = _needs_hints(arguments), budget_of(arguments)
        report = workspace.check(
            paths,
            hints=hints,
            budget=budget,
            progress=line,
            on_rule=line.show,
            jobs=arguments.jobs,
            config=arguments.config and os.path.abspath(arguments.config),
        )
    if arguments.write_baseline and known:
        known = _write_baseline(arguments.write_baseline, workspace, paths, report, known)
    return _results(arguments, workspace, report, known, paths=paths)


def _changes(arguments: argparse.Namespace, known: "Baseline | None") -> "Results":
    from kcslice.cli.check_changes import check_changes
    from kcslice.output.results import Results

    found = check_changes(arguments, partial(_needs_hints, arguments))
    if found.workspace is None:
        return Results(found.root, notes=found.report.notes, since=found.since, patches=found.patches)
    return replace(_results(arguments, found.workspace, found.report, known, found.since), patches=found.patches)


def show_nothing_known(arguments: argparse.Namespace, reason: str) -> Status:
    from kcslice.output.results import Results

    root = arguments.workspace.root if hasattr(arguments, "workspace") else os.getcwd()
    _print(Results(root, unknown=reason), arguments)
    return Status.UNKNOWN


def _needs_hints(arguments: argparse.Namespace) -> bool:
    return _shows_hints(arguments) or arguments.format == "json" or bool(arguments.write_baseline)


def _shows_hints(arguments: argparse.Namespace) -> bool:
    """A rule that finds only hints is asked for in order to see them."""
    from kcslice.rules.catalogue import named

    selected = any(all(rule.severity == "hint" for rule in named(name)) for name in arguments.select)
    return bool(arguments.hints or selected or arguments.fail_on == "hint")


def _write_baseline(
    path: str, workspace: "Workspace", paths: list[str], report: "Report", old: "Baseline"
) -> "Baseline | None":
    from kcslice.engine import baseline
    from kcslice.engine.subtraction import known as known_of
    from kcslice.engine.subtraction import new_among
    from kcslice.output.files import write_whole
    from kcslice.output.progress import note
    from kcslice.rules import catalogue

    if report.unknown:
        note(f"{path} is not written, since the check did not finish")
        return None
    settings, tree = workspace.settings, workspace.tree

    def was_checked(rule: str, file: str) -> bool:
        kinds = {other.kind for other in catalogue.named(rule)} - {"kconfig"}
        is_included = file in tree.texts or file in paths or kinds.issubset(settings.include)
        return rule in settings.rules and is_within(file, paths) and (is_included or not workspace.files.exists(file))

    arches = tree.arch_names(workspace.focus)
    known = baseline.unchecked(old.known, was_checked, () if arches == workspace.arches else arches)
    fresh = new_among(report.findings, known)
    known += [known_of(finding.key, finding.severity, finding.arches, workspace.arches) for finding in fresh]
    rules = catalogue.names() if old.rules is None else {*old.rules, *(settings.rules if "." in paths else ())}
    write_whole(path, baseline.text_of(baseline.Baseline(known, rules)))
    return baseline.Baseline(known)


def _results(
    arguments: argparse.Namespace,
    workspace: "Workspace",
    report: "Report",
    known: "Baseline | None",
    since: str = "",
    paths: Sequence[str] = (".",),
) -> "Results":
    from kcslice.analysis.wording import listing
    from kcslice.engine.subtraction import new_among
    from kcslice.output import witnesses
    from kcslice.output.results import Results
    from kcslice.output.text import plural
    from kcslice.project.unsourced import is_read

    # Unasked, a rule gives a hint only where "no findings" would mislead.
    unasked = not _needs_hints(arguments) and any(finding.severity == "hint" for finding in report.findings)
    hints = _shows_hints(arguments) or unasked
    wanted = [
        finding for finding in report.findings if hints or arguments.format == "json" or finding.severity != "hint"
    ]
    notes = [*getattr(arguments, "notes", ()), *report.notes]
    if known and (newer := [finding for finding in wanted if known.predates(finding)]):
        wanted = [finding for finding in wanted if not known.predates(finding)]
        notes.append(
            f"{arguments.baseline} is older than {listing(sorted({finding.rule for finding in newer}))}, which leaves "
            f"{plural(len(newer), 'finding')} out; write it again with --write-baseline"
        )
    findings, tree = new_among(wanted, known.known if known else ()), workspace.tree
    return Results(
        workspace.root,
        findings,
        arches=tree.arch_names(workspace.focus) if since or any(is_read(tree, path) for path in paths) else (),
        hints=hints,
        notes=notes,
        verbose=arguments.verbose,
        files=0 if since or arguments.paths or workspace.settings.include else sum(map(tree.is_own, tree.texts)),
        unknown=report.unknown,
        since=since,
        in_baseline=len(wanted) - len(findings),
        witnesses=witnesses.write(arguments.witness_dir, findings, tree) if arguments.witness_dir else {},
    )


def _make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        cause = "is not a folder" if isinstance(error, FileExistsError) else str(error.strerror).lower()
        raise KcsliceError(f"{path}: {cause}") from None


def _print(results: "Results", arguments: argparse.Namespace) -> None:
    from importlib import import_module

    from kcslice.output import text
    from kcslice.output.progress import note

    for message in results.notes:
        note(message)
    form = arguments.format
    if arguments.diff:
        note(text.summary(results))
        return
    if arguments.statistics:
        from kcslice.output import statistics

        sys.stdout.write(statistics.render(results) if form == "text" else statistics.render_json(results))
        return
    if form == "text":
        sys.stdout.write(text.render(results, text.wants_colour(sys.stdout)))
        return
    sys.stdout.write(import_module(f"kcslice.output.{form}").render(results))
    if results.unknown and form != "github":
        note(text.summary(results))


def _status(results: "Results", fail_on: str) -> Status:
    from kcslice.analysis.findings import SEVERITIES

    failing = SEVERITIES[: SEVERITIES.index(fail_on) + 1] if fail_on in SEVERITIES else ()
    if any(finding.severity in failing for finding in results.findings):
        return Status.FINDINGS
    return Status.UNKNOWN if results.unknown else Status.DONE
