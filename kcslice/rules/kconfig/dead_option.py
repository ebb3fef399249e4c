"""An option that can never be m or y."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.argument import argue
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.wording import listing, undefined_dependency, undefined_names
from kcslice.reading.kconfig.model import OPTIONS, Entry, Property
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, encoder = analysis.tree, analysis.encoder
    here = encoder.present(analysis.focus)
    for site in sites:
        for entry in site:
            name = entry.name
            if entry.kind not in OPTIONS or not name or not tree.is_boolean(name, entry.arches & analysis.focus):
                continue
            on = encoder.value(name).tri[0]
            if analysis.possible(on, here):
                continue
            definitions = [d for d in tree.definitions[name] if d.arches & analysis.focus and d.kind in OPTIONS]
            if entry is next((d for d in definitions if d.prompt is not None), definitions[0]):
                elsewhere = analysis.possible(on)
                details = partial(_unavailable if elsewhere else _dead, analysis, entry)
                yield analysis.claim(RULE.name, name, [entry, *definitions], details, is_hint=elsewhere)


def _unavailable(analysis: Analysis, entry: Entry) -> Details:
    tree, name = analysis.tree, entry.name
    arches = analysis.focus & tree.defined_on(name)
    return Details(
        severity="hint",
        at=name,
        rests_on_values=True,
        message=f"{name} is not available on {listing(tree.arch_names(arches), word='or')}",
        related=argue(tree, analysis.death(name, analysis.focus), arches, name),
    )


def _dead(analysis: Analysis, entry: Entry) -> Details:
    tree, name, arches = analysis.tree, entry.name, analysis.encoder.arches
    facts, (root, meant) = analysis.death(name, arches), analysis.origin(name)
    lines = [fact for fact in facts if isinstance(fact, Property)]
    suggested = (
        analysis.speller.suggest(n, line.entry.path, line.entry.name)
        for line in lines
        for n in undefined_names(tree, line)
    )
    near = [other for other in suggested if other != name]
    untyped = [n for line in lines for n in line.names if n in tree.definitions and not tree.types(n)]
    typeless = untyped[0] if untyped and root == name and not tree.open else ""
    if root != name:
        because = f"{root} can never be enabled"
    else:
        because = f"{undefined} is defined nowhere" if (undefined := undefined_dependency(tree, facts)) else ""
    return Details(
        severity="hint" if meant else "error" if tree.lines_of(name, "prompt") else "warning",
        at=name,
        rests_on_values=True,
        message=f"{name} can never be enabled" + (", which looks intended" if meant else ""),
        related=argue(tree, facts, arches & tree.defined_on(name), name),
        cause=typeless if root == name else root,
        cause_rule="missing-type" if typeless else "",
        headline=f"options are dead because {because}" if because and not meant else "",
        help=f"did you mean {listing(dict.fromkeys(filter(None, near)), word='or')}?" if any(near) else "",
    )


RULE = KconfigRule(
    name="dead-option",
    severity="error",
    summary="An option that can never be m or y",
    milder="warning without a prompt; hint when it looks intended",
    check=check,
    manual="""
A bool or tristate that can never be m or y. It is a hint if its proof rests on `BROKEN`, on a dependency that is a
literal `n`, or on a plain `default n` of an option that nothing selects; and so is what is dead through such an
option. With `--arch`, an option that is alive only on other architectures is a hint too.

```kconfig wrong
config SMP
	bool "SMP"

config TINY_RCU
	bool "Tiny RCU"
	depends on !SMP

config RCU_BOOST
	bool "Boost readers on other CPUs"
	depends on TINY_RCU && SMP
```

```kconfig right
config SMP
	bool "SMP"

config RCU_BOOST
	bool "Boost readers on other CPUs"
	depends on SMP
```
""",
)
