"""An `<asm/...>` header that an architecture lacks, in a source that it can build."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.links.citing import cite_listing, place_of
from kcslice.analysis.links.gaps import Gaps
from kcslice.analysis.links.links import Mode
from kcslice.encoding.witnesses import Witness
from kcslice.reading.conditions import NEVER, any_of, both
from kcslice.reading.symbols.model import Include
from kcslice.rules.links._rule import LinkRule
from kcslice.text import listing


def check(gaps: Gaps, path: str) -> Iterator[Claim]:
    links = gaps.links
    program, includes = links.program, links.names.includes
    modes = links.modes(path) if program.exists(path) and not program.arch_of(path) else []
    file = links.rough(path).file if modes else None
    for include in file.includes if file else ():
        assert file
        lacking = any_of(program.arches[arch] for arch in includes.lacking(include.name) if arch in program.arches)
        here = both(lacking, file.kept(include.blocks)) if lacking != NEVER else NEVER
        failing = [mode for mode in modes if here != NEVER and links.questions.can_when(mode.condition, here)]
        conditions = [gaps.in_context(mode, here) for mode in failing]
        arches = gaps.arches_where(any_of(conditions)) if conditions else 0
        if arches and (found := gaps.witness(conditions, arches)):
            culprit = gaps.builder(path, failing[found[0]])
            details = partial(_details, gaps, path, include, failing[found[0]], culprit, found[1])
            yield Claim(RULE.name, culprit, path, include.line, "", arches, details)
            return


def _details(gaps: Gaps, path: str, include: Include, mode: Mode, culprit: str, witness: Witness) -> Details:
    links = gaps.links
    having = [arch for arch in links.program.all_arches if arch not in links.names.includes.lacking(include.name)]
    who, name = culprit or path.rpartition("/")[2], f"<{include.name}>"
    return Details(
        severity="warning",
        place=place_of(links, path, include.line, include.name),
        message=f"{who} can fail to compile: {name} exists only on {listing(having, 4)}",
        headline=f"{who} can fail to compile, for a header that only {listing(having, 4)} can give it",
        related=tuple(cite_listing(links, path, mode.listing, set())),
        witness=witness,
        help=f"have {who} depend on {listing(having, 4, 'or')}, or include a header that every architecture has",
    )


RULE = LinkRule(
    name="missing-header",
    severity="warning",
    summary="An `<asm/...>` header that an architecture which builds the file lacks",
    check=check,
    manual="""
A source includes an `<asm/...>` header, and can be built on an architecture that has no such header, neither its own
nor a generic one. There is one finding for each source. The example's driver includes `<asm/msr.h>`.

```kconfig wrong
config FAN
	tristate "Fan"
	depends on X86 || COMPILE_TEST
```

```kconfig right
config FAN
	tristate "Fan"
	depends on X86
```
""",
)
