"""Keeps text from a tree from being read as Markdown."""

import re

from kcslice.text import printable

# An underscore inside a word means nothing. A colon, `@` or dot is special only where it could make a link.
_SPECIAL = re.compile(
    r"[\\`*\[\]~$@]|<(?![\s\d=])|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[#+=>-]|^\d+[.)](?=\s|$)",
    re.IGNORECASE,
)
_MARKUP = re.compile(r"\\(.)|\*\*|(`+) ?(.*?) ?\2")


def escape(text: str) -> str:
    """The text as one paragraph."""
    return _SPECIAL.sub(lambda match: f"{match[0][:-1]}\\{match[0][-1]}", printable(" ".join(text.split())))


def code(text: str) -> str:
    text = printable(text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"`{text}`" if fence == "`" else f"{fence} {text} {fence}"


def plain(markdown: str) -> str:
    """For editors that show no Markdown: undoes `escape` and `code`, and drops bold type."""
    return _MARKUP.sub(lambda match: match[1] or match[3] or "", markdown)
