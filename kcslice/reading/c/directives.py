"""Finds the directives of a C file, outside its comments.

Lexing a whole file in Python costs ten times as much as finding its `#` signs. So the text before a candidate is
lexed only if a comment may be open there.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

TESTS = ("if", "ifdef", "ifndef", "elif", "elifdef", "elifndef")
_KEYWORDS = "ifdef|ifndef|if|elifdef|elifndef|elif|else|endif|define|undef|include_next|include|error|warning"
_GAP = r"(?:[ \t\f]|\\\n|/\*(?:[^*]|\*(?!/))*+\*/)*+"
_CANDIDATE = re.compile(rf"#{_GAP}({_KEYWORDS})\b")
_LITERAL = r""""(?:[^"\\\n]|\\[\s\S])*+"|'(?:[^'\\\n]|\\[\s\S])*+'"""
_COMMENT = r"/\*(?:[^*]++|\*(?!/))*+(?:\*/|\Z)|//(?:[^\n\\]++|\\[\s\S]?)*+"
_HIDING = re.compile(f"{_COMMENT}|{_LITERAL}")
_REST = re.compile(rf"""(?:[^\n\\/"']++|\\\n|{_COMMENT}|{_LITERAL}|[^\n])*+""")


class Directive(NamedTuple):
    keyword: str
    text: str
    """What follows the keyword, on one line and without comments."""
    line: int
    start: int
    end: int
    """Offsets in the file."""


class Comments:
    """Tells whether offsets are in a comment. They must be asked about in their order."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._clear = 0
        """An offset that is in no comment and no literal."""
        self._hidden_until = 0

    def hides(self, offset: int, from_line_start: bool = False) -> bool:
        """With `from_line_start`, only blanks stand before the offset on its line. Otherwise a literal hides it too."""
        text, at = self._text, self._clear
        if offset < self._hidden_until:
            return True
        start = text.rfind("\n", 0, offset) + 1
        opened = text.rfind("/*", at, start)
        if (opened < 0 or text.find("*/", opened + 2, start) >= 0) and text[max(0, start - 2) : start] != "\\\n":
            at = self._clear = max(at, start)
            if from_line_start:
                return False
        for found in _HIDING.finditer(text, at):
            if found.start() > offset:
                break
            self._clear = found.end()
            if found.end() > offset:
                self._hidden_until = found.end()
                return True
        return False


def _blanked(found: re.Match[str]) -> str:
    return " " if found[0][0] == "/" else found[0]


def directives(text: str) -> Iterator[Directive]:
    comments, line, counted, end = Comments(text), 1, 0, 0
    for found in _CANDIDATE.finditer(text):
        at = found.start()
        start = text.rfind("\n", 0, at) + 1
        if at < end or text[max(0, start - 2) : start] == "\\\n":
            continue
        before = text[start:at].strip() if start != at else ""
        if before and not (before.endswith("*/") and _only_comments_before(text, start, at)):
            continue
        if comments.hides(at, not before):
            continue
        rest = _REST.match(text, found.end())
        assert rest
        line += text.count("\n", counted, at)
        counted, end, body = at, rest.end(), rest[0].replace("\\\n", "")
        yield Directive(found[1], (_HIDING.sub(_blanked, body) if "/" in body else body).strip(), line, at, end)


def _only_comments_before(text: str, start: int, at: int) -> bool:
    """A comment that began on an earlier line counts if nothing stood before it there."""
    while (before := text[start:at].rstrip()).endswith("*/"):
        at = text.rfind("/*", 0, start + len(before) - 3 + 1)
        if at < 0:
            return False
        start = text.rfind("\n", 0, at) + 1
    return not before


def words_in(text: str, pattern: re.Pattern[str], start: int = 0, end: int | None = None) -> Iterator[re.Match[str]]:
    """The matches that are in no comment and no literal."""
    comments = Comments(text)
    return (found for found in pattern.finditer(text, start, end or len(text)) if not comments.hides(found.start()))
