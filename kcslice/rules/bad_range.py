"""A range with reversed bounds, and a default that can fall outside the range then in force."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from kcslice.encoding import scalars
from kcslice.logic.circuit import FALSE
from kcslice.reading.model import Property
from kcslice.rules.analysis import Analysis, Site
from kcslice.rules.dead_line import in_force
from kcslice.rules.findings import Claim
from kcslice.rules.wording import describe


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, encoder, circuit = analysis.tree, analysis.encoder, analysis.circuit
    for lines in analysis.lines(sites, "range", "default"):
        for line in lines:
            name = line.entry.name
            kind = tree.type_of(name, line.arches) if name else ""
            if kind not in ("int", "hex") or not tree.lines_of(name, "range") or not analysis.is_known(name):
                continue
            applies = in_force(encoder, name, line.kind).get(line, FALSE)
            if line.kind == "range":
                faults = [(line, circuit.both(applies, _reversed(analysis, line, kind)))]
            else:
                cases = scalars.default_cases(encoder, line, kind)
                faults = [
                    (
                        limit,
                        circuit.all(
                            [
                                applies,
                                on,
                                -_reversed(analysis, limit, kind),
                                scalars.outside_line(encoder, kind, cases, limit),
                            ]
                        ),
                    )
                    for limit, on in scalars.ranges(encoder, name)
                ]
            found = next(((limit, goal) for limit, goal in faults if _arches(analysis, goal)), None)
            if found:
                arches = _arches(analysis, circuit.any(goal for _, goal in faults))
                details = partial(_details, analysis, line, *found)
                yield replace(analysis.claim("bad-range", name, lines, details, analysis.text_of(line)), arches=arches)
                break


def _reversed(analysis: Analysis, line: Property, kind: str) -> int:
    encoder = analysis.encoder
    low = scalars.limit_cases(encoder, line.value, kind)
    above = scalars.beyond(encoder, kind, low, line.high, 1)
    # That a user may type a negative number for a count is no fault of the range.
    return analysis.circuit.any(on for case, on in above.items() if len(above) == 1 or not case[1].startswith("-"))


def _arches(analysis: Analysis, goal: int) -> int:
    """Where the user's answers can bring it about. That an unknown might be out of range is no fault of the tree."""
    witnesses = analysis.witnesses
    arches = analysis.arches_where(goal)
    if not arches:
        return 0
    witness = witnesses.find([goal], analysis.first_arch(arches))
    return arches if witness and all(text.startswith("the probe ") for text in witness.assumes) else 0


def _details(analysis: Analysis, line: Property, limit: Property, goal: int) -> dict[str, Any]:
    name, arch = line.entry.name, analysis.first_arch(analysis.arches_where(goal))
    witness = analysis.witnesses.find([goal], arch)
    verb = "can be" if analysis.possible(-goal, in_force(analysis.encoder, name, line.kind)[line]) else "is"
    if line is limit:
        message = f"`{analysis.text_of(line)}` of {name} {verb} reversed: its lower bound is above its upper one"
    else:
        message = f"`{analysis.text_of(line)}` of {name} {verb} outside `{analysis.text_of(limit)}`"
    return {
        "severity": "warning",
        "message": message,
        "related": describe(analysis.tree, [limit], analysis.tree.everywhere, name),
        "witness": witness,
    }
