"""Applies fixes to a file's bytes, and leaves all else in it as it is: encoding, byte-order mark and line ends."""

import re
from collections.abc import Iterable
from itertools import accumulate

from kcslice.analysis.findings import Fix

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_END = re.compile(r"\r\n?|\n")


def rewritten(data: bytes, fixes: Iterable[Fix]) -> bytes:
    encoding = _encoding(data)
    return edited(data.decode(encoding, "surrogateescape"), fixes).encode(encoding, "surrogateescape")


def edited(text: str, fixes: Iterable[Fix]) -> str:
    """Apply fixes that do not overlap. Those that make the same edit are applied once."""
    mark = len(text) - len(text.lstrip("\ufeff"))
    starts = list(accumulate(map(len, _LINE.findall(text, mark)), initial=mark))

    def offset(line: int, column: int) -> int:
        return starts[min(line, len(starts)) - 1] + column - 1

    edits = dict.fromkeys((offset(f.line, f.column), offset(f.end_line, f.end_column), f.text) for f in fixes)
    parts, done = list[str](), 0
    # A new `depends on` goes before a new `select` in the same place.
    for start, end, new in sorted(edits):
        ending = _END.search(text, start) or _END.search(text)
        parts += text[done:start], new.replace("\n", ending[0] if ending else "\n")
        done = end
    return "".join([*parts, text[done:]])


def overlap(one: Fix, other: Fix) -> bool:
    """Tell whether two fixes in one file cannot both be applied."""
    starts = (one.line, one.column), (other.line, other.column)
    ends = (one.end_line, one.end_column), (other.end_line, other.end_column)
    if (starts[0], ends[0], one.text) == (starts[1], ends[1], other.text):
        return False
    return starts[0] < ends[1] and starts[1] < ends[0]


def _encoding(data: bytes) -> str:
    """Return the encoding of a file that `text.decode` accepts. Its mark stays in the text."""
    if b"\0" not in data:
        return "utf-8"
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    return "utf-16-be" if data[0] == 0 else "utf-16-le"
