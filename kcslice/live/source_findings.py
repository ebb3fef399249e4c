"""What an editor shows of Makefiles and C: the findings in one file, and the files that an option builds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from kcslice.analysis.findings import Finding, Related, Report
from kcslice.builds.code import Code
from kcslice.builds.model import Build
from kcslice.check.kinds import Request
from kcslice.check.sources import Judging
from kcslice.reading.conditions import options_in
from kcslice.reading.listed import Role
from kcslice.reading.snapshot import is_beside, is_c


class Judged(NamedTuple):
    report: Report
    """Its only note is why the file was not read."""
    dead_lines: list[range]
    """The blocks that are never compiled, without their directives. Lines count from 1."""


def judge(request: Request, code: Code, path: str) -> Judged:
    judging = Judging(request, code)
    report = judging.report([path], ())
    report.findings = list(_shown_in(path, report.findings))
    report.notes = [str(skip)] if (skip := code.skipped.of(path)) else []
    source, dead = code.source(path) if is_c(path) else None, []
    for finding in report.findings:
        block = source.blocks.at(finding.line) if source and finding.rule == "dead-block" else None
        if source and block and not judging.sources.possible(code.compiled(path), block.condition):
            dead.append(range(source.text.count("\n", 0, block.directive.end) + 2, block.last_line + 1))
    return Judged(report, [lines for lines in dead if lines])


def built_by_options(build: Build) -> dict[str, list[str]]:
    """For each option, the sources and the folders whose own lines in a Makefile depend on it."""
    folders = ((way.path + "/", way) for ways in build.entrances.values() for way in ways)
    files = ((path, way) for path, ways in build.sources.items() for way in ways if not path.endswith(".o"))
    found: dict[str, list[str]] = {}
    for path, way in chain(folders, files):
        if way.role is not Role.SINGLE and not is_beside(path):
            for option in options_in(*(when for step in way.requirements for when in (step.builtin, step.module))):
                found.setdefault(option, []).append(path)
    return found


def _shown_in(path: str, findings: Iterable[Finding]) -> Iterator[Finding]:
    """What is said on a Makefile's line about a source file also stands at the top of that file."""
    for finding in findings:
        if finding.path == path:
            yield finding
        elif finding.file == path:
            line = Related(finding.path, finding.line, finding.column, finding.end_column, "a Makefile names it here")
            related = (line, *finding.related)
            yield replace(finding, path=path, line=1, column=1, end_column=2, related=related, fix=None)
