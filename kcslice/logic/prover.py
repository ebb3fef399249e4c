"""Decides whether literals of a circuit can be true: by simulation, then by a short search, then by SAT."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from kcslice.logic.budget import Meter
from kcslice.logic.canonical import CanonicalOrder
from kcslice.logic.circuit import FALSE, TRUE, Circuit
from kcslice.logic.search import search
from kcslice.logic.simulation import LANES, MANY, MOST_EXAMPLES, Simulation
from kcslice.logic.solver import Solver

_EXAMPLE_PATIENCE = 100_000
_STEERED_PATIENCE = 20_000
_NEIGHBOUR_PATIENCE = 300
_SOLVER_SIZE = 130_000
_RARE = 4
_WORTH_STEERING = 300
_GATES_PER_RARITY = 700
"""Steering simulates all gates again, which fewer rare literals do not repay."""


class Prover:
    """Keeps its verdicts, which stay right as the circuit grows."""

    def __init__(self, circuit: Circuit, meter: Meter | None = None, lanes: int = LANES) -> None:
        self.circuit = circuit
        self.meter = meter or Meter()
        self.simulation = Simulation(circuit, width=lanes)
        self._lanes = lanes
        self._verdicts: dict[tuple[int, ...], bool] = {}
        self._steered: dict[int, list[int]] = {}
        self._seen_true = {TRUE}
        """Of more steered literals than one simulation has room for, each that another one made true."""
        self._rarities: dict[int, int] = {}
        self._solver: Solver | None = None
        self._facts = {TRUE: 0}
        """Literals that always hold."""
        self._example = {TRUE: 0}
        """Literals that hold together. Neighbouring questions mostly need only a few more."""
        self._was_possible = False
        """The last verdict. Refutations come in runs, and for them it is wasted work to extend the example."""
        self._order = CanonicalOrder(circuit)

    @property
    def is_steered(self) -> bool:
        """If not, an `example` depends only on the cone of its goals."""
        return bool(self._steered)

    @contextmanager
    def spending(self, meter: Meter) -> Iterator[None]:
        """Charges the questions that are asked meanwhile to this meter."""
        before, self.meter = self.meter, meter
        try:
            yield
        finally:
            self.meter = before

    def possible(self, *literals: int) -> bool:
        """Whether some input makes them all true. Raises `ExhaustedError` when the meter's budget runs out."""
        if FALSE in literals:
            return False
        lanes = -1
        for literal in literals:
            if literal != TRUE:
                lanes &= self.simulation.lanes(literal)
        if lanes:
            return True
        verdict = self._verdicts.get(literals)
        if verdict is None:
            self.meter.check()
            verdict = self._verdicts[literals] = self._decide([literal for literal in literals if literal != TRUE])
        return verdict

    def _decide(self, literals: list[int]) -> bool:
        gates, facts = self.circuit.gates, self._facts
        if len(literals) == 1 and literals[0] in self._seen_true:
            return True
        if self._was_possible and search(gates, literals, self._rarity, self._example, _NEIGHBOUR_PATIENCE):
            return True
        known = len(facts)
        found = search(gates, literals, self._rarity, facts)
        if found:
            self._example = dict([(TRUE, 0), *(facts.popitem() for _ in range(len(facts) - known))])
        elif not (found := found is None and self.solver().solve(literals)) and len(literals) == 1:
            facts[-literals[0]] = 0
        self._was_possible = found
        return found

    def steer(self, rarities: Mapping[int, Sequence[int]]) -> None:
        """Has the simulation visit these literals, such as the boards of a long choice, which chance would miss.

        Each comes with the literals that make it true while no other of many things is picked.
        """
        rare = [on for on in rarities if on not in self._steered and self.simulation.lanes(on).bit_count() < _RARE]
        if len(rare) < max(_WORTH_STEERING, len(self.circuit.gates) // _GATES_PER_RARITY):
            return
        for literal in rare:
            self.meter.check()
            search(self.circuit.gates, rarities[literal], self._rarity, found := {TRUE: 0}, _EXAMPLE_PATIENCE)
            inputs = (on for on in found if abs(on) in self.circuit.keys)
            self._steered[literal] = [on for on in inputs if on > 0 or self.circuit.odds.get(-on, 0) < MANY]
        examples = [example for example in self._steered.values() if example]
        for start in range(MOST_EXAMPLES, len(examples), MOST_EXAMPLES):
            self.meter.check()
            passing = Simulation(self.circuit, examples[start : start + MOST_EXAMPLES], 0)
            self._seen_true.update(on for on in self._steered if passing.lanes(on))
        self.simulation = Simulation(self.circuit, examples, self._lanes)

    def example(self, goals: Sequence[int], given: Sequence[int], cost: Callable[[int], int]) -> list[int] | None:
        """Input literals that alone make the goals true and agree with the `given` ones; None if there are none."""
        self.meter.check()
        order = None if self._steered else self._order
        true = dict.fromkeys([TRUE, *given], 0)
        patience = _STEERED_PATIENCE if self._steered else _EXAMPLE_PATIENCE
        found = search(self.circuit.gates if order is None else order, goals, cost, true, patience)
        if found is None:
            return (
                self._steered_example(goals, given, cost) if self._steered else self._solved_example(goals, given, cost)
            )
        return self.circuit.justify(goals, lambda literal: -literal not in true, set(), order) if found else None

    def _steered_example(
        self, goals: Sequence[int], given: Sequence[int], cost: Callable[[int], int]
    ) -> list[int] | None:
        """A long choice defeats the search and makes every cone large. So the solver that is loaded picks a member."""
        circuit, shared = self.circuit, self.solver()
        if not shared.solve([*given, *goals]):
            return None
        needed = circuit.justify(goals, shared.holds, set())
        true = dict.fromkeys([TRUE, *given, *(on for on in needed if circuit.odds.get(on, 0) > 0)], 0)
        if search(circuit.gates, goals, cost, true, _STEERED_PATIENCE):
            return circuit.justify(goals, lambda literal: -literal not in true, set())
        return needed

    def _solved_example(
        self, goals: Sequence[int], given: Sequence[int], cost: Callable[[int], int]
    ) -> list[int] | None:
        copy, numbers = self._order.copy_of(list(goals))
        solver, wanted = Solver(copy, self.meter), [numbers[goal] for goal in goals]
        solver.load(wanted)
        solver.prefer([numbers[min(on, -on, key=cost)] for on in numbers if on in self.circuit.keys])
        if not solver.solve([*sorted(numbers[literal] for literal in given if literal in numbers), *wanted]):
            return None
        return self.circuit.justify(goals, lambda literal: solver.holds(numbers[literal]), set(), self._order)

    def _rarity(self, literal: int) -> int:
        rarity = self._rarities.get(literal)
        if rarity is None:
            is_gate = self.circuit.gates[abs(literal)]
            rarity = self._rarities[literal] = -self.simulation.lanes(literal).bit_count() if is_gate else -self._lanes
        return rarity

    def solver(self) -> Solver:
        """The solver that learns from many questions.

        A solution gives a value to all that it was ever asked about, so it is replaced when it has outgrown the cones.
        """
        if self._solver is None or self._solver.size > max(_SOLVER_SIZE, 2 * self._solver.largest_load):
            self._solver = Solver(self.circuit)
        self._solver.meter = self.meter
        return self._solver
