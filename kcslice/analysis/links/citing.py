"""The lines that a finding about a link points to."""

import re
from collections.abc import Iterator
from dataclasses import replace

from kcslice.analysis.findings import Related
from kcslice.analysis.links.links import Links
from kcslice.analysis.sources.places import related_at, shortened
from kcslice.analysis.sources.sources import Sources
from kcslice.builds.links.definitions import Definition
from kcslice.builds.links.files import OutlinedFile
from kcslice.builds.model import Listing
from kcslice.reading.conditions import options_in
from kcslice.reading.kconfig.model import Place
from kcslice.reading.symbols.model import MACRO, Symbol


def place_of(links: Links, path: str, line: int, word: str) -> Place:
    """Return the place of a word on a line, or else that of the line's text."""
    text = [*links.program.text(path).split("\n", line)[line - 1 : line], ""][0]
    found = (word and re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text)) or re.search(r"\S(.*\S)?", text)
    return Place(path, line, found.start() + 1, found.end() + 1) if found else Place(path, line)


def cite_way(links: Links, through: tuple[tuple[str, Symbol], ...], name: str) -> Iterator[Related]:
    """Yield the macros and inline functions between a line and a name. A short report has them on one line."""
    names = [*(symbol.name for _, symbol in through), name]
    for at, (path, symbol) in enumerate(through):
        kind = "the macro" if symbol.kind == MACRO else "the inline function" if symbol.parameters else "the table"
        cited = related_at(
            place_of(links, path, symbol.line, symbol.name), f"{kind} {symbol.name} uses {names[at + 1]}"
        )
        between = f", through {', '.join(names[1:-1])}" if names[2:] else ""
        yield replace(cited, gist=f"{kind} {names[0]} uses {name}{between}" if not at else "")


def cite_blocks(links: Links, file: OutlinedFile, symbol: Symbol, verb: str, options: set[str]) -> Iterator[Related]:
    """Yield the conditionals round a symbol that test one of the options, or any if there are none."""
    for number in symbol.blocks if file.blocks else ():
        assert file.blocks
        for block, is_wanted in file.blocks[number - 1].tests():
            tested = options_in(block.test)
            if tested and (not options or not options.isdisjoint(tested)):
                text = shortened(f"#{block.directive.keyword} {block.directive.text}")
                message = f"{symbol.name} is {verb} only if `{text}` {'holds' if is_wanted else 'fails'}"
                yield related_at(place_of(links, file.path, block.directive.line, ""), message)


def cite_listing(links: Links, path: str, listing: Listing, options: set[str]) -> Iterator[Related]:
    """Yield the lines on the way to a source that test one of the options, or its own if there are none."""
    part = links.program.part_of(path)[0]
    sources = Sources(links.analysis, part.code)
    for way in part.code.build.route([listing]) if options else [listing]:
        for step in reversed(way.requirements):
            tested = options_in(step.builtin, step.module)
            if tested and (not options or not options.isdisjoint(tested)):
                yield from (replace(line, path=part.prefix + line.path) for line in sources.cite(way, step))


def cite_definition(links: Links, definition: Definition, options: set[str]) -> Iterator[Related]:
    path, symbol, compilation = definition[:3]
    yield related_at(place_of(links, path, symbol.line, symbol.name), f"{symbol.name} is defined here")
    yield from cite_blocks(links, links.program.public(path), symbol, "defined", options)
    if compilation.listing:
        yield from cite_listing(links, compilation.source, compilation.listing, options)
