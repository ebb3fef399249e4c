"""A `select` or `imply` of a live option whose condition never holds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.dead_lines import INTENDED, is_parked, why_dead
from kcslice.encoding.encoder import Encoder
from kcslice.fixes.edits import removal
from kcslice.reading.kconfig.expressions import Expression, show
from kcslice.reading.kconfig.model import Entry, Property
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    proved: dict[tuple[Entry, Expression], Details] = {}
    for lines in analysis.lines(sites, "select", "imply"):
        line = lines[0]
        if line.condition == "y" or analysis.possible(*_acts(lines, analysis.encoder)):
            continue
        if any(analysis.tree.is_boolean(each.entry.name) and analysis.is_live(each.entry) for each in lines):
            parked = is_parked(analysis, lines)
            details = partial(_details, analysis, lines, parked, proved)
            yield analysis.claim(RULE.name, line.entry.name, lines, details, analysis.text_of(line), parked)


def _acts(lines: list[Property], encoder: Encoder) -> list[int]:
    return [encoder.circuit.any(encoder.force(line)[0] for line in lines)]


def _details(
    analysis: Analysis, lines: list[Property], parked: bool, proved: dict[tuple[Entry, Expression], Details]
) -> Details:
    line = lines[0]
    message = f"`{analysis.text_of(line)}` of {line.entry.name} never takes effect{INTENDED * parked}"
    key = line.entry, line.condition
    if len(lines) > 1 or key not in proved:
        headline = f"{line.entry.name} is never on with {show(line.condition)}, so lines of it never take effect"
        details = Details(
            "hint" if parked else "warning",
            message,
            fix=removal(analysis.tree, line, safe=not parked),
            headline=headline,
        )
        proved[key] = why_dead(analysis, details, partial(_acts, lines), lines)
    # The selects of an entry that have one condition have one proof, unless that points to the line itself.
    elif any((reason.path, reason.line) in _places(line.entry) for reason in proved[key].related):
        del proved[key]
        return _details(analysis, lines, parked, proved)
    fix = proved[key].fix
    return replace(proved[key], message=message, fix=removal(analysis.tree, line, safe=bool(fix and fix.safe)))


def _places(entry: Entry) -> set[tuple[str, int]]:
    return {(entry.path, line.line) for line in entry.properties if line.kind in ("select", "imply")}


RULE = KconfigRule(
    name="dead-select",
    severity="warning",
    summary="A select or imply whose condition never holds",
    milder="hint when it looks intended",
    check=check,
    manual="""
A `select` or `imply` whose condition never holds while its option is on. It is a hint if the line is switched off
on purpose: by `if BROKEN`, `if n`, or an option that is itself dead on purpose.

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
