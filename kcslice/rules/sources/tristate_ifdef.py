"""An `#ifdef` on a tristate, which takes m for n."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.sources.branches import branches_of
from kcslice.analysis.sources.places import directive_place, quoted
from kcslice.analysis.sources.sources import Sources
from kcslice.analysis.wording import related
from kcslice.builds.code import Source
from kcslice.reading.c.blocks import Block, Blocks
from kcslice.reading.conditions import AS_MODULE, About, Atom, Condition, choose, is_module, negated, settled
from kcslice.reading.snapshot import UNIT_SUFFIXES
from kcslice.rules.sources._rule import SourceRule

_DEFINED = re.compile(r"\bdefined[\s(]*(\w+)")
_TELLING = re.compile(r"\bIS_\w+\s*\(\s*(?=(\w+))|\b(\w+)_MODULE\b|\bMODULE\b")


def check(sources: Sources, source: Source) -> Iterator[Claim]:
    tree, prefix, awareness = sources.tree, sources.code.spelling.prefix, None
    for branch in branches_of(source.blocks) if tree.modules else ():
        block = branch.block
        keyword, text = block.directive.keyword, block.directive.text
        for macro in dict.fromkeys(text.split()[:1] if keyword.endswith("def") else _DEFINED.findall(text)):
            name = macro.removeprefix(prefix)
            if name == macro or "tristate" not in tree.types(name) or not branch.is_exact:
                continue
            awareness = awareness or _Awareness(source.blocks)
            if awareness.covers(block, macro):
                continue
            compiled = sources.code.compiled(source.path)
            if sources.usually_possible(compiled, block.reached, is_module(name)) and _matters(
                sources, block, name, compiled
            ):
                # Code that is built in cannot call a module, and a driver may well ask whether it is built in itself.
                is_hint = (
                    not source.path.endswith(UNIT_SUFFIXES)
                    or (sources.code.build.is_known and not sources.code.is_named(source.path))
                    or not sources.usually_possible(compiled, AS_MODULE, is_module(name))
                    or not sources.possible(compiled, AS_MODULE, negated(is_module(name)))
                )
                details = partial(_details, sources, source, block, name, is_hint)
                yield sources.claim(RULE.name, name, source.path, block.directive.line, text, details, is_hint)


class _Awareness:
    """Knows the tests of a file that tell m from n. Each bears on the lines from itself to its `#endif`."""

    def __init__(self, blocks: Blocks) -> None:
        self._ends = {block: branches[-1].last_line for branches in blocks.conditionals for block in branches}
        self._reaches: dict[str, list[tuple[int, int]]] = {}
        """For each macro, and under the empty name for all, the line of each such test and the farthest end so far."""
        for block in blocks.blocks:
            for asked, suffixed in _TELLING.findall(block.directive.text):
                earlier = self._reaches.setdefault(suffixed or asked, [(0, 0)])
                earlier.append((block.directive.line, max(earlier[-1][1], self._ends[block])))

    def covers(self, block: Block, macro: str) -> bool:
        """Tell whether the block's conditional, or one around it or inside it, has such a test."""
        return any(
            reaches[bisect_left(reaches, (self._ends[block] + 1,)) - 1][1] >= block.directive.line
            for name in (macro, "")
            if (reaches := self._reaches.get(name))
        )


def _matters(sources: Sources, block: Block, name: str, compiled: Condition) -> bool:
    """Tell whether the test can come out otherwise for m than it would for y."""
    as_yes = settled(block.test, lambda atom, _: atom == Atom(About.YES, name) or None)
    differs = choose(block.test, negated(as_yes), as_yes)
    return sources.usually_possible(compiled, block.reached, is_module(name), differs)


def _details(sources: Sources, source: Source, block: Block, name: str, is_hint: bool) -> Details:
    entry = next(entry for entry in sources.tree.definitions[name] if entry.type == "tristate")
    return Details(
        severity="hint" if is_hint else "warning",
        place=directive_place(source.path, source.text, block.directive),
        message=f"{name} can be m here, which {quoted(block)} takes for n",
        related=(related(sources.tree, entry, f"{name} is a tristate"),),
        help=_advice(sources, source, block, name),
    )


def _advice(sources: Sources, source: Source, block: Block, name: str) -> str:
    """Offer `IS_ENABLED` only with a proof that the code is in a module whenever the option is m."""
    macro, built_in = sources.code.spelling.prefix + name, negated(AS_MODULE)
    only_y = f"or IS_BUILTIN({macro}) if only y is meant"
    if not sources.possible(sources.code.compiled(source.path), block.reached, is_module(name), built_in):
        return f"write IS_ENABLED({macro}) for m or y, {only_y}"
    if source.path.endswith(UNIT_SUFFIXES):
        return f"write IS_REACHABLE({macro}), since this code can be built in while {name} is m, {only_y}"
    return (
        f"write IS_REACHABLE({macro}) around calls, since built-in code can include this file while {name} is m, "
        f"{only_y}; a struct must not depend on IS_REACHABLE, which differs between files"
    )


RULE = SourceRule(
    name="tristate-ifdef",
    severity="warning",
    summary="An `#ifdef` on a tristate that can be m there",
    milder="hint in headers, in code that is then built in, and for a module's own option",
    in_code=check,
    manual="""
For m, the build defines `CONFIG_X_MODULE` and not `CONFIG_X`, so `#ifdef CONFIG_X` leaves out code that its writer may
want. A conditional that also tests `CONFIG_X_MODULE` or `MODULE` is left alone. It is only a hint where y alone may be
what is meant: in a header, in code that is built in while the option is m, and for the option of the file's own module.

The finding offers `IS_ENABLED` only if the code is in a module whenever the option is m. Otherwise a call under it
would fail to link, so it offers `IS_REACHABLE`, which is false for a module as seen from built-in code.

```c wrong
#ifdef CONFIG_BUS
int on_bus;
#endif
```

```c right
#if IS_REACHABLE(CONFIG_BUS)
int on_bus;
#endif
```
""",
)
