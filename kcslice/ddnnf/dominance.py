"""Sliced hubs that one value serves as well as both.

Whatever a subsystem allows without MODULES it nearly always allows with it. Fixing such a variable keeps the projected
solutions, and spares the search a table at every node beside it. The proof seeks a solution with the other value that
this one cannot match. Each solution that is matched after all rules out all that the same sliced values admit.
"""

from collections import Counter
from itertools import chain

from kcslice.logic.atomic_sets import IncrementalSolver
from kcslice.logic.budget import Meter
from kcslice.logic.cnf import dense_numbers, renamed
from kcslice.logic.preprocess import Reduced

MIN_OCCURRENCES = 40

_CANDIDATES = 3
_ATTEMPTS = 6


def fix_dominant(formula: Reduced, meter: Meter) -> bool:
    """Tells whether it fixed any. The formula is normalised, before and after."""
    uses = Counter(x for x in chain.from_iterable(formula.clauses) if abs(x) not in formula.shown)
    has_fixed = False
    for literal, number in uses.most_common(_CANDIDATES):
        if number >= MIN_OCCURRENCES and _dominates(formula, literal, meter):
            formula.fix([literal])
            formula.normalise()
            has_fixed = True
    return has_fixed


def _dominates(formula: Reduced, literal: int, meter: Meter) -> bool:
    variables = formula.variables()
    if abs(literal) not in variables:
        return False
    shown = [variable for variable in variables if variable in formula.shown]
    numbers = dense_numbers(shown + [variable for variable in variables if variable not in formula.shown])
    clauses, literal, size = renamed(formula.clauses, numbers), numbers[literal], len(shown)
    seeker, matcher = IncrementalSolver([*clauses, [-literal]], meter), IncrementalSolver([*clauses, [literal]], meter)
    mixed = [clause for clause in clauses if max(map(abs, clause)) > size]
    fresh = len(variables)
    for _ in range(_ATTEMPTS):
        if not seeker.solve():
            return True
        if not matcher.solve(seeker.solver.get_model()[:size]):
            return False
        sliced = set(matcher.solver.get_model()[size:])
        rests = [[x for x in clause if abs(x) <= size] for clause in mixed if sliced.isdisjoint(clause)]
        # The next solution must break one of the clauses that these sliced values leave.
        switches = range(fresh + 1, fresh + 1 + len(rests))
        seeker.add([switches, *([-switch, -x] for switch, rest in zip(switches, rests, strict=True) for x in rest)])
        fresh += len(rests)
    return False
