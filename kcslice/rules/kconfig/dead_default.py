"""A `default` that never applies, in an option or choice that is alive."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site, symbol_of
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.first_lines import is_stray, never_in_force, why_never_in_force
from kcslice.analysis.wording import related, title
from kcslice.reading.kconfig.expressions import show
from kcslice.reading.kconfig.model import Property
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    for lines in never_in_force(analysis, sites, "default"):
        details = partial(_details, analysis, lines)
        yield analysis.claim(RULE.name, symbol_of(lines[0].entry), lines, details, analysis.text_of(lines[0]))


def _details(analysis: Analysis, lines: list[Property]) -> Details:
    line = lines[0]
    text, owner, value = analysis.text_of(line), title(line.entry), show(line.value)
    # A `def_bool` also gives the type.
    fix = None if text.startswith("def_") else analysis.removal(line)
    if not is_stray(analysis.encoder, line):
        return why_never_in_force(analysis, lines, fix)
    place = related(analysis.tree, line.entry, f"{owner} has no member {value}")
    return Details("warning", f"`{text}` of {owner} never applies: {value} is not a member", related=(place,), fix=fix)


RULE = KconfigRule(
    name="dead-default",
    severity="warning",
    summary="A default that never applies",
    check=check,
    manual="""
A `default` that never applies in an option or choice that is alive, because its condition never holds or an earlier
default always applies first; or a choice's default that is no member. A last default that is there only as a
fallback after exhaustive cases is reported too.

```kconfig wrong
config SMP
	bool "SMP"

config NUMA
	bool "NUMA"
	depends on SMP

config CPUS
	int "CPUs"
	default 8 if SMP
	default 64 if NUMA
	default 1
```

```kconfig right
config SMP
	bool "SMP"

config NUMA
	bool "NUMA"
	depends on SMP

config CPUS
	int "CPUs"
	default 64 if NUMA
	default 8 if SMP
	default 1
```
""",
)
