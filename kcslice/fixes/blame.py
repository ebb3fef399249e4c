"""Guesses which of the fixes that were tried together brought a new finding.

A guess only steers the search. Nothing is accepted but a set of fixes whose check came out clean.
"""

import contextlib
from collections.abc import Sequence

from kcslice.analysis.configs.outcomes import RICH, Outcomes
from kcslice.analysis.configs.scenarios import FilesEncoder, Scenario
from kcslice.analysis.findings import Finding
from kcslice.analysis.starting_point import StartingPoint
from kcslice.encoding.dependencies import Dependencies
from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.fixes.candidates import Candidate
from kcslice.logic.budget import Meter
from kcslice.reading.config.names import has_possible_name
from kcslice.reading.kconfig.tree import Tree

_FAR = 1 << 30


def suspects(
    before: Tree, after: Tree, files: Files, harms: Sequence[Finding], tried: Sequence[Candidate], meter: Meter
) -> list[list[int]]:
    """Return for each new finding the indexes of the fixes that are the likeliest to have brought it.

    Where the finding has a configuration, only the fixes that change a value in it count. Of those, it takes the ones
    that added a line of the finding's proof, or else are the fewest steps from its options.
    """
    everyone = list(range(len(tried)))
    if len(tried) == 1:
        return [everyone] * len(harms)
    graph, found = Dependencies(after, after.everywhere), []
    for harm, active in zip(harms, _active(before, after, files, harms, tried, meter), strict=True):
        meter.check()
        found.append(active if len(active) == 1 else _nearest(graph, after, harm, tried, active or everyone))
    return found


def _scenario(tree: Tree, files: Files, harm: Finding) -> Scenario | None:
    if harm.has_witness:
        return Scenario(1 << tree.arches.index(harm.settings_arch or tree.arches[0]), harm.settings)
    if harm.path not in tree.texts and has_possible_name(harm.path):
        with contextlib.suppress(KcsliceError):
            start = StartingPoint(tree, files, harm.path, tree.everywhere)
            return Scenario(start.arch, start.values)
    return None


def _active(
    before: Tree, after: Tree, files: Files, harms: Sequence[Finding], tried: Sequence[Candidate], meter: Meter
) -> list[list[int]]:
    """Return for each new finding the fixes whose entry is on in its configuration, and that change a value there."""
    keys = [index if harm.has_witness else harm.path for index, harm in enumerate(harms)]
    shown = {key: _scenario(after, files, harm) for key, harm in dict(zip(keys, harms, strict=True)).items()}
    scenarios = {key: scenario for key, scenario in shown.items() if scenario}
    if not scenarios:
        return [[] for _ in harms]
    listed = list(scenarios.values())
    old, new = (Outcomes(FilesEncoder(tree, listed), listed, meter) for tree in (before, after))

    def lanes(outcomes: Outcomes, name: str, value: str | None) -> int:
        return outcomes.lanes(outcomes.encoder.literal(name, value), RICH)

    acting = []
    for each in tried:
        differs = 0
        for name in each.changed:
            for value in (None, "y"):
                differs |= lanes(old, name, value) ^ lanes(new, name, value)
        acting.append(differs & (lanes(old, each.owner, None) | lanes(new, each.owner, None)))
    by_key = {key: [i for i, bits in enumerate(acting) if bits >> lane & 1] for lane, key in enumerate(scenarios)}
    return [by_key.get(key, []) for key in keys]


def _nearest(graph: Dependencies, tree: Tree, harm: Finding, tried: Sequence[Candidate], among: list[int]) -> list[int]:
    cited = {
        (entry.name, tree.source_text(path, number))
        for path, number in {(line.path, line.line) for line in harm.related}
        for entry in tree.by_file.get(path, ())
        if any(line.line == number for line in (*entry.depends, *entry.properties))
    }
    distances: dict[str, int] = {}
    layer, depth = {harm.symbol, harm.subject, harm.cause} - {""}, 0
    while layer:
        distances.update(dict.fromkeys(layer, depth))
        layer, depth = {read for name in layer for read in graph.successors(name)} - distances.keys(), depth + 1

    def distance(each: Candidate) -> list[int]:
        is_cited = any((each.owner, text.strip()) in cited for text in each.fix.text.split("\n"))
        names = {each.owner, each.finding.symbol, *each.changed}
        return [not is_cited, *sorted([*(distances.get(name, _FAR) for name in names), _FAR])[:2]]

    found = {index: distance(tried[index]) for index in among}
    least = min(found.values())
    return [index for index in among if found[index] == least]
