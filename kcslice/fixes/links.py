"""The lines that give an option what its code links against, as a maintainer would write them.

A library is selected and a subsystem is depended on, whichever its other users mostly do. Code that can do without a
tristate only has to keep from being built in while that is a module.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kcslice.analysis.findings import Fix
from kcslice.analysis.links.gaps import Gap, Gaps
from kcslice.analysis.links.questions import required
from kcslice.encoding.dependencies import dependency_lines
from kcslice.encoding.options import direct_dependency
from kcslice.encoding.values import Tri
from kcslice.fixes.edits import add_requirements
from kcslice.fixes.selects import CAPABILITY
from kcslice.logic.circuit import TRUE
from kcslice.reading.conditions import all_of, any_of, is_on, negated
from kcslice.reading.kconfig.expressions import Expression, atoms, conjuncts, show
from kcslice.reading.kconfig.model import Entry

_MOST_LINES = 4


class _Line(NamedTuple):
    is_select: bool
    value: Expression
    guard: str = ""
    """The option that a `select` is conditional on."""

    def __str__(self) -> str:
        if self.is_select:
            return f"select {self.value}{f' if {self.guard}' if self.guard else ''}"
        return f"depends on {show(self.value)}"


def link_fixes(gaps: Gaps, gap: Gap) -> list[Fix]:
    """Return the fixes that end a gap's faults, make no loop and break no dependency, the most usual first."""
    tree = gaps.links.tree
    entries = [entry for entry in tree.definitions.get(gap.culprit, ()) if entry.type and entry.arches & gap.arches]
    if not gap.missing or len({(entry.path, entry.line) for entry in entries}) != 1 or gap.culprit in gap.missing:
        return []
    phase = gap.faults[0].mode.phase
    if gaps.links.program.language.spelling.phases and not gap.culprit.startswith(phase):
        return []  # A line for an early phase would also bind the main image.
    plans, found = _Plans(gaps, gap, entries[0]), list[Fix]()
    for lines in dict.fromkeys(plans.all()):
        if len(found) < 2 and len(lines) <= _MOST_LINES and plans.serves(lines):
            texts = [str(line) for line in sorted(lines, key=lambda line: line.is_select)]
            found += filter(None, [add_requirements(tree, entries[0], texts)])
    return found


class _Plans:
    def __init__(self, gaps: Gaps, gap: Gap, entry: Entry) -> None:
        self.gaps, self.gap, self.entry = gaps, gap, entry
        self.analysis = gaps.links.analysis
        self.tree, self.encoder, self.circuit = self.analysis.tree, self.analysis.encoder, self.analysis.circuit
        self.own = self.encoder.meet(self.encoder.value(entry.name).tri, self.encoder.dependency(entry))
        shared = set.intersection(*(set(gaps.guards(fault)) for fault in gap.faults))
        self.guards = sorted(shared - {entry.name, *gap.missing})[:1]

    def all(self) -> Iterator[tuple[_Line, ...]]:
        gap, questions = self.gap, self.gaps.links.questions
        failing = self.gaps.failing(gap.faults)
        only_as_modules = not questions.can(all_of([failing, any_of(negated(is_on(name)) for name in gap.missing)]))
        if only_as_modules and not (all(map(self._is_library, gap.missing)) and self._is_selected_already()):
            yield from ((line,) for name in gap.missing[:1] for line in self._against_module(name))
        for guard in (*self.guards, ""):
            yield self._requiring([*map(self._as_usually_asked_for, gap.missing)], guard, True, ())
            for may_select in (True, False):
                yield self._requiring(gap.missing, guard, may_select, ())
        yield from ((line,) for name in gap.missing[:1] for line in self._against_module(name))

    def _as_usually_asked_for(self, name: str) -> str:
        """Return the option through which others mostly get one, as they get CRYPTO_HASH2 through CRYPTO_HASH."""
        selectors = self.tree.selectors
        fronts = [line.entry.name for line in selectors.get(name, ()) if name.startswith(line.entry.name)]
        return max([name, *fronts], key=lambda each: len(selectors.get(each, ())))

    def _is_selected_already(self) -> bool:
        return any(line.kind == "select" and line.value in self.gap.missing for line in self.entry.properties)

    def _against_module(self, name: str) -> Iterator[_Line]:
        """Yield the ways to say that the user must not be built in while an option is a module."""
        is_optional = self.analysis.possible(self.own[0], -self.encoder.value(name).tri[0])
        absent: list[Expression] = [("!", name)] if is_optional else []
        if self.entry.type == "tristate":
            yield _Line(False, ("||", name, *absent) if absent else name)
            return
        # A bool that adds to a module is built in just when that is.
        for host in required(self.gap.faults[0].mode.condition):
            if self.tree.type_of(host) == "tristate" and host != name:
                yield _Line(False, ("||", ("=", name, "y"), ("=", name, host), *absent))
        yield _Line(False, ("!=", name, "m") if is_optional else ("=", name, "y"))

    def _requiring(
        self, names: Sequence[str], guard: str, may_select: bool, lines: tuple[_Line, ...]
    ) -> tuple[_Line, ...]:
        for name in names:
            if len(lines) > _MOST_LINES or any(line.value == name for line in lines):
                break
            if not may_select or not self._is_library(name):
                lines += (_Line(False, ("||", name, ("!", guard)) if guard else name),)
                continue
            for entry in self.tree.definitions[name][:1]:
                for part in (part for line in dependency_lines(self.tree, entry)[0] for part in conjuncts(line.value)):
                    if self._exceeds(self._force(lines, guard), self._promised(part, lines)):
                        is_option = isinstance(part, str) and self.tree.is_boolean(part)
                        lines = (
                            self._requiring([str(part)], guard, True, lines)
                            if is_option
                            else (*lines, _Line(False, part))
                        )
            lines += (_Line(True, name, guard),)
        return lines

    def _is_library(self, name: str) -> bool:
        tree, selectors = self.tree, [line for line in self.tree.selectors.get(name, ()) if line.kind == "select"]
        if name in tree.choices or CAPABILITY.search(name) or self.entry.arches & ~tree.defined_on(name):
            return False
        if not tree.lines_of(name, "prompt"):
            users = [line.entry for line in selectors]
            # What only machines select describes them, and what only has defaults follows from other options.
            is_of_machines = bool(users) and all(user.path.startswith("arch/") for user in users)
            return (bool(users) or not tree.lines_of(name, "default")) and (
                not is_of_machines or self.entry.path.startswith("arch/")
            )
        return len(selectors) > self.gaps.dependers[name]

    def _force(self, lines: Sequence[_Line], guard: str) -> Tri:
        """Return how high a new `select` raises its target."""
        limits = [line.value for line in lines if not line.is_select] + ([guard] if guard else [])
        return self.encoder.meet_all([self.own, *map(self.encoder.expression, limits)])

    def _promised(self, part: Expression, lines: Sequence[_Line]) -> Tri:
        is_selected = any(line.is_select and line.value == part for line in lines)
        return (TRUE, TRUE) if is_selected else self.encoder.expression(part)

    def _exceeds(self, force: Tri, allowed: Tri, is_bool: bool = False) -> bool:
        possible = self.analysis.possible
        return possible(force[0], -allowed[0]) or (not is_bool and possible(force[1], -allowed[1]))

    def serves(self, lines: tuple[_Line, ...]) -> bool:
        encoder, circuit, name = self.encoder, self.circuit, self.entry.name
        own, is_bool = encoder.value(name).tri, self.entry.type == "bool"
        holds: list[int] = []
        for line in lines:
            if line.is_select:
                target, force = str(line.value), self._force(lines, line.guard)
                value = encoder.value(target).tri
                if target in self.analysis.upstream(name, 0) or target in self.analysis.upstream(line.guard or name, 0):
                    return False
                before = circuit.all(holds)
                allowed, within = direct_dependency(encoder, target), encoder.meet(force, (before, before))
                if self._exceeds(within, allowed, self.tree.type_of(target) == "bool"):
                    return False
                holds += [circuit.either(-force[0], value[0]), circuit.either(-force[1], value[1])]
            else:
                allowed = encoder.expression(line.value)
                if not self._can_depend_on(line.value, allowed):
                    return False
                holds += [circuit.either(-own[0], allowed[0]), TRUE if is_bool else circuit.either(-own[1], allowed[1])]
        failing = self.gaps.links.questions.literal(self.gaps.failing(self.gap.faults))
        return self.analysis.possible(own[0], *holds) and not self.analysis.possible(failing, *holds)

    def _can_depend_on(self, value: Expression, allowed: Tri) -> bool:
        """Not if that makes a loop, or if whatever selects the option would select it past the new line."""
        name, encoder = self.entry.name, self.encoder
        read = [each for each in atoms(value) if each in self.tree.definitions]
        if any(name in self.analysis.upstream(each, 0) for each in read):
            return False
        selects = [line for line in self.tree.selectors.get(name, ()) if line.kind == "select"]
        pushed = encoder.highest([encoder.force(line) for line in selects])
        return not selects or not self._exceeds(pushed, allowed, self.entry.type == "bool")
