"""The compiler and the estimator take turns.

Turns are measured in steps, and a time limit is turned into a number of steps that a modest machine does in that time.
So a seed gives the same answers in every run, unless the machine is so slow or busy that the clock ends the work first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kcslice.ddnnf.circuit import Ddnnf
from kcslice.ddnnf.compiler import compile_reduced, lean, simplify, without_gates
from kcslice.ddnnf.estimation.aim import Aim
from kcslice.ddnnf.estimation.estimator import LARGE_FORMULA_VARIABLES, MANY_DIVES, SOME_DIVES, Estimator, Tally
from kcslice.ddnnf.techniques import ALL_TECHNIQUES
from kcslice.logic.budget import Budget, ExhaustedError, Meter, Progress
from kcslice.logic.cnf import Cnf
from kcslice.logic.preprocess import Reduced, resolve_sliced

DEFAULT_STEPS = 215_000
QUICK_STEPS = 55_000
"""Without a time limit, those that the compiler's search gets of them."""
STEPS_PER_SECOND = 20_000
QUICK_CLAUSES = 6000
"""Up to so many clauses are simplified fully and given to the compiler before anything is estimated."""

_TURN_STEPS = 6000
_TURNS_PER_DOUBLING = 16
_STEPS_PER_SIMPLIFIED_CLAUSE = 5
_STEPS_PER_SLICED_VARIABLE = 30
_STEPS_PER_RESOLVED_CLAUSE = 1
_RAW_CLAUSES_PER_STEP = 2
_COUNTING_PRIORITY = 4


def race(
    cnf: Cnf, given: Sequence[int], aim: Aim, seed: int, budget: Budget, progress: Progress | None
) -> Iterator[Tally | Ddnnf]:
    """Ever better tallies of the solutions that have the `given` literals; at last, if it ends, the circuit of all.

    There must be such a solution. Raises `ExhaustedError` if the budget runs out.
    """
    meter = Meter(replace(budget, seconds=None) if aim is Aim.ANSWER else budget, progress)
    with lean():
        runners = _Runners(cnf, given, seed, meter, SOME_DIVES if budget.seconds is None else MANY_DIVES)
    if aim is Aim.COUNT:
        yield from _count(runners, budget, progress)
        return
    allowed = DEFAULT_STEPS if budget.seconds is None else budget.seconds * STEPS_PER_SECOND
    allowed -= len(cnf.clauses) // _RAW_CLAUSES_PER_STEP
    if aim is not Aim.ESTIMATE_ONLY and runners.is_small and (circuit := runners.compile()):
        yield circuit
        return
    yield (tally := runners.estimate())
    meter.budget = budget
    while runners.estimating + runners.compiling < allowed:
        left = allowed - runners.estimating - runners.compiling
        can_compile = aim is not Aim.ESTIMATE_ONLY and (runners.is_simplified or runners.simplifying < left)
        can_compile &= budget.seconds is not None or runners.compiling < runners.simplifying + QUICK_STEPS
        is_due = runners.is_settled or (not tally.is_rough and runners.compiling <= runners.estimating)
        if can_compile and is_due:
            if circuit := runners.compile():
                yield circuit
                return
        elif runners.is_settled:
            return
        else:
            yield (tally := runners.estimate())


def _count(runners: "_Runners", budget: Budget, progress: Progress | None) -> Iterator[Tally | Ddnnf]:
    """Time that has run out is gone, so the estimator needs turns before that. Memory can be had again."""
    circuit = None
    try:
        while circuit is None:
            is_due = runners.estimating * _COUNTING_PRIORITY < runners.compiling or not (
                runners.is_small or runners.estimating
            )
            if budget.seconds is not None and is_due and not runners.is_settled:
                yield runners.estimate()
            else:
                circuit = runners.compile()
    except ExhaustedError:
        if budget.seconds is None:
            runners.meter = Meter(budget, progress)
            while not runners.is_settled and runners.estimating < DEFAULT_STEPS:
                yield runners.estimate()
        raise
    yield circuit


class _Runners:
    def __init__(self, cnf: Cnf, given: Sequence[int], seed: int, meter: Meter, dives: int) -> None:
        self.meter = meter
        self._dives = dives
        self._projected = cnf.projected
        self._given = given
        self._seed = seed
        self._prepared = 0
        self._formula = self._start = without_gates(cnf, ALL_TECHNIQUES, meter)
        self._turns: Iterator[int | Ddnnf] | None = None
        self._estimator: Estimator | None = None
        self.is_small = len(self._formula.clauses) <= QUICK_CLAUSES
        self.is_settled = False
        """Whether estimating has nothing left to gain."""
        self.simplifying = len(self._formula.clauses) * _STEPS_PER_SIMPLIFIED_CLAUSE
        self.simplifying += self._formula.sliced * _STEPS_PER_SLICED_VARIABLE
        self.compiling = 0
        self.estimating = 0
        """The steps that each takes, or has taken."""

    @property
    def is_simplified(self) -> bool:
        return self._turns is not None

    def compile(self) -> Ddnnf | None:
        with lean():
            if self._turns is None:
                formula = self._formula.copy()
                simplify(formula, ALL_TECHNIQUES, self.meter)
                self.compiling += self.simplifying
                # A given literal may have been replaced by an equivalent one.
                self._start = self._start if self._given else formula
                self._turns = compile_reduced(formula, self._projected, ALL_TECHNIQUES, self.meter)
            result = next(self._turns)
        if isinstance(result, Ddnnf):
            return result
        self.compiling += result
        return None

    def estimate(self) -> Tally:
        with lean():
            if self._estimator is None:
                self._estimator = Estimator(self._assumed(), self._seed, self.meter)
            else:
                steps = max(_TURN_STEPS, self.estimating // _TURNS_PER_DOUBLING)
                self.is_settled = not self._estimator.improve(steps, self._dives)
            self.estimating = 1 + self._prepared + self._estimator.steps
            return self._estimator.tally()

    def _assumed(self) -> Reduced:
        formula = self._start.copy()
        formula.clauses += [[literal] for literal in self._given]
        formula.normalise()
        if not self.is_simplified and len(formula.shown) <= LARGE_FORMULA_VARIABLES:
            # Every sliced variable that this removes would be a hub, and would slow every dive.
            self._prepared = len(formula.clauses) * _STEPS_PER_RESOLVED_CLAUSE
            resolve_sliced(formula, self.meter, passes=1)
            formula.normalise()
        return formula
