"""Questions to a compiled circuit, each answered in time linear in its size.

A node's value is the probability that a random assignment satisfies it, times two to the power of its width, which
makes it an integer. Free variables do not change a probability, so the circuit need not be smooth. The counts of all
variables come from one pass down the circuit that takes the derivative of the root's value by each literal.

Assumptions are literals of projected variables. Contradictory ones leave no solution.
"""

import random
from collections.abc import Iterable, Iterator

from kcslice.ddnnf.circuit import Ddnnf


def count(circuit: Ddnnf, assumptions: Iterable[int] = ()) -> int:
    """The number of assignments to the projected variables that extend to a solution."""
    return _Evaluation(circuit, assumptions).count


def variable_counts(circuit: Ddnnf, assumptions: Iterable[int] = ()) -> dict[int, int]:
    """For each projected variable, the count with that variable true."""
    return _Evaluation(circuit, assumptions).variable_counts()


def implied_literals(circuit: Ddnnf, assumptions: Iterable[int] = ()) -> list[int] | None:
    """The literals that hold in every solution, the assumed ones included; None if there is no solution."""
    evaluation = _Evaluation(circuit, assumptions)
    if not evaluation.count:
        return None
    counts = evaluation.variable_counts()
    return [variable if true else -variable for variable, true in counts.items() if true in (0, evaluation.count)]


def samples(circuit: Ddnnf, number: int, seed: int = 0, assumptions: Iterable[int] = ()) -> Iterator[list[int]]:
    """Independent, uniform solutions, each with one literal per projected variable; none if there is no solution."""
    evaluation = _Evaluation(circuit, assumptions)
    generator = random.Random(seed)
    return (evaluation.sample(generator) for _ in range(number if evaluation.count else 0))


class _Evaluation:
    """The value of every node under some assumptions."""

    def __init__(self, circuit: Ddnnf, assumptions: Iterable[int]) -> None:
        self.circuit = circuit
        self.assumed = frozenset(assumptions)
        self.refuted = frozenset(-literal for literal in self.assumed)
        if strangers := set(map(abs, self.assumed)).difference(circuit.variables):
            raise ValueError(f"variable {min(strangers)} is not projected, so it cannot be assumed")
        self.values: list[int] = []
        self.count = 0
        if self.assumed.isdisjoint(self.refuted):
            for index in range(len(circuit.nodes)):
                self.values.append(sum(self._branch_values(index)))
            self.count = self._scaled(self.values[-1])

    def _scaled(self, value: int) -> int:
        """The number of solutions that a part of the root's value stands for."""
        return value << (len(self.circuit.variables) - self.circuit.widths[-1]) >> len(self.assumed)

    def _branch_values(self, index: int) -> list[int]:
        values, widths, assumed = self.values, self.circuit.widths, self.assumed
        result = []
        for literals, children in self.circuit.nodes[index]:
            value, shift = 1, widths[index] - len(literals)
            if assumed:
                if not self.refuted.isdisjoint(literals):
                    result.append(0)
                    continue
                shift += len(assumed.intersection(literals))  # Their probability is one, not a half.
            for child in children:
                value *= values[child]
                shift -= widths[child]
            result.append(value << shift)
        return result

    def variable_counts(self) -> dict[int, int]:
        nodes, values, variables = self.circuit.nodes, self.values, self.circuit.variables
        if not self.count:
            return dict.fromkeys(variables, 0)
        # The part of the root's value that passes through each node, and through each literal.
        through_node = [0] * len(nodes)
        through_node[-1] = values[-1]
        through_literal = dict.fromkeys([*variables, *(-variable for variable in variables)], 0)
        for index in range(len(nodes) - 1, -1, -1):
            if not through_node[index]:
                continue
            derivative = through_node[index] // values[index]
            through_node[index] = 0
            for (literals, children), value in zip(nodes[index], self._branch_values(index), strict=True):
                part = derivative * value
                for literal in literals:
                    through_literal[literal] += part
                for child in children:
                    through_node[child] += part
        # Where neither of its literals is passed, a variable is true in half of the solutions.
        counts = {v: self._scaled(values[-1] + through_literal[v] - through_literal[-v]) >> 1 for v in variables}
        counts.update({abs(literal): self.count if literal > 0 else 0 for literal in self.assumed})
        return counts

    def sample(self, generator: random.Random) -> list[int]:
        chosen = {abs(literal): literal for literal in self.assumed}
        pending = [len(self.values) - 1]
        while pending:
            index = pending.pop()
            ticket = generator.randrange(self.values[index])
            for (literals, children), value in zip(self.circuit.nodes[index], self._branch_values(index), strict=True):
                ticket -= value
                if ticket < 0:
                    chosen.update({abs(literal): literal for literal in literals})
                    pending += children
                    break
        return [chosen.get(v) or (v if generator.getrandbits(1) else -v) for v in self.circuit.variables]
