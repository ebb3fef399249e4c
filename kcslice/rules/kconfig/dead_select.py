"""A `select` or `imply` of a live option whose condition never holds."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.encoding.encoder import Encoder
from kcslice.reading.kconfig.model import Property
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    for lines in analysis.lines(sites, "select", "imply"):
        line = lines[0]
        if line.condition == "y" or analysis.possible(*_acts(lines, analysis.encoder)):
            continue
        if any(analysis.tree.is_boolean(each.entry.name) and analysis.is_live(each.entry) for each in lines):
            yield analysis.claim(
                RULE.name, line.entry.name, lines, partial(_details, analysis, lines), analysis.text_of(line)
            )


def _acts(lines: list[Property], encoder: Encoder) -> list[int]:
    return [encoder.circuit.any(encoder.force(line)[0] for line in lines)]


def _details(analysis: Analysis, lines: list[Property]) -> Details:
    line = lines[0]
    arches = analysis.arches_of(lines)
    message = f"`{analysis.text_of(line)}` of {line.entry.name} never takes effect"
    details = Details("warning", message, fix=analysis.removal(line))
    return analysis.why_never(details, partial(_acts, lines), arches, line.entry.name)


RULE = KconfigRule(
    name="dead-select",
    severity="warning",
    summary="A select or imply whose condition never holds",
    check=check,
    manual="""
A `select` or `imply` whose condition never holds while its option is on.

```kconfig wrong
config MMU
	bool "MMU"

config TLS_EMULATION
	bool "Emulate the TLS register"

config BIG_CORE
	bool "Application core"
	depends on MMU
	select TLS_EMULATION if !MMU
```

```kconfig right
config MMU
	bool "MMU"

config TLS_EMULATION
	bool "Emulate the TLS register"

config BIG_CORE
	bool "Application core"
	select TLS_EMULATION if !MMU
```
""",
)
