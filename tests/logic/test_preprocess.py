import pytest

from kcslice.logic import preprocess
from kcslice.logic.budget import Meter
from kcslice.logic.cnf import Cnf
from kcslice.logic.preprocess import Reduced, eliminate_atomic_sets, resolve_gates, resolve_sliced
from tests.ddnnf.formulas import random_cnf, solutions

STEPS = {
    "normalise": Reduced.normalise,
    "backbone": lambda formula: eliminate_atomic_sets(formula, Meter(), classes=False),
    "classes": lambda formula: eliminate_atomic_sets(formula, Meter(), backbone=False),
    "gates": lambda formula: resolve_gates(formula, Meter()),
    "resolution": lambda formula: resolve_sliced(formula, Meter(), blocked=False),
    "blocked": lambda formula: resolve_sliced(formula, Meter()),
}


def restored(formula, cnf):
    ties = [
        [sign * leader, -sign * x] for leader, group in formula.followers.items() for x in group for sign in (1, -1)
    ]
    return Cnf(formula.unused - 1, formula.clauses + [[literal] for literal in formula.fixed] + ties, cnf.projected)


@pytest.mark.parametrize("steps", [*([name] for name in STEPS), [*STEPS, *STEPS]], ids="-".join)
def test_the_projected_solutions_are_kept(steps):
    for seed in range(150):
        cnf = random_cnf(seed)
        formula = Reduced.of(cnf)
        for step in steps:
            STEPS[step](formula)
        assert solutions(restored(formula, cnf)) == solutions(cnf), f"seed {seed}"


def test_cutting_long_clauses_keeps_the_projected_solutions(monkeypatch):
    monkeypatch.setattr(preprocess, "_LONGEST", 4)
    monkeypatch.setattr(preprocess, "_PIECE", 3)
    cut = 0
    for seed in range(200):
        cnf = random_cnf(seed)
        formula = Reduced.of(cnf)
        resolve_sliced(formula, Meter())
        cut += formula.unused > cnf.variables + 1
        assert solutions(restored(formula, cnf)) == solutions(cnf), f"seed {seed}"
    assert cut > 20


def test_normalising_propagates_units_to_the_end():
    formula = Reduced.of(Cnf(6, [[1, 1], [-1, 2], [-1, -2, -3], [3, 5, 4], [4, 5], [6, -6]], [1, 3, 4]))
    formula.normalise()
    assert (sorted(formula.fixed), formula.shown) == ([-3, 1], {4})
    assert {tuple(clause) for clause in formula.clauses} == {(4, 5)}


def test_a_projected_variable_leads_its_class():
    formula = Reduced.of(Cnf(5, [[1, -2], [-1, 2], [2, 3], [-2, -3], [1, 4, 5]], [2, 3, 4, 5]))
    eliminate_atomic_sets(formula, Meter())
    assert (formula.followers, formula.clauses) == ({2: [-3]}, [[2, 4, 5]])


def test_a_chain_of_sliced_variables_is_resolved_away():
    formula = Reduced.of(Cnf(50, [[-v, v + 1] for v in range(1, 50)], [1, 50]))
    resolve_gates(formula, Meter())
    resolve_sliced(formula, Meter())
    assert list(map(sorted, formula.clauses)) == [[-1, 50]]
