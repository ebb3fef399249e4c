import random
import sys
from collections import Counter

import pytest

from kcslice.ddnnf import queries
from kcslice.ddnnf.compiler import Techniques
from kcslice.ddnnf.digits import decimal_text
from kcslice.logic.cnf import Cnf
from tests.ddnnf.formulas import compiled, random_cnf, solutions


@pytest.mark.parametrize("techniques", [Techniques(), Techniques(resolution=False)])
def test_every_query_matches_brute_force_under_assumptions(techniques):
    for seed in range(150):
        rng, cnf = random.Random(seed), random_cnf(seed)
        circuit, everything = compiled(cnf, techniques), solutions(cnf)
        for number in range(4 if cnf.projected else 1):
            assumed = [rng.choice(cnf.projected) * rng.choice((1, -1)) for _ in range(number)]
            expected = {solution for solution in everything if solution.issuperset(assumed)}
            assert queries.count(circuit, assumed) == len(expected)
            counts = {v: sum(v in solution for solution in expected) for v in cnf.projected}
            assert queries.variable_counts(circuit, assumed) == counts
            implied = sorted(frozenset.intersection(*expected), key=abs) if expected else None
            assert queries.implied_literals(circuit, assumed) == implied
            drawn = list(queries.samples(circuit, 5, seed, assumed))
            assert len(drawn) == (5 if expected else 0)
            assert expected.issuperset(map(frozenset, drawn))


@pytest.mark.parametrize("assumed", [[], [-2]])
def test_samples_are_uniform(assumed):
    # The branches differ much in size, one variable is free and one is sliced.
    cnf = Cnf(7, [[-2, 1], [-3, 1], [-4, 3, 7], [-7, 2], [5, 1]], [1, 2, 3, 4, 5, 6])
    expected = [solution for solution in solutions(cnf) if solution.issuperset(assumed)]
    drawn = Counter(map(frozenset, queries.samples(compiled(cnf), 200 * len(expected), 1, assumed)))
    chi_square = sum((drawn[solution] - 200) ** 2 / 200 for solution in expected)
    assert chi_square < 2.5 * len(expected)


def test_the_seed_decides_the_samples():
    circuit = compiled(Cnf(40, [[1, 2]]))
    assert list(queries.samples(circuit, 3, 1)) == list(queries.samples(circuit, 3, 1))
    assert list(queries.samples(circuit, 3, 1)) != list(queries.samples(circuit, 3, 2))


def test_a_sliced_variable_cannot_be_assumed():
    with pytest.raises(ValueError, match="variable 2 is not projected"):
        queries.count(compiled(Cnf(2, [[1, 2]], [1])), [-2])


def test_counts_beyond_the_interpreters_digit_limit_are_written_exactly():
    numbers = [0, 7, 2**2000, 10**5000 - 1, 3**30_000, queries.count(compiled(Cnf(20_000, [[1, 2]])))]
    texts = [decimal_text(number) for number in numbers]
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        assert texts == [*map(str, numbers[:-1]), str(3 << 19_998)]
    finally:
        sys.set_int_max_str_digits(limit)
