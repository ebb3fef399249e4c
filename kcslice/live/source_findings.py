"""What an editor shows of Makefiles and C: the findings in one file, and the files that an option builds."""

import posixpath
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from kcslice.analysis.findings import Finding, Related, Report
from kcslice.builds.code import Code
from kcslice.builds.model import Build
from kcslice.engine.kinds.links import LinkInputs
from kcslice.engine.kinds.sources import SourceInputs
from kcslice.engine.request import Request
from kcslice.engine.whole import check_inputs
from kcslice.reading.conditions import options_in
from kcslice.reading.listed import Role
from kcslice.reading.snapshot import UNIT_SUFFIXES, folder_of, is_c, is_host_path
from kcslice.rules.catalogue import names_of
from kcslice.rules.rule import Kind


class SourceReport(NamedTuple):
    report: Report
    """Its only note is why the file was not read."""
    dead_lines: list[range]
    """The blocks that are never compiled, without their directives. Lines count from 1."""


def judge(request: Request, code: Code, path: str) -> SourceReport:
    inputs = SourceInputs(request, code=code)
    report = check_inputs(inputs, [path], (), is_lenient=True)
    report.findings = list(_shown_in(path, report.findings))
    report.notes = [str(skip)] if (skip := code.skipped.of(path)) else []
    source, dead = code.source(path) if is_c(path) else None, []
    for finding in report.findings:
        block = source.blocks.at(finding.line) if source and finding.rule == "dead-block" else None
        if source and block and not inputs.sources.possible(code.compiled(path), block.condition):
            dead.append(range(source.text.count("\n", 0, block.directive.end) + 2, block.last_line + 1))
    return SourceReport(report, [lines for lines in dead if lines])


def judge_links(request: Request, code: Code, path: str) -> list[Finding]:
    """Return the link errors and the like that stand in a source."""
    if set(request.layout.settings.rules).isdisjoint(names_of(Kind.LINKS)):
        return []
    return list(_shown_in(path, check_inputs(LinkInputs(request, code=code), [path], (), is_lenient=True).findings))


def surroundings(code: Code, path: str) -> set[str]:
    """Return the files to watch for a C file: the headers beside it, what it includes, and what includes it."""
    snapshot, source = code.snapshot, code.source(path) if is_c(path) else None
    if source is None:
        return set()
    folder = folder_of(path)
    beside = (name for name in snapshot.folders.get(folder, ()) if is_c(name) and not name.endswith(UNIT_SUFFIXES))
    written = [each.text.strip('"<>') for each in source.directives if each.keyword.startswith("include")]
    near = {posixpath.normpath(f"{folder}/{name}") for name in (*beside, *written)}
    public = {f"{start}/{name}" for start in snapshot.folders if start.endswith("include") for name in written}
    return (near | public) & snapshot.paths | set(code.hosts(path)[1:])


def built_by_options(build: Build) -> dict[str, list[str]]:
    """For each option, the sources and the folders whose own lines in a Makefile depend on it."""
    folders = ((way.path + "/", way) for ways in build.entrances.values() for way in ways)
    files = ((path, way) for path, ways in build.sources.items() for way in ways if not path.endswith(".o"))
    found: dict[str, list[str]] = {}
    for path, way in chain(folders, files):
        if way.role is not Role.SINGLE and not is_host_path(path):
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
