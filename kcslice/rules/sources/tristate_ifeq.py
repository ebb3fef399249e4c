"""An `ifeq` with y on a tristate, which takes m for n."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.sources.comparisons import option_comparisons
from kcslice.analysis.sources.places import shortened
from kcslice.analysis.sources.sources import Sources
from kcslice.analysis.wording import related
from kcslice.builds.model import VariableTest, VariableUse
from kcslice.reading.conditions import is_module
from kcslice.reading.snapshot import folder_of
from kcslice.rules.sources._rule import SourceRule


def check(sources: Sources, path: str) -> Iterator[Claim]:
    tree, text = sources.tree, sources.lines
    tests: dict[str, list[VariableTest]] = {}
    for name, each in option_comparisons(sources, path) if tree.modules else ():
        if "tristate" in tree.types(name):
            tests.setdefault(name, []).append(each)
    uses: dict[str, list[VariableUse]] = {}
    for use in text.uses(path) if tests else ():
        uses.setdefault(use.name, []).append(use)
    for name, (first, *others) in tests.items():
        if not all(
            each.value == "y" and each.is_equal and not (each.has_later or each.is_bare) for each in (first, *others)
        ):
            continue
        if sources.usually_possible(sources.code.build.reached(path), is_module(name)):
            is_hint = not _builds_nothing(sources, name, [first, *others], uses.get(first.variable, []))
            details = partial(_details, sources, name, first, is_hint)
            yield sources.claim(RULE.name, name, *first.line, text.text(first.line), details, is_hint)


def _builds_nothing(sources: Sources, name: str, tests: list[VariableTest], uses: list[VariableUse]) -> bool:
    """Tell whether this is the option's own Makefile, and has no use for it outside these branches."""
    inside = {line for each in tests for line in each.lines}
    is_nested = any(sources.lines.conditionals(each.line) for each in tests)
    if is_nested or any(use.place.line not in inside for use in uses):
        return False
    homes = {folder_of(entry.path) for entry in sources.tree.definitions[name]}
    return any(use.names_list for use in uses) or not homes.isdisjoint((".", folder_of(tests[0].line[0])))


def _details(sources: Sources, name: str, comparison: VariableTest, is_hint: bool) -> Details:
    entry = next(entry for entry in sources.tree.definitions[name] if entry.type == "tristate")
    message = f"{name} can be m, which `{shortened(sources.lines.text(comparison.line))}` takes for n"
    return Details(
        severity="hint" if is_hint else "warning",
        place=sources.lines.place(comparison.line),
        message=message if is_hint else f"{message}, so {name}=m builds nothing here",
        related=(related(sources.tree, entry, f"{name} is a tristate"),),
        help=f"write `ifneq ($({comparison.variable}),)` for m or y"
        + ("" if is_hint else f", or make {name} a bool if only y is meant"),
    )


RULE = SourceRule(
    name="tristate-ifeq",
    severity="warning",
    summary="An `ifeq` with y on a tristate that can be m",
    milder="hint where the Makefile has other uses for the option, or the option is another folder's",
    in_makefile=check,
    manual="""
`ifeq ($(CONFIG_X),y)` fails when X is m. If that is all that the option's own Makefile does with it, a user who picks m
gets nothing. A Makefile that also compares the option with m, or gives the test an `else`, is left alone.

```make wrong
ifeq ($(CONFIG_BUS),y)
obj-$(CONFIG_BUS) += lock.o
endif
```

```make right
obj-$(CONFIG_BUS) += lock.o
```
""",
)
