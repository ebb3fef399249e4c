"""Keeps text from a tree from being read as Markdown.

A word that would mean something is set as code. A backslash would do as well, but Neovim shows it.
"""

import re

from kcslice.text import printable

# An underscore inside a word means nothing. A colon, `@` or dot is special only where it could make a link.
_SPECIAL = re.compile(
    r"[\\`*\[\]~$@]|<(?![\s\d=])|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[#+=>-]|^\d+[.)] ",
    re.IGNORECASE,
)
_MARKUP = re.compile(r"\*\*|(`+)(?!`) ?(.*?) ?(?<!`)\1(?!`)")


def escape(text: str) -> str:
    """The text as one paragraph."""
    words = printable(" ".join(text.split())).split(" ")
    return " ".join(
        code(word) if _SPECIAL.search(f"{' ' if number else ''}{word} ") else word for number, word in enumerate(words)
    )


def code(text: str) -> str:
    text = printable(text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"`{text}`" if fence == "`" else f"{fence} {text} {fence}"


def plain(markdown: str) -> str:
    """Undo `escape` and `code`, and drop bold type, for editors that show no Markdown."""
    return _MARKUP.sub(lambda match: match[2] or "", markdown)
