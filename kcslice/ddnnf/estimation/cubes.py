"""The count of one connected formula, from the cubes of its hubs.

A few variables, the hubs, make a formula hard. A cube gives each of them a value, and leaves easy components. The cubes
that were compiled form a tree, in which independent components multiply as in a d-DNNF. They share no solution, so
their sum is a lower bound. The first dive down the tree follows a guess at the heavier value of each hub, and the next
ones each try one hub's other value. From then on a dive is drawn at random, with the odds that have been seen, and its
count divided by its probability is an unbiased estimate of the whole.

The two values of a sliced hub can share solutions. The bound therefore takes only the larger side. A dive into the
lighter side draws one solution, and counts only if the heavier side does not have it too.
"""

import math
import random
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

from kcslice.ddnnf.estimation.forks import Dive, Fork, Side
from kcslice.ddnnf.estimation.leaves import Leaves
from kcslice.ddnnf.estimation.weights import Weights, add_logs, chance, lookahead_odds
from kcslice.ddnnf.factoring import name_alternatives
from kcslice.ddnnf.masks import Component, bits
from kcslice.ddnnf.nodes import TRUE, NodeTable
from kcslice.ddnnf.ordering import below_hubs, find_hubs
from kcslice.ddnnf.search import Search, SearchInput
from kcslice.ddnnf.techniques import ALL_TECHNIQUES
from kcslice.logic.budget import Meter

_PROMISING_MARGIN = 8
_SCOUTED_SHARE = 25
_FEW_VARIABLES = 100
_MODAL_FREEDOM = 0.2
_LEARNING_RATE = 0.25
_WHOLE = 1 << 60
_VARIABLES_PER_STEP = 100
_VARIABLES_PER_SPLIT_STEP = 40
_VARIABLES_PER_SLOWDOWN = 2500
_FORKS_PER_STEP = 6
_HUBS_PER_SPLIT = 8
_MANY_HUBS = 24


class UnevenSplit(NamedTuple):
    literal: int
    odds: float
    """The binary logarithm of how much heavier it is than its negation."""


class _Phase(Enum):
    FIRST = auto()
    SCOUTING = auto()
    """Tries the other value of the hubs that look lopsided."""
    PROBING = auto()
    """Tries that of all others."""
    SAMPLING = auto()


class Cubes:
    def __init__(
        self,
        clauses: Sequence[list[int]],
        shown: set[int],
        generator: random.Random,
        meter: Meter,
        width: int,
        odds: Mapping[int, float],
    ) -> None:
        """The clauses are connected, have a solution, and none is a unit. Wider leaves need fewer hubs."""
        variables = {abs(literal) for clause in clauses for literal in clause}
        self.clauses, self.projected = clauses, variables & shown
        clauses, defined = name_alternatives(clauses, self.projected, count(max(variables) + 1))
        hubs = find_hubs(clauses, width, meter)
        problem = SearchInput(clauses, self.projected.union(defined))
        table = NodeTable(self.projected, {})
        self.search = Search(problem, below_hubs(clauses, hubs, meter), table, ALL_TECHNIQUES, meter)
        self.formula = self.search.formula
        self.weights = Weights()
        self._generator = generator
        self._leaves = Leaves(self.search)
        self.hubs = self.formula.mask(hubs)
        self._forks: dict[Component, Fork] = {}
        self._odds = {self.formula.index[hub]: odds[hub] for hub in hubs if hub in odds}
        """For each hub that was tried both ways, the binary logarithm of how much heavier true was than false."""
        self._checks: Counter[int] = Counter()
        self._new: Counter[int] = Counter()
        """For a sliced literal, how many solutions were drawn without it, and how many of them it does not allow."""
        self._flows: Counter[Side] = Counter()
        self._models: deque[set[int]] = deque(maxlen=4)
        self._phase = _Phase.FIRST
        self._scouted_margin = max(2 * _PROMISING_MARGIN, len(self.projected) // _SCOUTED_SHARE)
        self._depth = 1
        self._steps = len(clauses)
        self._root = self._side(0, 0, 0, [self.formula.whole], [])
        self._heaviest = Dive()
        self.dive()
        self._first_steps = self.steps

    @property
    def diving_steps(self) -> int:
        """Return the number of steps since the first dive."""
        return self.steps - self._first_steps

    @property
    def is_one_leaf(self) -> bool:
        return not self._root.forks

    @property
    def steps(self) -> int:
        steps = self._steps + self.search.cost
        return steps + steps * (len(self.formula.variables) // _VARIABLES_PER_SLOWDOWN) // 2

    @property
    def bound(self) -> int:
        return self._root.bound

    @property
    def guess(self) -> float:
        return self._root.guess

    @property
    def is_complete(self) -> bool:
        """Tell whether the bound is the count."""
        return self._root.is_complete

    def dive(self) -> None:
        dive = self._descend()
        weight = math.prod(side.factor for side in dive.sides)
        if dive.rivals:
            solution = self._draw(dive)
            if not self._is_new(solution, dive.rivals):
                weight = 0
            dive.sides = [solution]
        for fork in reversed(dive.forks):
            self._update(fork, fork in dive.opened)
        self._root.update()
        self._steps += 1 + len(dive.forks) // _FORKS_PER_STEP
        if self._phase is _Phase.SAMPLING:
            weight = self.weights.add(weight, dive.surprise)
            for side in dive.sides if weight else ():
                self._flows[side] += weight
        elif dive.detours:
            dive.detours[-1].is_searched |= not dive.has_probed
        elif not dive.has_probed:
            self._heaviest, self._depth = dive, len(dive.forks) or 1
            self._phase = _Phase(self._phase.value + 1)

    @property
    def is_scouted(self) -> bool:
        return self._phase.value > _Phase.SCOUTING.value

    @property
    def has_modes(self) -> bool:
        """Tell whether a few variables seem to decide nearly all others, as a choice of boards does.

        The heaviest cube can then be anywhere, and the dives so far say nothing of those that they have not met.
        """
        return len(self.projected) > _FEW_VARIABLES and self.guess < len(self.projected) * _MODAL_FREEDOM

    def decisive(self, min_odds: float) -> list[UnevenSplit]:
        """Literals that nearly all solutions seem to have. They have a solution together.

        A dive sees little of a side with many modes, such as the other members of a choice. So the lighter side must
        also leave less freedom, and a literal must not rule out a value that its odds were not measured with.
        """
        found: dict[int, float] = {}
        alternatives = []
        pending: list[tuple[Fork, list[int]]] = [(fork, []) for fork in self._root.forks]
        while pending:
            fork, path = pending.pop()
            value = max(fork.sides, key=lambda value: fork.sides[value].guess)
            literal, sign = fork.literal(value), 1 if value else -1
            if len(fork.values) == 2:
                odds = sign * self._odds_at(fork) if fork.hub in self._odds else 0
                if odds < min_odds:
                    alternatives.append([*path, -literal])
                elif sign * fork.margin >= _PROMISING_MARGIN:
                    found[literal] = odds
                elif sign * fork.margin <= -_PROMISING_MARGIN:
                    alternatives.append([*path, -literal])
                    continue
            pending += [(below, [*path, literal]) for below in fork.sides[value].forks]
        oracle = self.search.oracle
        for path in alternatives:
            while found and not oracle.solve([*path, *found]):
                core = set(oracle.solver.get_core())
                del found[next(literal for literal in reversed(found) if literal in core and literal not in path)]
        variables = self.formula.variables
        return [UnevenSplit(variables[abs(x) - 1] * (1 if x > 0 else -1), odds) for x, odds in found.items()]

    def projected_odds(self) -> dict[int, float]:
        variables = self.formula.variables
        return {variables[hub]: odds for hub, odds in self._odds.items() if variables[hub] in self.projected}

    def stop_probing(self) -> None:
        """Leave to chance the hubs that do not look lopsided."""
        if self.is_scouted and not self.has_modes:
            self._phase = _Phase.SAMPLING

    def shares(self) -> Callable[[], dict[int, float]]:
        """Works out when it is called in what part of the solutions each variable is true, by the dives up to now."""
        flows, total = dict(self._flows), self.weights.total
        if not total:
            flows, total = dict.fromkeys(self._heaviest.sides, 1), 1

        def work_out() -> dict[int, float]:
            nodes: Counter[int] = Counter()
            cubes = dict.fromkeys(self.formula.variables, 0)
            for side, flow in flows.items():
                part = flow * _WHOLE // total
                for node in side.leaves:
                    nodes[node] += part
                for mask, signed in ((side.true, part), (side.false, -part)):
                    for index in bits(mask):
                        cubes[self.formula.variables[index]] += signed
            below = self._leaves.evaluation.flows(nodes)
            return {v: (_WHOLE + cubes[v] + below[v] - below[-v]) / (2 * _WHOLE) for v in self.projected}

        return work_out

    def _descend(self) -> Dive:
        dive = Dive([self._root])
        pending: list[tuple[Fork, list[int], bool]] = [
            (f, [], self._phase is not _Phase.FIRST) for f in self._root.forks
        ]
        while pending:
            fork, path, may_probe = pending.pop()
            self.search.meter.check()
            if not fork.values:
                self._look_ahead(fork, path)
            value = fork.values[0]
            if len(fork.values) == 2:
                odds = self._odds_at(fork)
                value = heavier = odds >= 0
                if self._phase is _Phase.SAMPLING:
                    lighter = self._chance_of_lighter(fork, odds)
                    value ^= self._generator.random() < lighter
                    dive.surprise -= math.log2(1 - lighter if value == heavier else lighter)
                elif may_probe and self._is_worth_probing(fork):
                    value, may_probe, dive.has_probed = False in fork.sides, False, True
                elif may_probe and self._may_hide_more(fork, heavier):
                    value = not heavier
                    dive.detours.append(fork)
                if value != heavier and self._is_sliced(fork):
                    dive.rivals.append([*path, fork.literal(heavier)])
            path = [*path, fork.literal(value)]
            if value not in fork.sides:
                fork.sides[value] = self._open(fork, value, path)
                dive.opened.add(fork)
            dive.forks.append(fork)
            dive.sides.append(fork.sides[value])
            pending += [(below, path, may_probe) for below in fork.sides[value].forks]
        return dive

    def _is_sliced(self, fork: Fork) -> bool:
        return not self.search.shown & self.formula.bit[fork.hub]

    def _is_worth_probing(self, fork: Fork) -> bool:
        is_due = self._phase is _Phase.PROBING or abs(fork.margin) >= self._scouted_margin
        return is_due and bool(fork.sides) and fork.hub not in self._odds

    def _may_hide_more(self, fork: Fork, heavier: bool) -> bool:
        """Of a choice, "not this member" looks light until the heaviest of the others has been found."""
        freedom = -fork.margin if heavier else fork.margin
        return freedom >= _PROMISING_MARGIN and len(fork.sides) == 2 and not fork.is_searched

    def _look_ahead(self, fork: Fork, path: list[int]) -> None:
        self._steps += 2 + len(self.formula.variables) // _VARIABLES_PER_STEP
        fork.values = tuple(value for value in (False, True) if self._has_solution([*path, fork.literal(value)]))
        if len(fork.values) == 2:
            left = [(self._assigned(fork, value)[0] & self._leaves.projected).bit_count() for value in fork.values]
            fork.margin = left[True] - left[False]

    def _has_solution(self, literals: list[int]) -> bool:
        """The solution found for one hub usually serves the next few too."""
        for model in self._models:
            if model.issuperset(literals):
                return True
        if is_possible := self.search.oracle.solve(literals):
            self._models.appendleft(set(self.search.oracle.solver.get_model()))
        return is_possible

    def _assigned(self, fork: Fork, value: bool) -> tuple[int, int, int, int, int]:
        (variables, clauses, _), chosen = fork.component, self.formula.bit[fork.hub]
        state = self.formula.propagate(variables, clauses, chosen if value else 0, 0 if value else chosen)
        assert state is not None
        return state

    def _open(self, fork: Fork, value: bool, path: list[int]) -> Side:
        free, active, true, false, touched = self._assigned(fork, value)
        free, active, _ = self.formula.satisfy_pure(free, active, touched, self.search.droppable)
        self._steps += 2
        # Splitting walks the whole component, and among many hubs it seldom finds more than crumbs.
        if len(path) % _HUBS_PER_SPLIT and (free & self.hubs).bit_count() > _MANY_HUBS:
            return self._side(true, false, 0, [(free, active, 0)], path)
        components, loose = self.formula.split(free, active, free)
        self._steps += free.bit_count() // _VARIABLES_PER_SPLIT_STEP
        return self._side(true, false, loose, components, path)

    def _side(self, true: int, false: int, loose: int, components: list[Component], path: list[int]) -> Side:
        projected = self._leaves.projected
        side = Side(true & projected, false & projected, 1 << (loose & projected).bit_count())
        for component in components:
            variables, _, _ = component
            is_split = variables & projected and (variables & self.hubs or component in self._forks)
            if not is_split and (leaf := self._leaves.compile(component, path)):
                side.factor *= leaf.solutions
                side.leaves += [] if leaf.node == TRUE else [leaf.node]
            else:
                side.forks.append(self._forks.setdefault(component, Fork(component, variables.bit_length() - 1)))
        return side

    def _odds_at(self, fork: Fork) -> float:
        if len(fork.sides) == 2:
            return fork.sides[True].guess - fork.sides[False].guess
        if fork.hub in self._odds:
            return self._odds[fork.hub]
        return lookahead_odds(fork.margin)

    def _added_odds(self, fork: Fork, odds: float) -> float:
        """The binary logarithm of what the lighter side adds to the heavier one, relative to that."""
        if not self._is_sliced(fork):
            return -abs(odds)
        literal = fork.literal(odds >= 0)
        return math.log2((self._new[literal] + 0.25) / (self._checks[literal] + 0.5)) - abs(odds)

    def _chance_of_lighter(self, fork: Fork, odds: float) -> float:
        """Odds may be wrong, and a side that is drawn too seldom spoils the estimate more than one drawn too often."""
        expected = chance(self._added_odds(fork, odds))
        if fork.is_complete:
            return expected
        doubt: float = expected**0.15 * min(0.25, 1 / self._depth)
        return max(expected, doubt)

    def _update(self, fork: Fork, is_opened: bool) -> None:
        sides = fork.sides.values()
        for side in sides:
            side.update()
        is_sliced = self._is_sliced(fork) and len(fork.values) == 2
        fork.bound = (max if is_sliced else sum)([side.bound for side in sides])
        fork.is_complete = not is_sliced and len(sides) == len(fork.values) and all(s.is_complete for s in sides)
        fork.guess = max([side.guess for side in sides])
        if len(fork.values) == 2:
            odds = self._odds_at(fork)
            if len(sides) == 2 and (is_opened or fork.hub not in self._odds):
                self._learn(fork.hub, odds)
            fork.guess += add_logs(0, self._added_odds(fork, odds))

    def _learn(self, hub: int, odds: float) -> None:
        if (known := self._odds.get(hub)) is not None:
            # The mean is taken of the chances, so that a value which is heavy in some cubes is not forgotten.
            old, new = math.log2(1 - _LEARNING_RATE), math.log2(_LEARNING_RATE)
            true, false = (add_logs(old - add_logs(0, -s * known), new - add_logs(0, -s * odds)) for s in (1, -1))
            odds = true - false
        self._odds[hub] = odds

    def _draw(self, dive: Dive) -> Side:
        """One uniform solution of the dive's cube."""
        formula, projected = self.formula, self._leaves.projected
        literals = self._leaves.evaluation.draw([node for side in dive.sides for node in side.leaves], self._generator)
        true, false = formula.mask(literals), formula.mask(-literal for literal in literals)
        for side in dive.sides:
            true, false = true | side.true, false | side.false
        true |= self._generator.getrandbits(len(formula.variables)) & projected & ~false
        return Side(true, projected ^ true, 1)

    def _is_new(self, solution: Side, rivals: list[list[int]]) -> bool:
        literals = [index + 1 for index in bits(solution.true)] + [-index - 1 for index in bits(solution.false)]
        self._steps += (8 + len(rivals)) * len(literals) // _VARIABLES_PER_STEP
        is_new = True
        for path in rivals:
            is_shared = self.search.oracle.solve(path + literals)
            self._checks[path[-1]] += 1
            self._new[path[-1]] += not is_shared
            is_new &= not is_shared
        return is_new
