"""Options whose values are computed from each other."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site, symbol_of
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.wording import describe, related, title
from kcslice.encoding.dependencies import folded_reads
from kcslice.logic.graph import components
from kcslice.reading.kconfig.model import Entry, Property, is_choice
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import KconfigRule

Edges = dict[str, dict[str, Property | Entry]]


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    """Report each loop once, at the option in it that the project's own files define first."""
    tree, encoder = analysis.tree, analysis.encoder
    entries = {entry for site in sites for entry in site if entry.name}
    for site in sites:
        for entry in site:
            if entry.name:
                encoder.value(entry.name)
    order = {name: index for index, name in enumerate(tree.definitions) if name in encoder.cycles}
    loops: dict[tuple[str, ...], tuple[int, Edges]] = {}
    for bit in encoder.bits:
        names = [name for name in order if encoder.cycles[name] & bit & analysis.focus and name not in tree.doubtful]
        names = [name for name in names if tree.defined_on(name) & bit]
        edges: Edges = {name: {} for name in names}
        for name in names:
            for read, line in folded_reads(tree, name, bit):
                if read in edges and not _is_bound(line, read) and not _is_shared(tree, name, read, line):
                    edges[name].setdefault(read, line)
        for component in components(names, edges.__getitem__, ()):
            start = min(component, key=lambda name: (_is_foreign(tree, name), is_choice(name), order[name]))
            if loop := _shortest_loop(start, edges):
                arches, first = loops.get(loop, (0, edges))
                loops[loop] = arches | bit, first
    for loop, (arches, edges) in loops.items():
        there = [entry for entry in tree.definitions[loop[0]] if entry.arches & arches]
        if (entry := min(there, key=lambda entry: not tree.is_own(entry.path))) in entries:
            details = partial(_details, analysis, entry, loop, edges)
            yield Claim(RULE.name, symbol_of(entry), entry.path, entry.line, " ".join(sorted(loop)), arches, details)


def _is_shared(tree: Tree, name: str, read: str, line: Property | Entry) -> bool:
    """Tell whether one choice reads another only through a member of both, which is a finding of bad-choice."""
    choices = tree.choices.get(line.name, {}) if isinstance(line, Entry) else {}
    return name != read and name in choices and read in choices


def _is_foreign(tree: Tree, name: str) -> bool:
    return not any(tree.is_own(entry.path) for entry in tree.definitions[name])


def _is_bound(line: Property | Entry, name: str) -> bool:
    """`conf` lets the bounds of ranges refer to each other."""
    return (
        isinstance(line, Property)
        and line.kind == "range"
        and line.names.count(name) == (line.value, line.high).count(name)
    )


def _shortest_loop(start: str, edges: Edges) -> tuple[str, ...]:
    before: dict[str, str] = {}
    queue = [start]
    for name in queue:
        for read in edges[name]:
            if read == start:
                loop = [name]
                while loop[-1] != start:
                    loop.append(before[loop[-1]])
                return tuple(reversed(loop))
            if read not in before:
                before[read] = name
                queue.append(read)
    return ()


def _details(analysis: Analysis, entry: Entry, loop: tuple[str, ...], edges: Edges) -> Details:
    tree, steps = analysis.tree, []
    for name, read in zip(loop, (*loop[1:], loop[0]), strict=True):
        line = edges[name][read]
        if isinstance(line, Entry):
            steps.append(related(tree, line, f"{title(line)} is part of {title(tree.definitions[read][0])}"))
        else:
            steps += describe(tree, [line], tree.everywhere)
    chain = " -> ".join(title(tree.definitions[name][0]) for name in (*loop, loop[0]))
    how = chain if len(loop) < 10 else f"through {len(loop) - 1} others"
    return Details(
        severity="error",
        at=entry.name,
        message=f"{title(entry)} depends on itself: {how}",
        related=tuple(steps),
    )


RULE = KconfigRule(
    name="dependency-loop",
    severity="error",
    summary="Options whose values are computed from each other",
    check=check,
    manual="""
Options whose values are computed from each other on some architecture. `conf` refuses such a tree. A loop is
reported once, at the option in it that is defined first, with the line of each step.

```kconfig wrong
config GPIO
	bool "GPIO"
	depends on I2C

config EXPANDER
	bool "GPIO expander"
	depends on GPIO
	select I2C

config I2C
	bool "I2C"
```

```kconfig right
config GPIO
	bool "GPIO"

config EXPANDER
	bool "GPIO expander"
	depends on GPIO
	select I2C

config I2C
	bool "I2C"
```
""",
)
