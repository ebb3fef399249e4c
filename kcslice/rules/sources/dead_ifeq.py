"""An `ifeq` that compares an option with a value that it never has in make."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.sources.comparisons import DEAD_IFEQ, never_equal, option_comparisons
from kcslice.analysis.sources.places import shortened
from kcslice.analysis.sources.sources import Sources
from kcslice.analysis.wording import related
from kcslice.builds.model import VariableTest
from kcslice.rules.sources._rule import SourceRule

_MEANT = {**dict.fromkeys(("n", "no", "0", "false", "off"), ""), **dict.fromkeys(("y", "yes", "1", "true", "on"), "y")}


def check(sources: Sources, path: str) -> Iterator[Claim]:
    for name, each in option_comparisons(sources, path):
        if never_equal(sources, name, each):
            details, subject = partial(_details, sources, name, each), sources.lines.text(each.line)
            yield sources.claim(RULE.name, name, *each.line, subject, details, _is_harmless(each))


def _is_harmless(comparison: VariableTest) -> bool:
    """A test for m is often left from the time when the option was a tristate."""
    return comparison.value == "m" and not comparison.is_bare


def _details(sources: Sources, name: str, comparison: VariableTest) -> Details:
    tree, (keyword, outcome) = sources.tree, ("ifeq", "never") if comparison.is_equal else ("ifneq", "always")
    entry = next(entry for entry in tree.definitions[name] if entry.type)
    values = "y, m or empty" if entry.type == "tristate" else "y or empty"
    meant = _MEANT.get(comparison.value.strip(" \t\"'").lower())
    reason = f"{name} is a {entry.type}, so in make it is {values}"
    if comparison.is_bare:
        meant, reason = (
            comparison.value if meant is None else meant,
            f"without `$(...)`, the name of {name} is compared",
        )
    return Details(
        severity="hint" if _is_harmless(comparison) else "warning",
        place=sources.lines.place(comparison.line),
        message=f"`{shortened(sources.lines.text(comparison.line))}` {outcome} holds",
        related=(related(tree, entry, reason),),
        help="" if meant is None else f"write `{keyword} ($({comparison.variable}),{meant})`",
    )


RULE = SourceRule(
    name=DEAD_IFEQ,
    severity="warning",
    summary="An `ifeq` on a value that the option never has",
    milder="hint when a bool is compared with m",
    in_makefile=check,
    manual="""
In make, an option that is off is empty, and never `n`. So `ifeq` with `n`, `1` or any other such text never holds, and
`ifneq` always does. The same goes for a name without its `$(...)`. A file that only such a branch lists
is folded under this finding. An option that a Makefile assigns to is left alone.

```make wrong
ifeq ($(CONFIG_SMP),n)
obj-y += lock.o
endif
```

```make right
ifeq ($(CONFIG_SMP),)
obj-y += lock.o
endif
```
""",
)
