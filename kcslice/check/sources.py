"""Judges Makefiles, C and assembly."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from kcslice.analysis.claims import Claim
from kcslice.analysis.findings import Finding, Report, in_order
from kcslice.analysis.sources.sources import Sources
from kcslice.builds.code import Code
from kcslice.builds.model import Build, Listing
from kcslice.check.exemptions import is_exempt, unexempt
from kcslice.check.kinds import Request
from kcslice.check.source_verdicts import As, Subject, Verdicts
from kcslice.check.steering import steer_to_members
from kcslice.logic.budget import ExhaustedError
from kcslice.processes import share
from kcslice.project.other_trees import OtherTrees
from kcslice.reading.snapshot import UNIT_SUFFIXES, Snapshot, is_beside, is_c, is_makefile
from kcslice.rules.catalogue import to_run
from kcslice.rules.sources._rule import SourceRule
from kcslice.skipped import Skip

WORTH_KEEPING = 500
"""Files. For fewer, judging them again costs less than proving that nothing has changed."""
_PER_TASK = 500
_MOST_JOBS = 4


@dataclass
class Scope:
    """What a check looks at."""

    code: list[str] = field(default_factory=list)
    makefiles: list[str] = field(default_factory=list)
    listed: list[str] = field(default_factory=list)
    """Source files that a Makefile names."""
    options: list[str] = field(default_factory=list)
    """The files and folders whose options are judged."""

    def subjects(self) -> list[Subject]:
        lists = {As.CODE: self.code, As.MAKEFILE: self.makefiles, As.LISTED: self.listed}
        return [Subject(role, path) for role, paths in lists.items() for path in paths]


class _Part(NamedTuple):
    """What one task has judged."""

    findings: list[tuple[Subject, list[Finding]]]
    skipped: list[Skip]
    unknown: str


def accepts(request: Request, path: str) -> bool:
    return is_c(path) or is_makefile(path)


def check(request: Request, files: Sequence[str], folders: Sequence[str]) -> Report:
    if not request.tree.dialect.prefix:
        return Report(
            notes=["Makefiles and C are not judged, since no prefix tells this tree's options from other names"]
        )
    code = Code(request.tree, Snapshot(request.files), request.layout.arches)
    judging = Judging(request, code)
    report = judging.report(files, folders)
    judging.other_trees.refuse(files)
    code.skipped.refuse(files)
    return report


class Judging:
    """One run of the rules on one revision."""

    def __init__(self, request: Request, code: Code) -> None:
        self.request = request
        self.code = code
        self.rules = to_run(SourceRule, request.layout.settings.rules, request.hints)
        self.sources = Sources(request.analysis(), code, request.hints)
        self.other_trees = OtherTrees(request.tree, code.snapshot)

    def search(self, like: Code | None = None) -> None:
        request = self.request
        if self.code.index is None:
            if request.on_rule:
                request.on_rule("searching the sources")
            self.code.search(request.meter.check, min(request.jobs, _MOST_JOBS), like)
            self.sources = Sources(request.analysis(), self.code, request.hints)

    def report(self, files: Sequence[str], folders: Sequence[str]) -> Report:
        report = Report()
        try:
            with self.sources.analysis.prover.spending(self.request.meter):
                if folders or self.needs_search(self.scope(files, ())):
                    self.search()
                    report = self.explained(self.scope(files, folders))
        except ExhaustedError as error:
            report.unknown = str(error)
        report.notes += self._left_out(folders)
        return report

    def needs_search(self, scope: Scope) -> bool:
        """Whether anything is found that the rest of the tree may yet refute, or a file is built from there."""
        return self.has_strays(scope) or next(self.claims(scope), None) is not None

    def has_strays(self, scope: Scope) -> bool:
        """Whether a source with conditionals is named by no Makefile, and so is perhaps included by another."""
        code = self.code
        strays = (
            p for p in scope.code if code.build.is_known and p.endswith(UNIT_SUFFIXES) and p not in code.build.sources
        )
        return any((source := code.source(path)) and source.blocks.blocks for path in strays)

    def scope(self, files: Sequence[str], folders: Sequence[str]) -> Scope:
        code, arches_of = self.code, self.sources.arches_of
        inside = tuple("" if folder == "." else folder + "/" for folder in folders)
        named = {path for path in files if not is_beside(path)}
        scope = Scope([path for path in named if is_c(path)], [path for path in named if not is_c(path)])
        if folders and code.index:
            defined = self.request.tree.definitions.keys()
            for path, summary in code.index.summaries.items():
                is_wanted = path.startswith(inside) and path not in named and not is_beside(path) and is_c(path)
                if is_wanted and (summary.mentions or not defined.isdisjoint(summary.tests.split())):
                    scope.code.append(path)
            under = (path for path in code.snapshot.makefiles if path.startswith(inside) and not is_beside(path))
            scope.makefiles += [path for path in under if path not in named]
        inputs = named & code.build.inputs.keys()
        listed = [
            path
            for path, ways in code.build.sources.items()
            if path in named
            or path.startswith(inside)
            or (inputs and any(_is_listed_in(code.build, way, inputs) for way in ways))
        ]
        everywhere = self.request.focus == self.request.tree.everywhere
        code_paths, makefile_paths, listed = (
            sorted(path for path in paths if everywhere or arches_of(path))
            for paths in (scope.code, scope.makefiles, listed)
        )
        return Scope(code_paths, makefile_paths, listed, list(folders))

    def _subjects(self, scope: Scope) -> list[Subject]:
        return [subject for subject in scope.subjects() if not self.other_trees.top_above(subject.path)]

    def claims(self, scope: Scope) -> Iterator[Claim]:
        for subject in self._subjects(scope):
            yield from self._claims(subject)
        for rule in self.rules if scope.options else ():
            for claim in rule.of_options(self.sources, scope.options) if rule.of_options else ():
                if not is_exempt(self.sources.tree, claim, self.request.layout.settings.exemptions):
                    yield claim

    def _claims(self, subject: Subject) -> Iterator[Claim]:
        sources, (role, path) = self.sources, subject
        self.request.meter.check()
        for rule in self.rules:
            if role is As.CODE:
                claims = rule.in_code(sources, source) if rule.in_code and (source := self.code.source(path)) else ()
            else:
                check = rule.in_makefile if role is As.MAKEFILE else rule.of_listed
                claims = check(sources, path) if check else ()
            yield from (claim for claim in claims if self.request.hints or not claim.is_hint)

    def findings(self, claims: Iterable[Claim]) -> list[Finding]:
        request, snapshot = self.request, self.code.snapshot
        found = [f for f in map(self.sources.analysis.finding, claims) if request.hints or f.severity != "hint"]
        exemptions, prefix = request.layout.settings.exemptions, request.tree.dialect.prefix
        return unexempt(found, lambda path: snapshot.text(path) or "", exemptions, prefix)

    def explained(self, scope: Scope) -> Report:
        request, code, report = self.request, self.code, Report()
        subjects, verdicts = self._subjects(scope), None
        if len(subjects) >= WORTH_KEEPING and code.index and not request.layout.settings.run_probes:
            verdicts = Verdicts(request, code, code.index)
            known = list(map(verdicts.get, subjects))
            report.findings = [finding for found in known if found for finding in found]
            subjects = [subject for subject, found in zip(subjects, known, strict=True) if found is None]
        if request.on_rule:
            request.on_rule("Makefiles and C")
        if len(subjects) >= WORTH_KEEPING:
            self._prepare()
        tasks = [partial(self._run, subjects[at : at + _PER_TASK]) for at in range(0, len(subjects), _PER_TASK)]
        jobs = min(request.jobs, _MOST_JOBS) if len(tasks) > 2 else 1
        for part in share([], [], tasks, jobs, request.meter.follow_parent):
            report.unknown = report.unknown or part.unknown
            code.skipped.update(part.skipped)
            for subject, findings in part.findings:
                report.findings += findings
                if verdicts:
                    verdicts.put(subject, findings)
        if verdicts:
            verdicts.save()
        if not report.unknown:
            report.findings += self.findings(self.claims(Scope(options=scope.options)))
        report.findings = in_order(report.findings)
        return report

    def _prepare(self) -> None:
        """Encodes before the fork, and has the simulation visit each board of a long choice."""
        analysis = self.sources.analysis
        for name in analysis.tree.definitions:
            self.request.meter.check()
            analysis.encoder.value(name)
        steer_to_members(analysis, analysis.tree.choices)
        analysis.prover.simulation.update()

    def _run(self, subjects: list[Subject]) -> _Part:
        found = []
        try:
            for subject in subjects:
                claims = list(self._claims(subject))
                found.append((subject, self.findings(claims) if claims else []))
        except ExhaustedError as error:
            return _Part(found, list(self.code.skipped), str(error))
        return _Part(found, list(self.code.skipped), "")

    def _left_out(self, folders: Sequence[str]) -> list[str]:
        skipped = self.other_trees.under(folders)
        skipped.update(self.code.skipped.only(lambda path: not is_beside(path)))
        notes = skipped.notes()
        if not self.code.build.is_known:
            notes.append(
                "this tree has no Kbuild Makefiles, so each C file is taken to be built in every configuration"
            )
        return notes


def _is_listed_in(build: Build, way: Listing, makefiles: set[str]) -> bool:
    is_read = any(path in build.inputs_of(way.build_file) for path in makefiles)
    return is_read and any(path in makefiles for path, _ in way.requirements[-1].lines)
