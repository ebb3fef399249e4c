"""The constants that the tool finds in a condition as it reads a tree. A name that they swallow makes no loop."""

from kcslice.reading.kconfig.expressions import Expression, atoms
from kcslice.reading.kconfig.model import Property
from kcslice.reading.kconfig.tree import Tree


def folded_names(tree: Tree, line: Property, is_off: bool) -> set[str]:
    """The names that a line still reads. `is_off` says that its entry depends on n."""
    if not is_off and not _is_folded(tree, line):
        return set(line.names)
    is_condition = line.kind in ("depends", "visible")
    conditions = [] if is_off else [_folded(tree, line.value if is_condition else line.condition, False)]
    values = [line.value, line.high or "y"] if line.kind in ("default", "range") else []
    return {atom for expression in (*conditions, *values) for atom in atoms(expression)}


def is_plainly_n(tree: Tree, line: Property) -> bool:
    if tree.dialect.semantics.kconfiglib:
        return line.value == "n"
    return _is_folded(tree, line) and _folded(tree, line.value, False) == "n"


def _is_folded(tree: Tree, line: Property) -> bool:
    semantics = tree.dialect.semantics
    return not semantics.kconfiglib and (not semantics.folds_less or len(set(line.names)) < len(line.names))


def _folded(tree: Tree, expression: Expression, negated: bool) -> Expression:
    """Fold an expression, with each `!` moved inwards as the tool does first."""
    if isinstance(expression, str):
        return {"y": "n", "n": "y"}.get(expression, ("!", expression)) if negated else expression
    operator, *operands = expression
    if operator == "!":
        return _folded(tree, operands[0], not negated)
    if operator not in ("&&", "||"):
        left, right = operands
        if operator in ("=", "!=") and right in ("n", "m", "y") and tree.type_of(left) == "bool":
            return _folded(tree, "n" if right == "m" else left, negated ^ (operator == "!=") ^ (right == "n"))
        return ({"=": "!=", "!=": "="}.get(operator, operator) if negated else operator, left, right)
    is_or = (operator == "||") != negated
    operator, settling, idle = ("||", "y", "n") if is_or else ("&&", "n", "y")
    parts: list[Expression] = []
    for operand in operands:
        part = _folded(tree, operand, negated)
        parts += part[1:] if not isinstance(part, str) and part[0] == operator else [part] * (part != idle)
    if settling in parts or any(_settle(tree, part, parts, is_or) for part in parts):
        return settling
    return (operator, *parts) if len(parts) > 1 else parts[0] if parts else idle


def _settle(tree: Tree, part: Expression, parts: list[Expression], is_or: bool) -> bool:
    """The tool knows `X || !X` of a bool, and `X = v && X != v` of a tristate, but not `X && !X`."""
    if is_or:
        return isinstance(part, str) and ("!", part) in parts and tree.type_of(part) == "bool"
    is_equation = not isinstance(part, str) and part[0] == "=" and part[2] in ("n", "m", "y")
    return is_equation and ("!=", *part[1:]) in parts and tree.type_of(part[1]) == "tristate"
