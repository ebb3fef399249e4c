"""A `select` or `imply` of a live option whose condition never holds."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from kcslice.encoding.encoder import Encoder
from kcslice.reading.model import Property
from kcslice.rules.analysis import Analysis, Site
from kcslice.rules.findings import Claim


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    for lines in analysis.lines(sites, "select", "imply"):
        line = lines[0]
        if line.condition == "y" or analysis.possible(*_acts(lines, analysis.encoder)):
            continue
        if any(analysis.tree.is_boolean(each.entry.name) and analysis.is_live(each.entry) for each in lines):
            yield analysis.claim(
                "dead-select", line.entry.name, lines, partial(_details, analysis, lines), analysis.text_of(line)
            )


def _acts(lines: list[Property], encoder: Encoder) -> list[int]:
    return [encoder.circuit.any(encoder.force(line)[0] for line in lines)]


def _details(analysis: Analysis, lines: list[Property]) -> dict[str, Any]:
    line = lines[0]
    arches = analysis.arches_of(lines)
    return {
        "severity": "warning",
        "message": f"`{analysis.text_of(line)}` of {line.entry.name} never takes effect",
        **analysis.why_never(partial(_acts, lines), arches, line.entry.name),
        "fix": analysis.removal(line),
    }
