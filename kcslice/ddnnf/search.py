"""The exhaustive search of "Efficient Slicing of Feature Models via Projected d-DNNF Compilation".

Branch on a projected variable, propagate, split what is left into components, and compile each of them once. A
component without projected variables only has to be satisfiable. The trace of the search is the circuit.

The paper asks a SAT solver at every node. Nearly every answer is yes, so here the solver is asked only when a
component has turned out to have no solution, and now and then besides. The search then returns to the first decision
that left none. All decisions before that one have a solution, so the blame lies with that decision's own component,
and the cache never learns a failure that belongs to a sibling.
"""

from collections.abc import Generator, Sequence

from kcslice.ddnnf.circuit import Branch, Node
from kcslice.ddnnf.masks import MaskFormula, bits
from kcslice.ddnnf.techniques import Techniques
from kcslice.logic.atomic_sets import Oracle
from kcslice.logic.budget import Meter
from kcslice.logic.preprocess import Reduced

TRUE, FALSE = -1, -2
"""Results that need no node."""

_Frame = Generator[tuple[int, int], int, int]


class NodeTable:
    """The nodes of a circuit under construction, each stored once."""

    def __init__(self, formula: Reduced) -> None:
        self.followers = formula.followers
        self.nodes: list[Node] = []
        self._numbers: dict[Node, int] = {}

    def add(self, node: Node) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def restored(self, literal: int) -> tuple[int, ...]:
        """A literal together with those that preprocessing replaced by it."""
        return (literal, *(x if literal > 0 else -x for x in self.followers.get(abs(literal), ())))

    def either(self, variable: int) -> int:
        """The node of a variable that is free, but whose followers must still agree with it."""
        return self.add(((self.restored(variable), ()), (self.restored(-variable), ())))


class Search:
    """The compilation of one connected, satisfiable formula. Later variables of `order` are branched on first."""

    def __init__(
        self,
        clauses: Sequence[list[int]],
        order: list[int],
        shown: set[int],
        defined: Sequence[int],
        table: NodeTable,
        techniques: Techniques,
        meter: Meter,
    ) -> None:
        self.clauses = clauses
        self.formula = MaskFormula(clauses, order, meter)
        self.table = table
        self.techniques = techniques
        self.meter = meter
        self.shown = self.formula.mask(shown)
        self.branchable = self.shown | self.formula.mask(defined)
        self.droppable = self.formula.whole[0] ^ self.shown if techniques.pure_literals else 0
        self.leaders = self.formula.mask(table.followers)
        self.cache: dict[tuple[int, int], int] = {}
        self.literals: dict[tuple[int, int], tuple[int, ...]] = {}
        self.decisions: list[int] = []
        self.oracle: Oracle | None = None
        self.steps = 0
        self.stack = [self._compile(*self.formula.whole)]
        self.answer: int | None = None

    def run(self, steps: int) -> int | None:
        stack, answer = self.stack, self.answer
        limit = self.steps + steps
        while stack:
            try:
                component = next(stack[-1]) if answer is None else stack[-1].send(answer)
            except StopIteration as finished:
                stack.pop()
                answer = finished.value
                if answer == FALSE and self.techniques.sat_checks:
                    self._leave_hopeless_decisions()
                continue
            self.steps += 1
            if not self.steps & 15:
                self.meter.check()
                if not self.steps & 1023 and self.techniques.sat_checks and self._leave_hopeless_decisions():
                    answer = FALSE
                    continue
            stack.append(self._compile(*component))
            answer = None
            if self.steps >= limit:
                self.answer = None
                return None
        return answer

    def _leave_hopeless_decisions(self) -> bool:
        """Drop the frames after the first decision that leaves no solution, and tell whether there is one."""
        if self.oracle is None:
            self.oracle = Oracle(self.clauses, self.meter)
        decisions = self.decisions
        depth = len(decisions) + 1
        while depth > 1 and not self.oracle.solve(decisions[: depth - 1]):
            core = set(self.oracle.solver.get_core())
            depth = max(level for level, literal in enumerate(decisions, 1) if literal in core)
        hopeless = depth <= len(decisions)
        del self.stack[depth:], decisions[depth:]
        return hopeless

    def _compile(self, variables: int, clauses: int) -> _Frame:
        """Compile a component. It yields each component below that is not in the cache, and is sent its node."""
        formula, cache, shown, decisions = self.formula, self.cache, self.shown, self.decisions
        projected = variables & shown
        index = (variables & self.branchable if projected else variables).bit_length() - 1
        chosen, variable = formula.bit[index], formula.variables[index]
        branches: list[Branch] = []
        decisions.append(0)
        for decisions[-1], true, false in ((-variable, 0, chosen), (variable, chosen, 0)):
            state = formula.propagate(variables, clauses, true, false)
            if state is None:
                continue
            free, active, true, false, touched = state
            if touched & self.droppable:
                free, active, touched = formula.satisfy_pure(free, active, touched, self.droppable)
            components, loose = formula.split(free, active, touched)
            children = []
            for component in components:
                child = cache.get(component)
                if child is None:
                    child = yield component
                if child >= 0:
                    children.append(child)
                elif child == FALSE:
                    break
            else:
                if loose & self.leaders:
                    children += [self.table.either(formula.variables[i]) for i in bits(loose & self.leaders)]
                branches.append((self._literals(true & shown, false & shown), tuple(children)))
                if not projected:
                    break
        decisions.pop()
        result = FALSE if not branches else self.table.add(tuple(branches)) if projected else TRUE
        if self.techniques.cache:
            cache[variables, clauses] = result
        return result

    def _literals(self, true: int, false: int) -> tuple[int, ...]:
        literals = self.literals.get((true, false))
        if literals is None:
            variables, restored = self.formula.variables, self.table.restored
            signed = [variables[index] for index in bits(true)] + [-variables[index] for index in bits(false)]
            literals = self.literals[true, false] = tuple([x for literal in signed for x in restored(literal)])
        return literals
