"""Seeded random formulas, and their solutions found without the compiler."""

import itertools
import random
from pathlib import Path

import pytest

from kcslice.ddnnf.circuit import Ddnnf
from kcslice.ddnnf.compiler import compile_cnf
from kcslice.ddnnf.techniques import ALL_TECHNIQUES, Techniques
from kcslice.logic.cnf import Cnf
from kcslice.logic.dimacs import read_dimacs

Solution = frozenset[int]

MODELS = Path(__file__).resolve().parents[3] / "shared" / "dimacs"


def shared_model(name: str, percent: int = 100) -> Cnf:
    path = MODELS / f"{name}.cnf"
    if not path.exists():
        pytest.skip(f"the feature model {name} is not in ../shared/dimacs")
    cnf = read_dimacs(path)
    cnf.shown = sorted(random.Random(0).sample(range(1, cnf.variables + 1), cnf.variables * percent // 100))
    return cnf


def random_cnf(seed: int) -> Cnf:
    """Up to 14 variables in the shapes that Kconfig gives: gates, selects, tristates, equivalences, and noise."""
    rng = random.Random(seed)
    size = rng.randint(3, 14)
    variables = range(1, size + 1)

    def literals(number: int, negative: float = 0.5) -> list[int]:
        return [-v if rng.random() < negative else v for v in rng.sample(variables, min(number, size))]

    clauses: list[list[int]] = []
    for _ in range(rng.randint(size // 3, size)):
        shape = rng.random()
        if shape < 0.2:
            output, *inputs = literals(rng.randint(2, 9), 0.2)
            clauses += [[-output, *inputs], *([output, -x] for x in inputs)]
        elif shape < 0.35:
            y, m, *needs = literals(rng.randint(3, 6), 0)
            clauses += [[-y, -m], *([-x, need] for need in needs for x in (y, m)), [y, m, *literals(2)]]
        elif shape < 0.45:
            clauses.append(literals(rng.randint(4, 10)))
        elif shape < 0.47:
            clauses.append(literals(1))
        elif shape < 0.5:
            clauses.append(literals(2) + literals(2))
        else:
            clauses += [literals(rng.choice((2, 3, 3, 3))) for _ in range(rng.randint(1, 4))]
    share = rng.choice((0, 0.3, 0.5, 0.7, 0.7, 0.9, 1))
    return Cnf(size, clauses, None if share == 1 else [v for v in variables if rng.random() < share])


def hard_cnf(seed: int, size: int = 150, ratio: float = 2.5) -> Cnf:
    """Random 3-CNF, whose solutions have no structure that a search could use."""
    rng = random.Random(seed)
    clauses = [[v * rng.choice((1, -1)) for v in rng.sample(range(1, size + 1), 3)] for _ in range(int(size * ratio))]
    return Cnf(size, clauses)


def columns(variables: list[int]) -> tuple[int, dict[int, int]]:
    """The mask of all rows of a truth table, and of those where each literal holds."""
    rows = (1 << (1 << len(variables))) - 1
    masks = {}
    for place, variable in enumerate(variables):
        mask = (1 << (1 << place)) - 1
        for doubled in range(place + 1, len(variables)):
            mask |= mask << (1 << doubled)
        masks[-variable] = mask
        masks[variable] = rows ^ masks[-variable]
    return rows, masks


def _rows_as_solutions(rows: int, variables: list[int]) -> set[Solution]:
    signs = itertools.product(*((-v, v) for v in reversed(variables)))
    return {frozenset(row) for row, bit in zip(signs, reversed(bin(rows)), strict=False) if bit == "1"}


def solutions(cnf: Cnf) -> set[Solution]:
    """By truth table."""
    shown = sorted(set(cnf.projected))
    sliced = [v for v in range(1, cnf.variables + 1) if v not in shown]
    rows, masks = columns(shown + sliced)
    for clause in cnf.clauses:
        satisfied = 0
        for literal in clause:
            satisfied |= masks[literal]
        rows &= satisfied
    for place in reversed(range(len(shown), cnf.variables)):
        rows = (rows | rows >> (1 << place)) & ((1 << (1 << place)) - 1)
    return _rows_as_solutions(rows, shown)


def checked_solutions(circuit: Ddnnf) -> set[Solution]:
    """The solutions of a circuit, each of whose nodes must be decomposable and deterministic."""
    everything, masks = columns(list(circuit.variables))
    tables: list[int] = []
    scopes: list[set[int]] = []
    for node in circuit.nodes:
        table, scope = 0, set()
        for literals, children in node:
            used = [*map(abs, literals), *(v for child in children for v in scopes[child])]
            assert len(used) == len(set(used)), "not decomposable"
            rows = everything
            for factor in [masks[literal] for literal in literals] + [tables[child] for child in children]:
                rows &= factor
            assert not rows & table, "not deterministic"
            table |= rows
            scope.update(used)
        tables.append(table)
        scopes.append(scope)
    return _rows_as_solutions(tables[-1], list(circuit.variables))


def compiled(cnf: Cnf, techniques: Techniques = ALL_TECHNIQUES) -> Ddnnf:
    circuit = compile_cnf(cnf, techniques)
    assert isinstance(circuit, Ddnnf)
    return circuit
