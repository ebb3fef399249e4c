"""Second sources for counts that no peer reaches from the raw formula.

Ganak counts the preprocessed formula, or cubes of it where that does not end. The preprocessing is checked apart, with
a SAT solver alone: that it loses no solution is proved, and that it adds none is tried on samples.
"""

import math
import random
from collections import Counter

import compiler_runs as tools
from pysat.solvers import Minisat22

from kcslice.ddnnf import queries
from kcslice.ddnnf.compiler import compile_cnf, simplify, without_gates
from kcslice.ddnnf.techniques import ALL_TECHNIQUES
from kcslice.logic.budget import Meter
from kcslice.logic.cnf import Cnf, dense_numbers, renamed

SAMPLES = 200
HEAVY_ODDS = (20, 7)
LIGHT_CUBES = 4
CUBE_VARIABLES = 40


def preprocessed(cnf):
    """With the variables that preprocessing took out put back, and the sliced ones numbered densely."""
    formula = without_gates(cnf, ALL_TECHNIQUES, Meter())
    simplify(formula, ALL_TECHNIQUES, Meter())
    ties = [[s * leader, -s * x] for leader, group in formula.followers.items() for x in group for s in (1, -1)]
    assert cnf.projected == list(range(1, len(cnf.projected) + 1))
    numbers = dense_numbers(sorted({*cnf.projected, *formula.variables()}))
    clauses = renamed([*formula.clauses, *ties, *([literal] for literal in formula.fixed)], numbers)
    return Cnf(len(numbers) // 2, clauses, cnf.projected)


def loses_nothing(raw, reduced):
    """Seeks a raw solution that no values of the sliced variables seen so far admit, until there is none."""
    shown, top = len(raw.projected), raw.variables
    seeker, judge = Minisat22(bootstrap_with=raw.clauses), Minisat22(bootstrap_with=reduced.clauses)
    broken = {}
    while seeker.solve():
        if not judge.solve(seeker.get_model()[:shown]):
            return False
        sliced = set(judge.get_model()[shown:])
        rests = [tuple(x for x in clause if abs(x) <= shown) for clause in reduced.clauses if sliced.isdisjoint(clause)]
        for rest in rests:
            if rest not in broken:
                broken[rest] = top = top + 1
                seeker.append_formula([[-top, -literal] for literal in rest])
        seeker.add_clause([broken[rest] for rest in rests])
    return True


def scattered(cnf, number, generator):
    """Solutions from all corners, which uniform samples would never reach."""
    solver = Minisat22(bootstrap_with=cnf.clauses)
    for _ in range(number):
        bias = generator.random()
        solver.set_phases([v if generator.random() < bias else -v for v in range(1, cnf.variables + 1)])
        assert solver.solve()
        yield solver.get_model()[: len(cnf.projected)]


def cubes(reduced, circuit, generator):
    """The values that most solutions have, and those that some rare ones give the most frequent variables."""
    uses = Counter(abs(literal) for clause in reduced.clauses for literal in clause)
    hubs = sorted(reduced.projected, key=uses.__getitem__, reverse=True)[:CUBE_VARIABLES]
    total, counts = queries.count(circuit), queries.variable_counts(circuit)
    for odds in HEAVY_ODDS:
        yield [v if 2 * true > total else -v for v, true in counts.items() if odds * min(true, total - true) < total]
    for solution in scattered(reduced, LIGHT_CUBES, generator):
        yield [solution[hub - 1] for hub in hubs]


def confirm(cnf, limit):
    """The cells of a row, and whether all agreed."""
    generator = random.Random(0)
    reduced, circuit = preprocessed(cnf), compile_cnf(cnf)
    total = queries.count(circuit)

    def compare(cube):
        count = queries.count(circuit, cube)
        part = Cnf(reduced.variables, reduced.clauses + [[literal] for literal in cube], reduced.shown)
        ganak = tools.run(limit, tools.ganak, part)
        return (count, ganak.answer == hex(count)) if ganak.ended else None

    whole = compare([])
    compared = [whole] if whole else list(filter(None, map(compare, cubes(reduced, circuit, generator))))
    largest = max((count for count, _ in compared), default=0)
    what = (
        "the whole" if whole else f"{len(compared)} cubes, the largest with {100 * largest / total:.2g}% of the count"
    )
    is_equal = all(is_same for _, is_same in compared)
    raw = Minisat22(bootstrap_with=cnf.clauses)
    real = sum(map(raw.solve, [*queries.samples(circuit, SAMPLES), *scattered(reduced, SAMPLES, generator)]))
    is_kept = loses_nothing(cnf, reduced)
    ganak = f"{'equal' if is_equal else 'DIFFERENT'} on {what}"
    cells = f"10^{math.log10(total):.2f}", ganak, "proved" if is_kept else "NO", f"{real} of {2 * SAMPLES}"
    return cells, is_equal and is_kept and real == 2 * SAMPLES
