"""A use whose definition or declaration some configuration leaves out, and two definitions that meet."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Related
from kcslice.analysis.links.citing import cite_blocks, cite_definition, cite_listing, cite_way, place_of
from kcslice.analysis.links.clashes import Clash, clashes
from kcslice.analysis.links.gaps import Gap, Gaps
from kcslice.analysis.links.links import Fault, Lack
from kcslice.analysis.sources.places import related_at
from kcslice.encoding.witnesses import Witness
from kcslice.fixes.links import link_fixes
from kcslice.reading.conditions import NEVER, both, negated
from kcslice.rules.links._rule import LinkRule
from kcslice.text import listing

_MOST_DEFINITIONS = 2
_MOST_TRIED = 6


def check(gaps: Gaps, path: str) -> Iterator[Claim]:
    for gap in gaps.of(path):
        # The first use that fails with a usual toolchain is the one to show.
        shown = list({(each.mode.condition, each.condition): each for each in reversed(gap.faults)}.values())
        shown = sorted(shown, key=gap.faults.index)[:_MOST_TRIED]
        found = gaps.witness([gaps.failing([fault]) for fault in shown], gap.arches)
        # If the defaults fail and no option helps, some macro that was not followed must define the name.
        if found and (found[1].settings or gap.missing):
            fault, subject = shown[found[0]], " ".join(gap.missing) or min(each.name for each in gap.faults)
            details = partial(_details, gaps, path, gap, fault, found[1])
            yield Claim(RULE.name, gap.culprit, path, fault.site.use.line, subject, gap.arches, details)
    for clash in clashes(gaps, path):
        if found := gaps.witness([clash.condition], clash.arches):
            details = partial(_twice, gaps, clash, found[1])
            subject = f"also in {clash.other.path}"
            yield Claim(RULE.name, "", path, clash.own.symbol.line, subject, clash.arches, details)


def _details(gaps: Gaps, path: str, gap: Gap, fault: Fault, witness: Witness) -> Details:
    links, use = gaps.links, fault.site.use
    names = tuple(dict.fromkeys(each.name for each in (fault, *gap.faults)))
    fixes = link_fixes(gaps, gap)
    who = gap.culprit or path.rpartition("/")[2]
    verb = "link" if fault.lack is Lack.DEFINITION else "compile"
    fails = f"{who} can fail to {verb}{f' in {fault.mode.phase}' if fault.mode.phase else ''}"
    lack, advice = _lack(gaps, gap, fault)
    return Details(
        severity="warning",
        place=place_of(links, path, use.line, use.name),
        message=f"{fails}{lack}: it needs {listing(names, 3)}",
        headline=f"{who} can fail to build{lack}" if gap.missing else "",
        related=tuple(dict.fromkeys(_cited(gaps, path, gap, fault))),
        witness=witness,
        help=fixes[0].title[0].lower() + fixes[0].title[1:] if fixes else advice,
        fix=fixes[0] if fixes else None,
        other_fixes=tuple(fixes[1:]),
        identifiers=names,
    )


def _lack(gaps: Gaps, gap: Gap, fault: Fault) -> tuple[str, str]:
    """Return what goes wrong, to follow "can fail to link", and the advice for when no fix is known."""
    can, missing = gaps.links.questions.can, listing(gap.missing)
    supply = gaps.links.definitions.of(fault.name) if fault.lack is Lack.DEFINITION else None
    is_always_built = supply and not any(
        can(gaps.in_context(each.mode, both(each.condition, negated(supply.anywhere))))
        for each in gap.faults
        if each.name == fault.name
    )
    if supply and is_always_built and fault.mode.is_module:
        return " as a module, for want of an export", f"export {fault.name}, or keep this code from being a module"
    if is_always_built:
        where = f" while {missing} is a module" if len(gap.missing) == 1 else " against a module"
        return where, "keep this code from being built in then, or test IS_REACHABLE() before the use"
    if gap.missing and fault.mode.phase:
        return f" without {missing}", f"keep this code out of {fault.mode.phase} unless that has {missing}"
    if gap.missing:
        return f" without {missing}", f"have this code built only with {missing}, or give {fault.name} a stub"
    return "", f"compile the use under the same conditions as {fault.name}"


def _cited(gaps: Gaps, path: str, gap: Gap, fault: Fault) -> Iterator[Related]:
    links, options = gaps.links, set(gap.missing)
    yield from cite_way(links, fault.need.through, fault.name)
    if fault.lack is Lack.DECLARATION:
        for file, symbol in links.declarations(path, fault.name)[:_MOST_DEFINITIONS]:
            yield from cite_blocks(links, file, symbol, "declared", options)
        return
    supply = links.definitions.of(fault.name)
    assert supply
    built = [each for each in supply.definitions if each.builtin != NEVER or each.module != NEVER]
    beside = [
        each for each in built if links.questions.can(both(fault.used, links.questions.possibly(each.builtin)))
    ] or built
    for definition in list({each.path: each for each in beside}.values())[:_MOST_DEFINITIONS]:
        yield from cite_definition(links, definition, options)
    if not gap.culprit:
        yield from list(cite_listing(links, path, fault.mode.listing, set()))[:1]
    if fault.reached:
        use = fault.site.use
        message = f"the linker keeps this use, through {', '.join(fault.reached)}"
        yield related_at(place_of(links, path, use.line, use.name), message)


def _twice(gaps: Gaps, clash: Clash, witness: Witness) -> Details:
    links, own, other = gaps.links, clash.own, clash.other
    phase = f" in {clash.phase}" if clash.phase else ""
    return Details(
        severity="warning",
        place=place_of(links, own.path, own.symbol.line, own.symbol.name),
        message=f"{listing(clash.names, 3)} can be defined twice{phase}: here, and in {other.path}",
        related=tuple(
            dict.fromkeys([*list(cite_definition(links, own, set()))[1:], *cite_definition(links, other, set())])
        ),
        witness=witness,
        help="make one of the two static or weak, rename it, or have their options exclude each other",
        identifiers=clash.names,
    )


RULE = LinkRule(
    name="link-error",
    severity="warning",
    summary="A use that some configuration leaves without a definition, or a name that it defines twice",
    check=check,
    manual="""
Some configuration compiles a use of a function or variable, and then

- its definition is not built,
- its definition is in a module, while the use is built in,
- it is not exported to the module that uses it, or
- its only declaration is under a conditional that fails, so that the file does not compile.

Or two definitions of one name are linked together. The finding stands at the first use, and JSON has all the names in
`identifiers`. There is one for each source and missing option, and text shows those of one option under one headline.
[Link errors](links.md) says what is followed, and how the fix is chosen. In the example, `card.c` calls `crc8()`, which
is built through `obj-$(CONFIG_CRC8)`.

```kconfig wrong
config CARD
	tristate "Sound card"
```

```kconfig right
config CARD
	tristate "Sound card"
	select CRC8
```
""",
)
