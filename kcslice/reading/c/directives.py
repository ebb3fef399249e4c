"""Finds the directives of a C file as GCC does by default: after splicing its lines, and outside its comments."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from kcslice import deadline

TESTS = ("if", "ifdef", "ifndef", "elif", "elifdef", "elifndef")
INCLUDES = ("include", "include_next", "import")
_KEYWORDS = "|".join(("define", "endif", "else", *TESTS, *INCLUDES, "undef", "error", "warning"))
_SPLICE = re.compile(r"(\\[ \t\f\v]*+\n)")
_BLOCK_COMMENT = r"/\*[^*]*+(?:\*(?!/)[^*]*+)*+(?:\*/)?"
_COMMENT = rf"{_BLOCK_COMMENT}|//[^\n]*+"
# A quote that is never closed, as in `#warning don't`, takes the rest of its line.
_LITERAL = r""""(?:[^"\\\n]++|\\.?)*+"?|'(?:[^'\\\n]++|\\.?)*+'?"""
_HEADER_NAME = r'<[^>\n]*+>|"[^"\n]*+"'
_GAP = rf"[ \t\f\v]*+(?:{_BLOCK_COMMENT}[ \t\f\v]*+)*+"
_REST = rf"""[^/"'\n]*+(?:(?>{_COMMENT}|{_LITERAL}|/)[^/"'\n]*+)*+"""
_NEXT = re.compile(
    rf"(?:(?!{_GAP}(?:#|%:)){_REST}\n)*+{_GAP}"
    rf"(?:(#|%:){_GAP}(?:({'|'.join(INCLUDES)}){_GAP}({_HEADER_NAME})|({_KEYWORDS})(?![\w$]))?)?({_REST})"
)
"""Passes over lines of code, and takes the next line that starts with `#`, or else the last line."""
_SIGN = re.compile(rf"#(?<![^\s/]#)(?=[ \t\f\v]*+(?:/|{_KEYWORDS}))")
"""Every directive that is written with `#` starts so."""
_ANY_SIGN = re.compile("#|%:")
_SIGNS_PER_STEP = 32
_HIDING = re.compile(f"{_COMMENT}|{_LITERAL}")

_RAW_START = re.compile(r'R"[^\s()\\"]{0,16}\(')
_RAW = re.compile(rf'\b(?:u8|[uUL])?R"([^\s()\\"]{{0,16}})\((?s:.*?)(?:\)\1"|\Z)|{_COMMENT}|{_LITERAL}')
_TRIGRAPH = re.compile(r"\?\?([=/'()!<>-])")
_TRIGRAPHS = dict(zip("=/'()!<>-", "#\\^[]|{}~", strict=True))
_SEPARATOR = re.compile(r"'(?<=\w')\w[^\n]{0,500}?(?:/\*|[^\n]{500})")
"""A quote that may separate digits matters to other lines only where a comment opens after it."""
_SEPARATED = re.compile(rf"\b\d(?:'?\w)*+|{_COMMENT}|{_LITERAL}")


class Directive(NamedTuple):
    keyword: str
    text: str
    """What follows the keyword, on one line and without comments."""
    line: int
    start: int
    end: int
    """Offsets in the file."""


class _Spliced:
    """A text without its backslash-newlines, and with the way from each offset in it to that in the original."""

    def __init__(self, written: str, has_raw_strings: bool = True) -> None:
        parts = _SPLICE.split(written) if "\\" in written else [written]
        self.text = "".join(parts[::2])
        self.splices = list(accumulate(map(len, parts[:-1:2])))
        self._removed = [0, *accumulate(map(len, parts[1::2]))]
        if has_raw_strings and _RAW_START.search(self.text):
            self.text = _RAW.sub(_as_plain_string, self.text)

    def original(self, offset: int) -> int:
        return offset + self._removed[bisect_right(self.splices, offset)]


def without_splices(text: str) -> str:
    return _SPLICE.sub("", text) if "\\" in text else text


def _as_plain_string(found: re.Match[str]) -> str:
    return found[0] if found[1] is None else '"' + " " * (len(found[0]) - 2) + '"'


def _blanked(found: re.Match[str]) -> str:
    return " " if found[0][0] == "/" else found[0]


def directives(text: str) -> Iterator[Directive]:
    return _directives(text, _Spliced(text))


def _directives(written: str, spliced: _Spliced) -> Iterator[Directive]:
    line, counted, new = 1, 0, tuple.__new__
    for found in _lines_with_a_sign(spliced.text):
        _, include, header, keyword, body = found.groups()
        if keyword or include:
            start, end = found.start(1), found.end()
            if spliced.splices:
                start, end = spliced.original(start), spliced.original(end)
            line += written.count("\n", counted, start)
            counted = start
            body = _HIDING.sub(_blanked, body) if "/" in body else body
            yield new(Directive, (keyword or include, (header + body if header else body).strip(), line, start, end))


def _lines_with_a_sign(text: str) -> Iterator[re.Match[str]]:
    """Lexing costs ten times as much as searching, so code is lexed only where a comment may be open at its end."""
    at, has_digraph = 0, "%" in text and "%:" in text
    for number, sign in enumerate((_ANY_SIGN if has_digraph else _SIGN).finditer(text)):
        if not number % _SIGNS_PER_STEP:
            deadline.step()
        while sign.start() >= at:
            start = text.rfind("\n", at, sign.start())
            if start > at and ((opened := text.rfind("/*", at, start)) < 0 or text.find("*/", opened + 2, start) >= 0):
                at = start
            found = _NEXT.match(text, at)
            assert found
            at = found.end()
            yield found


def in_other_dialects(text: str) -> list[list[Directive]]:
    """Return a file's directives with trigraphs, without raw strings and with digit separators, where it has any."""
    others, joined = [], without_splices(text)
    if _TRIGRAPH.search(text):
        others.append(directives(_TRIGRAPH.sub(lambda found: _TRIGRAPHS[found[1]], text)))
    if _RAW_START.search(joined):
        others.append(_directives(text, _Spliced(text, has_raw_strings=False)))
    if _SEPARATOR.search(joined):
        separated = _Spliced(text)
        separated.text = _SEPARATED.sub(_without_separators, separated.text)
        others.append(_directives(text, separated))
    return list(map(list, others))


def _without_separators(found: re.Match[str]) -> str:
    return found[0].replace("'", "0") if found[0][0].isdigit() else found[0]


class Comments:
    """Tells whether offsets are in a comment or a literal. They must be asked about in their order."""

    def __init__(self, text: str) -> None:
        spliced = _Spliced(text)
        self._spans = (tuple(map(spliced.original, found.span())) for found in _HIDING.finditer(spliced.text))
        self._span: tuple[int, ...] | None = (0, 0)

    def hides(self, offset: int) -> bool:
        while self._span and self._span[1] <= offset:
            self._span = next(self._spans, None)
        return self._span is not None and self._span[0] <= offset


def words_in(text: str, pattern: re.Pattern[str], start: int = 0, end: int | None = None) -> Iterator[re.Match[str]]:
    """Yield the matches that are in no comment and no literal. `start` must be in neither."""
    comments = Comments(text[start:end])
    matches = pattern.finditer(text, start, end or len(text))
    return (found for found in matches if not comments.hides(found.start() - start))
