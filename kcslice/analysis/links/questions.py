"""Asks whether conditions can hold together whatever their unknowns are, and spares the solver where it can."""

from collections.abc import Iterator

from kcslice.analysis.analysis import Analysis
from kcslice.builds.links.program import Program
from kcslice.encoding.build_conditions import Gates
from kcslice.encoding.dependencies import dependency_lines
from kcslice.reading.conditions import (
    ALWAYS,
    HAS_MODULES,
    NEVER,
    OF_OPTIONS,
    About,
    Condition,
    all_of,
    both,
    is_on,
    is_yes,
    negated,
    options_in,
    rank,
    unpack,
)
from kcslice.reading.kconfig.expressions import conjuncts, is_name
from kcslice.reading.kconfig.model import Entry


class Questions:
    def __init__(self, analysis: Analysis, program: Program) -> None:
        self.analysis = analysis
        self.tree = analysis.tree
        self.gates = Gates(analysis.encoder, lambda name: False)
        self._phases = tuple(program.language.spelling.phases)
        self._passes = program.language.spelling.passes
        self._bounds: tuple[dict[str | Condition, Condition], ...] = ({}, {})
        self._verdicts: dict[Condition, bool] = {}
        self._implied: dict[tuple[str, bool], Condition] = {}
        self._facts: dict[Condition, Condition] = {}
        self._atoms: dict[Condition, Condition] = {}
        self._ranks: dict[Condition, int] = {}
        off = program.linker.taken_off
        self.given = both(negated(is_on(off)) if off in self.tree.definitions else ALWAYS, program.has_its_sources())
        """What is taken for granted in every warning."""
        self._is_without_modules = off == self.tree.modules
        self._here = analysis.encoder.present(analysis.focus)

    def surely(self, condition: Condition) -> Condition:
        """Return a condition without unknowns that implies this one."""
        return self._bound(condition, False)

    def possibly(self, condition: Condition) -> Condition:
        """Return a condition without unknowns that this one implies, unless something unusual happens."""
        return self._bound(condition, True)

    def _bound(self, condition: Condition, is_upper: bool) -> Condition:
        known = self._bounds[is_upper]
        if condition not in known:
            parts = []
            for member in condition:
                if not isinstance(member, str):
                    parts.append(negated(self._bound(member, not is_upper)))
                    continue
                if member not in known:
                    known[member] = self._atom_bound(member, is_upper)
                parts.append(known[member])
            bound = all_of(parts)
            known[condition] = condition if bound == condition else bound
        return known[condition]

    def _atom_bound(self, packed: str, is_upper: bool) -> Condition:
        about, name, _ = unpack(packed)
        if about is About.DOUBT:
            return NEVER
        is_unknown = about is About.UNKNOWN or name in self.tree.doubtful
        if about in OF_OPTIONS and name not in self.tree.definitions:
            # A header or a flag may define a name that is no option, but hardly the twin of one for an early phase.
            is_unknown = not name.startswith(self._phases) if self._phases else True
        return (ALWAYS if is_upper else NEVER) if is_unknown else frozenset([packed])

    def literal(self, condition: Condition) -> int:
        return self.gates.of(self.surely(condition))

    def can(self, condition: Condition) -> bool:
        """Tell whether some configuration of the judged architectures is sure to meet a condition."""
        if condition not in self._verdicts:
            sure = self.surely(condition)
            # A gate for the whole would be simulated and kept, and hardly ever be asked for again.
            parts = [self.gates.of(frozenset([member])) for member in sorted(sure, key=self._rank)]
            self._verdicts[condition] = self.analysis.possible(*parts, self._here)
        return self._verdicts[condition]

    def _rank(self, member: str | Condition) -> int:
        return rank(member, self._ranks)

    def can_here(self, condition: Condition) -> bool:
        """Tell whether a condition can hold, as far as that shows without the solver. Most sources need no more."""
        sure = self.surely(condition)
        if (
            sure == NEVER
            or (sure >= HAS_MODULES and self._is_without_modules)
            or any(name not in self.tree.definitions for name in required(sure))
        ):
            return False
        arches = self.analysis.focus
        for name in required(self.with_implied(condition)):
            arches &= self.tree.defined_on(name)
        named = [unpack(each).subject for each in sure if isinstance(each, str) and each[0] == About.ARCH]
        return bool(arches) and set(named) <= set(self.tree.arch_names(arches))

    def can_when(self, context: Condition, condition: Condition) -> bool:
        """Tell whether a condition can hold while the options of a context have all that their lines ask for.

        The first question has only the facts that the condition names. Thousands of sources share it.
        """
        facts = self.with_implied(context)
        if condition not in self._atoms:
            names = options_in(condition)
            self._atoms[condition] = _NOT_OF_OPTIONS.union(*map(is_yes, names), *map(_is_not_yes, names))
        return self.can(both(facts & self._atoms[condition], condition)) and self.can(
            all_of([facts, condition, self.given])
        )

    def with_implied(self, context: Condition) -> Condition:
        """Return a condition together with the plain `depends on` and `select` lines of its options.

        A `select` can break a dependency. That is a finding of its own, and what follows from it is not said again.
        """
        if context not in self._facts:
            on = required(context)
            self._facts[context] = all_of([context, *(self._follows(name, is_yes(name) <= context) for name in on)])
        return self._facts[context]

    def _follows(self, name: str, is_built_in: bool) -> Condition:
        if (name, is_built_in) not in self._implied:
            found: set[tuple[str, bool]] = set()
            # What a selected option depends on is not taken for granted: the selector may have failed to ask for it.
            pending = [(name, is_built_in, True)]
            for option, is_y, is_needed in pending:
                entries = self.tree.definitions.get(option, ())
                if len(entries) == 1 and self.tree.is_boolean(option):
                    for step in self._steps(entries[0], is_y, is_needed):
                        if step not in pending:
                            pending.append(step)
                            found.add(step[:2])
            self._implied[name, is_built_in] = all_of(
                is_yes(option) if is_y or self.tree.type_of(option) == "bool" else is_on(option)
                for option, is_y in found
            )
        return self._implied[name, is_built_in]

    def _steps(self, entry: Entry, is_y: bool, is_needed: bool) -> Iterator[tuple[str, bool, bool]]:
        tree, passes_on = self.tree, is_y and entry.type == "tristate"
        lines = dependency_lines(tree, entry)[0]
        for part in (part for line in lines for part in conjuncts(line.value)) if is_needed else ():
            if isinstance(part, str) and is_name(part) and tree.is_boolean(part):
                yield part, passes_on, True
        for line in entry.properties if is_needed or not lines else ():
            target = str(line.value)
            is_plain = line.kind == "select" and line.condition == "y" and not entry.arches & ~tree.defined_on(target)
            if is_plain and line.arches == entry.arches and tree.is_boolean(target) and target not in tree.choices:
                yield target, passes_on or (not lines and entry.type == "bool"), False


def required(condition: Condition) -> list[str]:
    """Return the options that a condition plainly needs to be on."""
    return sorted(unpack(each).subject for each in condition if isinstance(each, str) and each[0] == About.ON)


def _is_not_yes(name: str) -> Condition:
    return negated(is_yes(name) - is_on(name))


_NOT_OF_OPTIONS: Condition = frozenset(["M\n", "pMODULE\n", frozenset(["pMODULE\n"])])
