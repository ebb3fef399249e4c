"""A prompt that the user can never change, of an option that is alive."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from kcslice.encoding import options
from kcslice.encoding.encoder import Encoder
from kcslice.reading.linker import OPTIONS
from kcslice.reading.model import Entry
from kcslice.rules.analysis import Analysis, Site
from kcslice.rules.findings import Claim
from kcslice.rules.wording import related, title


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    for site in sites:
        for entry in site:
            name = entry.name
            if entry.kind not in OPTIONS or not name or entry.prompt is None:
                continue
            if analysis.possible(analysis.encoder.value(name).changeable) or not tree.types(name):
                continue
            prompted = [line.entry for line in tree.lines_of(name, "prompt", analysis.focus)]
            if prompted and entry is prompted[0] and any(map(analysis.is_live, prompted)):
                yield analysis.claim("stuck-option", name, prompted, partial(_details, analysis, entry), is_hint=True)


def _details(analysis: Analysis, entry: Entry) -> dict[str, Any]:
    name = entry.name
    shown = analysis.possible(analysis.encoder.value(name).visible[0])

    def goal(encoder: Encoder) -> list[int]:
        return [options.encode(encoder, name).changeable]

    tree = analysis.tree
    proof = analysis.why_never(goal, analysis.encoder.arches & tree.defined_on(name), name)
    if not proof.get("related"):
        choices = [tree.definitions[choice][0] for choice in tree.choices.get(name, ())]
        proof["related"] = tuple(
            related(tree, c, f"{title(c)} shows no other member with it") for c in choices if shown
        )
    reason = "it is the only visible member of its choice" if name in tree.choices else "it is always selected"
    return {
        "severity": "hint",
        "at": name,
        "message": f"the user can never change {name}: "
        + (f"where it is shown, {reason}" if shown else "its prompt is never shown"),
        **proof,
    }
