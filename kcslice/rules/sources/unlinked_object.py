"""An object in `obj-y` of a folder that can be entered as a module."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.sources.sources import Sources
from kcslice.builds.model import Listing
from kcslice.encoding.build_conditions import Gates, without_doubts
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.witnesses import Witnesses
from kcslice.logic.prover import Prover
from kcslice.reading.conditions import NEVER, Condition, all_of, either, is_certain, negated
from kcslice.reading.listed import Requirement, Role
from kcslice.rules.sources._rule import SourceRule


def check(sources: Sources, path: str) -> Iterator[Claim]:
    build, analysis = sources.code.build, sources.analysis
    for way in build.sources[path] if sources.tree.modules else ():
        unlinked = build.unlinked(way)
        if unlinked == NEVER or not way.line or not sources.possible(unlinked, arches=analysis.focus):
            continue
        lost = all_of([unlinked, negated(either(*build.built(path)))])
        entrances = _as_module(sources, way, lost) if is_certain(lost) else []
        if entrances and (arches := analysis.arches_surely(sources.gates.of(lost))):
            makefile, line = way.line
            details = partial(_details, sources, path, way, entrances[0], lost, arches)
            yield Claim(RULE.name, "", makefile, line, path, arches, details)
            return


def _as_module(sources: Sources, way: Listing, lost: Condition) -> list[tuple[Listing, Requirement]]:
    """Return the folders on the way that can be in `obj-m` when the object is lost."""
    return [
        (above, step)
        for above in sources.code.build.route([way])[1:]
        for step in above.requirements
        if above.role is Role.FOLDER and step.module != NEVER and sources.possible(lost, step.module)
    ]


def _details(
    sources: Sources, path: str, way: Listing, entrance: tuple[Listing, Requirement], lost: Condition, arches: int
) -> Details:
    analysis = sources.analysis
    arch = analysis.first_arch(arches)
    # A witness depends on the order of the gates, so it is sought in a circuit of its own.
    encoder = Encoder(sources.tree, arch, base={}, like=analysis.encoder)
    goal = Gates(encoder, sources.code.is_defined_elsewhere, without_doubts).of(lost)
    witnesses = Witnesses(encoder, Prover(encoder.circuit, analysis.prover.meter))
    folder = entrance[0].path
    return Details(
        severity="warning",
        place=sources.lines.place(way.requirements[-1].lines[0], way.word),
        message=f"{way.word} is never linked when {folder}/ is entered as a module",
        related=tuple(sources.cite(*entrance)),
        help=f"make it a part of a module, or enter {folder}/ through obj-y",
        witness=witnesses.find([goal], arch, witnesses.ordinary(True)) or witnesses.find([goal], arch),
        file="" if path.endswith(".o") else path,
        headline=f"objects in obj-y are never linked when {folder}/ is entered as a module",
    )


RULE = SourceRule(
    name="unlinked-object",
    severity="warning",
    summary="An object in `obj-y` under a folder that can be entered as a module",
    of_listed=check,
    manual="""
Kbuild takes the `obj-y` of a folder only if every folder above it is in `obj-y` too. Where one is entered through
`obj-m`, the object is silently left out, although its option is y. The finding has a witness, and JSON has the source's
path in `file`. In the example, the folder is entered through `obj-$(CONFIG_BUS)`.

```make wrong bus/Makefile
obj-y += core.o
```

```make right bus/Makefile
obj-$(CONFIG_BUS) += core.o
```
""",
)
