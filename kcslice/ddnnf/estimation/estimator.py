"""The estimate of a whole formula: the product of those of its parts.

Nearly all solutions of a hard part agree on some hubs, such as MODULES=y. Those hubs are fixed and the part is
simplified again, which removes most of its sliced variables and makes it fall apart. What this leaves out was measured
to be tiny, and goes into the estimate and its interval. The lower bound needs no such trust.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from kcslice.ddnnf.compiler import connected_parts
from kcslice.ddnnf.estimation.cubes import Cubes
from kcslice.ddnnf.estimation.large_formulas import guess_hubs
from kcslice.ddnnf.estimation.weights import add_logs, scaled
from kcslice.logic.budget import Meter
from kcslice.logic.preprocess import Reduced, eliminate_atomic_sets, resolve_sliced

WIDTH = 12
SCOUTING_WIDTH = 7
LARGE_FORMULA_VARIABLES = 5000
SOME_DIVES = 1500
MANY_DIVES = 50_000
FEW_HUBS = 10
"""With no more than these, fixing hubs costs more than it saves."""

_DECISIVE_ODDS = 12
_ODDS_ERROR = 6
_SCOUTING_STEPS = 40_000
_PROBING_STEPS = 25_000
_MAX_ROUNDS = 5
_MIN_EFFECTIVE_DIVES = 4
_STANDARD_ERRORS = 3
_UNSEEN = 4
_LEAST_SPREAD = 0.15
"""In bits. Cubes that are drawn very seldom hold a part of the count that no variance shows."""


@dataclass(frozen=True)
class Tally:
    """What is known of a count."""

    at_least: int
    """Proved."""
    estimate: int
    low: int
    high: int
    is_rough: bool
    """Too little was sampled for an interval, so `low` and `high` are proved bounds, and far apart."""
    shares: Callable[[], dict[int, float]] = field(compare=False, repr=False)
    """For each projected variable, about what part of the solutions has it true."""


class Estimator:
    def __init__(self, formula: Reduced, seed: int, meter: Meter, width: int = WIDTH) -> None:
        """The formula is normalised and has a solution. Once this returns, there is a first tally."""
        self._generator = random.Random(seed)
        self._meter = meter
        self._width = width
        self._parts: list[Cubes] = []
        self._simplified: list[Reduced] = []
        """In the order in which they were made, to restore the variables that they took out."""
        self._free: list[int] = []
        self._left_out: list[float] = []
        """The odds of the hubs that were fixed."""
        self._is_guesswork = False
        """Whether hubs were fixed without trying their other values."""
        self._steps = 0
        self._ceiling = _ceiling(formula)
        self._scouts: dict[Cubes, int] = {}
        """The parts whose hubs may still be fixed, and how often that was done on the way to each."""
        self._odds: dict[int, float] = {}
        """What scouts have measured of projected hubs, which their successors need not measure again."""
        self._proved = 0
        self._add(formula, 0)

    @property
    def steps(self) -> int:
        return self._steps + sum(part.steps for part in self._parts)

    def improve(self, steps: int, enough: int = MANY_DIVES) -> bool:
        """Work for about so many steps, on the parts that are least certain; False if all have `enough` dives."""
        limit = self.steps + steps
        while self._scouts and self.steps < limit:
            scout = max(self._scouts, key=lambda part: part.hubs.bit_count())
            if scout.is_scouted or scout.diving_steps > _SCOUTING_STEPS:
                self._narrow(scout)
            else:
                scout.dive()
        if self.steps >= limit:
            return True
        steps = limit - self.steps
        needs = {part: _spread(part) for part in self._parts if not _is_settled(part, enough)}
        for part, need in needs.items():
            limit = part.steps + math.ceil(steps * need / sum(needs.values()))
            while part.steps < limit and not _is_settled(part, enough):
                if part.diving_steps > _PROBING_STEPS:
                    part.stop_probing()
                part.dive()
        return bool(needs)

    def tally(self) -> Tally:
        at_least = math.prod(part.bound for part in self._parts) << len(self._free)
        open_parts = [part for part in self._parts if not part.is_complete]
        excess = sum(_logarithm(part) - math.log2(part.bound) for part in open_parts)
        excess += sum(add_logs(0, -odds) for odds in self._left_out)
        is_exact = not (open_parts or self._left_out or self._is_guesswork)
        spread = 0 if is_exact else _LEAST_SPREAD + math.hypot(*map(_spread, open_parts))
        doubt = sum(add_logs(0, _ODDS_ERROR - odds) for odds in self._left_out)
        estimate, low, high = (
            min(self._ceiling, scaled(at_least, logarithm)) if logarithm > 0 else at_least
            for logarithm in (excess, excess - spread, excess + spread + doubt)
        )
        if is_rough := self._is_guesswork or any(part.has_modes or not _is_sampled(part) for part in open_parts):
            low, high = at_least, self._ceiling
        # Fixing hubs starts the bound afresh, but what was proved before still holds.
        at_least = self._proved = max(self._proved, at_least)
        estimate, low, high = (max(at_least, number) for number in (estimate, low, high))
        if not is_exact:
            high = min(self._ceiling, max(high, at_least + 1))
        parts, free, simplified = [part.shares() for part in self._parts], [*self._free], [*self._simplified]
        return Tally(
            at_least, estimate, low, high, is_rough, lambda: _restored([shares() for shares in parts], free, simplified)
        )

    def _add(self, formula: Reduced, rounds: int) -> None:
        self._simplified.append(formula)
        self._free += formula.shown.difference(formula.variables())
        for clauses in connected_parts(formula.clauses):
            variables = {abs(literal) for clause in clauses for literal in clause}
            shown = variables & formula.shown
            if len(variables) > LARGE_FORMULA_VARIABLES and shown:
                self._is_guesswork = True
                self._add(self._fixed(clauses, shown, guess_hubs(clauses, shown, self._meter), False), rounds)
            elif shown:
                is_last = rounds >= _MAX_ROUNDS
                width = self._width if is_last else min(self._width, SCOUTING_WIDTH)
                self._parts.append(part := Cubes(clauses, shown, self._generator, self._meter, width, self._odds))
                if not is_last and part.hubs.bit_count() > FEW_HUBS:
                    self._scouts[part] = rounds

    def _narrow(self, scout: Cubes) -> None:
        """Replace the part by what its decisive hubs leave, or else by one with wider leaves."""
        rounds, decisive = self._scouts.pop(scout), [] if scout.has_modes else scout.decisive(_DECISIVE_ODDS)
        if scout.has_modes or not (decisive or scout.is_scouted):
            return
        self._parts.remove(scout)
        self._steps += scout.steps
        scout.search.close()
        self._odds |= scout.projected_odds()
        if decisive:
            self._left_out += [hub.odds for hub in decisive]
            literals = [hub.literal for hub in decisive]
            self._add(self._fixed(scout.search.clauses, scout.projected, literals, True), rounds + 1)
        else:
            wider = Cubes(scout.clauses, scout.projected, self._generator, self._meter, self._width, self._odds)
            self._parts.append(wider)

    def _fixed(self, clauses: Sequence[list[int]], shown: set[int], literals: list[int], is_thorough: bool) -> Reduced:
        unused = 1 + max(abs(literal) for clause in clauses for literal in clause)
        formula = Reduced([*clauses, *([literal] for literal in literals)], set(shown), unused)
        formula.normalise()
        self._steps += 4 * len(formula.clauses)
        resolve_sliced(formula, self._meter, passes=4 if is_thorough else 1)
        formula.normalise()
        if is_thorough:
            eliminate_atomic_sets(formula, self._meter)
            formula.normalise()
        return formula


def _restored(parts: list[dict[int, float]], free: list[int], simplified: list[Reduced]) -> dict[int, float]:
    shares = dict.fromkeys(free, 0.5)
    for part in parts:
        shares |= part
    for formula in reversed(simplified):
        shares |= {abs(literal): float(literal > 0) for literal in formula.fixed}
        for leader, followers in formula.followers.items():
            shares |= {abs(x): shares[leader] if x > 0 else 1 - shares[leader] for x in followers}
    return shares


def _is_settled(part: Cubes, enough: int) -> bool:
    """A part whose count is known may still need dives for its shares."""
    return part.is_one_leaf or part.weights.effective >= (SOME_DIVES if part.is_complete else enough)


def _is_sampled(part: Cubes) -> bool:
    return part.weights.effective >= _MIN_EFFECTIVE_DIVES


def _logarithm(part: Cubes) -> float:
    return max(math.log2(part.bound), part.weights.mean if _is_sampled(part) else part.guess)


def _spread(part: Cubes) -> float:
    """Half the width of the part's interval, in bits. The second term is for heavy cubes that no dive has met yet."""
    effective = max(1, part.weights.effective)
    error = math.sqrt(part.weights.variance) if _is_sampled(part) else 1
    return (_STANDARD_ERRORS * error + _UNSEEN / effective) / math.log(2)


def _ceiling(formula: Reduced) -> int:
    """A proved upper bound: each of some projected clauses that share no variable rules out one of its assignments."""
    left, ceiling = set(formula.shown), 1
    for clause in sorted(formula.clauses, key=len):
        if left.issuperset(map(abs, clause)):
            left.difference_update(map(abs, clause))
            ceiling *= (1 << len(clause)) - 1
    return ceiling << len(left)
