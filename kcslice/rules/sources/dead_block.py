"""A conditional block that is never compiled, or whose condition always holds."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.dead_lines import INTENDED
from kcslice.analysis.sources.branches import Branch, branches_of
from kcslice.analysis.sources.own_macros import own_definitions
from kcslice.analysis.sources.places import directive_place, quoted
from kcslice.analysis.sources.sources import ExclusionProof, Sources
from kcslice.analysis.sources.undefined_names import undefined_names
from kcslice.builds.code import Source
from kcslice.reading.c.blocks import Block
from kcslice.reading.conditions import ALWAYS, NEVER, all_of, negated, options_in
from kcslice.rules.sources._rule import SourceRule


def check(sources: Sources, source: Source) -> Iterator[Claim]:
    undefined: dict[Block | None, set[str]] | None = None
    for branch, is_dead in _suspects(sources, source):
        if undefined is None:
            undefined = _undefined_in_tests(sources, source)
        names = options_in(*(each.test for each in branch.chain))
        if not names or branch.block in undefined:
            continue
        claim = partial(sources.claim, RULE.name, names[0], source.path, branch.block.directive.line, _subject(branch))
        if not is_dead:
            if not any(map(sources.is_undefined, names)):
                yield claim(partial(_needless, sources, source, branch), True)
        elif not _follows_from_names(sources, source, branch, undefined):
            yield claim(partial(_dead, sources, source, branch), False)


def _suspects(sources: Sources, source: Source) -> Iterator[tuple[Branch, bool]]:
    """Yield the outermost dead branches with True, and with False the lone tests that always hold."""
    is_written = has_options = is_shut = False
    for branch in branches_of(source.blocks):
        block = branch.block
        if not block.earlier:
            is_written = has_options = is_shut = False
            around = branch.reached
        is_written = is_written or sources.is_written_with_option(block)
        has_options = has_options or is_written or bool(options_in(block.test))
        # A test that is constant as it is written, like `#if 0`, switches code off on purpose.
        is_shut = is_shut or (block.earlier is not None and block.earlier.test == ALWAYS)
        if not has_options or is_shut or block.stops or block.test == NEVER:
            continue
        if not is_written and not sources.can_vary(block.test, branch.reached):
            continue
        compiled, is_alone = sources.code.compiled(source.path), not block.has_later and not block.earlier
        if not sources.possible(compiled, branch.condition):
            if sources.possible(compiled, around):
                yield branch, True
        elif sources.wants_hints and is_alone and not sources.possible(compiled, branch.reached, negated(block.test)):
            yield branch, False


def _undefined_in_tests(sources: Sources, source: Source) -> dict[Block | None, set[str]]:
    """Return the names that `undefined-symbol` reports in the directive of each block."""
    found: dict[Block | None, set[str]] = {}
    for each in undefined_names(sources, source):
        if (block := source.blocks.at(each.place.line)) and each.place.line <= _last_line(source, block):
            found.setdefault(block, set()).add(each.name)
    return found


def _follows_from_names(
    sources: Sources, source: Source, branch: Branch, undefined: dict[Block | None, set[str]]
) -> bool:
    """Tell whether a branch would be live but for undefined names that are reported on the branches before it."""
    names = {name for rival in branch.rivals for name in undefined.get(rival, ())}
    return bool(names) and sources.possible_if_defined(names, sources.code.compiled(source.path), branch.condition)


def _last_line(source: Source, block: Block) -> int:
    """Return the line on which the directive of a block ends."""
    return block.directive.line + source.text.count("\n", block.directive.start, block.directive.end)


def _subject(branch: Branch) -> str:
    return " ".join(" ".join(f"#{each.directive.keyword} {each.directive.text}" for each in branch.chain).split())


def _dead(sources: Sources, source: Source, branch: Branch) -> Details:
    block, why = branch.block, sources.why_never(source.path, list(branch.tests()), source)
    lines = block.last_line - _last_line(source, block)
    size = f"the {lines} lines under {quoted(block)} are" if lines != 1 else f"the line under {quoted(block)} is"
    idiom = _idiom(sources, source, branch, why)
    return Details(
        severity="hint" if idiom else "warning",
        place=directive_place(source.path, source.text, block.directive),
        message=f"{size} never compiled{idiom}",
        related=why.related,
        help=why.help,
        cause=why.cause,
        cause_rule=why.cause_rule,
        headline=_headline(source, branch, why),
        rests_on_values=True,
    )


def _idiom(sources: Sources, source: Source, branch: Branch, why: ExclusionProof) -> str:
    """Return why a dead block is likely to be there on purpose, as the end of its message."""
    block = branch.block
    if why.is_intended or (own_definitions(source, branch.chain) and sources.is_self_contradictory(branch.condition)):
        return INTENDED
    if why.cause:
        return ""
    is_last_resort = block.directive.keyword == "else" and len(branch.rivals) > 2
    outcome = all_of([block.test, *(negated(each.test) for each in branch.rivals)])
    if is_last_resort or block.is_guard or sources.needs_undefined(outcome):
        return ": it is a fallback that is never needed"
    return ""


def _headline(source: Source, branch: Branch, why: ExclusionProof) -> str:
    """Return what the blocks of a file share that one test kills in the same way."""
    first, *others = branch.chain
    if others and (others[1:] or branch.block.directive.keyword != "else"):
        return ""
    around = [line.line for line in why.related if line.path == source.path and line.line != first.directive.line]
    where = source.path + (f", given line {max(around)}" if around else "")
    return f"{quoted(first)} {'always' if others else 'never'} holds in {where}, so blocks are never compiled"


def _needless(sources: Sources, source: Source, branch: Branch) -> Details:
    block = branch.block
    why = sources.why_never(source.path, [(block, False), *list(branch.tests())[1:]], source)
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
A test with an undefined name gets only `undefined-symbol`, and so does the `#else` that the name kills.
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
