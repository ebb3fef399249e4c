"""The `depends on` line that keeps a `select` from breaking its target's dependencies."""

from collections.abc import Callable, Iterable

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.findings import Fix
from kcslice.encoding.options import direct_dependency
from kcslice.encoding.values import YES, Tri
from kcslice.reading.kconfig.expressions import Expression, atoms, conjuncts, is_name, is_unknown, show
from kcslice.reading.kconfig.model import Property


def cure(
    analysis: Analysis, lines: list[Property], missing: list[Expression], excess: Callable[[Tri, Tri], Iterable[int]]
) -> tuple[str, Fix | None]:
    """Advice and its edit, if a dependency can be added that ends the fault, makes no loop and leaves a use."""
    encoder, tree, line = analysis.encoder, analysis.tree, lines[0]
    selector, target = line.entry.name, str(line.value)
    if not missing or any(is_unknown(atom) for part in missing for atom in atoms(part)):
        return "", None
    allowed = direct_dependency(encoder, target)
    # A selector that is itself selected ignores its dependencies, but the lines of its entry do not.
    force = encoder.highest([encoder.force(each) for each in lines])

    def cures(parts: list[Expression]) -> bool:
        limited = encoder.meet(force, encoder.expression(("&&", "y", *parts)))
        if not analysis.possible(limited[0]):
            return False
        return not any(analysis.possible(way) for way in excess(limited, allowed))

    parts = list(missing)
    if not cures(parts):
        return "", None
    for part in missing:
        if len(parts) > 1 and cures(fewer := [other for other in parts if other != part]):
            parts = fewer
    if line.condition != "y":
        # The selector needs the dependency only while it selects.
        needed: Expression = ("&&", *parts) if len(parts) > 1 else parts[0]
        milder: list[Expression] = [("||", needed, *(_negated(part) for part in conjuncts(line.condition)))]
        parts = milder if cures(milder) else parts
    names = [atom for part in parts for atom in atoms(part) if is_name(atom)]
    for bit in encoder.bits if _reaches(analysis, names, selector, 0) else ():
        if bit & line.entry.arches and _reaches(analysis, names, selector, bit):
            return "", None
    text = f"depends on {show(('&&', *parts)) if len(parts) > 1 else show(parts[0])}"
    source = tree.source_lines(line.entry.path, line.line)[0]
    indent = source[: len(source) - len(source.lstrip())]
    fix = Fix(f"Add `{text}` to {selector}", line.line, 1, line.line, 1, f"{indent}{text}\n")
    if any(other.kind == "select" for other in tree.selectors.get(selector, ())):
        # That would only move the fault, unless all that select the selector already have the dependency.
        extra = encoder.expression(("&&", "y", *parts))
        pushed = encoder.highest([encoder.force(other) for other in tree.selectors[selector] if other.kind == "select"])
        wire = 0 if tree.type_of(selector) == "bool" else 1
        if extra != YES and any(analysis.possible(pushed[w], -extra[w]) for w in {0, wire}):
            return f"add `{text}` to {selector} and to the options that select it", None
    return f"add `{text}` to {selector}", fix


def _negated(expression: Expression) -> Expression:
    return expression[1] if not isinstance(expression, str) and expression[0] == "!" else ("!", expression)


def _reaches(analysis: Analysis, names: list[str], wanted: str, arch: int) -> bool:
    """Whether the value of one of these names is computed from the wanted one; with 0, on any architectures."""
    successors, seen, stack = analysis.graph_on(arch).successors, set(names), list(names)
    while stack and wanted not in seen:
        fresh = set(successors(stack.pop())) - seen
        seen |= fresh
        stack += fresh
    return wanted in seen
