import dataclasses
import pickle
import zlib
from array import array

import pytest

from kcslice import store
from kcslice.ddnnf import cache, compiler, queries
from kcslice.ddnnf.cache import compile_cached, fingerprint, pack, unpack
from kcslice.logic.budget import Budget, Unknown
from kcslice.logic.cnf import Cnf
from tests.ddnnf.formulas import compiled, random_cnf

CNF = Cnf(4, [[1, 2], [-2, 3, 4], [-4, 1]], [1, 2, 3])


@pytest.fixture(autouse=True)
def compilations(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    calls = []
    real = compiler.compile_cnf
    monkeypatch.setattr(compiler, "compile_cnf", lambda *args: calls.append(args) or real(*args))
    return calls


def packed(*numbers):
    return zlib.compress(array("i", numbers).tobytes())


def test_a_formula_is_compiled_once_whatever_its_names(compilations):
    assert compile_cached(CNF) == compile_cached(dataclasses.replace(CNF, names={1: "A"})) == compiled(CNF)
    assert len(compilations) == 1


def test_clauses_projection_techniques_and_format_are_in_the_key(compilations, monkeypatch):
    compile_cached(CNF)
    compile_cached(dataclasses.replace(CNF, shown=[1, 2]))
    compile_cached(dataclasses.replace(CNF, clauses=CNF.clauses[1:]))
    compile_cached(CNF, compiler.Techniques(cache=False))
    monkeypatch.setattr(cache, "FORMAT_VERSION", cache.FORMAT_VERSION + 1)
    compile_cached(CNF)
    assert len(compilations) == 5
    assert fingerprint(Cnf(3, [[1, 2], [3]])) != fingerprint(Cnf(3, [[1], [2, 3]]))


def test_unknown_is_not_kept():
    assert isinstance(compile_cached(CNF, budget=Budget(seconds=0)), Unknown)
    assert queries.count(compile_cached(CNF)) == 5


def test_a_damaged_entry_is_recomputed_and_replaced(compilations, tmp_path):
    compile_cached(CNF)
    (entry,) = (tmp_path / "kcslice").iterdir()
    entry.write_bytes(entry.read_bytes()[:-3])
    assert compile_cached(CNF) == compile_cached(CNF) == compiled(CNF)
    assert len(compilations) == 2


def test_circuits_survive_packing():
    for seed in range(60):
        circuit = compiled(random_cnf(seed))
        assert unpack(pack(circuit), circuit.variables) == circuit


@pytest.mark.parametrize(
    "data",
    [
        b"",
        pickle.dumps([1, 2]),
        zlib.compress(b"odd"),
        packed(0),
        packed(2, 0),
        packed(1, 0, 0),
        packed(1, 1, -1, 0),
        packed(1, 1, 1, 0, 9),
        packed(1, 1, 0, 1, 0),
        packed(1, 1, 4, 0, 1, 2, 3, 1),
    ],
    ids=["empty", "pickle", "ragged", "no root", "short", "long", "negative", "stranger", "cycle", "too wide"],
)
def test_a_foreign_entry_with_a_good_checksum_is_recomputed(monkeypatch, data):
    monkeypatch.setattr(store, "get", lambda key: data)
    assert compile_cached(CNF) == compiled(CNF)
