"""`kcslice check`."""

import argparse
import os
import sys
from typing import TYPE_CHECKING

from kcslice.cli.options import add_tree_arguments, budget_of, comma_list, open_workspace, settings_of, start_of
from kcslice.cli.status import Status
from kcslice.errors import KcsliceError

if TYPE_CHECKING:
    from kcslice.output.progress import ProgressLine
    from kcslice.output.results import Results
    from kcslice.workspace.baseline import Known
    from kcslice.workspace.changes import Comparison
    from kcslice.workspace.checking import Report
    from kcslice.workspace.discovery import Layout
    from kcslice.workspace.git import Repository
    from kcslice.workspace.workspace import Workspace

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
    parser.add_argument("--witness-dir", metavar="DIR", help="write a .config here for each finding that has a trigger")
    new = parser.add_argument_group("only new findings")
    new.add_argument("--since", metavar="REV", help="those that came after HEAD forked from this git revision")
    new.add_argument("--staged", action="store_true", help="those that committing the index would bring")
    new.add_argument("--baseline", metavar="FILE", help="those that this file does not list")
    new.add_argument("--write-baseline", metavar="FILE", help="accept all present findings, by listing them here")
    add_tree_arguments(parser, FORMATS)


def run(arguments: argparse.Namespace) -> Status:
    for flag in ("since", "baseline", "write_baseline", "witness_dir"):
        if getattr(arguments, flag) == "":
            raise KcsliceError(f"--{flag.replace('_', '-')} is empty; is a variable not set?")
    if arguments.write_baseline and (arguments.since or arguments.staged or arguments.baseline):
        raise KcsliceError("--write-baseline lists all findings, so it cannot go with --since, --staged or --baseline")
    known: list[Known] = []
    if arguments.baseline or arguments.write_baseline:
        from kcslice.workspace import baseline

        known = (
            baseline.read(arguments.baseline)
            if arguments.baseline
            else baseline.read_to_replace(arguments.write_baseline)
        )
    if arguments.witness_dir:
        _make_folder(arguments.witness_dir)
    results = _changes(arguments, known) if arguments.since or arguments.staged else _everything(arguments, known)
    _print(results, arguments.format)
    return _status(results, arguments.fail_on)


def _everything(arguments: argparse.Namespace, known: list["Known"]) -> "Results":
    from kcslice.output.progress import ProgressLine

    workspace, paths = open_workspace(arguments, arguments.paths)
    with ProgressLine("reading") as line:
        report = _check(workspace, paths, arguments, line)
    if arguments.write_baseline:
        known = _write_baseline(arguments.write_baseline, workspace, paths, report, known)
    return _results(arguments, workspace, report, known)


def _changes(arguments: argparse.Namespace, known: list["Known"]) -> "Results":
    """Most commits touch no Kconfig, and are let through before the analyser is even imported."""
    from kcslice.output.results import Results
    from kcslice.workspace.discovery import discover
    from kcslice.workspace.git import Repository
    from kcslice.workspace.relevance import can_matter

    paths = ["."]
    if arguments.paths or arguments.arch:
        workspace, paths = open_workspace(arguments, arguments.paths)
        layout = workspace.layout
    else:
        layout = discover(".", settings_of(arguments))
    with Repository(layout.root) as repository:
        commit, label = _base(repository, arguments.since)
        if arguments.staged and not can_matter(repository, repository.staged(commit)):
            return Results(layout.root, since=label)
        workspace, report = _compare(arguments, layout, paths, repository, commit, label)
        if report.findings and arguments.since is None and (other := repository.merging()):
            # A merge answers only for what neither of its parents had.
            _, second = _compare(arguments, layout, paths, repository, other, "MERGE_HEAD")
            places = {(finding.key, finding.line) for finding in second.findings}
            report.findings = [finding for finding in report.findings if (finding.key, finding.line) in places]
            report.unknown, label = report.unknown or second.unknown, "HEAD and MERGE_HEAD"
        return _results(arguments, workspace, report, known, label)


def _compare(
    arguments: argparse.Namespace, layout: "Layout", paths: list[str], repository: "Repository", commit: str, label: str
) -> tuple["Workspace", "Report"]:
    from kcslice.output.progress import ProgressLine
    from kcslice.workspace.changes import Comparison
    from kcslice.workspace.revisions import WORKING_TREE, Revision

    before = Revision(label, repository.listing(commit))
    after = Revision("the index", repository.listing(commit, staged=True)) if arguments.staged else WORKING_TREE
    with ProgressLine("reading") as line:
        comparison = Comparison(start_of(arguments.paths), settings_of(arguments), layout, repository, before, after)
        return comparison.workspace, _check(comparison, paths, arguments, line)


def _check(
    subject: "Workspace | Comparison", paths: list[str], arguments: argparse.Namespace, line: "ProgressLine"
) -> "Report":
    hints, budget = _needs_hints(arguments), budget_of(arguments)
    return subject.check(paths, hints=hints, budget=budget, progress=line, on_rule=line.show, jobs=arguments.jobs)


def _base(repository: "Repository", since: str | None) -> tuple[str, str]:
    """The commit to compare with, and what to call it.

    What a branch has mended since HEAD forked from it would look new here, so the fork is taken in its place.
    """
    head = repository.head()
    if since is None:
        return head, "HEAD"
    named = repository.commit(since)
    fork = repository.fork_point(named, head)
    return fork, since if fork == named else f"the fork from {since} ({fork[:12]})"


def _needs_hints(arguments: argparse.Namespace) -> bool:
    return _shows_hints(arguments) or arguments.format == "json" or bool(arguments.write_baseline)


def _shows_hints(arguments: argparse.Namespace) -> bool:
    """A rule that finds only hints is asked for in order to see them."""
    from kcslice.rules.catalogue import RULES

    selected = any(RULES[rule].severity == "hint" for rule in arguments.select)
    return bool(arguments.hints or selected or arguments.fail_on == "hint")


def _write_baseline(
    path: str, workspace: "Workspace", paths: list[str], report: "Report", old: list["Known"]
) -> list["Known"]:
    from kcslice.output.files import write_whole
    from kcslice.output.progress import note
    from kcslice.workspace import baseline

    if report.unknown:
        note(f"{path} is not written, since the check did not finish")
        return []
    arches = workspace.tree.arch_names(workspace.focus)
    known = baseline.unchecked(old, paths, workspace.settings.rules, () if arches == workspace.arches else arches)
    fresh = baseline.new_among(report.findings, known)
    known += [baseline.known(finding.key, finding.severity, finding.arches, workspace.arches) for finding in fresh]
    write_whole(path, baseline.text_of(known))
    return known


def _results(
    arguments: argparse.Namespace, workspace: "Workspace", report: "Report", known: list["Known"], since: str = ""
) -> "Results":
    from kcslice.output import witnesses
    from kcslice.output.results import Results
    from kcslice.workspace.baseline import new_among

    hints = _shows_hints(arguments)
    wanted = [
        finding for finding in report.findings if hints or arguments.format == "json" or finding.severity != "hint"
    ]
    findings, tree = new_among(wanted, known), workspace.tree
    return Results(
        workspace.root,
        findings,
        arches=tree.arch_names(workspace.focus),
        hints=hints,
        notes=report.notes,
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


def _print(results: "Results", form: str) -> None:
    from importlib import import_module

    from kcslice.output import text
    from kcslice.output.progress import note

    for message in results.notes:
        note(message)
    if form == "text":
        sys.stdout.write(text.render(results, text.wants_colour(sys.stdout)))
        return
    sys.stdout.write(import_module(f"kcslice.output.{form}").render(results))
    if results.unknown and form != "github":
        note(text.summary(results))


def _status(results: "Results", fail_on: str) -> Status:
    from kcslice.rules.findings import SEVERITIES

    failing = SEVERITIES[: SEVERITIES.index(fail_on) + 1] if fail_on in SEVERITIES else ()
    if any(finding.severity in failing for finding in results.findings):
        return Status.FINDINGS
    return Status.UNKNOWN if results.unknown else Status.DONE
