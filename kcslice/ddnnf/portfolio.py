"""Which orders the search tries on a connected formula, and for how long.

No order is best for all formulas, and the width of a decomposition says little about the time that it takes. So a
cheap order gets a short run, which nearly always ends the matter. Otherwise several searches take turns. Turns are
measured in steps, not in time, so the same search wins in every run.
"""

from collections.abc import Generator, Iterator, Sequence

from kcslice.ddnnf.factoring import flag_long_clauses, name_alternatives
from kcslice.ddnnf.nodes import NodeTable
from kcslice.ddnnf.ordering import Order, decompose, projected_last
from kcslice.ddnnf.search import Search, SearchInput, TooWideError
from kcslice.ddnnf.techniques import Techniques
from kcslice.logic.budget import Meter

FIRST_STEPS = 3000
TURN_STEPS = 1000
MIN_PARTITIONED_CLAUSES = 100

_SPELL_COST = 4000
_COST_PER_STEP = 4
_HEAD_START = 2
_LONG = 6
_DEFERRED_WEIGHT = 2
_SLICED_WEIGHT = 1000


def compile_part(
    clauses: Sequence[list[int]],
    shown: set[int],
    fresh: Iterator[int],
    table: NodeTable,
    techniques: Techniques,
    meter: Meter,
) -> Generator[int, None, int]:
    """Returns the node of a connected formula without unit clauses, and yields the cost of each spell before that.

    `fresh` gives unused variables.
    """
    variables = {abs(literal) for clause in clauses for literal in clause}
    meter.require(len(variables) ** 2 // 4)  # Each variable has several masks over all the others.
    plans = _plans(SearchInput(clauses, variables & shown), fresh, techniques, meter)
    searches: list[tuple[Search, int]] = []
    turn = FIRST_STEPS + len(variables)
    try:
        while True:
            if plan := next(plans, None):
                problem, order, share = plan
                searches.append((Search(problem, order, table, techniques, meter), share))
            for entry in list(searches):
                search, share = entry
                search.cache_share = len(searches)
                limit, spell = search.steps + turn * share, max(_SPELL_COST, _COST_PER_STEP * turn)
                try:
                    while True:
                        before = search.cost
                        if (node := search.run(limit, before + spell)) is not None:
                            return node
                        yield search.cost - before
                        if search.steps >= limit:
                            break
                except TooWideError:
                    search.close()
                    searches.remove(entry)
            turn = TURN_STEPS
    finally:
        for search, _ in searches:
            search.close()


def _plans(
    plain: SearchInput, fresh: Iterator[int], techniques: Techniques, meter: Meter
) -> Iterator[tuple[SearchInput, Order, int] | None]:
    """Yield the search that joins in each turn, if any, with its share of the steps. Orders are made on demand."""

    def greedy(problem: SearchInput, deferring: bool) -> Order:
        if techniques.tree_decomposition:
            return decompose(problem.clauses, meter, () if deferring else problem.shown)
        variables = sorted({abs(literal) for clause in problem.clauses for literal in clause})
        return projected_last([variables], problem.shown)

    def cut(problem: SearchInput, deferring: bool) -> Order | None:
        if not techniques.partitioning or len(problem.clauses) < MIN_PARTITIONED_CLAUSES:
            return None
        from kcslice.ddnnf.partition import dissect

        order = dissect(problem.clauses, problem.shown, meter, _DEFERRED_WEIGHT if deferring else _SLICED_WEIGHT)
        return order if deferring or order is None else projected_last(order, problem.shown)

    def flagged(problem: SearchInput) -> SearchInput:
        if not techniques.flags:
            return problem
        clauses, flags = flag_long_clauses(problem.clauses, problem.shown, _LONG, fresh)
        return SearchInput(clauses, problem.shown, flags)

    deferring = techniques.deferral and bool(plain.shown)
    yield plain, greedy(plain, deferring), 1
    if deferring:
        problem = flagged(plain)
        yield problem, cut(problem, True) or greedy(problem, True), 12
        # This search wins most often, and each rival costs an order and a part of the cache.
        yield from [None] * _HEAD_START
    named = plain
    if techniques.definitions:
        clauses, defined = name_alternatives(plain.clauses, plain.shown, fresh)
        named = SearchInput(clauses, plain.shown.union(defined)) if defined else plain
    if deferring and named is not plain:
        problem = flagged(named)
        yield problem, cut(problem, True) or greedy(problem, True), 12
    # The paper's own order defers nothing, so this search cannot be too wide.
    yield named, cut(named, False) or greedy(named, False), 1 if deferring else 12
