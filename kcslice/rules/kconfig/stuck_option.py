"""A prompt that the user can never change, of an option that is alive."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.wording import related, title
from kcslice.encoding import options
from kcslice.encoding.encoder import Encoder
from kcslice.reading.kconfig.model import OPTIONS, Entry
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    for site in sites:
        for entry in site:
            name = entry.name
            if entry.kind not in OPTIONS or not name or entry.prompt is None:
                continue
            if analysis.possible(analysis.encoder.value(name).changeable) or not tree.types(name):
                continue
            prompted = [line.entry for line in tree.lines_of(name, "prompt", analysis.focus)]
            if prompted and entry is prompted[0] and any(map(analysis.is_live, prompted)):
                yield analysis.claim(RULE.name, name, prompted, partial(_details, analysis, entry), is_hint=True)


def _details(analysis: Analysis, entry: Entry) -> Details:
    name = entry.name
    shown = analysis.possible(analysis.encoder.value(name).visible[0])

    def goal(encoder: Encoder) -> list[int]:
        return [options.encode(encoder, name).changeable]

    tree = analysis.tree
    reason = "it is the only visible member of its choice" if name in tree.choices else "it is always selected"
    cause = f"where it is shown, {reason}" if shown else "its prompt is never shown"
    details = Details("hint", f"the user can never change {name}: {cause}", at=name, rests_on_values=True)
    details = analysis.why_never(details, goal, analysis.encoder.arches & tree.defined_on(name), name)
    if details.related or not shown:
        return details
    choices = [tree.definitions[choice][0] for choice in tree.choices.get(name, ())]
    return replace(
        details, related=tuple(related(tree, c, f"{title(c)} shows no other member with it") for c in choices)
    )


RULE = KconfigRule(
    name="stuck-option",
    severity="hint",
    summary="A prompt that the user can never change",
    check=check,
    manual="""
An option that is alive and has a prompt that is never shown, or shown only while it leaves nothing to choose.

```kconfig wrong
config FLASH
	bool "Flash"
	select FLASH_PROBE

config FLASH_PROBE
	bool "Probe for chips"
	depends on FLASH
```

```kconfig right
config FLASH
	bool "Flash"

config FLASH_PROBE
	bool "Probe for chips"
	depends on FLASH
	default y
```
""",
)
