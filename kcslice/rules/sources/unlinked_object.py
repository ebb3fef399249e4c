"""An object in `obj-y` of a folder that can be entered as a module."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.sources.sources import Sources
from kcslice.encoding.build_conditions import Gates, without_doubts
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.witnesses import Witnesses
from kcslice.logic.prover import Prover
from kcslice.reading.conditions import NEVER, Condition, all_of, either, is_certain, negated
from kcslice.reading.kbuild.build import Way
from kcslice.reading.kbuild.lists import Role, Step
from kcslice.rules.sources._rule import SourceRule


def check(sources: Sources, path: str) -> Iterator[Claim]:
    build, analysis = sources.code.build, sources.analysis
    for way in build.ways[path] if sources.tree.modules else ():
        item, (visited, linked) = way.item, build.entered(way.makefile)
        if item.role is not Role.OBJECT or visited == linked or not item.steps[-1].lines:
            continue
        listed = [visited, negated(linked), *(step.builtin for step in item.steps)]
        if not sources.possible(*listed, arches=analysis.focus):
            continue
        lost = all_of([*listed, negated(either(*build.built(path)))])
        entrances = _as_module(sources, way, lost) if is_certain(lost) else []
        if entrances and (arches := analysis.arches_surely(sources.gates.of(lost))):
            makefile, line = item.steps[-1].lines[0]
            details = partial(_details, sources, path, way, entrances[0], lost, arches)
            yield Claim(RULE.name, "", makefile, line, path, arches, details)
            return


def _as_module(sources: Sources, way: Way, lost: Condition) -> list[tuple[Way, Step]]:
    """The folders on the way that can be in `obj-m` when the object is lost."""
    return [
        (above, step)
        for above in sources.code.build.route([way])[1:]
        for step in above.item.steps
        if above.item.role is Role.FOLDER and step.module != NEVER and sources.possible(lost, step.module)
    ]


def _details(
    sources: Sources, path: str, way: Way, entrance: tuple[Way, Step], lost: Condition, arches: int
) -> Details:
    analysis, item = sources.analysis, way.item
    arch = analysis.first_arch(arches)
    # A witness depends on the order of the gates, so it is sought in a circuit of its own.
    encoder = Encoder(sources.tree, arch, base={}, like=analysis.encoder)
    goal = Gates(encoder, sources.code.is_defined_elsewhere, without_doubts).of(lost)
    witnesses = Witnesses(encoder, Prover(encoder.circuit, analysis.prover.meter))
    folder = entrance[0].path
    return Details(
        severity="warning",
        place=sources.lines.place(item.steps[-1].lines[0], item.word),
        message=f"{item.word} is never linked when {folder}/ is entered as a module",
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
