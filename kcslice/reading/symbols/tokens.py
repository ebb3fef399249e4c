"""Turns the body of a function or macro into tokens, nested by their brackets."""

import re
from collections.abc import Container
from typing import TypeAlias

_TOKEN = re.compile(r"""\w+(?:\s*##\s*\w+)*|@\d+@|\n|->|\+\+|--|&&|\|\||<<=?|>>=?|[-+*/%&|^<>=!]=|""|\S""", re.ASCII)
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Placed(str):
    """A token that is sought, or that stands in a conditional block. All others are plain strings."""

    __slots__ = ("block", "is_sought", "line")
    block: int
    line: int
    is_sought: bool


class Group(list["Token"]):
    """The tokens between two brackets."""

    __slots__ = ("has_sought", "opening")
    opening: str
    has_sought: bool


Token: TypeAlias = str | Group


def _group(opening: str) -> Group:
    group = Group()
    group.opening, group.has_sought = opening, False
    return group


def tokenise(text: str, sought: Container[str], line: int = 0) -> Group:
    """Names that are pasted together stay one token, which is always sought."""
    group, block = _group(""), 0
    above: list[Group] = []
    for token in _TOKEN.findall(text):
        if token == "\n":
            line += 1
        elif token in _CLOSING:
            above.append(group)
            group.append(inner := _group(token))
            group = inner
        elif token in ")]}":
            if above:
                above[-1].has_sought |= group.has_sought
                group = above.pop()
        elif token[0] == "@" and len(token) > 1:
            block = int(token[1:-1])
        elif (is_sought := token in sought or "##" in token) or block:
            placed = Placed("".join(token.split()))
            placed.block, placed.line, placed.is_sought = block, line, is_sought
            group.append(placed)
            group.has_sought |= is_sought
        else:
            group.append(token)
    while above:
        above[-1].has_sought |= group.has_sought
        group = above.pop()
    return group


def has_sought(tokens: list[Token]) -> bool:
    for token in tokens:
        if (type(token) is Group and token.has_sought) or (type(token) is Placed and token.is_sought):
            return True
    return False


def is_name(token: Token) -> bool:
    return isinstance(token, str) and (token[0].isalpha() or token[0] == "_")


def is_group(token: Token, opening: str) -> bool:
    return isinstance(token, Group) and token.opening == opening


def split(tokens: list[Token], separator: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token == separator:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def choice(tokens: list[Token]) -> tuple[list[Token], list[Token], list[Token]]:
    """Split `a ? b : c` at its first question mark. In `a ?: c`, the second part is empty."""
    start, depth = tokens.index("?"), 0
    for at in range(start, len(tokens)):
        depth += (tokens[at] == "?") - (tokens[at] == ":")
        if not depth:
            return tokens[:start], tokens[start + 1 : at], tokens[at + 1 :]
    return tokens[:start], tokens[start + 1 :], []


def spelt(tokens: list[Token]) -> str:
    return "".join([token if isinstance(token, str) else f"{token.opening}{spelt(token)}." for token in tokens])
