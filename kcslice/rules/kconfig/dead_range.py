"""A `range` that never applies, in an option that is alive."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site, symbol_of
from kcslice.analysis.claims import Claim
from kcslice.analysis.first_lines import never_in_force, why_never_in_force
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    for lines in never_in_force(analysis, sites, "range"):
        details = partial(why_never_in_force, analysis, lines, analysis.removal(lines[0]))
        yield analysis.claim(RULE.name, symbol_of(lines[0].entry), lines, details, analysis.text_of(lines[0]))


RULE = KconfigRule(
    name="dead-range",
    severity="warning",
    summary="A range that never applies",
    check=check,
    manual="""
A `range` that never applies in an option that is alive. Only the first range whose condition holds is in force.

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
