"""Keeps the findings of Kconfig files across edits, for an editor or a watcher."""

from collections.abc import Sequence
from dataclasses import replace

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.findings import Report, in_order
from kcslice.analysis.notes import notes
from kcslice.encoding.changes import compare_trees
from kcslice.encoding.encoder import Encoder
from kcslice.engine.change import subtract
from kcslice.engine.evidence import Evidence, Step
from kcslice.engine.inputs import Unit, everything
from kcslice.engine.kept import KeptEvidence
from kcslice.engine.kinds.kconfig import KconfigInputs
from kcslice.engine.options import OptionChange
from kcslice.logic.budget import Budget, Meter, Progress
from kcslice.logic.prover import Prover
from kcslice.logic.simulation import FEW_LANES
from kcslice.reading.kconfig.tree import Tree
from kcslice.workspace import Workspace

MAX_GATES = 100_000
"""Gates are never removed, and each costs most of a kilobyte with its simulation. One file needs well under that."""
_MAX_ORIGIN_GATES = 50_000
_MAX_GATES_OF_MANY = 600_000
"""Twice what a whole kernel needs."""


class _Revision:
    """A tree, with its circuit and the evidence of its units."""

    def __init__(self, workspace: Workspace, hints: bool) -> None:
        self._request = replace(workspace.request(hints, Meter()), analysis=lambda: self.analysis)
        self.analysis = _empty_analysis(workspace.tree, workspace.focus)
        self.evidence = Evidence(KconfigInputs(self._request))

    def move_to(self, tree: Tree) -> None:
        before, encoder = self.analysis.tree, self.analysis.encoder
        options = OptionChange(before, tree, encoder.move_to(tree))
        self.analysis = Analysis(encoder, self.analysis.prover, self.analysis.focus)
        self._request = replace(self._request, tree=tree)
        self.evidence = self.evidence.after(Step(options.files, options.facts, options), KconfigInputs(self._request))

    def asked(self, meter: Meter, progress: Progress | None, most_gates: int) -> Evidence:
        """Return the evidence, ready to judge more units at the cost of a meter."""
        if len(self.analysis.circuit.gates) > most_gates:
            self.analysis = _empty_analysis(self.analysis.tree, self.analysis.focus, self.analysis.encoder)
        on_rule = (lambda _: progress()) if progress else None
        self.evidence.inputs.request = replace(self._request, meter=meter, on_rule=on_rule)
        return self.evidence


def _empty_analysis(tree: Tree, focus: int, like: Encoder | None = None) -> Analysis:
    encoder = Encoder(tree, tree.everywhere, base={}, like=like)
    return Analysis(encoder, Prover(encoder.circuit, lanes=FEW_LANES), focus)


class FileFindings:
    """Only `advance` touches the workspace. All else works on the tree as that call left it."""

    def __init__(self, workspace: Workspace, hints: bool, only_new: bool = False) -> None:
        """With `only_new`, findings that the tree has now are never reported."""
        self._workspace = workspace
        self._now = _Revision(workspace, hints)
        self._origin = _Revision(workspace, hints) if only_new else None
        self._reached: tuple[dict[str, list[Unit]], dict[str, list[Unit]]] = {}, {}
        """By file, the units of the origin and of the present tree that the edits between them can bear on."""

    @property
    def analysis(self) -> Analysis:
        return self._now.analysis

    def advance(self) -> None:
        """Follow the edits that the workspace has been told of."""
        if (tree := self._workspace.tree) is not self.analysis.tree:
            self._now.move_to(tree)
            if origin := self._origin:
                then, now = origin.analysis.encoder, self.analysis.encoder
                change = compare_trees(then.tree, tree, (then.domains, now.domains), now.graph)
                options = OptionChange(then.tree, tree, change)
                self._reached = _reached(origin.evidence, options), _reached(self._now.evidence, options)

    def recall(self) -> None:
        """Start from the evidence that `kcslice check` has kept, if it has checked this very tree."""
        inputs = self._now.evidence.inputs
        for hints in dict.fromkeys((inputs.request.hints, True)):
            if kept := KeptEvidence(KconfigInputs(replace(inputs.request, hints=hints))).current():
                self._now.evidence = Evidence(inputs, kept.outcomes)
                return

    def prepare_for_edits(self) -> None:
        """Build the tables that the first edit would otherwise have to wait for."""
        self.analysis.encoder.graph.downstream(())

    def _units(self, path: str) -> list[Unit]:
        return self._reached[1].get(path, []) if self._origin else self._now.evidence.inputs.units([path], ())

    def is_clean(self, path: str) -> bool:
        """Tell whether a file is known to have no findings."""
        outcomes = self._now.evidence.outcomes
        return all((outcome := outcomes.get(unit)) and outcome.findings in ((), []) for unit in self._units(path))

    def report(self, path: str, budget: Budget | None = None, progress: Progress | None = None) -> Report:
        """Return the findings in one file. An exception from `progress` cancels the check."""
        meter = Meter(budget, progress)
        new = self._now.asked(meter, progress, MAX_GATES)
        if self._origin is None:
            return self._report(new, self._units(path))
        old = self._origin.asked(meter, progress, _MAX_ORIGIN_GATES)
        findings = subtract(old, new, self._reached[0].get(path, []), self._units(path), {})
        return Report(findings, unknown=new.unknown or old.unknown)

    def report_all(self, paths: Sequence[str], budget: Budget, progress: Progress) -> Report:
        """Return all findings in many files, old or new. One run is quicker than one for each file."""
        evidence = self._now.asked(Meter(budget, progress), None, _MAX_GATES_OF_MANY)
        return replace(self._report(evidence, evidence.inputs.units(paths, ())), notes=notes(self.analysis.tree))

    def _report(self, evidence: Evidence, units: Sequence[Unit]) -> Report:
        found = (finding for outcome in evidence.of(units, everything).values() for finding in outcome.findings or ())
        hints = evidence.inputs.request.hints
        return Report(in_order(f for f in found if hints or f.severity != "hint"), unknown=evidence.unknown)


def _reached(evidence: Evidence, options: OptionChange) -> dict[str, list[Unit]]:
    inputs, by_file = evidence.inputs, dict[str, list[Unit]]()
    if options.is_total:
        units = inputs.units(list(inputs.request.tree.texts), ())
    else:
        units = sorted({*inputs.readers_of_facts(options.facts), *evidence.readers(options.for_claims)})
    for unit in units:
        by_file.setdefault(unit.path, []).append(unit)
    return by_file
