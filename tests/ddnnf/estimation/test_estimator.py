"""Bounds, estimates and shares against truth tables, and against counts that are known in closed form."""

import itertools
import random

import pytest

from kcslice.ddnnf import queries
from kcslice.ddnnf.estimation import cubes, estimator, leaves
from kcslice.ddnnf.estimation.estimator import Estimator
from kcslice.logic.budget import Meter
from kcslice.logic.cnf import Cnf
from kcslice.logic.preprocess import Reduced, eliminate_atomic_sets
from tests.ddnnf.formulas import compiled, hard_cnf, random_cnf, shared_model, solutions


def tallies(cnf, width, rounds, steps=500, seed=0):
    formula = Reduced.of(cnf)
    formula.normalise()
    eliminate_atomic_sets(formula, Meter())
    formula.normalise()
    running = Estimator(formula, seed, Meter(), width)
    found = [running.tally()]
    while len(found) <= rounds and running.improve(steps):
        found.append(running.tally())
    return [*found, running.tally()]


def solvable(seeds):
    for seed in seeds:
        if expected := solutions(cnf := random_cnf(seed)):
            yield seed, cnf, expected


@pytest.mark.parametrize("variant", ["plain", "unsplit", "hard leaves"])
def test_random_formulas_match_brute_force(monkeypatch, variant):
    if variant == "unsplit":
        monkeypatch.setattr(cubes, "_MANY_HUBS", 0)
    if variant == "hard leaves":
        monkeypatch.setattr(leaves, "MAX_STEPS", 1)
        monkeypatch.setattr(leaves, "_STEPS_PER_VARIABLE", 0)
    inexact = 0
    for seed, cnf, expected in solvable(range(70)):
        *_, last = found = tallies(cnf, 99 if variant == "hard leaves" else 1, 4)
        bounds = [tally.at_least for tally in found]
        assert bounds == sorted(bounds) and 0 < last.at_least <= len(expected), seed
        assert last.low <= len(expected) <= last.high and abs(last.estimate - len(expected)) <= len(expected) / 5, seed
        shares = last.shares()
        for variable in cnf.projected:
            assert shares[variable] == pytest.approx(sum(variable in s for s in expected) / len(expected), abs=0.1), (
                seed
            )
        inexact += last.at_least < len(expected)
    assert inexact > 1, "no sliced hub had solutions on both sides"


@pytest.mark.parametrize("setting", [{"LARGE_FORMULA_VARIABLES": 3}, {"FEW_HUBS": 0, "_DECISIVE_ODDS": 0.1}])
def test_the_bound_holds_however_badly_hubs_are_fixed(monkeypatch, setting):
    monkeypatch.setattr(cubes, "_PROMISING_MARGIN", 0)
    for name, value in setting.items():
        monkeypatch.setattr(estimator, name, value)
    lost = 0
    for seed, cnf, expected in solvable(range(70)):
        *_, last = found = tallies(cnf, 1, 2)
        assert all(0 < tally.at_least <= len(expected) for tally in found), seed
        assert all(len(expected) <= tally.high for tally in found if tally.is_rough or tally.high == tally.at_least), (
            seed
        )
        assert sorted(last.shares()) == sorted(set(cnf.projected)), seed
        lost += last.at_least < len(expected)
    assert lost > 5


def test_solutions_that_both_values_of_a_sliced_hub_allow_count_once():
    # The hub forbids the first three variables, or else the next three. 20 others are tied to it and to each other.
    hub, others = 27, range(7, 27)
    clauses = [[-hub, -v] for v in (1, 2, 3)] + [[hub, -v] for v in (4, 5, 6)]
    clauses += [[a, b, -1, -4, hub] for a, b in itertools.combinations(others, 2)]
    last = tallies(Cnf(hub, clauses, list(range(1, hub))), 2, 10, 3000)[-1]
    assert last.at_least == 8 << 20
    assert last.estimate == pytest.approx(15 << 20, rel=0.03)
    assert last.shares()[1] == pytest.approx(4 / 15, abs=0.03)


@pytest.mark.parametrize("best", [0, 7, 13])
def test_the_one_heavy_member_of_a_choice_is_found(monkeypatch, best):
    monkeypatch.setattr(estimator, "FEW_HUBS", 0)
    boards, options = range(1, 15), range(15, 75)
    allowed = {board: 60 if board == best + 1 else 2 * board for board in boards}
    clauses = [list(boards), *([-a, -b] for a, b in itertools.combinations(boards, 2))]
    clauses += [[-board, -option] for board in boards for option in options[allowed[board] :]]
    count = sum(1 << free for free in allowed.values())
    last = tallies(Cnf(74, clauses), 1, 30)[-1]
    assert not last.is_rough and count * 0.99 < last.at_least <= count <= last.high


def test_intervals_hold_the_count_of_formulas_without_hubs():
    held = 0
    for seed in range(10):
        cnf = hard_cnf(seed, 30, 1.8)
        cnf.shown = random.Random(seed).sample(range(1, 31), 24)
        count, last = queries.count(compiled(cnf)), tallies(cnf, 3, 2, 2000, seed)[-1]
        assert last.at_least < count and count / 2 < last.estimate < count * 2 and not last.is_rough
        held += last.low <= count <= last.high < 8 * last.low
    assert held >= 9


@pytest.mark.parametrize("name", ["embtoolkit", "p2106"])
def test_a_real_model(name):
    cnf = shared_model(name)
    circuit = compiled(cnf)
    count, last = queries.count(circuit), tallies(cnf, 3, 6, 4000)[-1]
    assert last.at_least <= count and last.low <= count <= last.high < 2 * last.low
    shares = last.shares()
    assert max(abs(shares[v] - true / count) for v, true in queries.variable_counts(circuit).items()) < 0.15


def test_a_seed_decides_the_answer():
    first, again, other = (tallies(hard_cnf(1, 40, 2), 3, 3, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first[-1].shares() == again[-1].shares()


def test_no_interval_is_claimed_where_a_choice_decides_nearly_everything():
    # Each board turns on 11 options of its own, and allows a few of 12 more. The last allows all.
    boards, options, rng = range(1, 13), range(13, 25), random.Random(0)
    clauses = [list(boards), *([-a, -b] for a, b in itertools.combinations(boards, 2))]
    for board in boards:
        own = range(14 + 11 * board, 25 + 11 * board)
        clauses += [clause for x in own for clause in ([-board, x], [-x, board, rng.choice(options)], [-x, board, -1])]
        clauses += [[-x, board, 1] for x in own] + [[-board, -option] for option in options[board:]]
    cnf = Cnf(24 + 11 * 12, [*clauses, [-1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]])
    count = queries.count(compiled(cnf))
    formula = Reduced.of(cnf)
    formula.normalise()
    running = Estimator(formula, 0, Meter(), 1)
    seen = []
    while running.improve(50) and len(seen) < 200:
        seen.append(running.tally())
    assert seen[0].at_least < count
    assert all(tally.at_least <= count <= tally.high for tally in seen)
    assert all(tally.is_rough or tally.at_least == count for tally in seen)
