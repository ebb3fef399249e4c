"""Questions to a compiled circuit, each answered in time linear in its size.

A node's value is the probability that a random assignment satisfies it, times two to the power of its width, which
makes it an integer. Free variables do not change a probability, so the circuit need not be smooth. The counts of all
variables come from one pass down the circuit that takes the derivative of the root's value by each literal.

Assumptions are literals of projected variables. Contradictory ones leave no solution.
"""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from kcslice.ddnnf.circuit import Ddnnf, Node, extend_widths


def count(circuit: Ddnnf, assumptions: Iterable[int] = ()) -> int:
    """The number of assignments to the projected variables that extend to a solution."""
    return _Question(circuit, assumptions).count


def variable_counts(circuit: Ddnnf, assumptions: Iterable[int] = ()) -> dict[int, int]:
    """Return, for each projected variable, the count with that variable true."""
    return _Question(circuit, assumptions).variable_counts()


def implied_literals(circuit: Ddnnf, assumptions: Iterable[int] = ()) -> list[int] | None:
    """The literals that hold in every solution, the assumed ones included; None if there is no solution."""
    question = _Question(circuit, assumptions)
    if not question.count:
        return None
    counts = question.variable_counts()
    return [variable if true else -variable for variable, true in counts.items() if true in (0, question.count)]


def samples(circuit: Ddnnf, number: int, seed: int = 0, assumptions: Iterable[int] = ()) -> Iterator[list[int]]:
    """Independent, uniform solutions, each with one literal per projected variable; none if there is no solution."""
    question = _Question(circuit, assumptions)
    generator = random.Random(seed)
    return (question.sample(generator) for _ in range(number if question.count else 0))


class NodeValues:
    """The values of nodes under assumptions that agree with each other. The list of nodes may grow."""

    def __init__(
        self, nodes: Sequence[Node], assumed: frozenset[int] = frozenset(), widths: Sequence[int] = ()
    ) -> None:
        """`widths` are those of the first nodes, if they are known."""
        self.nodes = nodes
        self.assumed = assumed
        self.refuted = frozenset(-literal for literal in assumed)
        self.values: list[int] = []
        self.widths = list(widths)

    def solutions(self, node: int, variables: int) -> int:
        """The node's count over so many variables, which include its own and the assumed ones."""
        extend_widths(self.widths, self.nodes, node + 1)
        for index in range(len(self.values), node + 1):
            self.values.append(sum(self.branch_values(index)))
        return self.values[node] << (variables - self.widths[node]) >> len(self.assumed)

    def branch_values(self, index: int) -> list[int]:
        values, widths, assumed = self.values, self.widths, self.assumed
        result = []
        for literals, children in self.nodes[index]:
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

    def flows(self, parts: Mapping[int, int]) -> defaultdict[int, int]:
        """Return how much passes through each literal, if these parts enter the nodes. It is exact for their values."""
        through_node = defaultdict(int, parts)
        through_literal: defaultdict[int, int] = defaultdict(int)
        for index in range(max(parts, default=-1), -1, -1):
            if whole := through_node.pop(index, 0):
                for (literals, children), value in zip(self.nodes[index], self.branch_values(index), strict=True):
                    part = whole * value // self.values[index]
                    for literal in literals:
                        through_literal[literal] += part
                    for child in children:
                        through_node[child] += part
        return through_literal

    def draw(self, nodes: Iterable[int], generator: random.Random) -> list[int]:
        """The literals on one uniform way through each of the nodes."""
        chosen: list[int] = []
        pending = list(nodes)
        while pending:
            index = pending.pop()
            ticket = generator.randrange(self.values[index])
            for (literals, children), value in zip(self.nodes[index], self.branch_values(index), strict=True):
                ticket -= value
                if ticket < 0:
                    chosen += literals
                    pending += children
                    break
        return chosen


class _Question:
    """A whole circuit under some assumptions."""

    def __init__(self, circuit: Ddnnf, assumptions: Iterable[int]) -> None:
        self.variables = circuit.variables
        self.root = len(circuit.nodes) - 1
        self.assumed = frozenset(assumptions)
        if strangers := set(map(abs, self.assumed)).difference(circuit.variables):
            raise ValueError(f"variable {min(strangers)} is not projected, so it cannot be assumed")
        self.evaluation = NodeValues(circuit.nodes, self.assumed, circuit.widths)
        is_possible = self.assumed.isdisjoint(self.evaluation.refuted)
        self.count = self.evaluation.solutions(self.root, len(self.variables)) if is_possible else 0

    def variable_counts(self) -> dict[int, int]:
        if not self.count:
            return dict.fromkeys(self.variables, 0)
        whole = self.evaluation.values[self.root]
        through = self.evaluation.flows({self.root: whole})
        spare = len(self.variables) - self.evaluation.widths[self.root]
        # Where neither of its literals is passed, a variable is true in half of the solutions.
        counts = {v: (whole + through[v] - through[-v]) << spare >> (len(self.assumed) + 1) for v in self.variables}
        counts.update({abs(literal): self.count if literal > 0 else 0 for literal in self.assumed})
        return counts

    def sample(self, generator: random.Random) -> list[int]:
        chosen = {abs(literal): literal for literal in (*self.assumed, *self.evaluation.draw([self.root], generator))}
        return [chosen.get(v) or (v if generator.getrandbits(1) else -v) for v in self.variables]
