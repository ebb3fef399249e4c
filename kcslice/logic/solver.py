"""An incremental SAT solver over a circuit, which is given only the cones that it is asked about."""

from collections.abc import Iterable, Sequence

from kcslice.logic.budget import Meter
from kcslice.logic.canonical import CanonicalOrder
from kcslice.logic.circuit import TRUE, Circuit

_PROPAGATIONS_PER_CHECK = 2_000_000
_FEW = 24


class Solver:
    def __init__(self, circuit: Circuit, meter: Meter | None = None, order: CanonicalOrder | None = None) -> None:
        """With an `order`, what it finds does not depend on how the circuit numbers its gates."""
        from pysat.solvers import Minisat22

        self.circuit = circuit
        self.meter = meter
        self._order = order
        self._native = Minisat22()
        self._loaded: set[int] = set()
        self._numbers: dict[int, int] = {}
        self._literals = [0]
        self._model: list[int] | None = None
        self.largest_load = 0

    @property
    def size(self) -> int:
        return len(self._literals)

    def load(self, literals: Iterable[int]) -> None:
        cone = self.circuit.cone(literals, self._loaded)
        if not cone:
            return
        numbers, gates, add = self._numbers, self.circuit.gates, self._native.add_clause
        self.largest_load = max(self.largest_load, len(cone))
        if self._order is not None:
            cone = self._order.sorted(cone)
        for number, variable in enumerate(cone, len(self._literals)):
            numbers[variable], numbers[-variable] = number, -number
            if operands := gates[variable]:
                negated = sorted([numbers[-operand] for operand in operands], key=abs)
                for operand in negated:
                    add((-number, -operand))
                add((number, *negated))
            elif variable == TRUE:
                add((number,))
        self._literals += cone

    def inputs(self) -> list[int]:
        """Return the inputs that are loaded."""
        return [variable for variable in self._literals if variable in self.circuit.keys]

    def among(self, literals: Iterable[int]) -> list[int]:
        """Return those of the literals that are loaded, in the solver's own order."""
        return sorted((literal for literal in literals if literal in self._numbers), key=self._numbers.__getitem__)

    def require(self, *clause: int) -> None:
        """Allow only solutions in which one of these literals holds."""
        self.load(clause)
        self._native.add_clause([self._numbers[literal] for literal in clause])

    def prefer(self, literals: Sequence[int]) -> None:
        """Try these values first."""
        self._native.set_phases([self._numbers[literal] for literal in literals if literal in self._numbers])

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        """Raises `ExhaustedError` when the meter's budget runs out."""
        self.load(assumptions)
        self._model = None
        numbers = [self._numbers[literal] for literal in assumptions]
        while True:
            self._native.prop_budget(_PROPAGATIONS_PER_CHECK)
            answer = self._native.solve_limited(numbers, expect_interrupt=True)
            if answer is not None:
                return bool(answer)
            if self.meter:
                self.meter.check()

    def holds(self, literal: int) -> bool:
        """Tell whether a literal holds in the last solution. An input that the solver has not met is false."""
        if self._model is None:
            self._model = self._native.get_model() or []
        number = self._numbers.get(abs(literal), 0)
        return (0 < number <= len(self._model) and self._model[number - 1] > 0) == (literal > 0)

    def core(self) -> set[int]:
        """Assumptions of the last call that have no solution together."""
        literals = self._literals
        return {literals[number] if number > 0 else -literals[-number] for number in self._native.get_core() or ()}

    def minimal_core(self, fixed: Sequence[int], candidates: Sequence[int]) -> list[int]:
        """Shrink candidates that have no solution with the `fixed` literals, until none can be left out.

        Earlier candidates are dropped first, as long as there are few; of many, all that the solver did not use are
        dropped at once. The last call must have been the one that found no solution.
        """
        kept: list[int] = []
        left, refuted = list(reversed(candidates)), True
        while left:
            if refuted and len(left) > _FEW:
                core = self.core()
                left = [literal for literal in left if literal in core]
                refuted = False
                continue
            literal = left.pop()
            refuted = not self.solve([*fixed, *kept, *left])
            if not refuted:
                kept.append(literal)
        return kept
