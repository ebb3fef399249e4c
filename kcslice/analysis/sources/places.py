"""Where things stand in Makefiles and C, and how a message quotes them."""

import re

from kcslice.analysis.findings import Related
from kcslice.reading.c.blocks import Block
from kcslice.reading.c.directives import Directive
from kcslice.reading.kconfig.model import Place

_LONGEST_QUOTE = 70


def place_at(path: str, text: str, start: int, end: int) -> Place:
    """Return the place of a stretch of the text, as far as it is on one line."""
    first, stop = text.rfind("\n", 0, start) + 1, text.find("\n", start, end)
    return Place(path, text.count("\n", 0, start) + 1, start - first + 1, (end if stop < 0 else stop) - first + 1)


def directive_place(path: str, text: str, directive: Directive) -> Place:
    written = re.split(r"/[*/]|\\?\n", text[directive.start : directive.end], maxsplit=1)[0].rstrip()
    column = directive.start - text.rfind("\n", 0, directive.start)
    return Place(path, directive.line, column, column + len(written))


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def quoted(block: Block) -> str:
    return f"`{shortened(f'#{block.directive.keyword} {block.directive.text}')}`"


def related_at(place: Place, message: str) -> Related:
    return Related(place.path, place.line, place.column, place.end_column, message)
