"""A `default` or `range` that never applies, in an option or choice that is alive."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from kcslice.encoding.encoder import Encoder
from kcslice.logic.circuit import FALSE
from kcslice.reading.expressions import show
from kcslice.reading.model import Property
from kcslice.rules.analysis import Analysis, Site, symbol_of
from kcslice.rules.findings import Claim
from kcslice.rules.wording import related, title


def check_defaults(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    return _check(analysis, sites, "default")


def check_ranges(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    return _check(analysis, sites, "range")


def _check(analysis: Analysis, sites: list[Site], kind: str) -> Iterator[Claim]:
    encoder = analysis.encoder
    firsts: dict[str, dict[Property, int]] = {}
    for lines in analysis.lines(sites, kind):
        for line in lines:
            name = line.entry.name
            if name not in analysis.tree.definitions or "env" in line.entry.flags or not analysis.is_known(name):
                break
            if name not in firsts:
                firsts[name] = in_force(encoder, name, kind)
            if analysis.possible(firsts[name].get(line, FALSE)):
                break
        else:
            if any(analysis.is_live(line.entry) for line in lines):
                details = partial(_details, analysis, lines)
                yield analysis.claim(
                    f"dead-{kind}", symbol_of(lines[0].entry), lines, details, analysis.text_of(lines[0])
                )


def _is_stray(encoder: Encoder, line: Property) -> bool:
    """A choice's default that is no member. In a tree with absent files, only a defined option is surely none."""
    tree = encoder.tree
    if line.entry.kind != "choice" or line.entry.name in tree.choices.get(str(line.value), ()):
        return False
    return not (tree.open and line.value not in tree.definitions) and line.value not in tree.doubtful


def _holds(encoder: Encoder, line: Property) -> tuple[int, int]:
    """That a line may apply if no earlier one does, and that it surely does."""
    applies = encoder.applies(line)[0]
    if line.entry.kind != "choice":
        return applies, applies
    member = (encoder.value(line.entry.name).members or {}).get(str(line.value))
    if member is None:
        return FALSE if _is_stray(encoder, line) or line.entry.name in encoder.tree.choices.get(
            str(line.value), ()
        ) else applies, FALSE
    return (encoder.circuit.both(applies, member[0][0]),) * 2


def in_force(encoder: Encoder, name: str, kind: str) -> dict[Property, int]:
    """For each line of an option, that it is the first to apply."""
    circuit, found, none = encoder.circuit, {}, -FALSE
    for line in encoder.tree.lines_of(name, kind, encoder.arches):
        may, does = _holds(encoder, line)
        found[line], none = circuit.both(none, may), circuit.both(none, -does)
    return found


def _details(analysis: Analysis, lines: list[Property]) -> dict[str, Any]:
    tree, line = analysis.tree, lines[0]
    entry, text = line.entry, analysis.text_of(line)
    details: dict[str, Any] = {"severity": "warning", "message": f"`{text}` of {title(entry)} never applies"}
    # A `def_bool` also gives the type.
    details["fix"] = None if text.startswith("def_") else analysis.removal(line)
    if _is_stray(analysis.encoder, line):
        details["message"] += f": {show(line.value)} is not a member"
        details["related"] = (related(tree, entry, f"{title(entry)} has no member {show(line.value)}"),)
        return details

    def goal(encoder: Encoder) -> list[int]:
        return [encoder.circuit.any(in_force(encoder, each.entry.name, each.kind).get(each, FALSE) for each in lines)]

    if any(analysis.possible(_holds(analysis.encoder, each)[0]) for each in lines):
        details["message"] += ": an earlier one always does"
    return details | analysis.why_never(goal, analysis.arches_of(lines), entry.name)
