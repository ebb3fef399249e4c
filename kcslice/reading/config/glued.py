"""Finds settings that share a line, as they do after `cat` joins a file that lacks its last newline to another."""

import re
from functools import cache

from kcslice.reading.config.values import QUOTED
from kcslice.reading.kconfig.tree import Tree

_PLAIN_VALUE = re.compile(r"[ymn]|-?\d+|0[xX][0-9a-fA-F]+")
_LONGEST_VALUE = 20
_BETWEEN = re.compile(r"\\n|[\s,;]*+(?!#)|")
"""A comment that follows a space was meant as one."""


@cache
def _head(prefix: str) -> re.Pattern[str]:
    return re.compile(rf"{re.escape(prefix)}([\w-]++)=|# {re.escape(prefix)}([\w-]++) is not set")


def glued_parts(tree: Tree, line: str) -> list[tuple[str, str]]:
    """Return the option and the text of each part of a line that is several lines in one; else nothing.

    The first part may be a comment, which has no option.
    """
    prefix, parts = tree.dialect.prefix, []
    head = _head(prefix).match(line)
    if not head and prefix and (comment := re.match(rf"#.*?[a-z]{{2}}\.?(?={re.escape(prefix)})", line)):
        head = _head(prefix).match(line, comment.end())
        parts.append(("", comment[0]))
        if not head or (head[1] or head[2]) not in tree.definitions:
            return []
    while head:
        end, following = _following(tree, line, head)
        parts.append((head[1] or head[2], line[head.start() : end]))
        head = following
    return parts if len(parts) > 1 else []


def _following(tree: Tree, line: str, head: re.Match[str]) -> tuple[int, re.Match[str] | None]:
    """Return where a setting ends, and the start of the next one in its line."""
    start = head.end()
    if head[2]:
        ends = [start]
    elif quoted := QUOTED.match(line, start):
        ends = [quoted.end()]
    else:
        ends = [end for end in range(start, start + _LONGEST_VALUE) if _PLAIN_VALUE.fullmatch(line, start, end)]
    for end in ends:
        gap = _BETWEEN.match(line, end)
        found = _head(tree.dialect.prefix).match(line, gap.end() if gap else end)
        if found and (tree.dialect.prefix or (found[1] or found[2]) in tree.definitions):
            return end, found
    return len(line), None
