"""Findings as the workflow commands that GitHub Actions turns into annotations."""

from functools import cache, partial

from kcslice.git.repository import project_of
from kcslice.output import job_summary
from kcslice.output.results import Results, path_from
from kcslice.output.text import explanation, summary
from kcslice.text import printable

_COMMANDS = {"error": "error", "warning": "warning", "hint": "notice"}


def render(results: Results) -> str:
    """Return GitHub's annotations. In a job, also write the summary."""
    name = cache(partial(path_from, project_of(results.root), results.root))
    lines = []
    for finding, witness in results.shown():
        properties = {
            "file": name(finding.path),
            "line": finding.line,
            "col": finding.column,
            "endColumn": finding.end_column,
            "title": f"kcslice {finding.rule}",
        }
        head = ",".join(f"{key}={_property(str(value))}" for key, value in properties.items())
        # The log shows the message alone, so that has the place too.
        first = f"{properties['file']}:{finding.line}:{finding.column}: {finding.message}"
        body = "%0A".join(map(_data, [first, *explanation(finding, results.arches, name, witness)]))
        lines.append(f"::{_COMMANDS[finding.severity]} {head}::{body}")
    lines.append(printable(summary(results)))
    job_summary.append(results)
    return "\n".join(lines) + "\n"


def _data(line: str) -> str:
    return printable(line).replace("%", "%25")


def _property(text: str) -> str:
    return _data(text).replace(":", "%3A").replace(",", "%2C")
