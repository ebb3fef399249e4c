"""From a formula to its projected d-DNNF."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count

from kcslice.ddnnf.circuit import Ddnnf, rooted_at
from kcslice.ddnnf.dominance import fix_dominant
from kcslice.ddnnf.nodes import FALSE, TRUE, NodeTable
from kcslice.ddnnf.portfolio import compile_part
from kcslice.ddnnf.techniques import ALL_TECHNIQUES, Techniques
from kcslice.logic.budget import DEFAULT_BUDGET, Budget, ExhaustedError, Meter, Progress, Unknown
from kcslice.logic.cnf import Cnf
from kcslice.logic.preprocess import Reduced, eliminate_atomic_sets, resolve_gates, resolve_sliced

__all__ = ["Techniques", "compile_cnf"]


def compile_cnf(
    cnf: Cnf,
    techniques: Techniques = ALL_TECHNIQUES,
    budget: Budget = DEFAULT_BUDGET,
    progress: Progress | None = None,
) -> Ddnnf | Unknown:
    """The circuit of `cnf`, projected on `cnf.projected`. The same input always gives the same circuit."""
    meter = Meter(budget, progress)
    try:
        with lean():
            formula = without_gates(cnf, techniques, meter)
            simplify(formula, techniques, meter)
            turns = compile_reduced(formula, cnf.projected, techniques, meter)
            while not isinstance(circuit := next(turns), Ddnnf):
                pass
            return circuit
    except ExhaustedError as error:
        return Unknown(str(error))


@contextmanager
def lean() -> Iterator[None]:
    """Turns the collector off, and a lack of memory into `ExhaustedError`."""
    # The collector would walk millions of tuples again and again, and the compiler makes no cycles.
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except MemoryError:
        raise ExhaustedError("the system ran out of memory") from None
    finally:
        if collecting:
            gc.enable()


def without_gates(cnf: Cnf, techniques: Techniques, meter: Meter) -> Reduced:
    """The first stage of preprocessing, which is quick."""
    meter.check()
    formula = Reduced.of(cnf)
    if techniques.resolution:
        resolve_gates(formula, meter, techniques.blocked_clauses)
    return formula


def simplify(formula: Reduced, techniques: Techniques, meter: Meter) -> None:
    """The rest of preprocessing."""
    if techniques.resolution:
        resolve_sliced(formula, meter, techniques.blocked_clauses)
    formula.normalise()
    if techniques.backbone or techniques.equivalences:
        before = formula.size
        eliminate_atomic_sets(formula, meter, techniques.backbone, techniques.equivalences)
        if techniques.resolution and formula.size < before:
            resolve_sliced(formula, meter, techniques.blocked_clauses)
        formula.normalise()
    if techniques.dominance and [] not in formula.clauses and fix_dominant(formula, meter) and techniques.resolution:
        resolve_sliced(formula, meter, techniques.blocked_clauses)
        formula.normalise()


def compile_reduced(
    formula: Reduced, variables: Iterable[int], techniques: Techniques, meter: Meter
) -> Iterator[int | Ddnnf]:
    """Yields the steps of each turn that did not end the search, and at last the circuit over `variables`."""
    projected = set(variables)
    if [] in formula.clauses:
        yield rooted_at((), [], projected)
        return
    table = NodeTable(projected, formula.followers)
    children = [table.either(variable) for variable in sorted(formula.followers.keys() - formula.variables())]
    fresh = count(formula.unused)
    for clauses in connected_parts(formula.clauses):
        node = yield from compile_part(clauses, formula.shown, fresh, table, techniques, meter)
        if node == FALSE:
            yield rooted_at((), [], projected)
            return
        if node != TRUE:
            children.append(node)
    yield rooted_at(((tuple(formula.fixed), tuple(children)),), table.nodes, projected)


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
