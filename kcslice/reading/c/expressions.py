"""Parses the expression of an `#if`, before any macro in it is expanded."""

import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

_TOKEN = re.compile(r"\w+|&&|\|\||[<>=!]=|<<|>>|'(?:\\.|[^'])*'|\S")
_NUMBER = re.compile(r"(0[xX][0-9a-fA-F]{1,16}|0[0-7]{0,22}|[1-9][0-9]{0,19})([uUlL]{0,3})")
_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %")
_BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
MOST_TOKENS = 2000


class Number(NamedTuple):
    value: int
    is_unsigned: bool


class Invocation(NamedTuple):
    """Of `defined` too."""

    macro: str
    argument: str


class Operation(NamedTuple):
    operator: str
    operands: tuple["Expression", ...]


Expression: TypeAlias = Number | str | Invocation | Operation


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [*_TOKEN.findall(text), ""]
        self.at = 0

    def take(self, wanted: str = "") -> str:
        token = self.tokens[self.at]
        if not token or (wanted and token != wanted):
            raise ValueError
        self.at += 1
        return token

    def whole(self) -> Expression:
        test = self.binary(0)
        if self.tokens[self.at] != "?":
            return test
        self.take()
        then = self.whole()
        self.take(":")
        return Operation("?", (test, then, self.whole()))

    def binary(self, level: int) -> Expression:
        left = self.unary()
        while _BINDING.get(operator := self.tokens[self.at], -1) >= level:
            self.take()
            right = self.binary(_BINDING[operator] + 1)
            is_chain = operator in ("&&", "||") and isinstance(left, Operation) and left.operator == operator
            left = Operation(
                operator, (*left.operands, right) if is_chain and isinstance(left, Operation) else (left, right)
            )
        return left

    def unary(self) -> Expression:
        token = self.take()
        if token in "!~+-":
            return Operation(token, (self.unary(),))
        if token == "(":
            inner = self.whole()
            self.take(")")
            return inner
        if number := _NUMBER.fullmatch(token):
            value = int(number[1], 8 if number[1][0] == "0" and number[1].isdecimal() else 0)
            return Number(value, "u" in number[2].lower() or value >= 1 << 63)
        if not token.isidentifier():
            raise ValueError
        if self.tokens[self.at] != "(":
            return Invocation(token, self.take()) if token == "defined" else token
        start, depth = self.at + 1, 0
        while depth := depth + {"(": 1, ")": -1}.get(self.take(), 0):
            pass
        return Invocation(token, " ".join(self.tokens[start : self.at - 1]))


@lru_cache(1 << 14)
def parse(text: str) -> Expression | None:
    """None for what is no expression until its macros are expanded, or is too long or too deep."""
    parser = _Parser(text)
    try:
        found = parser.whole() if len(parser.tokens) <= MOST_TOKENS else None
    except (ValueError, RecursionError):
        return None
    return None if parser.tokens[parser.at] else found


def is_closed(text: str) -> bool:
    """Whether a macro with this body means the same next to any operator."""
    parser = _Parser(text)
    try:
        parser.unary()
    except (ValueError, RecursionError):
        return False
    return not parser.tokens[parser.at]
