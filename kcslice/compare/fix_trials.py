"""Checks a tree with some fixes in it, for the search in `kcslice.fixes.search`."""

import gc
from collections.abc import Mapping, Sequence
from dataclasses import replace

from kcslice.analysis.findings import Finding, Report
from kcslice.check.runner import Check
from kcslice.compare import configs
from kcslice.compare.comparison import Comparison
from kcslice.compare.kinds import new_findings
from kcslice.git.revisions import Revision
from kcslice.logic.budget import ExhaustedError, Meter
from kcslice.project.settings import Settings
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import Kind
from kcslice.workspace import Workspace


class TrialChecker:
    def __init__(self, start: str, given: Settings, meter: Meter, jobs: int) -> None:
        self._start, self._given, self._meter, self._jobs = start, given, meter, jobs
        self._workspace = Workspace(start, given)
        self.files = self._workspace.files

    def tree(self, texts: Mapping[str, str]) -> Tree:
        for path, text in texts.items():
            self._workspace.set_text(path, text)
        return self._workspace.tree

    def still_found(self, texts: Mapping[str, str], findings: Sequence[Finding]) -> list[Finding]:
        workspace, tree, keys = self._workspace, self.tree(texts), {finding.key for finding in findings}
        paths, analysis = sorted({finding.path for finding in findings}), workspace.analysis
        settings = replace(workspace.settings, select=tuple({finding.rule for finding in findings}), ignore=())
        check = Check(analysis, settings, paths, None, True)
        report = check.report(
            self._meter, self._jobs, None, lambda cs: [analysis.finding(c) for c in cs if c.key in keys]
        )
        if others := [path for path in paths if path not in tree.texts]:
            more = _finished(workspace.check(others, budget=self._meter.budget, jobs=self._jobs))
            report.findings += [finding for finding in more if finding.key in keys]
        return _finished(report)

    def brought(self, before: Mapping[str, str], after: Mapping[str, str]) -> list[Finding]:
        """Defconfigs are always judged. Makefiles and C cost the most, and are judged only if the check has them."""
        gc.collect()  # The command runs without the collector, and each trial leaves a whole analysis behind.
        # Whatever the user looks at, the result must be sound on all architectures and by all rules.
        given = replace(self._given, arch=self._workspace.arches)
        revisions = Revision("the tree", patched=dict(before)), Revision("the fixed tree", patched=dict(after))
        comparison = Comparison(self._start, given, self._workspace.layout, None, *revisions)
        workspace = comparison.workspace
        workspace.settings = replace(workspace.settings, select=(), ignore=(), exemptions=())
        workspace.layout = replace(workspace.layout, settings=workspace.settings)
        request = workspace.request(False, self._meter, self._jobs)
        if Kind.SOURCES in workspace.settings.include:
            return _finished(new_findings(comparison, request, ["."]))
        own = _finished(comparison.kconfig_findings(request, ["."]))
        return own + _finished(configs.check(comparison, comparison.earlier(request), request, ["."]))


def _finished(report: Report) -> list[Finding]:
    if report.unknown:
        raise ExhaustedError(report.unknown)
    return report.findings
