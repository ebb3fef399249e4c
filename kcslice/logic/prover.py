"""Decides whether literals of a circuit can be true: by simulation, then by a short search, then by SAT."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from kcslice.logic.budget import Meter
from kcslice.logic.canonical import CanonicalOrder
from kcslice.logic.circuit import FALSE, TRUE, Circuit
from kcslice.logic.examples import MOST_LANES, Examples
from kcslice.logic.search import search
from kcslice.logic.simulation import LANES, Simulation
from kcslice.logic.solver import Solver

_STEERING_PATIENCE = 100_000
_EXAMPLE_PATIENCE = 20_000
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
        self.found: Examples | None = None
        """If a caller puts an `Examples` here, it gains each one that the simulation lacked."""
        self.questions = 0
        """How many have been asked, so that a caller can tell whether some work has asked any."""
        self._lanes = lanes
        self._recalled, self._steering = Examples(), Examples()
        self._verdicts: dict[tuple[int, ...], bool] = {}
        self._steered: set[int] = set()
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

    def recall(self, examples: Examples) -> None:
        """Have the simulation try the examples of an earlier run too. This changes no answer."""
        self._recalled = self._recalled.joined(examples)
        self.simulation = Simulation(self.circuit, self._recalled.joined(self._steering), self._lanes)

    @contextmanager
    def spending(self, meter: Meter) -> Iterator[None]:
        """Charges the questions that are asked meanwhile to this meter."""
        before, self.meter = self.meter, meter
        try:
            yield
        finally:
            self.meter = before

    def possible(self, *literals: int) -> bool:
        """Tell whether some input makes them all true. Raises `ExhaustedError` when the meter's budget runs out."""
        self.questions += 1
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
            self.close_example()
            self._example = dict([(TRUE, 0), *(facts.popitem() for _ in range(len(facts) - known))])
        elif found := found is None and (solver := self.solver()).solve(literals):
            self.close_example()
            self.circuit.justify(literals, solver.holds, needed := {TRUE})
            self._example = dict.fromkeys(needed, 0)
        elif len(literals) == 1:
            facts[-literals[0]] = 0
        self._was_possible = bool(found)
        return self._was_possible

    def close_example(self) -> None:
        """Add the example that the last questions have built up to those that are `found`."""
        if self.found is not None and len(self._example) > 1:
            self.found.add(self.circuit, self._inputs_among(self._example))
        self._example = {TRUE: 0}

    def _inputs_among(self, literals: Iterable[int]) -> list[int]:
        keys = self.circuit.keys
        return [on for on in literals if on in keys or -on in keys]

    def steer(self, rarities: Mapping[int, Sequence[int]]) -> None:
        """Have the simulation visit these literals, such as the boards of a long choice, which chance would miss.

        Each comes with the literals that make it true while no other of many things is picked.
        """
        if len(rarities) < (worth := max(_WORTH_STEERING, len(self.circuit.gates) // _GATES_PER_RARITY)):
            return
        rare = [on for on in rarities if on not in self._steered and self.simulation.lanes(on).bit_count() < _RARE]
        if not rare or len(rare) < worth:
            return
        self._steered.update(rare)
        copies = max(1, min(8, LANES // len(rare)))
        for start in reversed(range(0, len(rare), MOST_LANES)):
            examples, part = Examples(), rare[start : start + MOST_LANES]
            for literal in part:
                self.meter.check()
                if search(self.circuit.gates, rarities[literal], self._rarity, found := {TRUE: 0}, _STEERING_PATIENCE):
                    examples.add(self.circuit, self._inputs_among(found), copies)
            if start:
                passing = Simulation(self.circuit, examples, 0)
                self._seen_true.update(on for on in part if passing.lanes(on))
        self._steering = self._steering.joined(examples)
        self.recall(Examples())

    def example(self, goals: Sequence[int], given: Sequence[int], cost: Callable[[int], int]) -> list[int] | None:
        """Return input literals that alone make the goals true and agree with the `given` ones, or None.

        The result depends only on the cone of the goals, and not on what else was asked or encoded. So an example
        that was kept is the one that a new run would find.
        """
        self.meter.check()
        self.questions += 1
        true = dict.fromkeys([TRUE, *given], 0)
        for guide in (cost, self._order.surprise):
            if (found := search(self._order, goals, guide, true, _EXAMPLE_PATIENCE)) is not None:
                return self.circuit.justify(goals, lambda on: -on not in true, set(), self._order) if found else None
        return self._solved_example(goals, given, cost)

    def _solved_example(
        self, goals: Sequence[int], given: Sequence[int], cost: Callable[[int], int]
    ) -> list[int] | None:
        solver = Solver(self.circuit, self.meter, self._order)
        solver.load(goals)
        solver.prefer([min(on, -on, key=cost) for on in solver.inputs()])
        if not solver.solve([*solver.among(given), *self._order.sorted(goals)]):
            return None
        return self.circuit.justify(goals, solver.holds, set(), self._order)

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
        self.questions += 1
        if self._solver is None or self._solver.size > max(_SOLVER_SIZE, 2 * self._solver.largest_load):
            self._solver = Solver(self.circuit)
        self._solver.meter = self.meter
        return self._solver
