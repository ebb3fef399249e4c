"""A source file that a Makefile names, and that no configuration builds."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.dead_lines import INTENDED
from kcslice.analysis.sources.comparisons import DEAD_IFEQ, misread_option
from kcslice.analysis.sources.sources import Sources
from kcslice.reading.listed import Line, Role
from kcslice.rules.sources._rule import SourceRule


def check(sources: Sources, path: str) -> Iterator[Claim]:
    code = sources.code
    if path.endswith(".o") or sources.possible(code.compiled(path)):
        return
    # The object of a composite is made of its parts, whatever file has its name.
    for listing in code.build.sources[path]:
        if listing.role is not Role.SINGLE and (line := listing.line):
            yield sources.claim(RULE.name, "", *line, path, partial(_details, sources, path, line, listing.word), False)
            return


def _details(sources: Sources, path: str, line: Line, word: str) -> Details:
    why = sources.why_never(path)
    if name := misread_option(sources, why.related):
        why = why._replace(cause=name, cause_rule=DEAD_IFEQ)
    return Details(
        severity="hint" if why.is_intended else "warning",
        place=sources.lines.place(line, word),
        message=f"no configuration builds {path}{INTENDED * why.is_intended}",
        related=why.related,
        help=why.help,
        cause=why.cause,
        cause_rule=why.cause_rule,
        file=path,
        rests_on_values=True,
    )


RULE = SourceRule(
    name="dead-file",
    severity="warning",
    summary="A source file that no configuration builds",
    milder="hint when it looks intended",
    of_listed=check,
    manual="""
A file that a Makefile names, although the conditions of its line, of the composite object that it is a part of and of
the folders above it never hold together, and no other file includes it. The finding stands on the Makefile's line, and
JSON has the source's path in `file`. If the file dies with an option, the finding is folded under that option's, which
then says how many files and lines die with it.

```make wrong
ifdef CONFIG_SMP
obj-$(CONFIG_UNIPROCESSOR) += lock.o
endif
```

```make right
obj-$(CONFIG_UNIPROCESSOR) += lock.o
```
""",
)
