"""A minimal set of source lines that shows why something never happens.

The proof is sought in a relaxed circuit of its own, so it does not depend on what else was asked before. There each
option is a free value, and each line has a switch: off, the line may mean anything. An option is tied to its lines
only once a counterexample relies on it. When no counterexample is left, switches are turned off one by one. An
option with many selectors, or in a long choice, is first tied only to the few lines that most proofs need.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from kcslice.encoding import options, scalars
from kcslice.encoding.dependencies import dependency_lines
from kcslice.encoding.domains import is_unknown_name
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.values import YES, Cases, Tri, Value
from kcslice.logic.circuit import FALSE, TRUE
from kcslice.logic.prover import Prover
from kcslice.logic.solver import Solver
from kcslice.reading.kconfig.expressions import atoms
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, Entry, Property, is_choice

_FEW_SELECTORS = 3
_LONG_CHOICE = 8
_BRIEF_ROUNDS = 45
_BRIEF_OPTIONS = 300

Goal = Callable[[Encoder], Sequence[int]]
"""Builds, with the encoder that it is given, the literals that cannot hold together."""


@dataclass(frozen=True)
class Defined:
    """The fact that an option has no other lines than those that it has."""

    name: str


@dataclass(frozen=True)
class Dead:
    """The fact, proved elsewhere, that an option is never on."""

    name: str


Fact = Property | Entry | Defined | Dead
"""An `Entry` is a choice, for its rule that one member is y."""


class _Relaxed(Encoder):
    def __init__(self, exact: Encoder, arches: int) -> None:
        super().__init__(exact.tree, arches, like=exact)
        self.exact = exact
        self.switches: dict[Fact, int] = {}
        self.owners: dict[int, str] = {}
        """The option that each free input belongs to."""
        self.asked: set[str] = set()
        """The options that a counterexample has relied on."""

    def switch(self, fact: Fact) -> int:
        if fact not in self.switches:
            self.switches[fact] = self.circuit.input(Input(Who.FACT, str(len(self.switches))))
        return self.switches[fact]

    def relax(self, fact: Property | Entry, part: Hashable, tri: Tri) -> Tri:
        # A line that asks nothing proves nothing, unless it is one that shuts out those after it.
        if isinstance(fact, Property) and part == 0 and tri == YES and fact.kind not in ("default", "range"):
            return tri
        switch = self.switch(fact)
        low, high = self.free_tri(Input(Who.OFF, f"{switch} {part!r}"))
        return self.circuit.select(switch, tri[0], low), self.circuit.select(switch, tri[1], high)

    def relax_cases(self, line: Property, cases: Cases, kind: str) -> Cases:
        switch = self.switch(line)
        anything = self.free_cases(Input(Who.OFF, str(switch)), line.entry.name, kind)
        return scalars.merge(self.circuit, [(switch, cases), (-switch, anything)])

    def value(self, name: str) -> Value:
        value = self.values.get(name)
        if value is None:
            value = self.values[name] = self._stand_in(name)
        return value

    def _stand_in(self, name: str) -> Value:
        tree, circuit = self.tree, self.circuit
        exact = self.exact.value(name)
        if name in self.exact.cycles or name in tree.doubtful or is_unknown_name(tree, name):
            return options.free(self, name, Who.DOUBT)
        if is_choice(name) or not tree.defined_on(name) & self.arches or not tree.types(name):
            return options.encode(self, name)
        start = len(circuit.gates)
        value = Value()
        if tree.is_boolean(name):
            low, high = self.free_tri(Input(Who.FREE, name))
            value.tri = low, high if "tristate" in tree.types(name) else low
        if exact.cases is not None:
            kinds = [kind for kind in tree.types(name) if kind not in ("bool", "tristate")]
            cases = [*exact.cases, *((kind, text) for kind in kinds for text in self.domains.of(name, kind).texts)]
            distinct = list(dict.fromkeys(cases))
            # The last pick is "no value", which an option has only where it is not of such a type.
            absent = self.present(sum(tree.types(name)[kind] for kind in kinds)) != TRUE
            value.cases = dict(
                zip(distinct, circuit.one_of(Input(Who.FREE, name), len(distinct) + absent), strict=False)
            )
        self.owners.update((variable, name) for variable in range(start, len(circuit.gates)))
        return value

    def definition(self, name: str) -> int:
        """That an option's free value is the one that its lines give."""
        circuit, free, made = self.circuit, self.value(name), options.encode(self, name)
        pairs = list(zip(free.tri, made.tri, strict=True))
        cases = dict.fromkeys([*(free.cases or ()), *(made.cases or ())])
        pairs += [((free.cases or {}).get(case, FALSE), (made.cases or {}).get(case, FALSE)) for case in cases]
        return circuit.all(circuit.select(a, b, -b) for a, b in pairs)

    def weight(self, name: str) -> int:
        """Return how many options its definition brings in."""
        tree = self.tree
        members = sum(len(tree.members[choice]) for choice in tree.choices.get(name, ()))
        return len(tree.selectors.get(name, ())) + (members if members >= _LONG_CHOICE else 0)

    def bounds(self, name: str) -> list[int]:
        """Cheap parts of its definition: a member needs its dependencies, and the selectors met so far force others."""
        tree, circuit = self.tree, self.circuit
        if not tree.is_boolean(name):
            return []
        value, entries = self.value(name).tri, tree.definitions[name]
        if name in tree.choices:
            if len(entries) > 1:
                return []
            lines = dependency_lines(tree, entries[0])[0]
            return [circuit.either(-value[0], self.requirement(line)[0]) for line in lines]
        elsewhere = -self.present(sum(mask for kind, mask in tree.types(name).items() if kind in BOOLEAN_TYPES))
        selects = [line for line in tree.selectors[name] if line.kind == "select" and line.entry.name in self.asked]
        return [
            circuit.any([elsewhere, -forced, on])
            for line in selects
            for forced, on in zip(self.force(line), value, strict=True)
        ]


def prove(
    exact: Encoder, prover: Prover, goal: Goal, arches: int, subject: str = "", brief: bool = False
) -> list[Fact] | None:
    """The facts, nearest first, from which it follows that the goal never holds on these architectures.

    An option other than the `subject` that is dead there is taken as a fact and not proved again. With `brief`, a
    proof that runs through hundreds of options, such as all boards of a project, is given up as None: nobody would
    read it.
    """
    relaxed = _Relaxed(exact, arches)
    circuit, goals = relaxed.circuit, list(goal(relaxed))
    solver = Solver(circuit, prover.meter)
    ties: dict[str, int] = {}

    def tie(name: str) -> None:
        lowest = exact.value(name).tri[0]
        fact: Fact
        if name != subject and exact.tree.is_boolean(name) and not prover.possible(lowest, exact.present(arches)):
            fact, ties[name] = Dead(name), -relaxed.value(name).tri[0]
        else:
            fact, ties[name] = Defined(name), relaxed.definition(name)
        solver.require(-relaxed.switch(fact), ties[name])

    def bound(name: str) -> bool:
        known = bounds.setdefault(name, [])
        new = [on for on in dict.fromkeys(relaxed.bounds(name)) if on != TRUE and on not in known]
        for on in new:
            solver.require(-relaxed.switch(Defined(name)), on)
        known += new
        return bool(new)

    bounds: dict[str, list[int]] = {}
    rounds = 0
    while solver.solve([*goals, *relaxed.switches.values()]):
        prover.meter.check()
        seen: set[int] = set()
        needs, reached, fresh = goals, set(), []
        while needs:
            inputs = circuit.justify(needs, solver.holds, seen)
            names = [n for n in dict.fromkeys(relaxed.owners.get(abs(i), "") for i in inputs) if n and n not in reached]
            reached.update(names)
            fresh += [name for name in names if name not in ties]
            needs = [on for name in names for on in ([ties[name]] if name in ties else bounds.get(name, ()))]
        relaxed.asked |= reached
        if not fresh or (brief and (rounds >= _BRIEF_ROUNDS or len(ties) > _BRIEF_OPTIONS)):
            return None
        # An option with hundreds of selectors brings in half the tree, so it waits until no other can help.
        weights = {name: relaxed.weight(name) for name in fresh}
        limit = max(_FEW_SELECTORS, min(weights.values()))
        if limit > _FEW_SELECTORS and sum(map(bound, fresh)):
            continue
        rounds += 1
        for name in fresh:
            if weights[name] <= limit:
                tie(name)
    for name in exact.tree.dialect.meant_dead:
        if name in relaxed.values and name in exact.tree.definitions and name not in ties:
            tie(name)
            solver.solve([*goals, *relaxed.switches.values()])
    facts = list(relaxed.switches)
    order = sorted(facts, key=lambda fact: (_is_deliberate(exact, fact), -relaxed.switches[fact]))
    kept = set(solver.minimal_core(goals, [relaxed.switches[fact] for fact in order]))
    return [fact for fact in facts if relaxed.switches[fact] in kept]


def _is_deliberate(encoder: Encoder, fact: Any) -> bool:
    """Tell whether a fact may be there to switch something off. Of several reasons, that one is given."""
    meant = encoder.tree.dialect.meant_dead
    if isinstance(fact, Property):
        return fact.kind == "depends" and any(atom == "n" or atom in meant for atom in atoms(fact.value))
    return isinstance(fact, Defined) or (isinstance(fact, Dead) and fact.name in meant)
