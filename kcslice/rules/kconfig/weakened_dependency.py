"""A second definition whose default gives an option a value while its dependencies are off."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Severity
from kcslice.analysis.wording import related
from kcslice.encoding.dependencies import dependency_lines
from kcslice.reading.kconfig.expressions import (
    show,
)
from kcslice.reading.kconfig.model import OPTIONS, Entry, Property, is_stand_in
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, encoder, circuit = analysis.tree, analysis.encoder, analysis.circuit
    here, witnesses = encoder.present(analysis.focus), analysis.witnesses
    for site in sites:
        entry = site[0]
        name = entry.name
        if entry.type or entry.kind not in OPTIONS or len(tree.definitions.get(name, ())) < 2 or name in tree.choices:
            continue
        real = [other for other in tree.definitions[name] if other.type]
        # Where other boards repeat the type, setting the option past its prompt is the project's way.
        if entry.prompt is not None or len({(other.path, other.line) for other in real}) != 1:
            continue
        if not all(_needs(tree, other) for other in real):
            continue
        # So is a default for wherever the prompt beside it is hidden. A number too many mostly does no harm.
        is_beside = entry.path == real[0].path and entry.parent in (None, *real[0].enclosing())
        has_no_better_way = not tree.is_boolean(name) and not tree.dialect.has_configdefault
        severity: Severity = "hint" if tree.open or is_beside or has_no_better_way else "warning"
        allowed = encoder.highest([encoder.dependency(other) for other in real])[0]
        typed = encoder.present(analysis.arches_of(real))
        for lines in analysis.lines([site], "default"):
            goal = circuit.all([_gives_value(analysis, lines), -allowed, typed])
            # What an absent file defines, such as a board's devicetree, may be just what meets the dependency.
            is_possible = all(analysis.possible(way(goal), here) for way in (witnesses.closed, witnesses.provided))
            if is_possible and analysis.is_known(name):
                details = partial(_details, analysis, lines[0], real, severity)
                yield analysis.claim(RULE.name, name, lines, details, is_hint=severity == "hint")
                break


def _needs(tree: Tree, entry: Entry) -> list[Property]:
    return dependency_lines(tree, entry)[0]


def _gives_value(analysis: Analysis, lines: list[Property]) -> int:
    encoder, name = analysis.encoder, lines[0].entry.name
    # Which default is the first to apply does not matter: one of this kind then does.
    ways = [encoder.applies(line)[0] for line in lines]
    if analysis.tree.is_boolean(name):
        values = [encoder.expression(line.value)[0] for line in lines]
        ways = [encoder.circuit.all([*pair, encoder.value(name).tri[0]]) for pair in zip(ways, values, strict=True)]
    return encoder.circuit.any(ways)


def _details(analysis: Analysis, line: Property, real: list[Entry], severity: Severity) -> Details:
    tree, name = analysis.tree, line.entry.name
    needs = [need for need in _needs(tree, real[0]) if not is_stand_in(need.entry.path)] or _needs(tree, real[0])
    others = ", or on the conditions of the other places that source it" * (len(real) > 1)
    words = show(("&&", *(need.value for need in needs))) if len(needs) > 1 else show(needs[0].value)
    advice = f"write `configdefault {name}`" if tree.dialect.has_configdefault else ""
    return Details(
        severity,
        f"this second definition can give {name} a value while its dependencies are off",
        related=(related(tree, needs[-1], f"{name} depends on {words}{others}"),),
        help=advice or f"add `depends on {words}` to this definition",
    )


RULE = KconfigRule(
    name="weakened-dependency",
    severity="warning",
    summary="A second definition that sets an option past its dependencies",
    milder="hint where files are absent, or it looks intended",
    check=check,
    manual="""
The dependencies of an option's definitions are joined with "or". So a second definition that only adds a default, as
board files have them, gives the option a value even where the `depends on` of its real definition is off. A default
that stands outside the prompt's block in the same file looks intended. So does one of an int, hex or string outside
Zephyr, where there is no `configdefault` to write in its place.

```kconfig wrong
config CACHE
	bool "Cache"

config LINE_SIZE
	int "Line size"
	depends on CACHE
	default 32 if !BIG

config BIG
	bool "Big core"

if BIG
config LINE_SIZE
	default 64
endif
```

```kconfig right
config CACHE
	bool "Cache"

config LINE_SIZE
	int "Line size"
	depends on CACHE
	default 32 if !BIG

config BIG
	bool "Big core"

if BIG
config LINE_SIZE
	depends on CACHE
	default 64
endif
```
""",
)
