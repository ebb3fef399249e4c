"""An int or hex that can be without a value where one is needed."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.encoding import scalars
from kcslice.encoding.assumptions import is_written
from kcslice.logic.circuit import FALSE
from kcslice.rules.kconfig._first_lines import in_force
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, encoder, dialect = analysis.tree, analysis.encoder, analysis.tree.dialect
    if dialect.grammar.tool and not dialect.semantics.empty_numbers:
        return
    here = encoder.present(analysis.focus)

    def happens(*goals: int) -> bool:
        return analysis.possible(analysis.witnesses.closed(analysis.circuit.all(goals)), here)

    for lines in analysis.lines(sites, "prompt", "range"):
        line, name = lines[0], lines[0].entry.name
        kind = tree.type_of(name, line.arches) if name else ""
        if kind not in ("int", "hex") or not analysis.is_known(name):
            continue
        if line.kind == "prompt":
            if line is tree.lines_of(name, "prompt")[0] and happens(
                encoder.value(name).visible[0], _is_empty(analysis, name, kind)
            ):
                message = f"{name} can be visible without a default, and is then empty"
                details = partial(_details, analysis, message, "add a default that always applies")
                yield analysis.claim(RULE.name, name, lines, details, is_hint=tree.open)
            continue
        for bound in dict.fromkeys((str(line.value), line.high)):
            is_number = tree.type_of(bound, line.arches) in ("int", "hex") and analysis.is_known(bound)
            if is_number and happens(in_force(encoder, name, "range").get(line, FALSE), -is_written(encoder, bound)):
                message = f"{bound} can be without a value while it bounds {name}, and then counts as zero"
                details = partial(
                    _details, analysis, message, f"give the range the condition under which {bound} is set"
                )
                yield analysis.claim(RULE.name, name, lines, details, bound, is_hint=tree.open)


def _is_empty(analysis: Analysis, name: str, kind: str) -> int:
    """That no default applies, and no range moves the value away from zero."""
    encoder, tree = analysis.encoder, analysis.tree
    ways = [encoder.applies(line)[0] for line in tree.lines_of(name, "default", encoder.arches)]
    ways += [encoder.force(line)[0] for line in tree.selectors.get(name, ()) if line.high]
    return -encoder.circuit.any([*ways, scalars.outside(encoder, name, kind, {(kind, "0"): -FALSE})])


def _details(analysis: Analysis, message: str, advice: str) -> Details:
    return Details("hint" if analysis.tree.open else "warning", message, help=advice)


RULE = KconfigRule(
    name="empty-number",
    severity="warning",
    summary="A number that can be empty at its prompt or as a bound",
    milder="hint where files are absent",
    check=check,
    manual="""
An int or hex whose prompt can be visible while no default applies. Tools older than Linux 6.8, and kconfiglib, leave it
empty: `make oldconfig` asks again without end when it has no terminal, and C gets a macro without a value. Also a range
whose bound can be an option without a value. The rule is silent where the tree's tool is known to use zero instead.

```kconfig wrong
config LOAD_ADDR
	hex "Load address"
```

```kconfig right
config LOAD_ADDR
	hex "Load address"
	default 0x8000
```
""",
)
