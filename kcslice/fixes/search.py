"""Finds fixes that go together: a check of the result lacks their findings, and has no new error or warning.

All are tried at once. Each new finding is blamed on a fix, which gives way to its next alternative. Where several are
equally likely, some of them wait until the others are accepted.
"""

import logging
import os
from collections import Counter
from collections.abc import Callable, Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from kcslice.analysis.findings import Finding, Fix
from kcslice.files import Files
from kcslice.fixes.blame import suspects
from kcslice.fixes.candidates import Batch, Candidate, candidate, entry_of
from kcslice.fixes.intact import leaves_file_intact
from kcslice.fixes.rewriting import rewritten
from kcslice.logic.budget import ExhaustedError, Meter
from kcslice.reading.kconfig.model import OPTIONS
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import UnreadableError, decode

MOST_TRIALS = 40
_RETRY_WITHIN = 12
"""Refused fixes get another chance on the fixed tree, unless the search has taken this many trials."""
_MOST_HALVINGS = 6
"""After so many failed trials in a row, all suspects wait, so that the other fixes get through."""

_log = logging.getLogger("kcslice")

_FixId = tuple[str, ...]
Texts = Mapping[str, str]
"""The texts that take the place of some files."""


class Checker(Protocol):
    """Checks the tree with other texts. A method raises `ExhaustedError` when the budget runs out."""

    files: Files

    def tree(self, texts: Texts) -> Tree: ...

    def still_found(self, texts: Texts, findings: Sequence[Finding]) -> list[Finding]:
        """Return the findings that have the key of one of these, at their present places."""

    def brought(self, before: Texts, after: Texts) -> list[Finding]:
        """Return the errors and warnings, of any rule and architecture, that only the later texts have."""


@dataclass
class FixResult:
    before: dict[str, bytes] = field(default_factory=dict)
    """The files that were open to fixes, as they were read."""
    after: dict[str, bytes] = field(default_factory=dict)
    """The files that the fixes change."""
    fixed: int = 0
    """The number of findings that are gone."""
    refused: list[tuple[Finding, str]] = field(default_factory=list)
    """Findings with what spoke against their last fix, in words that follow "its fix"."""
    outside: list[Finding] = field(default_factory=list)
    """The findings that are left because their fixes lie outside the change."""
    unknown: str = ""
    """Why the search ended early, if it did. What it had accepted by then is proved all the same."""


class FixSearch:
    """The search works in memory, and writes nothing."""

    def __init__(self, checker: Checker, meter: Meter, on_step: Callable[[str], object]) -> None:
        self._checker, self._meter, self._on_step = checker, meter, on_step
        self._result = FixResult()
        self._trials = 0
        self._failed: dict[_FixId, str] = {}
        """The fixes that are not to be tried again, each with the reason."""

    def run(self, findings: Sequence[Finding], changed: Mapping[str, Container[int]] | None = None) -> FixResult:
        """Fix these findings. With the `changed` lines of each file, fix only those that belong to the change."""
        result = self._result
        findings = [finding for finding in findings if _fixes(finding)]
        self._read({fix.path or finding.path for finding in findings for fix in _fixes(finding)})
        findings = [f for f in findings if all((fix.path or f.path) in result.before for fix in _fixes(f))]
        try:
            if findings:
                self._on_step("finding fixes")
                findings = self._checker.still_found(self._texts(), findings)
            if changed is not None and findings:
                tree = self._checker.tree(self._texts())
                own = {finding.key for finding in findings if _is_in_change(tree, finding, changed)}
                result.outside = [finding for finding in findings if finding.key not in own]
                findings = [finding for finding in findings if finding.key in own]
            self._search(findings)
            if result.outside and result.after:
                left = self._checker.still_found(self._texts(), result.outside)
                result.fixed, result.outside = result.fixed + len(result.outside) - len(left), left
        except ExhaustedError as error:
            result.unknown = str(error)
        return result

    def _read(self, paths: Collection[str]) -> None:
        """Read those that are the tree's own Kconfig files, and that it does not know by two names."""
        if not paths:
            return
        files = self._checker.files
        real = {path: os.path.realpath(files.absolute(path)) for path in self._checker.tree({}).texts}
        names = Counter(real.values())
        for path in sorted(paths):
            if path in real and names[real[path]] == 1 and not os.path.isabs(files.name(real[path])):
                try:
                    with open(real[path], "rb") as file:
                        data = file.read()
                    decode(data, path)
                except (OSError, UnreadableError):
                    continue
                self._result.before[path] = data

    def _texts(self, trial: Mapping[str, bytes] | None = None) -> dict[str, str]:
        contents = {**self._result.before, **self._result.after, **(trial or {})}
        return {path: decode(data, path) for path, data in contents.items()}

    def _search(self, findings: list[Finding]) -> None:
        result, is_stale = self._result, False
        while findings:
            left = self._accept_some(findings)
            if left is not None:
                findings, is_stale = left, is_stale or bool(self._failed)
                result.refused = []
            elif is_stale and self._trials < _RETRY_WITHIN:
                self._failed, is_stale = {}, False
            else:
                return

    def _accept_some(self, findings: list[Finding]) -> list[Finding] | None:
        """Try batches until one is clean, and return the findings that it leaves; None if no fix is left to try."""
        result, tree = self._result, self._checker.tree(self._texts())
        waiting: set[_FixId] = set()
        earlier_trials = self._trials
        while tried := self._batch(tree, findings, waiting) or self._batch(tree, findings, waiting := set()):
            contents = self._with_fixes(tried)
            texts = self._texts(contents)
            left = self._checker.still_found(texts, findings)
            # An entry can have two findings of one key, so they are counted.
            ended = Counter(finding.key for finding in findings) - Counter(finding.key for finding in left)
            if unended := Counter(each.finding.key for each in tried) - ended:
                self._failed |= {_id(c.finding, c.fix): "did not end it" for c in tried if c.finding.key in unended}
                continue
            if self._trials == MOST_TRIALS:
                raise ExhaustedError(f"the limit of {MOST_TRIALS} trials is reached; run it again for the rest")
            self._trials += 1
            self._on_step(f"trial {self._trials}: {len(tried)} to fix, {result.fixed} fixed so far")
            harms = sorted(self._checker.brought(self._texts(), texts), key=lambda harm: harm.severity != "error")
            if not harms:
                result.after |= contents
                result.fixed += ended.total()
                return left
            groups = suspects(tree, self._checker.tree(texts), self._checker.files, harms, tried, self._meter)
            waiting |= self._blame(tried, harms, groups, halves=self._trials - earlier_trials <= _MOST_HALVINGS)
        result.refused = [(f, self._failed[_id(f, _fixes(f)[-1])]) for f in findings if self._is_refused(f)]
        return None

    def _is_refused(self, finding: Finding) -> bool:
        return bool(_fixes(finding)) and all(_id(finding, fix) in self._failed for fix in _fixes(finding))

    def _batch(self, tree: Tree, findings: list[Finding], waiting: set[_FixId]) -> list[Candidate]:
        """Choose for each finding its first fix that has not failed, as far as they go together."""
        batch = Batch(tree)
        ready = [f for f in findings if not self._is_refused(f)]
        # The fix of a cause often ends the findings that follow from it, which then need no edit of their own.
        causes = {(finding.rule, finding.symbol) for finding in ready if not finding.cause_rule}
        for finding in ready:
            self._meter.check()
            for fix in _fixes(finding) if (finding.cause_rule, finding.cause) not in causes else ():
                if _id(finding, fix) in self._failed:
                    continue
                new = candidate(tree, finding, fix)
                if _id(finding, fix) in waiting or new.path not in self._result.before or batch.must_wait(new):
                    break
                if not batch.makes_loop(new):
                    batch.add(new)
                    break
                self._failed[_id(finding, fix)] = "would make a dependency loop"
        tried = []
        for path, own in batch.by_path.items():
            # Two removals can join a help text to a line that neither would by itself.
            if not leaves_file_intact(tree, path, [each.fix for each in own]):
                own = own[:1]
                if not leaves_file_intact(tree, path, [own[0].fix]):
                    self._failed[_id(own[0].finding, own[0].fix)] = "would change other lines too"
                    return self._batch(tree, findings, waiting)
            tried += own
        return tried

    def _with_fixes(self, tried: list[Candidate]) -> dict[str, bytes]:
        fixes: dict[str, list[Fix]] = {}
        for each in tried:
            fixes.setdefault(each.path, []).append(each.fix)
        contents = self._result.before | self._result.after
        return {path: rewritten(contents[path], own) for path, own in fixes.items()}

    def _blame(
        self, tried: list[Candidate], harms: list[Finding], groups: list[list[int]], halves: bool
    ) -> set[_FixId]:
        """Fail each fix that is the only suspect of a new finding. Return the fixes that are to wait."""
        named = [list(dict.fromkeys(_id(*tried[index][:2]) for index in group)) for group in groups]
        blamed: dict[_FixId, str] = {}
        for harm, group in zip(harms, named, strict=True):
            if len(group) == 1:
                blamed.setdefault(group[0], f"brought another finding: {harm.message} [{harm.rule}]")
        self._failed |= blamed
        ties = [group for group in named if blamed.keys().isdisjoint(group)]
        # The first fix never waits, so the next batch is not empty.
        waiting = {fix for tie in ties for fix in tie[len(tie) // 2 if halves else 0 :]} - {_id(*tried[0][:2])}
        _log.info(
            "trial %d: %d new findings, %d fixes fail, %d wait", self._trials, len(harms), len(blamed), len(waiting)
        )
        return waiting


def _fixes(finding: Finding) -> tuple[Fix, ...]:
    return (finding.fix, *finding.other_fixes) if finding.fix and finding.fix.safe else ()


def _id(finding: Finding, fix: Fix) -> _FixId:
    """Return what tells a fix from others, and stays the same when lines move."""
    return *finding.key, fix.title


def _is_in_change(tree: Tree, finding: Finding, changed: Mapping[str, Container[int]]) -> bool:
    """Tell whether the change wrote the finding's line, or a line of the entry that its fix edits."""
    if finding.line in changed.get(finding.path, ()) or finding.fix is None:
        return True
    path = finding.fix.path or finding.path
    entry = entry_of(tree, path, finding.fix)
    if entry is None:
        return False
    last = entry.end_line if entry.kind in OPTIONS else max([entry.line, *(line.line for line in entry.depends)])
    return any(line in changed.get(path, ()) for line in range(entry.line, last + 1))
