"""Kconfig's expressions as plain values. They hold no positions, so equal text gives equal values.

An expression is an atom, or a tuple of an operator and its operands; `&&` and `||` take any number. Atoms are hashed
millions of times and stored in the cache, so each is packed into a string. Only this module knows how: others make
one with the `atom` of a type below, and get the type back with `unpack`. A name or bare constant is its own atom.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Atom = str
Expression = Atom | tuple[Any, ...]

MODULE = "\1m"
"""`m` in a condition, where it stands for `m && MODULES`."""
TRISTATES = ("n", "m", "y")
RELATIONS = frozenset(("=", "!=", "<", "<=", ">", ">="))

_DOUBT, _PROBE = "$\1", "$\2"
_NUMBER = re.compile(r"[-+]?(0[xX][0-9a-fA-F]+|[0-9]+)$")


@dataclass(frozen=True, slots=True)
class Quoted:
    """A constant in quotes."""

    text: str

    @property
    def atom(self) -> Atom:
        return '"' + self.text


@dataclass(frozen=True, slots=True)
class Opaque:
    """A text that only a build or a command could tell. Equal keys stand for equal texts."""

    key: str

    @property
    def atom(self) -> Atom:
        return "$" + self.key


@dataclass(frozen=True, slots=True)
class Probe:
    """One of two atoms, depending on whether a command succeeds."""

    command: str
    success: Atom
    failure: Atom

    @property
    def atom(self) -> Atom:
        return f"{_PROBE}{self.success}\2{self.failure}\2{self.command}"


@dataclass(frozen=True, slots=True)
class Doubt:
    """What a line with a syntax error might have meant."""

    place: str

    @property
    def atom(self) -> Atom:
        return _DOUBT + self.place


def unpack(expression: Expression) -> Expression | Quoted | Opaque | Probe | Doubt:
    """Names, bare constants, `MODULE` and operations come back as they are."""
    if not isinstance(expression, str) or expression[:1] not in ('"', "$"):
        return expression
    if expression[0] == '"':
        return Quoted(expression[1:])
    if expression.startswith(_PROBE):
        success, failure, command = expression[2:].split("\2", 2)
        return Probe(command, success, failure)
    return Doubt(expression[2:]) if expression.startswith(_DOUBT) else Opaque(expression[1:])


def is_unknown(atom: Atom) -> bool:
    """Tell whether it is `Opaque`, a `Probe` or a `Doubt`."""
    return atom[0] == "$"


def is_name(atom: str) -> bool:
    """Tell whether an atom could name an option."""
    return atom[0] not in '"$\1' and atom not in TRISTATES


def is_number(text: str) -> bool:
    return _NUMBER.match(text) is not None


def constant_text(atom: str) -> str:
    return atom[1:] if atom[0] in '"\1' else atom


def atoms(expression: Expression) -> Iterator[str]:
    if isinstance(expression, str):
        yield expression
    else:
        for operand in expression[1:]:
            yield from atoms(operand)


def truth_atoms(expression: Expression) -> Iterator[str]:
    """The atoms that stand as n, m or y, rather than as one side of a comparison."""
    if isinstance(expression, str):
        yield expression
    elif expression[0] not in RELATIONS:
        for operand in expression[1:]:
            yield from truth_atoms(operand)


def comparisons(expression: Expression) -> Iterator[tuple[str, str, str]]:
    if not isinstance(expression, str):
        if expression[0] in RELATIONS:
            yield expression
        else:
            for operand in expression[1:]:
                yield from comparisons(operand)


def conjuncts(expression: Expression) -> Iterator[Expression]:
    if not isinstance(expression, str) and expression[0] == "&&":
        for operand in expression[1:]:
            yield from conjuncts(operand)
    else:
        yield expression


def show(expression: Expression, inside: str = "") -> str:
    """Kconfig's spelling of an expression, in parentheses if the operator that it stands `inside` binds tighter."""
    match unpack(expression):
        case Quoted(text):
            return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
        case Probe(command):
            return f"$(success,{command})"
        case Doubt():
            return "(a line with an error)"
        case Opaque(key):
            return key
    if isinstance(expression, str):
        return constant_text(expression)
    operator, *operands = expression
    if operator == "!":
        return "!" + show(operands[0], "!")
    text = f" {operator} ".join(show(operand, operator) for operand in operands)
    return f"({text})" if inside == "!" or (inside, operator) == ("&&", "||") else text
