"""The circuit, the three ways of deciding, and variational solving, against truth tables."""

import itertools
import random

import pytest

from kcslice.logic.circuit import TRUE, Circuit
from kcslice.logic.graph import components
from kcslice.logic.prover import Prover
from kcslice.logic.search import search
from kcslice.logic.solver import Solver
from kcslice.logic.variational import Dimension, solve

INPUTS = 9
FULL = (1 << (1 << INPUTS)) - 1
COLUMNS = [sum(1 << row for row in range(1 << INPUTS) if row >> bit & 1) for bit in range(INPUTS)]


def random_circuit(generator):
    """A circuit, and the truth table of each literal, computed without it."""
    circuit = Circuit()
    tables = {circuit.input(index): column for index, column in enumerate(COLUMNS)}
    for _ in range(60):
        tables |= {-literal: table ^ FULL for literal, table in tables.items()}
        a, b, c = generator.choices(list(tables), k=3)
        literal, table = generator.choice(
            [
                (circuit.both(a, b), tables[a] & tables[b]),
                (circuit.any([a, b, c]), tables[a] | tables[b] | tables[c]),
                (circuit.select(a, b, c), tables[a] & tables[b] | ~tables[a] & tables[c]),
            ]
        )
        assert tables.setdefault(literal, table) == table
    return circuit, tables


@pytest.mark.parametrize("seed", range(30))
def test_every_way_of_deciding_agrees_with_the_truth_table(seed):
    generator = random.Random(seed)
    circuit, tables = random_circuit(generator)
    prover, solver, outcomes = Prover(circuit), Solver(circuit), set()
    for _ in range(60):
        goals = generator.choices(list(tables), k=generator.randint(1, 6))
        rows = FULL
        for goal in goals:
            rows &= tables[goal]
        outcomes.add(bool(rows))
        assert prover.possible(*goals) == solver.solve(goals) == bool(rows)
        found = search(circuit.gates, goals, lambda _: generator.random(), {TRUE: 0})
        assert found is None or bool(found) == bool(rows)
        assert (
            circuit.evaluate(goals[0], lambda variable: COLUMNS[circuit.keys[variable]], FULL, {}) == tables[goals[0]]
        )
        assert not circuit.plainly_implies(goals[0], goals[-1]) or not tables[goals[0]] & ~tables[goals[-1]]
        example = prover.example(goals, [], abs)
        if rows:
            covered = FULL
            for literal in example:
                covered &= tables[literal]
            assert covered and not covered & ~rows
        else:
            assert example is None
            assert not solver.solve(goals)
            core = solver.minimal_core([], list(dict.fromkeys(goals)))
            assert not prover.possible(*core)
            assert all(prover.possible(*(other for other in core if other != left_out)) for left_out in core)
    assert outcomes == {False, True}


def random_formula(generator, depth):
    if not depth:
        return generator.choice(range(4))
    kind = generator.choice(["and", "and", "or", "not", "arch", "revision"])
    return (kind, *(random_formula(generator, depth - 1) for _ in range({"not": 1, "arch": 3}.get(kind, 2))))


def holds(formula, variant, values):
    if isinstance(formula, int):
        return values[formula]
    kind, *parts = formula
    if kind in variant:
        return holds(parts[variant[kind]], variant, values)
    results = [holds(part, variant, values) for part in parts]
    return {"and": all(results), "or": any(results), "not": not results[0]}[kind]


def test_a_variational_formula_is_solved_as_each_variant_alone():
    generator, sizes = random.Random(1), set()
    circuit = Circuit()
    prover = Prover(circuit)
    dimensions = {"arch": Dimension(circuit, "arch", "abc"), "revision": Dimension(circuit, "revision", ["old", "new"])}

    def build(formula):
        if isinstance(formula, int):
            return circuit.input(formula)
        kind, *parts = formula
        literals = [build(part) for part in parts]
        if kind in dimensions:
            return dimensions[kind].choice((1 << index, literal) for index, literal in enumerate(literals))
        return {"and": circuit.all(literals), "or": circuit.any(literals), "not": -literals[0]}[kind]

    for _ in range(200):
        formula = ("and", random_formula(generator, 4), ("not", random_formula(generator, 3)))
        expected = [
            (arch, revision)
            for arch, revision in itertools.product(range(3), range(2))
            if any(
                holds(formula, {"arch": arch, "revision": revision}, v)
                for v in itertools.product((False, True), repeat=4)
            )
        ]
        sizes.add(len(expected))
        literal = build(formula)
        assert solve(prover, list(dimensions.values()), [literal], TRUE) == expected
        context = circuit.both(dimensions["arch"].within(0b101), dimensions["revision"].within(0b10))
        arches = sum(1 << arch for arch, revision in expected if arch != 1 and revision == 1)
        assert dimensions["arch"].satisfiable_on(prover, literal, context=context) == arches
    assert len(sizes) > 4


@pytest.mark.parametrize("seed", range(20))
def test_components_are_the_classes_of_mutual_reach_in_order(seed):
    generator, nodes = random.Random(seed), "abcdefghijkl"
    edges = {node: generator.sample(nodes, generator.randint(0, 2)) for node in nodes}
    reach = {node: {node, *edges[node]} for node in nodes}
    for _ in nodes:
        reach = {node: set().union(*(reach[other] for other in reach[node])) for node in nodes}
    done = set()
    for component in components(nodes, edges.get, ()):
        assert set(component) == {other for other in reach[component[0]] if component[0] in reach[other]}
        done.update(component)
        assert reach[component[0]] <= done
    assert done == set(nodes)


@pytest.mark.parametrize("patience", [0, 100_000])
def test_an_example_does_not_depend_on_the_order_in_which_gates_were_made(monkeypatch, patience):
    monkeypatch.setattr("kcslice.logic.prover._EXAMPLE_PATIENCE", patience)
    for seed in range(30):
        source = random.Random(seed)
        clauses = [[(source.randrange(12), source.choice((1, -1))) for _ in range(3)] for _ in range(40)]
        examples = []
        for _ in range(2):
            circuit = Circuit()
            source.shuffle(clauses)
            goal = circuit.all([circuit.any([sign * circuit.input(n) for n, sign in clause]) for clause in clauses])
            found = Prover(circuit).example([goal], [], lambda _: 0)
            examples.append(found and {(circuit.keys[abs(literal)], literal > 0) for literal in found})
        assert examples[0] == examples[1]
