"""The edit that keeps a `select` from breaking its target's dependencies, as a maintainer would choose it.

A helper without a prompt is selected too. A feature is depended on. Where the selector cannot step back, such as a
board, or where the target is an extra, the `select` gets a condition.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.findings import Fix
from kcslice.encoding.options import direct_dependency
from kcslice.encoding.values import Tri
from kcslice.fixes.edits import add_condition, add_dependency, add_lines, conjunction
from kcslice.reading.kconfig.expressions import Expression, atoms, conjuncts, is_name, is_unknown, show
from kcslice.reading.kconfig.model import Property

CAPABILITY = re.compile(r"(^|_)(HAS|HAVE|SUPPORTS?|WANTS?|ARCH|MACH|PLAT|CPU|TARGET|BOARD|BROKEN)(_|$)|^SOC_")

Excess = Callable[[str, Tri, Tri], Iterable[int]]
"""The ways in which a force on an option can be more than what is allowed."""


class SelectFixes(NamedTuple):
    fix: Fix | None = None
    """It ends the fault, makes no loop and leaves the `select` a use."""
    others: tuple[Fix, ...] = ()


def select_fixes(analysis: Analysis, lines: list[Property], missing: list[Expression], excess: Excess) -> SelectFixes:
    if not missing or any(is_unknown(atom) for part in missing for atom in atoms(part)):
        return SelectFixes()
    fault = _Fault(analysis, lines, excess)
    if not fault.keeps_to(missing, fault.allowed):
        return SelectFixes()
    with_helpers = fault.selecting(missing)
    if not fault.is_useful(missing) or fault.takes_too_much(missing, fault.allowed[0]):
        return SelectFixes(with_helpers)
    parts, tree, line = fault.fewest(missing, fault.allowed), analysis.tree, lines[0]
    condition = add_condition(tree, line, parts)
    dependency = add_dependency(tree, line, fault.while_selecting(parts)) if fault.can_step_back else None
    fixes = [with_helpers, condition, dependency] if fault.is_extra(parts) else [with_helpers, dependency, condition]
    if dependency and fault.takes_it_elsewhere(parts):
        fixes.remove(dependency)
    found = [fix for fix in fixes if fix]
    # Only the first is advice, and so only it has to be right.
    if found and found[0] is dependency and not fault.can_depend_on(parts):
        del found[0]
    return SelectFixes(found[0], tuple(found[1:])) if found else SelectFixes()


class _Fault:
    def __init__(self, analysis: Analysis, lines: list[Property], excess: Excess) -> None:
        self.analysis, self.tree, self.encoder = analysis, analysis.tree, analysis.encoder
        self.line, self.excess = lines[0], excess
        self.selector, self.target = self.line.entry.name, str(self.line.value)
        self.arches = analysis.arches_of(lines)
        self.allowed = direct_dependency(self.encoder, self.target)
        # A selector that is itself selected ignores its dependencies, but the lines of its entry do not.
        self.force = self.encoder.highest([self.encoder.force(line) for line in lines])

    @cached_property
    def can_step_back(self) -> bool:
        """Tell whether a dependency can help, which it cannot for a board, an architecture or a mere helper."""
        tree, name = self.tree, self.selector
        is_derived = bool(tree.lines_of(name, "default") and self.line.entry.depends)
        return name not in tree.choices and (is_derived or bool(tree.lines_of(name, "prompt")))

    def is_extra(self, parts: list[Expression]) -> bool:
        """Tell whether the selector evidently does without the target, as without a fast path for one machine."""
        if self.line.condition == "y":
            return False
        if self.tree.lines_of(self.target, "prompt") or all(part[0] == "!" for part in parts):
            return True
        return self.while_selecting(parts) == parts

    def _all(self, parts: Sequence[Expression]) -> Tri:
        return self.encoder.meet_all([self.encoder.expression(part) for part in parts])

    def _limited(self, parts: Sequence[Expression]) -> Tri:
        return self.encoder.meet(self.force, self._all(parts))

    def keeps_to(self, parts: Sequence[Expression], allowed: Tri, name: str = "") -> bool:
        """Tell whether a select of the target, or of this option, stays allowed once the parts limit it."""
        ways = self.excess(name or self.target, self._limited(parts), allowed)
        return not any(map(self.analysis.possible, ways))

    def is_useful(self, parts: Sequence[Expression]) -> bool:
        return self.analysis.possible(self._limited(parts)[0])

    def takes_too_much(self, parts: Sequence[Expression], fine: int) -> bool:
        """Tell whether the parts stop the select where it is `fine`, as by another definition of the target."""
        several = len(self.tree.definitions[self.target]) > 1
        return several and self.analysis.possible(self.force[0], -self._all(parts)[0], fine)

    def takes_it_elsewhere(self, parts: Sequence[Expression]) -> bool:
        """Tell whether a dependency would hide the selector on an architecture that does not have the target."""
        others = self.arches & ~self.tree.defined_on(self.target)
        return bool(others) and self.analysis.possible(
            self.force[0], -self._all(parts)[0], self.encoder.present(others)
        )

    def fewest(self, parts: list[Expression], allowed: Tri) -> list[Expression]:
        for part in list(parts):
            if len(parts) > 1 and self.keeps_to(fewer := [other for other in parts if other != part], allowed):
                parts = fewer
        return parts

    def while_selecting(self, parts: list[Expression]) -> list[Expression]:
        """Return the dependency, limited to where the select's condition holds if that is enough."""
        if self.line.condition == "y":
            return parts
        needed: Expression = ("&&", *parts) if len(parts) > 1 else parts[0]
        milder: list[Expression] = [("||", needed, *map(_negated, conjuncts(self.line.condition)))]
        return milder if self.keeps_to(milder, self.allowed) else parts

    def can_depend_on(self, parts: list[Expression]) -> bool:
        """Tell whether the dependency neither makes a loop nor moves the fault to the selector's own selectors."""
        encoder, parts = self.encoder, self.while_selecting(parts)
        if selects := [line for line in self.tree.selectors.get(self.selector, ()) if line.kind == "select"]:
            pushed = encoder.highest([encoder.force(line) for line in selects])
            if any(map(self.analysis.possible, self.excess(self.selector, pushed, self._all(parts)))):
                return False
        return not self._reads([atom for part in parts for atom in atoms(part) if is_name(atom)], self.selector)

    def selecting(self, missing: list[Expression]) -> Fix | None:
        """Return the fix that selects the helpers among what is missing, and depends on the rest."""
        helpers = {part: name for part in missing if (name := next(filter(self._is_helper, _alternatives(part)), ""))}
        features = [part for part in missing if part not in helpers]
        if not helpers or (features and not self.can_step_back):
            return None
        if features:
            features = self.fewest(features, self._all(features))
            if not self.is_useful(features) or self.takes_it_elsewhere(features) or not self.can_depend_on(features):
                return None
        names = list(dict.fromkeys(helpers.values()))
        for name in names:
            if not self.keeps_to(features, direct_dependency(self.encoder, name), name):
                return None
            if self._reads([self.selector, *self.line.names], name):
                return None
        if self.takes_too_much(missing, self.allowed[0]) or any(map(is_unknown, atoms(self.line.condition))):
            return None
        condition = "" if self.line.condition == "y" else f" if {show(self.line.condition)}"
        texts = [f"depends on {conjunction(self.while_selecting(features))}"] if features else []
        return add_lines(self.tree, self.line, texts + [f"select {name}{condition}" for name in names])

    def _is_helper(self, name: str) -> bool:
        """Tell whether the option is code that anyone may select, as against a fact about the machine."""
        tree = self.tree
        if not tree.is_boolean(name) or name in tree.choices or CAPABILITY.search(name):
            return False
        if tree.lines_of(name, "prompt") or any(line.value != "n" for line in tree.lines_of(name, "default")):
            return False
        if self.arches & tree.defined_on(self.target) & ~tree.defined_on(name):
            return False
        users = [line.entry for line in tree.selectors.get(name, ())]
        # What only machines and architectures select describes them.
        return not users or not all(user.name in tree.choices or user.path.startswith("arch/") for user in users)

    def _reads(self, names: list[str], wanted: str) -> bool:
        """Tell whether one of these names is computed from the wanted one, on an architecture of the line."""

        def reads(arch: int) -> bool:
            return any(wanted in self.analysis.upstream(name, arch) for name in names)

        return reads(0) and any(reads(bit) for bit in self.encoder.bits if bit & self.arches)


def _alternatives(part: Expression) -> list[str]:
    """Return the options of which any one makes the part hold."""
    if isinstance(part, str):
        return [part]
    return [name for operand in part[1:] for name in _alternatives(operand)] if part[0] == "||" else []


def _negated(expression: Expression) -> Expression:
    return expression[1] if not isinstance(expression, str) and expression[0] == "!" else ("!", expression)
