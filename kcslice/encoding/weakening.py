"""An old `conf` reads `X != n` as `X` in the conditions of all that it does not know to be a tristate."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kcslice.encoding.dependencies import dependency_lines, visibility_lines
from kcslice.encoding.values import Tri
from kcslice.reading.expressions import Expression, conjuncts
from kcslice.reading.model import Property
from kcslice.reading.tree import Tree

if TYPE_CHECKING:
    from kcslice.encoding.encoder import Encoder


def weakened(encoder: Encoder, line: Property, tri: Tri) -> Tri:
    """What a `select`, an `imply` or a prompt gives under that reading: m in place of y, where `X` is m."""
    tree, entry = encoder.tree, line.entry
    if not tree.modules or "tristate" not in tree.types(entry.name if line.kind == "prompt" else str(line.value)):
        return tri
    outer = dependency_lines(tree, entry)[0]
    if line.kind != "prompt":
        arches = tree.types(entry.name).get("bool", 0)
    elif entry.kind == "choice" and not any(other.type for other in tree.definitions[entry.name]):
        # It takes the type of its first member only after its own conditions have been rewritten.
        arches, outer = entry.arches, outer + visibility_lines(entry)
    else:
        arches = 0
    if not arches:
        return tri
    conditions = [*((source, source.value) for source in outer), (line, line.condition)]
    beside = [part for _, condition in conditions for part in conjuncts(condition)]
    for source, condition in conditions:
        weak = _without_m(tree, condition, False, beside)
        if weak != condition:
            high = encoder.relax(source, 0, encoder.expression(weak))[1]
            tri = (
                tri[0],
                encoder.circuit.both(tri[1], encoder.circuit.either(high, -encoder.present(source.arches & arches))),
            )
    return tri


def _without_m(tree: Tree, expression: Expression, negated: bool, beside: list[Expression]) -> Expression:
    """What is y when the rewritten expression is. `conf` first moves each `!` inwards; this part is under one if
    `negated`. It also first joins `X = y || X = m` to `X != n`, and `X != n` with a conjunct `beside` it to `X = m`."""
    if isinstance(expression, str):
        return expression
    operator, *operands = expression
    equal, unequal, both, either = ("!=", "=", "||", "&&") if negated else ("=", "!=", "&&", "||")
    if operator in ("!", "&&", "||"):
        if operator == either:
            operands = [o for o in operands if o[::2] != (equal, "m") or (equal, o[1], "y") not in operands]
        beside = [*beside, *operands] if operator == both else []
        return (operator, *(_without_m(tree, operand, negated != (operator == "!"), beside) for operand in operands))
    name, other = operands
    if (operator, other) != (unequal, "n") or "tristate" not in tree.types(name):
        return expression
    is_joined = (unequal, name, "y") in beside or (equal, name, "m") in beside
    return expression if is_joined else (both, expression, (unequal, name, "m"))
