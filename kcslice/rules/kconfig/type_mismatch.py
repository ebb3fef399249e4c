"""An int, hex or string that is used as a condition or selected, and a name with two types."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.wording import related
from kcslice.reading.kconfig.expressions import truth_atoms
from kcslice.reading.kconfig.model import SCALAR_TYPES, Entry, Property
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    scalars = {entry.name for entry in tree.entries if entry.type in SCALAR_TYPES}
    for site in sites:
        found: dict[tuple[int, str], list[Property]] = {}
        for entry in site:
            for line in (*entry.depends, *entry.properties):
                if line.value in scalars or not scalars.isdisjoint(line.names):
                    for name in _as_truth(analysis, line):
                        if (
                            name in scalars
                            and tree.type_of(name, line.arches)
                            and not tree.is_boolean(name, line.arches)
                        ):
                            found.setdefault((line.line, name), []).append(line)
        for (_, name), lines in found.items():
            details = partial(_misused, analysis, lines[0], name)
            yield analysis.claim(RULE.name, lines[0].entry.name, lines, details, f"{lines[0].kind} {name}")
        for entry in site:
            if entry.type and len(definitions := tree.definitions.get(entry.name, ())) > 1:
                earlier = definitions[: definitions.index(entry)]
                other = next((d for d in earlier if d.type and d.arches & entry.arches & analysis.focus), None)
                if other and other.type != entry.type:
                    yield analysis.claim(
                        RULE.name, entry.name, [entry], partial(_retyped, analysis, entry, other), entry.type
                    )
                    break


def _as_truth(analysis: Analysis, line: Property) -> Iterator[str]:
    yield from truth_atoms(line.condition)
    if line.kind in ("depends", "visible", "select", "imply") or (
        line.kind == "default" and analysis.tree.is_boolean(line.entry.name, line.arches)
    ):
        yield from truth_atoms(line.value)


def _misused(analysis: Analysis, line: Property, name: str) -> Details:
    tree = analysis.tree
    kind = tree.type_of(name, line.arches)
    article = "an" if kind == "int" else "a"
    definition = next(entry for entry in tree.definitions[name] if entry.type == kind)
    selected = line.kind in ("select", "imply") and line.value == name
    user = f" in {line.entry.name}" if line.entry.name and line.entry.kind != "choice" else ""
    effect = f"`{line.kind}`{user} cannot set it" if selected else f"as a condition{user} it is always n"
    unset = {"int": "0", "hex": "0x0"}.get(kind, '""')
    return Details(
        severity="warning",
        at=name,
        message=f"{name} is {article} {kind}, so {effect}",
        related=(related(tree, definition, f"{name} is {article} {kind}"),),
        help="" if selected else f"compare it with a value, as in {name} != {unset}",
    )


def _retyped(analysis: Analysis, entry: Entry, first: Entry) -> Details:
    return Details(
        severity="warning",
        at=entry.name,
        message=f"{entry.name} is declared {entry.type} here, but {first.type} before",
        related=(related(analysis.tree, first, f"it is {first.type} here, and the first type counts"),),
    )


RULE = KconfigRule(
    name="type-mismatch",
    severity="warning",
    summary="A number or string used as a condition, or a name with two types",
    encodes=False,
    check=check,
    manual="""
An int, hex or string that stands as a condition, where it is always n, or that is selected; or one name with two
types on one architecture.

```kconfig wrong
config CPUS
	int "CPUs"
	default 1

config BALANCE
	bool "Balance the load"
	default y if CPUS
```

```kconfig right
config CPUS
	int "CPUs"
	default 1

config BALANCE
	bool "Balance the load"
	default y if CPUS > 1
```
""",
)
