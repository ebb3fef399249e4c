"""The findings in one Makefile or C file, as an editor shows them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from kcslice.analysis.findings import Finding, Related, Report
from kcslice.check.kinds import Request
from kcslice.check.sources import Judging
from kcslice.reading.code.code import Code
from kcslice.reading.code.snapshot import is_c


class Judged(NamedTuple):
    report: Report
    """Its only note is why the file was not read."""
    dead_lines: list[range]
    """The blocks that are never compiled, without their directives. Lines count from 1."""


def judge(request: Request, code: Code, path: str) -> Judged:
    judging = Judging(request, code)
    report = judging.report([path], ())
    report.findings = list(_shown_in(path, report.findings))
    report.notes = [code.refused[path]] if path in code.refused else []
    source, dead = code.source(path) if is_c(path) else None, []
    for finding in report.findings:
        block = source.blocks.at(finding.line) if source and finding.rule == "dead-block" else None
        if source and block and not judging.sources.possible(code.compiled(path), block.condition):
            dead.append(range(source.text.count("\n", 0, block.directive.end) + 2, block.last_line + 1))
    return Judged(report, [lines for lines in dead if lines])


def _shown_in(path: str, findings: Iterable[Finding]) -> Iterator[Finding]:
    """What is said on a Makefile's line about a source file also stands at the top of that file."""
    for finding in findings:
        if finding.path == path:
            yield finding
        elif finding.file == path:
            line = Related(finding.path, finding.line, finding.column, finding.end_column, "a Makefile names it here")
            related = (line, *finding.related)
            yield replace(finding, path=path, line=1, column=1, end_column=2, related=related, fix=None)
