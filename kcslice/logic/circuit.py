"""A hash-consed circuit of AND gates with signed literals.

Gates are only ever added, and a gate's operands are older than the gate. So a literal means the same function for
the circuit's whole life, equal formulas share their gates, and every input vector is a solution.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import filterfalse
from operator import neg
from typing import NamedTuple

from kcslice.logic.cnf import Cnf

TRUE, FALSE = 1, -1
_MOST_PREMISES = 150
UNSTEADY = -1
"""The `odds` of an input that is needed false about as often as true."""
SELDOM = -2
"""The `odds` of an input of a kind that is mostly needed false all at once."""


Gates = Sequence[tuple[int, ...]] | Mapping[int, tuple[int, ...]]
"""The operands of each variable."""


class Pick(NamedTuple):
    """The key of an input that helps to pick one of several things."""

    key: Hashable
    among: int
    position: int


class Circuit:
    def __init__(self) -> None:
        self.gates: list[tuple[int, ...]] = [(), ()]
        """The operands of each variable. An input has none, and neither has the constant, variable 1."""
        self.inputs: dict[Hashable, int] = {}
        self.keys: dict[int, Hashable] = {}
        self.odds: dict[int, int] = {}
        """For an input that picks one of n things: n. It only guides the simulation."""
        self._known: dict[tuple[int, ...], int] = {}

    def input(self, key: Hashable, odds: int = 0) -> int:
        """The same key gives the same input."""
        variable = self.inputs.get(key)
        if variable is None:
            variable = self.inputs[key] = len(self.gates)
            self.gates.append(())
            self.keys[variable] = key
            if odds:
                self.odds[variable] = odds
        return variable

    def both(self, a: int, b: int) -> int:
        if a == TRUE:
            return b
        if b == TRUE or a == b:
            return a
        if a == FALSE or b == FALSE or a == -b:
            return FALSE
        operands = (a, b) if a < b else (b, a)
        gate = self._known.get(operands)
        if gate is None:
            gate = self._known[operands] = len(self.gates)
            self.gates.append(operands)
        return gate

    def either(self, a: int, b: int) -> int:
        return -self.both(-a, -b)

    def all(self, literals: Iterable[int]) -> int:
        distinct = set(literals)
        distinct.discard(TRUE)
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        for literal in distinct:
            if literal == FALSE or -literal in distinct:
                return FALSE
        operands = tuple(sorted(distinct))
        gate = self._known.get(operands)
        if gate is None:
            gate = self._known[operands] = len(self.gates)
            self.gates.append(operands)
        return gate

    def any(self, literals: Iterable[int]) -> int:
        return -self.all([-literal for literal in literals])

    def select(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        if then == TRUE:
            return self.either(condition, otherwise)
        if otherwise == TRUE:
            return self.either(-condition, then)
        return self.either(self.both(condition, then), self.both(-condition, otherwise))

    def restrict(self, literal: int, value: Callable[[int], int], known: dict[int, int]) -> int:
        """The literal's function with each input replaced by its `value`. `known` may be kept for the same values."""
        stack = [abs(literal)]
        while stack:
            variable = stack.pop()
            if variable in known:
                continue
            operands = self.gates[variable]
            if not operands:
                known[variable] = TRUE if variable == TRUE else value(variable)
            elif waiting := [abs(operand) for operand in operands if abs(operand) not in known]:
                stack += variable, *waiting
            else:
                known[variable] = self.all([known[o] if o > 0 else -known[-o] for o in operands])
        return known[literal] if literal > 0 else -known[-literal]

    def first(self, conditions: Iterable[int]) -> list[int]:
        """Return a literal for each condition being the first to hold, and a last one for none holding."""
        found, none = [], TRUE
        for condition in conditions:
            found.append(self.both(none, condition))
            none = self.both(none, -condition)
        return [*found, none]

    def one_of(self, key: Hashable, number: int, weights: Sequence[int] = ()) -> list[int]:
        """So many literals, of which every input vector makes exactly one true. `weights` guide the simulation."""
        odds = [max(2, sum(weights[i:]) // weights[i]) if weights else number - i for i in range(number - 1)]
        return self.first([self.input(Pick(key, number, index), own) for index, own in enumerate(odds)])

    def cone(self, literals: Iterable[int], known: set[int] | None = None) -> list[int]:
        """The variables that feed these literals, operands first. Those `known` are left out, and the rest added."""
        seen = set() if known is None else known
        gates, found = self.gates, []
        for literal in literals:
            if abs(literal) not in seen:
                seen.add(abs(literal))
                found.append(abs(literal))
        for variable in found:
            for operand in gates[variable]:
                if operand < 0:
                    operand = -operand
                if operand not in seen:
                    seen.add(operand)
                    found.append(operand)
        found.sort()
        return found

    def clauses(self, variables: Iterable[int], number: Callable[[int], int] | None = None) -> Iterator[list[int]]:
        """Tseitin's clauses for these gates, with each literal renamed by `number`."""
        for variable in variables:
            operands: Sequence[int] = self.gates[variable]
            gate = variable
            if number:
                gate, operands = number(variable), [number(operand) for operand in operands]
            if operands:
                for operand in operands:
                    yield [-gate, operand]
                yield [gate, *[-operand for operand in operands]]
            elif variable == TRUE:
                yield [gate]

    def formula(self, outputs: Sequence[int], required: Sequence[int] = ()) -> Cnf:
        """The cone of the outputs where the `required` literals hold. Variable i is output i - 1, and is shown."""
        cone = self.cone([*outputs, *required])
        numbers: dict[int, int] = {}
        copies = []
        for index, literal in enumerate(outputs, 1):
            if literal in numbers:
                copies += [[-index, numbers[literal]], [index, -numbers[literal]]]
            else:
                numbers[literal], numbers[-literal] = index, -index
        total = len(outputs)
        for variable in cone:
            if variable not in numbers:
                total += 1
                numbers[variable], numbers[-variable] = total, -total
        clauses = [*self.clauses(cone, numbers.__getitem__), *copies, *([numbers[literal]] for literal in required)]
        return Cnf(total, clauses, list(range(1, len(outputs) + 1)))

    def plainly_implies(self, premise: int, conclusion: int) -> bool:
        """True if that shows in the gates next to the two literals. False says nothing."""
        gates, known, stack = self.gates, {TRUE}, [premise]
        for literal in stack:
            if literal > 0 and literal not in known and len(stack) < _MOST_PREMISES:
                stack += gates[literal]
            known.add(literal)

        def follows(literal: int, depth: int) -> bool:
            operands = gates[abs(literal)]
            if literal in known or not operands or not depth:
                return literal in known
            if literal > 0:
                return all(follows(operand, depth - 1) for operand in operands)
            if not known.isdisjoint([-operand for operand in operands]):
                return True
            return len(operands) < 4 and any(follows(-operand, depth - 1) for operand in operands)

        return premise == FALSE or follows(conclusion, 5)

    def evaluate(self, literal: int, inputs: Callable[[int], int], full: int, values: dict[int, int]) -> int:
        """The vectors, as bits of `full`, that make a literal true. A gate that is settled reads no further operand."""
        values[TRUE] = full
        stack = [(abs(literal), 0, full)]
        while stack:
            variable, index, value = stack.pop()
            operands = self.gates[variable]
            if variable in values:
                continue
            while value and index < len(operands):
                operand = operands[index]
                known = values.get(abs(operand))
                if known is None:
                    stack += (variable, index, value), (abs(operand), 0, full)
                    break
                value &= known if operand > 0 else ~known
                index += 1
            else:
                values[variable] = value if operands else inputs(variable)
        return values[literal] if literal > 0 else values[-literal] ^ full

    def justify(
        self, literals: Iterable[int], holds: Callable[[int], bool], seen: set[int], order: Gates | None = None
    ) -> list[int]:
        """Input literals that alone make these true, given a solution. What is `seen` is taken as justified.

        Of a gate's false operands, the oldest is followed, or the first in the given `order`.
        """
        stack, needed, gates = list(literals), [], self.gates if order is None else order
        while stack:
            literal = stack.pop()
            if literal in seen:
                continue
            seen.add(literal)
            operands = gates[abs(literal)]
            if not operands:
                if literal != TRUE:
                    needed.append(literal)
            elif literal > 0:
                stack += operands
            elif len(operands) == 2:
                first, second = operands
                if -first not in seen and -second not in seen:
                    if order is None and abs(second) < abs(first):
                        first, second = second, first
                    stack.append(-second if holds(first) else -first)
            elif seen.isdisjoint(map(neg, operands)):
                stack.append(-next(filterfalse(holds, sorted(operands, key=abs) if order is None else operands)))
        return needed
