"""The exhaustive search of "Efficient Slicing of Feature Models via Projected d-DNNF Compilation".

Branch on a projected variable, propagate, split what is left into components, and compile each of them once. A
component without projected variables only has to be satisfiable. The trace of the search is the circuit.

The paper never branches on a sliced variable before a projected one, since both branches could share a solution. But
one sliced variable such as MODULES then holds a whole subsystem together. Here such a variable is *deferred*: it stays
unassigned, and no longer joins components. A component next to deferred variables compiles to a table that groups its
projected assignments by the condition which they leave on those variables. The groups are disjoint, so multiplying
tables, and merging groups whose conditions become equal once a variable is quantified, keeps the circuit deterministic.
A flag that stands for a long clause is deferred in the same way, and then only the groups that force it are kept.

The paper asks a SAT solver at every node. Nearly every answer is yes, so here the solver is asked only when a
component has turned out to have no solution, and now and then besides. The search then returns to the first decision
that left none. All decisions before that one have a solution, so the blame lies with that decision's own component,
and the cache never learns a failure that belongs to a sibling.
"""

import sys
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from kcslice.ddnnf.circuit import Branch
from kcslice.ddnnf.conditions import ALWAYS, MAX_VARIABLES, Conditions
from kcslice.ddnnf.masks import Component, MaskFormula, bits
from kcslice.ddnnf.nodes import FALSE, TRUE, NodeTable
from kcslice.ddnnf.ordering import Order
from kcslice.ddnnf.techniques import Techniques
from kcslice.logic.atomic_sets import IncrementalSolver
from kcslice.logic.budget import Meter
from kcslice.logic.cnf import dense_numbers, renamed

CACHE_BYTES = 400 << 20

_ENTRY_BYTES = 300
_MAX_GROWTH_PER_STEP = 50
_MAX_MEMO_ENTRIES = 20_000
_PAIRS_PER_STEP = 16
_WALKED_PER_STEP = 40
_OPERATIONS_PER_STEP = 20
_STEPS_PER_SAT_CHECK = 1024
_CONFLICTS_PER_DECAY = 256

_Table = dict[int, tuple[int, ...]]
"""For each condition on the deferred variables, the assignments that leave just that, as a conjunction of nodes."""
_Result = int | _Table
"""A table for a component next to deferred variables, and a node for any other."""
_Work = Generator[Component | None, Any, _Result]
"""Yields each component that it needs and is sent its result. None only offers a pause."""


@dataclass(slots=True)
class _Frame:
    """A component that is being compiled."""

    component: Component
    work: _Work
    decision: int = 0
    """The oracle's literal for the branch that is being followed; 0 in a frame that defers."""


@dataclass(frozen=True)
class SearchInput:
    """A connected formula without unit clauses."""

    clauses: Sequence[list[int]]
    shown: set[int]
    """The variables to branch on: the projected ones, and any that those define."""
    flags: Sequence[int] = ()
    """Variables that stand for long clauses. An assignment counts only if it forces them all."""


class TooWideError(Exception):
    """The order defers too many variables at once. One that has the projected variables last never does."""


class Search:
    """The compilation of one problem in one order, which can be paused and resumed."""

    def __init__(
        self, problem: SearchInput, order: Order, table: NodeTable, techniques: Techniques, meter: Meter
    ) -> None:
        self.clauses = clauses = problem.clauses
        # A group's deferrals come after its decisions, which keeps tables out of as many nodes as possible.
        variables = [variable for group in order for variable in sorted(group, key=problem.shown.__contains__)]
        self.formula = formula = MaskFormula(clauses, variables, meter)
        self.table = table
        self.techniques = techniques
        self.meter = meter
        self.shown = formula.mask(problem.shown)
        self.flags = formula.mask(problem.flags)
        self.droppable = formula.whole[0] ^ self.shown ^ self.flags if techniques.pure_literals else 0
        self.leaders = formula.mask(variable for variable in problem.shown if variable in table.followers)
        self.rivals: list[int] = []
        for group in order:
            self.rivals += [formula.mask(group) & self.shown if techniques.vsads else 0] * len(group)
        self.activity = [0.0] * len(self.rivals)
        self.conflicts = 0
        self.conditions = Conditions(self._on_growth)
        self._growth = (0, 0)
        self.cache: dict[Component, Any] = {}
        self.cache_share = 1
        """The number of searches that divide `CACHE_BYTES`."""
        self.entry_bytes = _ENTRY_BYTES + sum(mask.bit_length() for mask in formula.whole) // 8
        self.splits: dict[tuple[int, int], tuple[list[Component], int]] = {}
        self.literals: dict[tuple[int, int], tuple[int, ...]] = {}
        self.steps = 0
        """The work so far, in units of about one decision. It does not depend on the clock."""
        self._walked = 0
        self.next_sat_check = _STEPS_PER_SAT_CHECK
        self.begin(formula.whole)

    @property
    def cost(self) -> int:
        """The steps, and as many more as splitting large components and combining conditions took time for."""
        return self.steps + self._walked // _WALKED_PER_STEP + len(self.conditions) // _OPERATIONS_PER_STEP

    @cached_property
    def oracle(self) -> IncrementalSolver:
        """Its variable i + 1 is bit i of the masks."""
        return IncrementalSolver(renamed(self.clauses, dense_numbers(self.formula.variables)), self.meter)

    def begin(self, component: Component, assumed: Sequence[int] = ()) -> None:
        """Turn to a component that is left by `assumed`, literals of the oracle that have a solution."""
        self.assumed = assumed
        self.stack = [self._frame(component)]

    def run(self, limit: int, max_cost: int = sys.maxsize) -> int | None:
        """The node of the formula, or of the component that was begun; None if `steps` or `cost` hits its limit."""
        stack, cache = self.stack, self.cache
        checking = self.techniques.sat_checks
        answer: _Result | None = None
        while stack:
            try:
                component = stack[-1].work.send(answer)
            except StopIteration as finished:
                answer = finished.value
                frame = stack.pop()
                if self.techniques.cache:
                    cache[frame.component] = answer
                if answer == FALSE and checking:
                    self._leave_hopeless_decisions()
                continue
            answer = None
            self.steps += 1
            if component is None or not self.steps & 15:
                self._account()
            if component is not None:
                if checking and self.steps >= self.next_sat_check and self._leave_hopeless_decisions():
                    answer = FALSE
                    continue
                stack.append(self._frame(component))
            if self.steps >= limit or self.cost >= max_cost:
                return None
        assert isinstance(answer, int)
        return answer

    def close(self) -> None:
        """Free the frames and the conditions, which refer back to the search."""
        self.stack.clear()
        del self.conditions

    def _on_growth(self) -> None:
        """Give up this order if its conditions explode within one step, so that the other searches get their turn."""
        step, times = self._growth
        self._growth = self.steps, times + 1 if step == self.steps else 1
        if self._growth[1] > _MAX_GROWTH_PER_STEP:
            raise TooWideError
        self._account()

    def _account(self) -> None:
        cache = self.cache
        if len(cache) * self.entry_bytes * self.cache_share > CACHE_BYTES:
            for component in list(islice(cache, (len(cache) + 1) // 2)):
                del cache[component]
        for memo in (self.splits, self.literals):
            if len(memo) > _MAX_MEMO_ENTRIES:
                memo.clear()
        entries = len(self.table.nodes) + len(self.conditions)
        self.meter.estimated_bytes = len(cache) * self.entry_bytes * self.cache_share + entries * _ENTRY_BYTES
        self.meter.check()

    def _leave_hopeless_decisions(self) -> bool:
        """Drop the frames after the first decision that leaves no solution, and tell whether that was done."""
        self.next_sat_check = self.steps + _STEPS_PER_SAT_CHECK
        stack = self.stack
        decisions = [frame.decision for frame in stack]
        depth = len(stack) + 1
        while depth > 1 and not self.oracle.solve([*self.assumed, *filter(None, decisions[: depth - 1])]):
            core = set(self.oracle.solver.get_core() or ())
            depth = max((level for level, literal in enumerate(decisions, 1) if literal in core), default=1)
        if depth > len(stack) or not decisions[depth - 1]:
            return False
        _, _, deferred = stack[depth - 1].component
        if deferred:  # Through a deferred variable the blame may lie with a sibling after all.
            return False
        del stack[depth:]
        return True

    def _frame(self, component: Component) -> _Frame:
        variables, clauses, deferred = component
        index = variables.bit_length() - 1
        if not self.shown & self.formula.bit[index]:
            if deferred or variables & self.shown:
                return _Frame(component, self._defer(variables, clauses, deferred, index))
        elif (rivals := self.rivals[index] & variables).bit_count() > 1:
            index = self._best_by_vsads(rivals, variables | deferred, clauses)
        if deferred:
            return _Frame(component, self._tabulate(variables, clauses, deferred, index))
        return _Frame(component, self._decide(variables, clauses, index))

    def _best_by_vsads(self, candidates: int, variables: int, clauses: int) -> int:
        occurrences, neighbours, activity = self.formula.occurrences, self.formula.binary_neighbours, self.activity
        return max(
            bits(candidates),
            key=lambda i: (
                (occurrences[i] & clauses).bit_count() + (neighbours[i] & variables).bit_count() + activity[i]
            ),
        )

    def _note_conflict(self) -> None:
        for index in bits(self.formula.conflict):
            self.activity[index] += 1
        self.conflicts += 1
        if not self.conflicts % _CONFLICTS_PER_DECAY:
            self.activity = [score / 2 for score in self.activity]

    def _decide(self, variables: int, clauses: int, index: int) -> _Work:
        """Branch in a component that no deferred variable touches. The result is a node."""
        formula, cache, shown = self.formula, self.cache, self.shown
        chosen = formula.bit[index]
        branches: list[Branch] = []
        for self.stack[-1].decision, true, false in ((-index - 1, 0, chosen), (index + 1, chosen, 0)):
            state = formula.propagate(variables, clauses, true, false)
            if state is None:
                self._note_conflict()
                continue
            free, active, true, false, touched = state
            if touched & self.droppable:
                free, active, touched = formula.satisfy_pure(free, active, touched, self.droppable)
            components, loose = self._split(free, active, touched)
            if loose & self.flags:
                continue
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
                if not chosen & shown:
                    return TRUE
                if loose & self.leaders:
                    children += self._free_leaders(loose)
                branches.append((self._literals(true & shown, false & shown), tuple(children)))
        return self.table.add(branches)

    def _tabulate(self, variables: int, clauses: int, deferred: int, index: int) -> _Work:
        """Branch in a component next to deferred variables. The result is a table."""
        formula, shown = self.formula, self.shown
        chosen = formula.bit[index]
        groups: dict[int, list[Branch]] = {}
        for self.stack[-1].decision, true, false in ((-index - 1, 0, chosen), (index + 1, chosen, 0)):
            state = formula.propagate(variables | deferred, clauses, true, false)
            if state is None:
                self._note_conflict()
                continue
            free, active, true, false, touched = state
            droppable = self.droppable & variables
            if touched & droppable:
                free, active, touched = formula.satisfy_pure(free, active, touched, droppable)
            forced = self.conditions.cube(bits(deferred & ~free), true)
            products = yield from self._below(free, active, touched, deferred & free, true | false, forced)
            literals = self._literals(true & shown, false & shown)
            for condition, children in products.items():
                groups.setdefault(condition, []).append((literals, children))
        self.steps += len(groups) // 4
        return self._joined(groups)

    def _defer(self, variables: int, clauses: int, outer: int, index: int) -> _Work:
        """Compile with one more variable deferred, and quantify it. Without `outer` ones the result is a node."""
        if outer.bit_count() >= MAX_VARIABLES:
            raise TooWideError
        formula, conditions = self.formula, self.conditions
        chosen = formula.bit[index]
        condition = ALWAYS
        for value in (0, 1):
            for positive, forced in ((outer, formula.forced_true), (0, formula.forced_false)):
                for other in bits(forced[value][index] & outer):
                    binary = conditions.clause((other, index), positive if value else positive | chosen)
                    condition = conditions.both(condition, binary)
        touched = formula.neighbours[index]
        products = yield from self._below(variables | outer, clauses, touched, outer | chosen, chosen, condition)
        groups: dict[int, list[Branch]] = {}
        quantify = conditions.forcing if chosen & self.flags else conditions.exists
        for condition, children in products.items():
            if rest := quantify(index, condition):
                groups.setdefault(rest, []).append(((), children))
        if not outer:
            return self.table.add(groups.get(ALWAYS, ()))
        return self._joined(groups)

    def _below(
        self, free: int, active: int, touched: int, deferred: int, changed: int, condition: int
    ) -> Generator[Component | None, Any, _Table]:
        """The product of a condition and of all that is left after `changed` were assigned or deferred."""
        formula, conditions, cache = self.formula, self.conditions, self.cache
        occurrences, neighbours = formula.occurrences, formula.binary_neighbours
        own = free ^ deferred
        borders = [(formula.bit[index], neighbours[index], occurrences[index]) for index in bits(deferred)]
        near = bordering = 0
        for _, binary, long in borders:
            near |= binary
            bordering |= long
        if bordering := bordering & active:
            shortened = 0
            for index in bits(changed):
                shortened |= occurrences[index]
            for number in bits(bordering & shortened):
                members = formula.clause_variables[number]
                if not members & own:
                    active ^= formula.bit[number]
                    clause = conditions.clause(bits(members & deferred), formula.clause_positives[number])
                    condition = conditions.both(condition, clause)
        if not condition:
            return {}
        components, loose = self._split(own, active, touched & own)
        if loose & self.flags:
            return {}
        if tied := loose & near:
            components = components + [(formula.bit[index], 0, 0) for index in bits(tied)]
        plain = self._free_leaders(loose ^ tied) if loose & self.leaders else []
        tables: dict[int, list[_Table]] = {}
        for variables, clauses, _ in components:
            border = 0
            for bit, binary, long in borders:
                if binary & variables or long & clauses:
                    border |= bit
            component = variables, clauses, border
            child = cache.get(component)
            if child is None:
                child = yield component
            if border and child:
                tables.setdefault(border, []).append(child)
            elif border or child == FALSE:
                return {}
            elif child != TRUE:
                plain.append(child)
        # Tables with the same border have few products, so they are multiplied among themselves first.
        factors = []
        for products, *others in tables.values():
            for factor in others:
                products = yield from self._multiply(products, factor)
            factors.append(products)
        if plain or condition != ALWAYS or not factors:
            factors.append({condition: tuple(plain)})
        products, *others = sorted(factors, key=len)
        for factor in others:
            products = yield from self._multiply(products, factor)
        return products

    def _multiply(self, first: _Table, second: _Table) -> Generator[None, Any, _Table]:
        both, add = self.conditions.both, self.table.add
        groups: dict[int, list[Branch]] = {}
        pairs = 0
        for condition, children in first.items():
            if len(children) > 2:
                children = (add([((), children)]),)
            for other, more in second.items():
                if product := both(condition, other):
                    groups.setdefault(product, []).append(((), children + more))
            pairs += len(second)
            if pairs >= _PAIRS_PER_STEP:
                self.steps += pairs // _PAIRS_PER_STEP - 1
                pairs = 0
                yield None
        return {key: group[0][1] if len(group) == 1 else (add(group),) for key, group in groups.items()}

    def _joined(self, groups: dict[int, list[Branch]]) -> _Table:
        add = self.table.add
        return {key: () if (node := add(branches)) == TRUE else (node,) for key, branches in groups.items()}

    def _split(self, free: int, active: int, touched: int) -> tuple[list[Component], int]:
        if self.techniques.components:
            parts = self.splits.get((free, active))
            if parts is None:
                self._walked += free.bit_count()
                parts = self.splits[free, active] = self.formula.split(free, active, touched)
            return parts
        _, loose = self.formula.split(free, active, free)
        return [(free ^ loose, active, 0)] if free ^ loose else [], loose

    def _free_leaders(self, loose: int) -> list[int]:
        return [self.table.either(self.formula.variables[index]) for index in bits(loose & self.leaders)]

    def _literals(self, true: int, false: int) -> tuple[int, ...]:
        literals = self.literals.get((true, false))
        if literals is None:
            variables, restored = self.formula.variables, self.table.restored
            signed = [variables[index] for index in bits(true)] + [-variables[index] for index in bits(false)]
            literals = self.literals[true, false] = tuple([x for literal in signed for x in restored(literal)])
        return literals
