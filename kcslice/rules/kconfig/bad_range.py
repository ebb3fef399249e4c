"""A range with reversed bounds, and a default that can fall outside the range then in force."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.wording import describe
from kcslice.encoding import scalars
from kcslice.encoding.domains import is_unknown_name
from kcslice.logic.circuit import FALSE
from kcslice.reading.kconfig.expressions import Opaque, unpack
from kcslice.reading.kconfig.model import Property
from kcslice.rules.kconfig._first_lines import in_force
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    for lines in analysis.lines(sites, "range", "default"):
        for line in lines:
            name = line.entry.name
            kind = tree.type_of(name, line.arches) if name else ""
            if kind not in ("int", "hex") or not tree.lines_of(name, "range") or not analysis.is_known(name):
                continue
            faults = [
                (limit, goal)
                for limit, goal in _faults(analysis, line, kind)
                if analysis.possible(goal) and not _is_foreign(analysis, line, limit) and analysis.arches_surely(goal)
            ]
            if faults:
                arches = analysis.arches_surely(analysis.circuit.any(goal for _, goal in faults))
                details = partial(_details, analysis, line, *faults[0])
                yield replace(analysis.claim(RULE.name, name, lines, details, analysis.text_of(line)), arches=arches)
                break


def _faults(analysis: Analysis, line: Property, kind: str) -> Iterator[tuple[Property, int]]:
    """Each range that the line may be at odds with, and when it is."""
    encoder, circuit, name = analysis.encoder, analysis.circuit, line.entry.name
    applies = in_force(encoder, name, line.kind).get(line, FALSE)
    if line.kind == "range":
        yield line, circuit.both(applies, _reversed(analysis, line, kind))
        return
    cases = scalars.default_cases(encoder, line, kind)
    for limit, on in scalars.ranges(encoder, name):
        outside = scalars.outside_line(encoder, kind, cases, limit)
        yield limit, circuit.all([applies, on, outside, -_reversed(analysis, limit, kind)])


def _reversed(analysis: Analysis, line: Property, kind: str) -> int:
    encoder = analysis.encoder
    low = scalars.limit_cases(encoder, line.value, kind)
    above = scalars.beyond(encoder, kind, low, line.high, 1)
    # That a user may type a negative number for a count is no fault of the range.
    return analysis.circuit.any(on for case, on in above.items() if len(above) == 1 or not case[1].startswith("-"))


def _is_foreign(analysis: Analysis, *lines: Property) -> bool:
    """Tell whether a value on these lines may be copied from an unknown. If that is odd, the tree is not at fault."""
    tree = analysis.tree
    found = [atom for line in lines for atom in (line.value, line.high) if atom and isinstance(atom, str)]
    if tree.type_of(lines[0].entry.name) == "int" and any(atom.lower().startswith("0x") for atom in found):
        return True  # That is a finding of bad-value.
    for atom in found:
        if isinstance(unpack(atom), Opaque) or is_unknown_name(tree, atom) or atom in tree.doubtful:
            return True
        for line in (*tree.lines_of(atom, "default"), *tree.lines_of(atom, "range")):
            found += [new for new in (line.value, line.high) if new and isinstance(new, str) and new not in found]
    return False


def _details(analysis: Analysis, line: Property, limit: Property, goal: int) -> Details:
    name, arch = line.entry.name, analysis.first_arch(analysis.arches_surely(goal))
    witness = analysis.witnesses.find([analysis.witnesses.closed(goal)], arch, analysis.witnesses.unaided())
    verb = "can be" if analysis.possible(-goal, in_force(analysis.encoder, name, line.kind)[line]) else "is"
    if line is limit:
        message = f"`{analysis.text_of(line)}` of {name} {verb} reversed: its lower bound is above its upper one"
    else:
        message = f"`{analysis.text_of(line)}` of {name} {verb} outside `{analysis.text_of(limit)}`"
    return Details(
        severity="warning",
        message=message,
        related=describe(analysis.tree, [limit], analysis.tree.everywhere, name),
        witness=witness,
    )


RULE = KconfigRule(
    name="bad-range",
    severity="warning",
    summary="Reversed bounds, or a default outside its range",
    check=check,
    manual="""
A range whose lower bound can be above its upper one, or a default that can lie outside the range then in force, where
`conf` silently moves it to the bound. Not reported if it takes an odd value of an unknown, or a negative number
typed for a bound.

```kconfig wrong
config STACK_KB
	int "Stack size"
	range 4 64
	default 2
```

```kconfig right
config STACK_KB
	int "Stack size"
	range 4 64
	default 8
```
""",
)
