"""A `select` that has no effect, because its target is a member of a choice."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from kcslice.reading.model import Property
from kcslice.rules.analysis import Analysis, Site
from kcslice.rules.findings import Claim
from kcslice.rules.wording import related, title


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, encoder = analysis.tree, analysis.encoder
    for lines in analysis.lines(sites, "select"):
        target = str(lines[0].value)
        if target not in tree.choices or any(line.value != target for line in lines):
            continue
        member = sum(tree.choices[target].values())
        ordinary = encoder.present(tree.defined_on(target) & ~member)
        acts = analysis.circuit.any(encoder.force(line)[0] for line in lines)
        # Where another architecture has it as an ordinary option, the line is needed there.
        if any(line.arches & member for line in lines) and not analysis.possible(acts, ordinary):
            yield analysis.claim(
                "select-choice-member", target, lines, partial(_details, analysis, lines), lines[0].entry.name
            )


def _details(analysis: Analysis, lines: list[Property]) -> dict[str, Any]:
    tree, line = analysis.tree, lines[0]
    target = str(line.value)
    choice = next(name for name, arches in tree.choices[target].items() if any(arches & each.arches for each in lines))
    member = next(entry for entry in tree.members[choice] if entry.name == target)
    return {
        "severity": "warning",
        "at": target,
        "message": f"{title(line.entry)} selects {target} to no effect: a select cannot set a member of a choice",
        "related": (related(tree, member, f"{target} is a member of {title(tree.definitions[choice][0])}"),),
        "help": f"give the choice a `default {target} if {line.entry.name}`, or depend on {target}",
        "fix": analysis.removal(line),
    }
