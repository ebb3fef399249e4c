"""Kconfig's expressions as plain values. They hold no positions, so equal text gives equal values.

An atom is a string: a name or bare constant as written, `"` and the text of a quoted constant, or `$` and the key of
an unknown. Anything else is a tuple of an operator and its operands; `&&` and `||` take any number.
"""

import re
from collections.abc import Iterator
from typing import Any

Expression = str | tuple[Any, ...]

MODULE = "\1m"
"""`m` in a condition, where it stands for `m && MODULES`."""
TRISTATES = ("n", "m", "y")
RELATIONS = frozenset(("=", "!=", "<", "<=", ">", ">="))
DOUBT = "$\1"
"""The start of an unknown that stands for a line with a syntax error."""

_PROBE = "$\2"
_NUMBER = re.compile(r"[-+]?(0[xX][0-9a-fA-F]+|[0-9]+)$")


def probe(command: str, success: str, failure: str) -> str:
    """The unknown that is one of two atoms, depending on whether a command succeeds."""
    return f"{_PROBE}{success}\2{failure}\2{command}"


def probe_parts(atom: str) -> list[str] | None:
    """The atom on success, the atom on failure and the command; None if this is no probe."""
    return atom[2:].split("\2", 2) if atom.startswith(_PROBE) else None


def is_name(atom: str) -> bool:
    """Whether an atom could name an option."""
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
    if isinstance(expression, str):
        if expression[0] == '"':
            return expression.replace("\\", "\\\\").replace('"', '\\"')[1:] + '"'
        if parts := probe_parts(expression):
            return f"$(success,{parts[2]})"
        return "(a line with an error)" if expression.startswith(DOUBT) else expression[expression[0] in "$\1" :]
    operator, *operands = expression
    if operator == "!":
        return "!" + show(operands[0], "!")
    text = f" {operator} ".join(show(operand, operator) for operand in operands)
    return f"({text})" if inside == "!" or (inside, operator) == ("&&", "||") else text
