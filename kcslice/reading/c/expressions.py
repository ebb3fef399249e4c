"""Parses the expression of an `#if`, before any macro in it is expanded."""

import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

_TOKEN = re.compile(r"(?:u8|[uUL])?'(?:\\.|[^'\\])++'|\w+|&&|\|\||[<>=!]=|<<|>>|\S")
_NUMBER = re.compile(r"(0[xX][0-9a-fA-F]{1,16}|0[bB][01]{1,64}|0[0-7]{0,21}|[1-9][0-9]{0,18})([uUlL]{0,3})")
_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %")
_BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
MOST_TOKENS = 2000
MOST_CHARACTERS = 40_000


class Number(NamedTuple):
    value: int
    is_unsigned: bool = False


class UnknownValue(NamedTuple):
    """A value that is not known, such as that of a character constant. Equal keys stand for equal values."""

    key: str


class Invocation(NamedTuple):
    """A use of a function-like macro, or of `defined`."""

    macro: str
    argument: str


class Operation(NamedTuple):
    operator: str
    operands: tuple["Expression", ...]


class Bracketed(NamedTuple):
    inner: "Expression"
    text: str


Expression: TypeAlias = Number | UnknownValue | str | Invocation | Operation | Bracketed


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
            operands = [left, self.binary(_BINDING[operator] + 1)]
            while operator in ("&&", "||") and self.tokens[self.at] == operator:
                self.take()
                operands.append(self.binary(_BINDING[operator] + 1))
            left = Operation(operator, tuple(operands))
        return left

    def unary(self) -> Expression:
        token, start = self.take(), self.at
        if token in ("!", "~", "+", "-"):
            return Operation(token, (self.unary(),))
        if token == "(":
            inner = self.whole()
            self.take(")")
            return Bracketed(inner, " ".join(self.tokens[start : self.at - 1]))
        if number := _NUMBER.fullmatch(token):
            value = int(number[1], 8 if number[1][0] == "0" and number[1].isdecimal() else 0)
            return Number(value, "u" in number[2].lower() or value >= 1 << 63)
        if len(token) > 2 and token[-1] == "'":
            return UnknownValue(token)
        if not is_name(token):
            raise ValueError
        if self.tokens[self.at] != "(":
            return Invocation(token, self.take()) if token == "defined" else token
        depth = 0
        while depth := depth + {"(": 1, ")": -1}.get(self.take(), 0):
            pass
        return Invocation(token, " ".join(self.tokens[start + 1 : self.at - 1]))


def parse(text: str) -> Expression | None:
    """Return None for what is no expression until its macros are expanded, or is too long or too deep."""
    return _parse(text) if len(text) <= MOST_CHARACTERS else None


@lru_cache(1 << 14)
def _parse(text: str) -> Expression | None:
    parser = _Parser(text)
    try:
        found = parser.whole() if len(parser.tokens) <= MOST_TOKENS else None
    except (ValueError, RecursionError):
        return None
    return None if parser.tokens[parser.at] else found


def is_name(token: str) -> bool:
    """Tell whether a token is an identifier that has one spelling, and is one in every dialect."""
    return token.isascii() and token.isidentifier()


def is_operand(expression: Expression) -> bool:
    """Tell whether the tokens of an expression mean the same next to any operator."""
    return not isinstance(expression, Operation) or len(expression.operands) == 1
