"""A `select` that has no effect, because its target is a member of a choice."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.wording import related, title
from kcslice.fixes.edits import removal
from kcslice.reading.kconfig.model import Property
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, encoder = analysis.tree, analysis.encoder
    for lines in analysis.lines(sites, "select"):
        target = str(lines[0].value)
        if target not in tree.choices or target in tree.doubtful or any(line.value != target for line in lines):
            continue
        member = tree.member_on(target)
        ordinary = encoder.present(tree.defined_on(target) & ~member)
        acts = analysis.circuit.any(encoder.force(line)[0] for line in lines)
        # Where another architecture has it as an ordinary option, the line is needed there.
        if any(line.arches & member for line in lines) and not analysis.possible(acts, ordinary):
            yield analysis.claim(RULE.name, target, lines, partial(_details, analysis, lines), lines[0].entry.name)


def _details(analysis: Analysis, lines: list[Property]) -> Details:
    tree, line = analysis.tree, lines[0]
    target = str(line.value)
    choice = next(name for name, arches in tree.choices[target].items() if any(arches & each.arches for each in lines))
    member = next(entry for entry in tree.members[choice] if entry.name == target)
    return Details(
        severity="warning",
        at=target,
        message=f"{title(line.entry)} selects {target} to no effect: a select cannot set a member of a choice",
        related=(related(tree, member, f"{target} is a member of {title(tree.definitions[choice][0])}"),),
        help=f"give the choice a `default {target} if {line.entry.name}`, or depend on {target}",
        fix=removal(analysis.tree, line),
    )


RULE = KconfigRule(
    name="select-choice-member",
    severity="warning",
    summary="A select of a member of a choice",
    check=check,
    manual="""
A `select` cannot set a member of a choice. The line is not reported if it has an effect on an architecture where
the target is an ordinary option.

```kconfig wrong
config ROUTER
	bool "Router board"
	select BIG_ENDIAN

choice
	prompt "Byte order"
config LITTLE_ENDIAN
	bool "Little"
config BIG_ENDIAN
	bool "Big"
endchoice
```

```kconfig right
config ROUTER
	bool "Router board"

choice
	prompt "Byte order"
config LITTLE_ENDIAN
	bool "Little"
	depends on !ROUTER
config BIG_ENDIAN
	bool "Big"
endchoice
```
""",
)
