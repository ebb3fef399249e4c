"""Finds the fixes that can be applied together: a check of the result lacks their findings, and has no new one.

All are tried at once. A new finding is blamed on the fix nearest to it, which gives way to its next alternative. The
blame only steers the search: nothing is accepted but a set whose check came out clean.
"""

import gc
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.findings import Finding, Fix, Report
from kcslice.check.kinds import Request
from kcslice.check.runner import Check
from kcslice.compare import configs
from kcslice.compare.comparison import Comparison
from kcslice.compare.kinds import new_findings
from kcslice.fixes.rewriting import overlap, rewritten
from kcslice.git.revisions import Revision
from kcslice.logic.budget import ExhaustedError, Meter
from kcslice.project.settings import Settings
from kcslice.rules.rule import Kind
from kcslice.text import UnreadableError, decode
from kcslice.workspace import Workspace

_FAR = 1 << 30
_SELECTED = re.compile(r"select (\w+)")


class Attempt(NamedTuple):
    finding: Finding
    fixes: tuple[Fix, ...]
    """The one to try, and then its alternatives."""


class Refusal(NamedTuple):
    finding: Finding
    harm: Finding | None
    """The new finding that came with its fix; None if the fix did not end it."""


@dataclass
class Mending:
    before: dict[str, bytes] = field(default_factory=dict)
    """The files that were open to fixes, as they were read."""
    after: dict[str, bytes] = field(default_factory=dict)
    """Those that the fixes change."""
    applied: list[Attempt] = field(default_factory=list)
    refused: list[Refusal] = field(default_factory=list)
    unknown: str = ""
    """Why the search ended early, if it did. What it had accepted by then is proved all the same."""


class Mender:
    """Writes nothing."""

    def __init__(self, start: str, given: Settings, meter: Meter, jobs: int, on_step: Callable[[str], object]) -> None:
        self.start, self.given, self.meter, self.jobs, self.on_step = start, given, meter, jobs, on_step
        self.workspace = Workspace(start, given)
        self.mending = Mending()

    def mend(self, findings: Sequence[Finding]) -> Mending:
        """Goes on until a round accepts nothing, so that a second run has nothing left to do."""
        mending = self.mending
        if not any(finding.fix and finding.fix.safe for finding in findings):
            return mending
        self._read(dict.fromkeys(finding.path for finding in findings))
        wanted = [finding for finding in findings if finding.path in mending.before]
        try:
            while wanted := self._remaining(wanted):
                count, mending.refused = len(mending.applied), []
                safe = [finding for finding in wanted if finding.fix and finding.fix.safe]
                self._round([Attempt(f, (f.fix, *f.other_fixes)) for f in safe if f.fix])
                if len(mending.applied) == count:
                    break
            else:
                mending.refused = []
        except ExhaustedError as error:
            mending.unknown = str(error)
        return mending

    def _read(self, paths: Iterable[str]) -> None:
        """Only the tree's own Kconfig files, and none that it knows by two names."""
        files, texts = self.workspace.files, self.workspace.tree.texts
        real = {path: os.path.realpath(files.absolute(path)) for path in texts}
        names = Counter(real.values())
        for path in paths:
            if path in real and names[real[path]] == 1 and not os.path.isabs(files.name(real[path])):
                try:
                    with open(real[path], "rb") as file:
                        data = file.read()
                    self.workspace.set_text(path, decode(data, path))
                except (OSError, UnreadableError):
                    continue
                self.mending.before[path] = data

    def _remaining(self, wanted: list[Finding]) -> list[Finding]:
        """These findings, as far as the fixes so far leave them, and at their present places."""
        self.on_step("finding fixes")
        for path, data in self.mending.after.items():
            self.workspace.set_text(path, decode(data, path))
        return _again(self.workspace, wanted, self.meter, self.jobs)

    def _round(self, attempts: list[Attempt]) -> None:
        """All their places count in the files as they are when the round starts."""
        mending, accepted = self.mending, list[Attempt]()
        files = mending.before | mending.after
        batch, later = attempts, list[Attempt]()
        while batch or later:
            batch, later = (batch, later) if batch else (later, [])
            if not (batch := _apart(accepted, batch)):
                continue
            self.on_step(f"proving {len(batch)} fixes")
            changed = _with_fixes(files, [*accepted, *batch])
            blamed, suspects = self._judge(mending.before | mending.after, changed, batch)
            gc.collect()  # The command runs without the collector, and each trial leaves a whole analysis behind.
            if not blamed and not suspects:
                accepted += batch
                mending.applied += batch
                mending.after |= changed
                batch = []
                continue
            later += [batch[index] for index in sorted(suspects - blamed.keys())]
            mending.refused += [Refusal(batch[i].finding, harm) for i, harm in blamed.items() if not batch[i].fixes[1:]]
            batch = [
                Attempt(attempt.finding, attempt.fixes[1:]) if index in blamed else attempt
                for index, attempt in enumerate(batch)
                if (attempt.fixes[1:] if index in blamed else index not in suspects)
            ]

    def _judge(
        self, files: dict[str, bytes], changed: dict[str, bytes], batch: list[Attempt]
    ) -> tuple[dict[int, Finding | None], set[int]]:
        """By index: the attempts that fail, with their harm, and those to put off so that others can be told apart."""
        layout = self.workspace.layout
        # Whatever the user looks at, the result must be sound on all architectures and by all rules.
        given = replace(self.given, arch=self.workspace.arches)
        revisions = [
            Revision(label, patched={path: decode(data, path) for path, data in contents.items()})
            for label, contents in (("the tree", files), ("the fixed tree", files | changed))
        ]
        comparison = Comparison(self.start, given, layout, None, *revisions)
        workspace = comparison.workspace
        workspace.settings = replace(workspace.settings, select=(), ignore=(), exemptions=())
        workspace.layout = replace(workspace.layout, settings=workspace.settings)
        report = _brought(comparison, workspace.request(True, self.meter, self.jobs))
        if report.unknown:
            raise ExhaustedError(report.unknown)
        blamed: dict[int, Finding | None] = {}
        ties = []
        for harm in sorted(report.findings, key=lambda finding: finding.severity != "error"):
            nearest = _nearest(comparison.after, harm, batch)
            if len(nearest) == 1:
                blamed.setdefault(nearest[0], harm)
            else:
                ties.append(nearest)
        if not report.findings:
            blamed |= dict.fromkeys(self._unmended(workspace, batch))
        return blamed, {index for tie in ties if blamed.keys().isdisjoint(tie) for index in tie[len(tie) // 2 :]}

    def _unmended(self, workspace: Workspace, batch: list[Attempt]) -> list[int]:
        """An entry can have two findings of one key, so they are counted."""
        findings = [attempt.finding for attempt in batch]
        left = Counter(finding.key for finding in _again(workspace, findings, self.meter, self.jobs))
        had = (
            Counter(finding.key for finding in _again(self.workspace, findings, self.meter, self.jobs))
            if left
            else left
        )
        had.subtract(finding.key for finding in findings)
        return [index for index, finding in enumerate(findings) if left[finding.key] > max(had[finding.key], 0)]


def _brought(comparison: Comparison, request: Request) -> Report:
    """Defconfigs are always judged. Makefiles and C cost the most, and are judged only if the check includes them."""
    if Kind.SOURCES in request.layout.settings.include:
        return new_findings(comparison, request, ["."])
    own = comparison.kconfig_findings(request, ["."])
    lost = configs.check(comparison, comparison.earlier(request), request, ["."])
    return Report([*own.findings, *lost.findings], unknown=own.unknown or lost.unknown)


def _again(workspace: Workspace, findings: list[Finding], meter: Meter, jobs: int) -> list[Finding]:
    """What a check of just their places finds of them now."""
    keys, rules = {finding.key for finding in findings}, tuple({finding.rule for finding in findings})
    settings = replace(workspace.settings, select=rules, ignore=())
    analysis = workspace.analysis
    check = Check(analysis, settings, sorted({finding.path for finding in findings}), None, True)
    report = check.report(meter, jobs, None, lambda claims: [analysis.finding(c) for c in claims if c.key in keys])
    if report.unknown:
        raise ExhaustedError(report.unknown)
    return report.findings


def _apart(accepted: list[Attempt], batch: list[Attempt]) -> list[Attempt]:
    """Leaves to the next round the fixes that overlap an earlier one."""
    taken: dict[str, list[Fix]] = {}
    for attempt in accepted:
        taken.setdefault(attempt.finding.path, []).append(attempt.fixes[0])
    kept = []
    for attempt in batch:
        others = taken.setdefault(attempt.finding.path, [])
        if not any(overlap(attempt.fixes[0], other) for other in others):
            others.append(attempt.fixes[0])
            kept.append(attempt)
    return kept


def _with_fixes(files: dict[str, bytes], attempts: list[Attempt]) -> dict[str, bytes]:
    fixes: dict[str, list[Fix]] = {}
    for attempt in attempts:
        fixes.setdefault(attempt.finding.path, []).append(attempt.fixes[0])
    return {path: rewritten(files[path], own) for path, own in fixes.items()}


def _nearest(analysis: Analysis, harm: Finding, batch: list[Attempt]) -> list[int]:
    """The indexes of the attempts that added a line of the new finding's proof, or else are fewest steps from it."""
    tree, places = analysis.tree, {(line.path, line.line) for line in harm.related}
    cited = {
        (entry.name, tree.source_text(path, number))
        for path, number in places
        for entry in tree.by_file.get(path, ())
        if any(line.line == number for line in (*entry.depends, *entry.properties))
    }
    successors, distances = analysis.graph_on(0).successors, dict[str, int]()
    layer, depth = {harm.symbol, harm.subject} - {""}, 0
    while layer:
        distances.update(dict.fromkeys(layer, depth))
        layer, depth = {read for name in layer for read in successors(name)} - distances.keys(), depth + 1

    def distance(attempt: Attempt) -> list[int]:
        names = {attempt.finding.symbol, attempt.finding.subject, *_SELECTED.findall(attempt.fixes[0].text)}
        is_cited = any((attempt.finding.subject, text.strip()) in cited for text in attempt.fixes[0].text.split("\n"))
        return [not is_cited, *sorted([*(distances.get(name, _FAR) for name in names), _FAR])[:2]]

    found = [distance(attempt) for attempt in batch]
    least = min(found)
    return [index for index, each in enumerate(found) if each == least]
