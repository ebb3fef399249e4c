"""Checks a tree with some fixes in it, for the search in `kcslice.fixes.search`."""

import gc
from collections.abc import Mapping, Sequence
from dataclasses import replace

from kcslice.analysis.findings import Finding, Report, in_order
from kcslice.compare.comparison import Comparison
from kcslice.engine.change import new_findings
from kcslice.engine.evidence import Evidence
from kcslice.engine.inputs import inputs_of
from kcslice.engine.whole import check_inputs
from kcslice.git.revisions import Revision
from kcslice.logic.budget import ExhaustedError, Meter
from kcslice.project.settings import Settings
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.catalogue import names_of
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
        workspace, keys = self._workspace, {finding.key for finding in findings}
        tree, paths = self.tree(texts), sorted({finding.path for finding in findings})
        evidence = Evidence(inputs_of(Kind.KCONFIG, workspace.request(True, self._meter, self._jobs)))
        units = evidence.inputs.units(paths, ())
        outcomes = evidence.of(units, keys.__contains__, {finding.rule for finding in findings}).values()
        report = Report([found for outcome in outcomes for found in outcome.findings or ()], unknown=evidence.unknown)
        if sources := sorted({finding.path for finding in findings if finding.rule in names_of(Kind.LINKS)}):
            request = workspace.request(False, self._meter, self._jobs)
            report.findings += _finished(check_inputs(inputs_of(Kind.LINKS, request), sources, ()))
            paths = sorted({finding.path for finding in findings if finding.rule not in names_of(Kind.LINKS)})
        if others := [path for path in paths if path not in tree.texts]:
            report.findings += _finished(workspace.check(others, budget=self._meter.budget, jobs=self._jobs))
        return in_order(finding for finding in _finished(report) if finding.key in keys)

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
        kinds = [kind for kind in Kind if kind in (Kind.KCONFIG, Kind.CONFIGS, *workspace.settings.include)]
        return _finished(new_findings(comparison.revisions(request), ["."], kinds))


def _finished(report: Report) -> list[Finding]:
    if report.unknown:
        raise ExhaustedError(report.unknown)
    return report.findings
