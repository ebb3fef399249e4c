"""From a formula to its projected d-DNNF."""

from collections.abc import Sequence

from kcslice.ddnnf.circuit import Ddnnf, rooted_at
from kcslice.ddnnf.ordering import elimination_order
from kcslice.ddnnf.search import NodeTable, Search
from kcslice.ddnnf.techniques import ALL_TECHNIQUES, Techniques
from kcslice.logic.atomic_sets import Oracle
from kcslice.logic.budget import DEFAULT_BUDGET, Budget, ExhaustedError, Meter, Progress, Unknown
from kcslice.logic.cnf import Cnf
from kcslice.logic.preprocess import Reduced, eliminate_atomic_sets, simplify_natively

__all__ = ["Techniques", "compile_cnf"]


def compile_cnf(
    cnf: Cnf,
    techniques: Techniques = ALL_TECHNIQUES,
    budget: Budget = DEFAULT_BUDGET,
    progress: Progress | None = None,
) -> Ddnnf | Unknown:
    """The circuit of `cnf`, projected on `cnf.projected`. The same input always gives the same circuit."""
    try:
        return _compile(cnf, techniques, Meter(budget, progress))
    except ExhaustedError as error:
        return Unknown(str(error))


def _compile(cnf: Cnf, techniques: Techniques, meter: Meter) -> Ddnnf:
    formula = Reduced.of(cnf)
    for _ in range(3):
        simplify_natively(formula, meter)
    eliminate_atomic_sets(formula, meter)
    if not Oracle(formula.clauses, meter).solve():
        return rooted_at((), [], set(cnf.projected))
    table = NodeTable(formula)
    children = [table.either(variable) for variable in sorted(formula.followers.keys() - formula.variables())]
    for clauses in connected_parts(formula.clauses):
        order, _ = elimination_order(clauses, formula.shown, meter)
        if not formula.shown.isdisjoint(order):
            node = Search(clauses, order, formula.shown, (), table, techniques, meter).run(1 << 60)
            assert node is not None
            children.append(node)
    return rooted_at(((tuple(formula.fixed), tuple(children)),), table.nodes, set(cnf.projected))


def connected_parts(clauses: Sequence[list[int]]) -> list[list[list[int]]]:
    """The clauses in groups that share no variable."""
    parent: dict[int, int] = {}

    def find(variable: int) -> int:
        while (above := parent.setdefault(variable, variable)) != variable:
            parent[variable] = parent[above]
            variable = parent[above]
        return variable

    for clause in clauses:
        root = find(abs(clause[0]))
        for literal in clause[1:]:
            parent[find(abs(literal))] = root
    parts: dict[int, list[list[int]]] = {}
    for clause in clauses:
        parts.setdefault(find(abs(clause[0])), []).append(clause)
    return list(parts.values())
