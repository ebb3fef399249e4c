"""`kcslice check`."""

import argparse

from kcslice.cli.options import add_tree_arguments, comma_list, open_workspace
from kcslice.cli.status import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="report only findings in these files and folders")
    parser.add_argument("--hints", action="store_true", help="also show hints in text")
    parser.add_argument("--fail-on", choices=("error", "warning", "hint", "never"), default="error")
    parser.add_argument(
        "--select", type=comma_list, action="extend", default=[], metavar="RULES", help="run only these"
    )
    parser.add_argument("--ignore", type=comma_list, action="extend", default=[], metavar="RULES", help="skip these")
    add_tree_arguments(parser)


def run(arguments: argparse.Namespace) -> Status:
    import json
    from dataclasses import asdict

    from kcslice.logic.budget import Budget
    from kcslice.rules.findings import SEVERITIES
    from kcslice.text import printable

    workspace, paths = open_workspace(arguments, arguments.paths)
    hints = arguments.hints or arguments.format == "json" or arguments.fail_on == "hint"
    report = workspace.check(paths, hints=hints, budget=Budget(arguments.timeout, None))
    if arguments.format == "json":
        print(json.dumps(asdict(report)))
    else:
        for f in report.findings:
            print(printable(f"{f.path}:{f.line}:{f.column}: {f.severity}: {f.message} [{f.rule}]"))
            for related in f.related:
                print(printable(f"  {related.path}:{related.line}: {related.message}"))
    failing = () if arguments.fail_on == "never" else SEVERITIES[: SEVERITIES.index(arguments.fail_on) + 1]
    if any(finding.severity in failing for finding in report.findings):
        return Status.FINDINGS
    return Status.UNKNOWN if report.unknown else Status.DONE
