"""The part that a file's own conditionals, `#define`s and `#undef`s play in a proof."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from kcslice.analysis.findings import Related
from kcslice.analysis.sources.places import directive_place, quoted, related_at
from kcslice.builds.code import Source
from kcslice.reading.c.blocks import NAME, Block
from kcslice.reading.c.directives import Directive

_MOST_PER_MACRO = 2


def own_definitions(source: Source, blocks: Sequence[Block]) -> list[Directive]:
    """Return the last `#define`s and `#undef`s, before each of these tests, of the macros that it names."""
    found: dict[Directive, None] = {}
    for block in blocks:
        for macro in dict.fromkeys(NAME.findall(block.directive.text)):
            own = source.blocks.definitions.get(macro, [])
            end = bisect_left(own, block.directive.line, key=lambda each: each.directive.line)
            found.update((each.directive, None) for each in own[max(0, end - _MOST_PER_MACRO) : end])
    return list(found)


def cite_tests(source: Source, tests: Sequence[tuple[Block, bool]]) -> Iterator[Related]:
    """Yield the lines behind these outcomes. The first test is the finding's own, and is not cited."""
    definitions = own_definitions(source, [block for block, _ in tests])
    for block, wanted in tests[1:]:
        # That a definition is reached at all goes without saying.
        if not (block.is_guard and any(block.directive.line < each.line <= block.last_line for each in definitions)):
            place = directive_place(source.path, source.text, block.directive)
            yield related_at(place, f"it needs {quoted(block)} to {'hold' if wanted else 'fail'}")
    for each in definitions:
        what = f"{'defines' if each.keyword == 'define' else 'undefines'} {NAME.findall(each.text)[0]}"
        yield related_at(directive_place(source.path, source.text, each), f"the file itself {what}")
