"""A conditional block that is never compiled, or whose condition always holds."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.dead_lines import INTENDED
from kcslice.analysis.sources.own_macros import own_definitions
from kcslice.analysis.sources.places import directive_place, quoted
from kcslice.analysis.sources.sources import Sources, Why
from kcslice.builds.code import Source
from kcslice.reading.c.blocks import Block
from kcslice.reading.conditions import ALWAYS, NEVER, all_of, negated, options_in
from kcslice.rules.sources._rule import SourceRule


def check(sources: Sources, source: Source) -> Iterator[Claim]:
    compiled = sources.code.compiled(source.path)
    for block in source.blocks.blocks:
        branches = _branches(block)
        names = options_in(*(each.test for each in branches))
        # A test that is constant as it is written, like `#if 0`, switches code off on purpose.
        if not names or block.stops or block.test == NEVER or any(each.test == ALWAYS for each in branches[1:]):
            continue
        if not any(map(sources.is_written_with_option, branches)) and not sources.can_vary(block):
            continue
        subject = " ".join(f"#{each.directive.keyword} {each.directive.text}".strip() for each in branches[::-1])
        claim = partial(
            sources.claim, RULE.name, names[0], source.path, block.directive.line, " ".join(subject.split())
        )
        if not sources.possible(compiled, block.condition):
            if sources.possible(compiled, branches[-1].reached):
                yield claim(partial(_dead, sources, source, block), False)
        elif (
            sources.wants_hints
            and not block.has_later
            and not block.earlier
            and not any(map(sources.is_undefined, names))
            and not sources.possible(compiled, block.reached, negated(block.test))
        ):
            yield claim(partial(_needless, sources, source, block), True)


def _branches(block: Block) -> list[Block]:
    """It, and those before it in its conditional."""
    found = [block]
    while earlier := found[-1].earlier:
        found.append(earlier)
    return found


def _dead(sources: Sources, source: Source, block: Block) -> Details:
    why = sources.why_never(source.path, list(block.tests()), source)
    lines = block.last_line - block.directive.line - source.text.count("\n", block.directive.start, block.directive.end)
    size = f"the {lines} lines under {quoted(block)} are" if lines != 1 else f"the line under {quoted(block)} is"
    idiom = _idiom(sources, source, block, why)
    return Details(
        severity="hint" if idiom else "warning",
        place=directive_place(source.path, source.text, block.directive),
        message=f"{size} never compiled{idiom}",
        related=why.related,
        help=why.help,
        cause=why.cause,
        cause_rule=why.cause_rule,
        headline=_headline(source, block, why),
        rests_on_values=True,
    )


def _idiom(sources: Sources, source: Source, block: Block, why: Why) -> str:
    """Why a dead block is likely to be there on purpose, as the end of its message."""
    branches = _branches(block)
    if why.is_intended or (sources.is_shut_by_itself(block) and own_definitions(source, branches)):
        return INTENDED
    if why.cause:
        return ""
    is_last_resort = block.directive.keyword == "else" and len(branches) > 3
    outcome = all_of([block.test, *(negated(each.test) for each in branches[1:])])
    if is_last_resort or block.is_guard or sources.needs_undefined(outcome):
        return ": it is a fallback that is never needed"
    return ""


def _headline(source: Source, block: Block, why: Why) -> str:
    """What the blocks of a file share that one test kills in the same way."""
    first, *others = _branches(block)[::-1]
    if others and (others[1:] or block.directive.keyword != "else"):
        return ""
    around = [line.line for line in why.related if line.path == source.path and line.line != first.directive.line]
    where = source.path + (f", given line {max(around)}" if around else "")
    return f"{quoted(first)} {'always' if others else 'never'} holds in {where}, so blocks are never compiled"


def _needless(sources: Sources, source: Source, block: Block) -> Details:
    why = sources.why_never(source.path, [(block, False), *list(block.tests())[1:]], source)
    return Details(
        severity="hint",
        place=directive_place(source.path, source.text, block.directive),
        message=f"{quoted(block)} always holds here",
        related=why.related,
        help=why.help,
        rests_on_values=True,
    )


RULE = SourceRule(
    name="dead-block",
    severity="warning",
    summary="A preprocessor block that is never compiled",
    milder="hint when it looks intended, and for a condition that always holds",
    in_code=check,
    manual="""
A branch of an `#if` on options that no configuration compiles, given the conditionals around it and the condition
under which its file is built. Only the outermost such block is reported, and none in a file that is dead itself.
`#if 0` and a block with an `#error` or `#warning` are there on purpose. These are hints: a block that the file's own
`#define` or `#undef` switches off; a fallback, such as a value for a number that is undefined or the `#else` after
several `#elif`s; and a condition that always holds and has no `#else`.

```c wrong
#ifdef CONFIG_SMP
#ifdef CONFIG_UNIPROCESSOR
int only_cpu;
#endif
#endif
```

```c right
#ifdef CONFIG_UNIPROCESSOR
int only_cpu;
#endif
```
""",
)
