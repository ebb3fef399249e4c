"""An option that no definition gives a type."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.reading.kconfig.model import OPTIONS
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    for site in sites:
        for entry in site:
            name = entry.name
            if entry.type or entry.kind not in OPTIONS or not name or name in tree.doubtful:
                continue
            untyped = analysis.focus & ~sum(tree.types(name).values())
            bare = [other for other in tree.definitions[name] if other.kind in OPTIONS and other.arches & untyped]
            if bare and entry is bare[0]:
                claim = analysis.claim(RULE.name, name, bare, partial(_details, analysis, name), is_hint=tree.open)
                yield replace(claim, arches=claim.arches & untyped)


def _details(analysis: Analysis, name: str) -> Details:
    if analysis.tree.open:
        return Details("hint", f"{name} has no type, unless a file that is absent gives it one", at=name)
    return Details("warning", f"{name} has no type, so it never gets a value", at=name)


RULE = KconfigRule(
    name="missing-type",
    severity="warning",
    summary="An option without a type",
    milder="hint where files are absent",
    encodes=False,
    check=check,
    manual="""
An option that none of its definitions gives a type. It is never written to a `.config`. Often its real definition was
renamed or removed, and a second one that only added a default was left behind.

```kconfig wrong
config CAMERA
	prompt "Camera"
```

```kconfig right
config CAMERA
	bool "Camera"
```
""",
)
