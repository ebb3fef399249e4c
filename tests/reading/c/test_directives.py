"""The search that spares most of a file from being lexed, against lexing all of it."""

import random

from kcslice.reading.c import directives

PARTS = [
    "\n",
    "\n",
    "\n#",
    "#",
    "#if ",
    "\n#endif",
    "\n#pragma",
    "/*",
    "*/",
    "/*/",
    "//",
    '"',
    "'",
    "\\",
    " ",
    "x",
    "%",
]


def test_the_search_finds_the_directives_that_lexing_finds(monkeypatch):
    pick = random.Random(1).choices
    texts = ["".join(pick(PARTS, k=14)) for _ in range(10_000)]
    found = [list(directives.directives(text)) for text in texts]
    monkeypatch.setattr(directives, "_lines_with_a_sign", directives._NEXT.finditer)
    assert [text for text, own in zip(texts, found, strict=True) if own != list(directives.directives(text))] == []
    assert sum(map(len, found)) > 3000
