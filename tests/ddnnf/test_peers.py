"""What kcslice writes is read by other tools, which must count alike."""

import random

import pytest

from kcslice.ddnnf import queries
from kcslice.ddnnf.compiler import Techniques
from kcslice.ddnnf.nnf import format_nnf
from kcslice.logic.cnf import Cnf
from kcslice.logic.dimacs import format_dimacs
from tests.ddnnf.formulas import compiled, hard_cnf, random_cnf, shared_model


def load_in_ddnnife(circuit, folder):
    ddnnife = pytest.importorskip("ddnnife", reason="ddnnife is not installed")
    path = folder / "slice.nnf"
    path.write_text(format_nnf(circuit))
    return ddnnife.Ddnnf.from_file(str(path), None)


def count_with_ganak(text):
    """Reads the text without kcslice's parser."""
    pyganak = pytest.importorskip("pyganak", reason="pyganak is not installed")
    counter = pyganak.Counter()
    for words in map(str.split, text.splitlines()):
        if words[0] == "p":
            counter.new_vars(int(words[2]))
        elif words[:3] == ["c", "p", "show"]:
            counter.set_sampling_set(list(map(int, words[3:-1])))
        elif words[0] != "c":
            counter.add_clause(list(map(int, words[:-1])))
    return counter.count()


def test_the_text_of_a_small_circuit():
    assert format_nnf(compiled(Cnf(5, [[-3]], [3, 5]))).splitlines() == [
        *("a 1 0", "t 2 0", "o 3 0", "o 4 0"),
        *("3 2 -1 0", "1 3 0", "4 2 2 0", "4 2 -2 0", "1 4 0"),
    ]
    assert format_nnf(compiled(Cnf(1, [[1], [-1]]))) == "f 1 0\n"


@pytest.mark.parametrize("techniques", [Techniques(), Techniques(resolution=False)])
def test_ddnnife_counts_random_circuits_alike(tmp_path, techniques):
    for seed in range(80):
        circuit = compiled(random_cnf(seed), techniques)
        if circuit.variables and circuit.satisfiable:
            loaded = load_in_ddnnife(circuit, tmp_path)
            assert loaded.rc() == queries.count(circuit)
            for number, count in enumerate(queries.variable_counts(circuit).values(), 1):
                assert loaded.as_mut().count([number]) == count


def test_ddnnife_counts_a_real_model_alike(tmp_path):
    circuit = compiled(shared_model("embtoolkit", 80))
    assert load_in_ddnnife(circuit, tmp_path).rc() == queries.count(circuit)


def test_ganak_counts_formulas_too_large_for_brute_force_alike():
    for seed in range(4):
        cnf = hard_cnf(seed, 28, 1.8)
        cnf.shown = random.Random(seed).sample(range(1, 29), 14)
        expected = count_with_ganak(format_dimacs(cnf))
        assert queries.count(compiled(cnf)) == expected
        assert queries.count(compiled(cnf, Techniques(resolution=False))) == expected


@pytest.mark.parametrize(("name", "percent"), [("busybox-1.18.0", 80), ("embtoolkit", 30), ("ea2468", 30)])
def test_ganak_counts_real_models_alike(name, percent):
    cnf = shared_model(name, percent)
    assert queries.count(compiled(cnf)) == count_with_ganak(format_dimacs(cnf))
