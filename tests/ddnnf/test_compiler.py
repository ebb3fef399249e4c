import dataclasses
import gc
import os
import random
import subprocess
import sys

import pytest

from kcslice.ddnnf import portfolio, queries, search
from kcslice.ddnnf.circuit import Ddnnf, rooted_at
from kcslice.ddnnf.compiler import Techniques, compile_cnf, connected_parts
from kcslice.ddnnf.conditions import ALWAYS, Conditions
from kcslice.ddnnf.factoring import flag_long_clauses, name_alternatives
from kcslice.ddnnf.nodes import FALSE, TRUE, NodeTable
from kcslice.ddnnf.search import Search, SearchInput
from kcslice.logic.budget import Budget, Meter, Unknown
from kcslice.logic.cnf import Cnf
from kcslice.logic.dimacs import format_dimacs
from kcslice.logic.preprocess import Reduced
from tests.ddnnf.formulas import checked_solutions, compiled, hard_cnf, random_cnf, shared_model, solutions

SWITCHES = [field.name for field in dataclasses.fields(Techniques)]
NOTHING = Techniques(**dict.fromkeys(SWITCHES, False))
SEARCH_ONLY = Techniques(backbone=False, equivalences=False, resolution=False)


def check(seed, techniques):
    cnf = random_cnf(seed)
    assert checked_solutions(compiled(cnf, techniques)) == solutions(cnf), f"seed {seed}, {techniques}"


def test_the_checker_refuses_circuits_that_are_no_ddnnf():
    with pytest.raises(AssertionError, match="not deterministic"):
        checked_solutions(Ddnnf((1, 2), [(((1,), ()), ((2,), ()))]))
    with pytest.raises(AssertionError, match="not decomposable"):
        checked_solutions(Ddnnf((1, 2), [(((1, 2), ()),), (((1,), (0,)),)]))


def test_all_techniques_together_match_brute_force():
    for seed in range(400):
        check(seed, Techniques())


@pytest.mark.parametrize("switch", SWITCHES)
def test_each_technique_can_be_the_only_one_off_or_on(switch):
    for seed in range(40):
        check(seed, Techniques(**{switch: False}))
        check(seed, dataclasses.replace(SEARCH_ONLY, **{switch: False}))
        check(seed, dataclasses.replace(NOTHING, **{switch: True}))


def test_random_mixes_of_techniques_match_brute_force():
    for seed in range(500):
        rng = random.Random(seed)
        check(seed, Techniques(**{switch: rng.random() < 0.6 for switch in SWITCHES}))


@pytest.mark.parametrize("cache_bytes", [search.CACHE_BYTES, 0])
def test_any_order_gives_the_same_solutions_with_flags_definitions_and_pauses(monkeypatch, cache_bytes):
    monkeypatch.setattr(search, "CACHE_BYTES", cache_bytes)
    monkeypatch.setattr(search, "_STEPS_PER_SAT_CHECK", 2)
    monkeypatch.setattr(search, "_PAIRS_PER_STEP", 1)
    for seed in range(600):
        rng, cnf = random.Random(seed), random_cnf(seed)
        formula = Reduced.of(cnf)
        formula.normalise()
        if [] in formula.clauses:
            continue
        fresh = iter(range(100, 1000))
        table = NodeTable(set(cnf.projected), {})
        nodes = []
        for part in connected_parts(formula.clauses):
            clauses, defined = name_alternatives(part, formula.shown, fresh)
            shown = formula.shown.union(defined)
            clauses, flags = flag_long_clauses(clauses, shown, rng.choice((2, 3, 6)), fresh)
            variables = sorted({abs(literal) for clause in clauses for literal in clause})
            rng.shuffle(variables)
            order = [variables[start : start + 2] for start in range(0, len(variables), 2)]
            run = Search(SearchInput(clauses, shown, flags), order, table, Techniques(), Meter())
            while (node := run.run(run.steps + 3)) is None:
                pass
            nodes.append(node)
        root = () if FALSE in nodes else ((tuple(formula.fixed), tuple(node for node in nodes if node != TRUE)),)
        assert checked_solutions(rooted_at(root, table.nodes, cnf.projected)) == solutions(cnf), f"seed {seed}"


def test_searches_that_take_turns_match_brute_force(monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_STEPS", -100)
    monkeypatch.setattr(portfolio, "TURN_STEPS", 1)
    for seed in range(200):
        check(seed, dataclasses.replace(SEARCH_ONLY, partitioning=False))


def test_an_order_that_defers_too_much_gives_way_to_one_that_defers_nothing(monkeypatch):
    monkeypatch.setattr(search, "MAX_VARIABLES", 1)
    for seed in range(200):
        check(seed, dataclasses.replace(SEARCH_ONLY, partitioning=False))


@pytest.mark.parametrize("techniques", [Techniques(), NOTHING])
@pytest.mark.parametrize(
    ("cnf", "count"),
    [
        (Cnf(0, []), 1),
        (Cnf(3, []), 8),
        (Cnf(2, [[]]), 0),
        (Cnf(2, [[1, 2], []]), 0),
        (Cnf(1, [[1], [-1]]), 0),
        (Cnf(2, [[1, -1], [2, 2]]), 2),
        (Cnf(2, [[1, 2]], []), 1),
        (Cnf(3, [[1, 2], [1, -2], [-1, 2], [-1, -2]], [3]), 0),
        (Cnf(2, [[1, 2]], [2, 1, 2]), 3),
        (Cnf(4_000_000, [[1, 4_000_000], [-4_000_000, 7]], [1, 7]), 3),
    ],
)
def test_corner_cases(cnf, count, techniques):
    assert queries.count(compiled(cnf, techniques)) == count


def test_the_input_is_left_as_it_was():
    for seed in range(30):
        cnf = random_cnf(seed)
        compiled(cnf)
        compiled(cnf, NOTHING)
        assert cnf == random_cnf(seed)


def test_a_search_deeper_than_the_recursion_limit():
    size = sys.getrecursionlimit() + 200
    circuit = compiled(Cnf(size, [list(range(1, size + 1))]), SEARCH_ONLY)
    assert queries.count(circuit) == 2**size - 1
    assert len(next(queries.samples(circuit, 1))) == size


def hub_formula(size):
    """Tristates that may be m only if one sliced variable is true, and y and it ties their y in pairs."""
    hub = 2 * size + 1
    clauses = [clause for y in range(1, hub, 2) for clause in ([-y, -y - 1], [-y - 1, hub])]
    clauses += [[-y, -hub, y + size] for y in range(1, size, 2)]
    return Cnf(hub, clauses, list(range(1, hub)))


def test_a_solver_call_cuts_off_a_branch_that_propagation_does_not():
    # With 1 false the variables from 2 on must have both odd and even parity, which shows only at the last of them.
    def parity(variables, first, odd):
        clauses, last = [], variables[0]
        for total, variable in enumerate(variables[1:], first):
            clauses += [[a * last, b * variable, -a * b * total] for a in (1, -1) for b in (1, -1)]
            last = total
        return [*clauses, [1, last if odd else -last]]

    inputs = list(range(2, 12))
    clauses = parity(inputs, 20, True) + parity(inputs, 40, False)
    order = [[v] for v in sorted({abs(literal) for clause in clauses for literal in clause}, reverse=True)]
    steps = []
    for checking in (True, False):
        techniques = Techniques(sat_checks=checking, cache=False)
        run = Search(
            SearchInput(clauses, set(range(1, 12))), order, NodeTable(set(range(1, 12)), {}), techniques, Meter()
        )
        assert run.run(10**6) >= 0
        steps.append(run.steps)
    assert steps[0] < steps[1] - 2**8


def test_a_sliced_hub_does_not_keep_components_together():
    # Each of the 50 pairs of tristates has 7 settings with the hub true, and 4 without; 3 are in both.
    circuit = compiled(hub_formula(100), SEARCH_ONLY)
    assert queries.count(circuit) == 7**50 + 4**50 - 3**50
    assert circuit.edges < 3000


def test_the_time_budget_ends_in_unknown():
    assert compile_cnf(hard_cnf(1), budget=Budget(seconds=0.2)) == Unknown("the time budget of 0.2 s ran out")
    assert isinstance(compile_cnf(Cnf(1, [[1]]), budget=Budget(seconds=0)), Unknown)


def test_the_memory_budget_ends_in_unknown():
    assert compile_cnf(hard_cnf(1), budget=Budget(60, megabytes=1)) == Unknown("the memory budget of 1 MB ran out")


def test_a_formula_whose_masks_cannot_fit_is_unknown_before_they_are_built(monkeypatch):
    monkeypatch.setattr(portfolio, "decompose", lambda *args: pytest.fail("the masks were built"))
    cnf = Cnf(100_000, [list(range(1, 100_001))])
    assert compile_cnf(cnf, SEARCH_ONLY) == Unknown("the memory budget of 1800 MB ran out")


def test_progress_can_cancel_and_the_collector_is_on_again():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compile_cnf(hard_cnf(1), budget=Budget(60), progress=interrupt)
    assert gc.isenabled()


def test_the_circuit_is_the_same_in_every_process():
    program = (
        "import sys; from kcslice.ddnnf import compiler, nnf, portfolio; from kcslice.logic import dimacs;"
        "portfolio.FIRST_STEPS = 0; portfolio.MIN_PARTITIONED_CLAUSES = 0;"
        "print(nnf.format_nnf(compiler.compile_cnf(dimacs.parse_dimacs(sys.stdin.read()))))"
    )
    text = format_dimacs(dataclasses.replace(hard_cnf(2, 34, 2), shown=list(range(1, 28))))
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", program], input=text, text=True, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(outputs) == 1


@pytest.mark.parametrize("name", ["busybox-1.18.0", "embtoolkit", "am31_sim"])
def test_preprocessing_keeps_each_variables_count_in_a_real_model(name):
    cnf = shared_model(name, 30)
    assert queries.variable_counts(compiled(cnf)) == queries.variable_counts(compiled(cnf, SEARCH_ONLY))


def test_one_operation_on_conditions_can_be_cancelled():
    def cancel():
        raise KeyboardInterrupt

    conditions, pairs, function = Conditions(cancel), 20, ALWAYS
    with pytest.raises(KeyboardInterrupt):
        for low in range(pairs):  # In this order of variables the diagram doubles with each clause.
            function = conditions.both(function, conditions.clause([low + pairs, low], -1))
