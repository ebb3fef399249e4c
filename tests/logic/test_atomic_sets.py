import random

import pytest

from kcslice.logic.atomic_sets import AtomicVariables, IncrementalSolver, atomic_sets
from kcslice.logic.budget import Budget, Unknown
from kcslice.logic.cnf import Cnf
from tests.ddnnf.formulas import random_cnf, shared_model, solutions


def signatures(rows, variables):
    return {v: sum(1 << place for place, row in enumerate(rows) if v in row) for v in variables}


def brute_force(cnf):
    rows = list(solutions(cnf))
    groups = {}
    for variable, column in signatures(rows, cnf.projected).items():
        groups.setdefault(column, []).append(variable)
    dead, core = groups.pop(0, []), groups.pop((1 << len(rows)) - 1, [])
    return AtomicVariables(sorted(group for group in groups.values() if len(group) > 1), core, dead, bool(rows))


def test_random_formulas_match_brute_force_with_and_without_known_solutions():
    for seed in range(400):
        cnf = random_cnf(seed)
        expected = brute_force(cnf)
        assert atomic_sets(cnf) == expected, f"seed {seed}"
        rows = sorted(solutions(cnf), key=sorted)
        known = random.Random(seed).sample(rows, min(len(rows), seed % 6))
        assert atomic_sets(cnf, signatures(known, cnf.projected)) == expected, f"seed {seed}"


def test_opposites_and_tautologies_are_in_no_set():
    cnf = Cnf(6, [[1, -2], [-1, 2], [2, 3], [-2, -3], [3, -4], [-3, 4], [6, -6]])
    assert atomic_sets(cnf) == AtomicVariables([[1, 2], [3, 4]], [], [])


def test_a_solver_call_ends_with_more_variables_than_one_spell_has_propagations():
    assert atomic_sets(Cnf(400_000, [[1], [2, 400_000]], [1]), budget=Budget(60)) == AtomicVariables([], [1], [])


def test_known_solutions_save_solver_calls(monkeypatch):
    calls = []
    solve = IncrementalSolver.solve
    monkeypatch.setattr(IncrementalSolver, "solve", lambda *args: calls.append(args) or solve(*args))
    cnf = Cnf(8, [[-v, v + 1] for v in range(1, 8)])
    assert atomic_sets(cnf, signatures(list(solutions(cnf)), cnf.projected)) == AtomicVariables([], [], [])
    assert len(calls) == 1


def test_a_budget_ends_a_hard_solver_call_in_unknown():
    holes = 13
    pigeons = [list(range(1 + holes * pigeon, 1 + holes * (pigeon + 1))) for pigeon in range(holes + 1)]
    apart = [[-a, -b] for hole in zip(*pigeons, strict=True) for a in hole for b in hole if a < b]
    result = atomic_sets(Cnf(holes * (holes + 1), pigeons + apart), budget=Budget(seconds=0.1))
    assert result == Unknown("the time budget of 0.1 s ran out")


@pytest.mark.parametrize(
    ("name", "sets", "variables"),
    [
        ("busybox-1.18.0", 21, 83),
        ("embtoolkit", 27, 618),
        ("financialservices01", 58, 184),
        ("automotive01", 167, 1008),
        ("am31_sim", 135, 724),
        ("ea2468", 155, 911),
        ("p2106", 141, 783),
        ("linux-2.6.33.3", 251, 1072),
    ],
)
def test_the_published_atomic_sets(name, sets, variables):
    found = atomic_sets(shared_model(name))
    groups = [group for group in (*found.sets, found.core, found.dead) if len(group) > 1]
    assert (len(groups), sum(map(len, groups))) == (sets, variables)
