"""A `range` that never applies, in an option that is alive."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site, symbol_of
from kcslice.analysis.claims import Claim
from kcslice.rules.kconfig._first_lines import idiom_of, never_in_force, why_never_in_force
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    for lines in never_in_force(analysis, sites, "range"):
        line, idiom = lines[0], idiom_of(analysis, lines)
        details = partial(why_never_in_force, analysis, lines, idiom)
        yield analysis.claim(RULE.name, symbol_of(line.entry), lines, details, analysis.text_of(line), bool(idiom))


RULE = KconfigRule(
    name="dead-range",
    severity="warning",
    summary="A range that never applies",
    milder="hint when it looks intended",
    check=check,
    manual="""
A `range` that never applies in an option that is alive. Only the first range whose condition holds is in force.
It is a hint in the same cases as a [`dead-default`](#dead-default).

```kconfig wrong
config SMP
	bool "SMP"

config CPUS
	int "CPUs"
	range 1 64
	range 1 1 if !SMP
	default 1
```

```kconfig right
config SMP
	bool "SMP"

config CPUS
	int "CPUs"
	range 1 1 if !SMP
	range 1 64
	default 1
```
""",
)
