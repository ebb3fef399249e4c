"""A `default` that never applies, in an option or choice that is alive."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site, symbol_of
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.wording import related, title, undefined_names
from kcslice.fixes.edits import removal
from kcslice.reading.kconfig.expressions import show
from kcslice.reading.kconfig.model import Property
from kcslice.rules.kconfig._first_lines import idiom_of, is_stray, never_in_force, why_never_in_force
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    for lines in never_in_force(analysis, sites, "default"):
        line = lines[0]
        if is_stray(analysis.encoder, line):
            idiom, details = None, partial(_stray, analysis, line)
        else:
            idiom = idiom_of(analysis, lines)
            details = partial(why_never_in_force, analysis, lines, idiom)
        yield analysis.claim(RULE.name, symbol_of(line.entry), lines, details, analysis.text_of(line), bool(idiom))


def _stray(analysis: Analysis, line: Property) -> Details:
    text, owner, value = analysis.text_of(line), title(line.entry), show(line.value)
    undefined = value in undefined_names(analysis.tree, line)
    place = related(analysis.tree, line.entry, f"{owner} has no member {value}")
    return Details(
        "warning",
        f"`{text}` of {owner} never applies: {value} is not a member",
        related=(place,),
        fix=removal(analysis.tree, line),
        cause=value if undefined else "",
        cause_rule="undefined-symbol" if undefined else "",
    )


RULE = KconfigRule(
    name="dead-default",
    severity="warning",
    summary="A default that never applies",
    milder="hint when it looks intended",
    check=check,
    manual="""
A `default` that never applies in an option or choice that is alive, because its condition never holds or an earlier
default always applies first; or a choice's default that is no member. It is a hint if it is a last fallback
after cases that cover everything, if the default that applies first always gives the same value, or if it is switched
off on purpose, as by `if BROKEN`.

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
