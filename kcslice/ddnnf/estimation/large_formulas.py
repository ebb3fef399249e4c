"""Fixes the hubs of a formula that is too large to try their values one by one."""

from collections import Counter
from itertools import chain

from kcslice.logic.atomic_sets import IncrementalSolver
from kcslice.logic.budget import Meter

_SHARE = 25


def guess_hubs(clauses: list[list[int]], shown: set[int], meter: Meter) -> list[int]:
    """Literals of the most frequent variables that have a solution together. Each forces less than its negation."""
    frequencies = Counter(map(abs, chain.from_iterable(clauses)))
    oracle = IncrementalSolver(clauses, meter)

    def cost(literal: int) -> int:
        meter.check()
        is_possible, forced = oracle.solver.propagate([literal])
        return len(shown.intersection(map(abs, forced))) if is_possible else len(frequencies)

    margins = {hub: cost(-hub) - cost(hub) for hub, _ in frequencies.most_common(1 + len(frequencies) // _SHARE)}
    literals = [hub if margins[hub] >= 0 else -hub for hub in sorted(margins, key=lambda hub: -abs(margins[hub]))]
    while not oracle.solve(literals):
        core = set(oracle.solver.get_core())
        weakest = next(literal for literal in reversed(literals) if literal in core)
        if len(core) == 1:
            literals[literals.index(weakest)] = -weakest
        else:
            literals.remove(weakest)
    return literals
