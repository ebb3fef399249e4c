"""A `depends on` that the enclosing blocks and the entry's earlier lines already force."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import TOO_LONG, Analysis, Site, symbol_of
from kcslice.analysis.argument import argue
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.wording import title
from kcslice.encoding.dependencies import dependency_lines
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.proofs import Fact
from kcslice.encoding.values import Tri
from kcslice.fixes.edits import removal
from kcslice.reading.kconfig.expressions import conjuncts
from kcslice.reading.kconfig.model import Property
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    encoder, possible = analysis.encoder, analysis.possible
    for lines in analysis.lines(sites, "depends"):
        entry = lines[0].entry
        if entry.kind == "if" or any(possible(way) for line in lines for way in _lowers(encoder, line)):
            continue
        # A line that is always true, or that stands in a dead block, is not forced by its surroundings.
        if any(
            possible(_before(encoder, line)[0])
            and possible(-encoder.requirement(line)[1], encoder.present(line.arches))
            for line in lines
        ):
            details = partial(_details, analysis, lines)
            yield analysis.claim(RULE.name, symbol_of(entry), lines, details, analysis.text_of(lines[0]), True)


def _before(encoder: Encoder, line: Property) -> Tri:
    lines, choice = dependency_lines(encoder.tree, line.entry)
    here = encoder.present(line.arches)
    tris = [(here, here), *map(encoder.requirement, lines[: lines.index(line)])]
    return encoder.meet_all([*tris, encoder.value(choice).tri] if choice else tris)


def _lowers(encoder: Encoder, line: Property) -> set[int]:
    """The ways in which the line is lower than what stands before it."""
    before, own = _before(encoder, line), encoder.expression(line.value)
    return {encoder.circuit.both(before[wire], -own[wire]) for wire in (0, 1)}


def _repeated(analysis: Analysis, lines: list[Property]) -> list[Fact]:
    """The earlier lines that say all that this one does, word for word; none if there is more to it."""
    found: dict[Fact, None] = {}
    for line in lines:
        over = dependency_lines(analysis.tree, line.entry)[0]
        said = {part: earlier for earlier in over[: over.index(line)] for part in conjuncts(earlier.value)}
        if not all(part in said for part in conjuncts(line.value)):
            return []
        found |= dict.fromkeys(said[part] for part in conjuncts(line.value))
    return list(found)


def _details(analysis: Analysis, lines: list[Property]) -> Details:
    line = lines[0]
    arches = analysis.arches_of(lines)
    facts = _repeated(analysis, lines) or analysis.brief_proof(
        lambda e: [e.circuit.any(way for each in lines for way in _lowers(e, each))], arches
    )
    return Details(
        severity="hint",
        message=f"`{analysis.text_of(line)}` of {title(line.entry)} is already forced by its surroundings",
        related=argue(analysis.tree, facts or [], arches, line.entry.name, lines),
        help=TOO_LONG if facts is None else "",
        fix=removal(analysis.tree, line, safe=not analysis.tree.given.pins),
        rests_on_values=True,
    )


RULE = KconfigRule(
    name="redundant-dependency",
    severity="hint",
    summary="A dependency that its surroundings already force",
    check=check,
    manual="""
A `depends on` line that never lowers what the enclosing blocks and the entry's earlier lines allow. Inside
`if A`, `depends on B` is not redundant merely because A depends on B, if A can also be selected without B.

```kconfig wrong
config USB
	bool "USB"

if USB
config USB_SERIAL
	bool "Serial converters"
	depends on USB
endif
```

```kconfig right
config USB
	bool "USB"

if USB
config USB_SERIAL
	bool "Serial converters"
endif
```
""",
)
