"""Decides whether literals of a circuit can be true: by simulation, then by a short search, then by SAT."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from kcslice.logic.budget import Meter
from kcslice.logic.circuit import FALSE, TRUE, Circuit
from kcslice.logic.search import search
from kcslice.logic.simulation import LANES, Simulation
from kcslice.logic.solver import Solver

_EXAMPLE_PATIENCE = 100_000
_STEERED_PATIENCE = 20_000
_SOLVER_SIZE = 130_000
_RARE = 4
_WORTH_STEERING = 300


class Prover:
    """Keeps its verdicts, which stay right as the circuit grows."""

    def __init__(self, circuit: Circuit, meter: Meter | None = None, lanes: int = LANES) -> None:
        self.circuit = circuit
        self.meter = meter or Meter()
        self.simulation = Simulation(circuit, width=lanes)
        self._lanes = lanes
        self._verdicts: dict[tuple[int, ...], bool] = {}
        self._steered: dict[int, list[int]] = {}
        self._rarities: dict[int, int] = {}
        self._solver: Solver | None = None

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
            found = search(self.circuit, literals, self._rarity)
            verdict = self._verdicts[literals] = self.solver().solve(literals) if found is None else bool(found)
        return verdict

    def steer(self, literals: Sequence[int]) -> None:
        """Has the simulation visit these literals, such as the boards of a long choice, which chance would miss."""
        rare = [on for on in literals if on not in self._steered and self.simulation.lanes(on).bit_count() < _RARE]
        if len(rare) < _WORTH_STEERING:
            return
        for literal in rare:
            self.meter.check()
            found = search(self.circuit, [literal], self._rarity, _EXAMPLE_PATIENCE) or ()
            self._steered[literal] = [on for on in found if abs(on) in self.circuit.keys]
        examples = [example for example in self._steered.values() if example]
        self.simulation = Simulation(self.circuit, examples, self._lanes)

    def example(self, goals: Sequence[int], given: Sequence[int], cost: Callable[[int], int]) -> list[int] | None:
        """Input literals that alone make the goals true and agree with the `given` ones; None if there are none."""
        self.meter.check()
        patience = (_STEERED_PATIENCE if self._steered else _EXAMPLE_PATIENCE) + 40 * len(given)
        found = search(self.circuit, [*goals, *given], cost, patience)
        if found is None and self._steered:
            # A long choice defeats the search and makes every cone large. So the solver that is loaded picks a member.
            shared = self.solver()
            if not shared.solve([*given, *goals]):
                return None
            needed = self.circuit.justify(goals, shared.holds, set())
            picks = [literal for literal in needed if self.circuit.odds.get(literal, 0) > 0]
            found = search(self.circuit, [*picks, *given, *goals], cost, patience)
            if not found:
                return needed
        if found is not None:
            return self.circuit.justify(goals, lambda literal: -literal not in found, set()) if found else None
        solver = Solver(self.circuit, self.meter)
        cone = set(self.circuit.cone(goals))
        solver.load(goals)
        solver.prefer([min(variable, -variable, key=cost) for variable in cone if variable in self.circuit.keys])
        if not solver.solve([*(literal for literal in given if abs(literal) in cone), *goals]):
            return None
        return self.circuit.justify(goals, solver.holds, set())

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
