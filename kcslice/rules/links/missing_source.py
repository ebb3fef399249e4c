"""An object that a Makefile lists, and that nothing can make."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.links.gaps import Gaps
from kcslice.builds.model import Listing
from kcslice.encoding.witnesses import Witness
from kcslice.errors import near_names
from kcslice.reading.conditions import any_of
from kcslice.reading.snapshot import UNIT_SUFFIXES, folder_of
from kcslice.rules.links._rule import LinkRule

_MAKING_ANYTHING = re.compile(
    r"^[^#\n=]*(%[^\n=]*:(?!=)|\$\(eval|\bvpath\b|\bVPATH\b)|^[^#\n=\t]*\$\([^\n=]*\)\s*:(?!=)", re.M
)


def check(gaps: Gaps, path: str) -> Iterator[Claim]:
    links, (folder, _, name) = gaps.links, path.rpartition("/")
    stem, snapshot = name.removesuffix(".o"), links.program.code.snapshot
    # Kbuild makes `x.dtb.o` and the like by rules of its own, and takes a file that is shipped as it is.
    if (
        stem == name
        or "." in stem
        or any(each.startswith(stem + ".") for each in snapshot.folders.get(folder or ".", ()))
    ):
        return
    for listing in links.program.listings(path):
        modes = [mode for mode in links.modes(path) if mode.listing == listing]
        is_written = listing.line and listing.word in links.program.code.build.text.text(listing.line)
        if modes and listing.line and is_written and not _may_be_made(gaps, listing, stem):
            conditions = [gaps.in_context(mode) for mode in modes]
            arches = gaps.arches_where(any_of(conditions))
            if arches and (found := gaps.witness(conditions, arches)):
                details = partial(_details, gaps, path, listing, found[1])
                yield Claim(RULE.name, "", *listing.line, path, arches, details)
                return


def _may_be_made(gaps: Gaps, listing: Listing, stem: str) -> bool:
    """Tell whether a Makefile on the way has a rule that may be for the object or for its source."""
    code = gaps.links.program.code
    own = re.compile(rf"(?<![\w-]){re.escape(stem)}(\.[cSs]\b|\.o[^\n=]*:(?!=)|-(y|objs|\$))")
    read = [path for path in code.build.inputs if path in code.build.inputs_of(listing.build_file)]
    is_top = listing.build_file == "Makefile"
    texts = (code.snapshot.text(path) or "" for path in read if not path.startswith("scripts/"))
    return any(own.search(text) or (not is_top and _MAKING_ANYTHING.search(text)) for text in texts)


def _details(gaps: Gaps, path: str, listing: Listing, witness: Witness) -> Details:
    code = gaps.links.program.code
    assert listing.line
    stem, folder = path.rpartition("/")[2][:-2], folder_of(path)
    start = "" if folder == "." else folder + "/"
    beside = [name for name in code.snapshot.folders.get(folder, ()) if name.endswith(UNIT_SUFFIXES)]
    unlisted = sorted(name.rpartition(".")[0] for name in beside if start + name not in code.build.sources)
    near = [each for each in unlisted if each in stem or stem in each] or near_names(stem, unlisted)
    return Details(
        severity="warning",
        place=code.build.text.place(listing.line, listing.word),
        message=f"{listing.word} has no source, so make stops",
        witness=witness,
        help=f"did you mean {near[0]}.o?" if near else f"add {start}{stem}.c, or list its parts in {stem}-y",
    )


RULE = LinkRule(
    name="missing-source",
    severity="warning",
    summary="A listed object that has neither a source nor parts",
    check=check,
    manual="""
Some configuration asks for an object that has no source, no parts and no rule, so make stops with "No rule to make
target". A Makefile with pattern rules of its own is given the benefit of the doubt. In the example, the source is
`card.c`.

```make wrong
obj-$(CONFIG_CARD) += snd-card.o
```

```make right
obj-$(CONFIG_CARD) += snd-card.o
snd-card-y := card.o
```
""",
)
