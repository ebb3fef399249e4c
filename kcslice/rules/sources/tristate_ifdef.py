"""An `#ifdef` on a tristate, which takes m for n."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.sources.places import directive_place, quoted
from kcslice.analysis.sources.sources import Sources
from kcslice.analysis.wording import related
from kcslice.builds.code import Source
from kcslice.reading.c.blocks import Block
from kcslice.reading.conditions import AS_MODULE, About, Atom, Condition, is_module, negated
from kcslice.reading.snapshot import UNIT_SUFFIXES
from kcslice.rules.sources._rule import SourceRule

_DEFINED = re.compile(r"\bdefined[\s(]*(\w+)")


def check(sources: Sources, source: Source) -> Iterator[Claim]:
    tree, prefix = sources.tree, sources.code.spelling.prefix
    for block in source.blocks.blocks if tree.modules else ():
        keyword, text = block.directive.keyword, block.directive.text
        for macro in dict.fromkeys(text.split()[:1] if keyword.endswith("def") else _DEFINED.findall(text)):
            name = macro.removeprefix(prefix)
            if name == macro or "tristate" not in tree.types(name) or _knows_of_modules(source, block, macro):
                continue
            compiled = sources.code.compiled(source.path)
            if _can(sources, compiled, block.reached, is_module(name)) and _matters(sources, block, name, compiled):
                # Code that is built in cannot call a module, and a driver may well ask whether it is built in itself.
                is_hint = (
                    not source.path.endswith(UNIT_SUFFIXES)
                    or (sources.code.build.is_known and not sources.code.is_named(source.path))
                    or not _can(sources, compiled, AS_MODULE, is_module(name))
                    or not sources.possible(compiled, AS_MODULE, negated(is_module(name)))
                )
                details = partial(_details, sources, source, block, name, is_hint)
                yield sources.claim(RULE.name, name, source.path, block.directive.line, text, details, is_hint)


def _knows_of_modules(source: Source, block: Block, macro: str) -> bool:
    """Whether the conditional, or one around it, has a test that tells m from n."""
    blocks = [each for each, _ in block.tests()]
    blocks += [other for other in source.blocks.blocks if any(each is block for each, _ in other.tests())]
    aware = re.compile(rf"\b{macro}_MODULE\b|\bIS_\w+\s*\(\s*{macro}\b|\bMODULE\b")
    return any(aware.search(each.directive.text) for each in blocks)


def _can(sources: Sources, *conditions: Condition) -> bool:
    analysis = sources.analysis
    literals = [analysis.witnesses.closed(sources.usual.of(condition)) for condition in conditions]
    return analysis.possible(*literals, analysis.encoder.present(analysis.focus))


def _matters(sources: Sources, block: Block, name: str, compiled: Condition) -> bool:
    """Whether the test can come out otherwise for m than it would for y."""
    gates = sources.usual.pretending(Atom(About.YES, name))
    circuit, now, then = sources.analysis.circuit, sources.usual.of(block.test), gates.of(block.test)
    context = [sources.usual.of(condition) for condition in (compiled, block.reached, is_module(name))]
    return sources.analysis.possible(*context, circuit.select(now, -then, then))


def _details(sources: Sources, source: Source, block: Block, name: str, is_hint: bool) -> Details:
    macro = sources.code.spelling.prefix + name
    entry = next(entry for entry in sources.tree.definitions[name] if entry.type == "tristate")
    return Details(
        severity="hint" if is_hint else "warning",
        place=directive_place(source.path, source.text, block.directive),
        message=f"{name} can be m here, which {quoted(block)} takes for n",
        related=(related(sources.tree, entry, f"{name} is a tristate"),),
        help=f"write IS_ENABLED({macro}) for m or y, or IS_BUILTIN({macro}) if only y is meant",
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

```c wrong
#ifdef CONFIG_BUS
int on_bus;
#endif
```

```c right
#if IS_ENABLED(CONFIG_BUS)
int on_bus;
#endif
```
""",
)
