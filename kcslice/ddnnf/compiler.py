"""From a formula to its projected d-DNNF."""

import gc
from collections.abc import Sequence
from itertools import count

from kcslice.ddnnf.circuit import Ddnnf, rooted_at
from kcslice.ddnnf.nodes import FALSE, TRUE, NodeTable
from kcslice.ddnnf.portfolio import compile_part
from kcslice.ddnnf.techniques import ALL_TECHNIQUES, Techniques
from kcslice.logic.budget import DEFAULT_BUDGET, Budget, ExhaustedError, Meter, Progress, Unknown
from kcslice.logic.cnf import Cnf
from kcslice.logic.preprocess import Reduced, eliminate_atomic_sets, resolve_sliced

__all__ = ["Techniques", "compile_cnf"]


def compile_cnf(
    cnf: Cnf,
    techniques: Techniques = ALL_TECHNIQUES,
    budget: Budget = DEFAULT_BUDGET,
    progress: Progress | None = None,
) -> Ddnnf | Unknown:
    """The circuit of `cnf`, projected on `cnf.projected`. The same input always gives the same circuit."""
    # The collector would walk millions of tuples again and again, and the compiler makes no cycles.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _compile(cnf, techniques, Meter(budget, progress))
    except ExhaustedError as error:
        return Unknown(str(error))
    except MemoryError:
        return Unknown("the system ran out of memory")
    finally:
        if collecting:
            gc.enable()


def _compile(cnf: Cnf, techniques: Techniques, meter: Meter) -> Ddnnf:
    meter.check()
    projected = set(cnf.projected)
    formula = _simplified(cnf, techniques, meter)
    if [] in formula.clauses:
        return rooted_at((), [], projected)
    table = NodeTable(projected, formula.followers)
    children = [table.either(variable) for variable in sorted(formula.followers.keys() - formula.variables())]
    fresh = count(formula.unused)
    for clauses in connected_parts(formula.clauses):
        node = compile_part(clauses, formula.shown, fresh, table, techniques, meter)
        if node == FALSE:
            return rooted_at((), [], projected)
        if node != TRUE:
            children.append(node)
    return rooted_at(((tuple(formula.fixed), tuple(children)),), table.nodes, projected)


def _simplified(cnf: Cnf, techniques: Techniques, meter: Meter) -> Reduced:
    formula = Reduced.of(cnf)
    if techniques.resolution:
        resolve_sliced(formula, meter, techniques.blocked_clauses, raw=True)
    formula.normalise()
    if techniques.backbone or techniques.equivalences:
        before = formula.size
        eliminate_atomic_sets(formula, meter, techniques.backbone, techniques.equivalences)
        if techniques.resolution and formula.size < before:
            resolve_sliced(formula, meter, techniques.blocked_clauses)
        formula.normalise()
    return formula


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
