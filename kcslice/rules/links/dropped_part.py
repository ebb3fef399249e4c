"""A part that is listed under a tristate, in a composite object that can be built in."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.links.gaps import Gaps
from kcslice.analysis.links.questions import required
from kcslice.builds.model import Listing
from kcslice.encoding.witnesses import Witness
from kcslice.reading.conditions import NEVER, all_of, either, negated
from kcslice.reading.listed import Role
from kcslice.rules.links._rule import LinkRule


def check(gaps: Gaps, path: str) -> Iterator[Claim]:
    links = gaps.links
    build, questions = links.program.code.build, links.questions
    for listing in links.program.listings(path) if links.tree.modules else ():
        *outer, own = listing.requirements
        if listing.role is not Role.OBJECT or not outer or own.module in (NEVER, own.builtin) or not listing.line:
            continue
        wanted = all_of([build.built_by(listing, {own}).builtin, own.module, negated(own.builtin)])
        lost = all_of([questions.with_implied(wanted), negated(either(*build.built(path)))])
        names = [name for name in required(own.module) if links.tree.type_of(name) == "tristate"]
        if names and questions.can(lost) and (arches := gaps.arches_where(lost)):
            # A module of another subsystem cannot serve built-in code, so then leaving the part out is meant.
            is_own = any(path.startswith(entry.path.rpartition("/")[0]) for entry in links.tree.definitions[names[0]])
            if is_own and (found := gaps.witness([questions.surely(lost)], arches)):
                details = partial(_details, gaps, path, listing, names[0], found[1])
                yield Claim(RULE.name, names[0], *listing.line, path, arches, details)
                return


def _details(gaps: Gaps, path: str, listing: Listing, option: str, witness: Witness) -> Details:
    assert listing.line
    whole = listing.target.rpartition("/")[2] + ".o"
    return Details(
        severity="warning",
        place=gaps.links.program.code.build.text.place(listing.line, listing.word),
        message=f"{listing.word} is silently left out when {option} is m and {whole} is built in",
        headline=f"parts of {whole} are silently left out when {option} is m and {whole} is built in",
        witness=witness,
        help=f"make {option} a bool, or build {listing.word} as a module of its own",
        file=path,
    )


RULE = LinkRule(
    name="dropped-part",
    severity="warning",
    summary="A part under a tristate, in a composite object that can be built in",
    check=check,
    manual="""
Kbuild takes `card-m` only for a module. If `card.o` is built in while the part's own option is m, the part is left out
without a word. Where the option belongs to another subsystem, that is taken to be meant.

```make wrong
obj-$(CONFIG_CARD) += card.o
card-y := core.o
card-$(CONFIG_CARD_MIXER) += mixer.o
```

```make right
obj-$(CONFIG_CARD) += card.o
card-y := core.o
obj-$(CONFIG_CARD_MIXER) += mixer.o
```
""",
)
