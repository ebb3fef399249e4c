"""An old `conf` reads `X != n` as `X` in the conditions of all that it does not know to be a tristate."""

from collections.abc import Iterator

from kcslice.encoding.dependencies import dependency_lines, visibility_lines
from kcslice.reading.kconfig.expressions import Expression, conjuncts
from kcslice.reading.kconfig.model import Property
from kcslice.reading.kconfig.tree import Tree


def weakenings(tree: Tree, line: Property) -> Iterator[tuple[Property, Expression, int]]:
    """Each line over a `select`, an `imply` or a prompt that is misread, what then makes it y, and where."""
    entry = line.entry
    if not tree.modules or "tristate" not in tree.types(entry.name if line.kind == "prompt" else str(line.value)):
        return
    outer = dependency_lines(tree, entry)[0]
    if line.kind != "prompt":
        arches = tree.types(entry.name).get("bool", 0)
    elif entry.kind == "choice" and not any(other.type for other in tree.definitions[entry.name]):
        # It takes the type of its first member only after its own conditions have been rewritten.
        arches, outer = entry.arches, outer + visibility_lines(entry)
    else:
        arches = 0
    if not arches:
        return
    conditions = [*((source, source.value) for source in outer), (line, line.condition)]
    beside = [part for _, condition in conditions for part in conjuncts(condition)]
    for source, condition in conditions:
        weak = _without_m(tree, condition, False, beside)
        if weak != condition:
            yield source, weak, source.arches & arches


def _without_m(tree: Tree, expression: Expression, negated: bool, beside: list[Expression]) -> Expression:
    """Return what is y when the rewritten expression is. `conf` first moves each `!` inwards; this part is under one if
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
