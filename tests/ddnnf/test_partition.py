import importlib.util
import os

import pytest

from kcslice.ddnnf import partition, portfolio, queries
from kcslice.ddnnf.compiler import Techniques, connected_parts
from kcslice.ddnnf.partition import dissect
from kcslice.logic.budget import Meter
from tests.ddnnf.formulas import compiled, hard_cnf

needs_kahypar = pytest.mark.skipif(not importlib.util.find_spec("kahypar"), reason="kahypar is not installed")


def block(first):
    """Twelve variables that no small cut divides."""
    return [[a, b] for a in range(first, first + 12) for b in range(a + 1, first + 12)]


def replace_program(monkeypatch, tmp_path, source):
    program = tmp_path / "program.py"
    program.write_text(source)
    monkeypatch.setattr(partition, "_PROGRAM", str(program))


@pytest.fixture
def eager(monkeypatch):
    """The portfolio turns to cuts at once. The fixture is the list of answers that it gets."""
    monkeypatch.setattr(portfolio, "FIRST_STEPS", -1000)
    monkeypatch.setattr(portfolio, "MIN_PARTITIONED_CLAUSES", 10)
    answers = []
    monkeypatch.setattr(partition, "dissect", lambda *args: answers.append(dissect(*args)) or answers[-1])
    return answers


@needs_kahypar
def test_the_outermost_cut_separates_the_formula():
    clauses = block(1) + block(13) + [[-v, 25] for v in range(1, 25)]
    order = dissect(clauses, range(1, 26), Meter(), 1000)
    assert order[-1] == [25]
    assert sorted(v for group in order for v in group) == list(range(1, 26))


@needs_kahypar
def test_sliced_variables_are_heavy_unless_equivalent_to_a_projected_one():
    # The blocks can be parted at 25 alone, or at 1 and 2.
    clauses = block(1) + block(13) + [[-v, 25] for v in (1, 2, *range(13, 25))]
    assert dissect(clauses, range(1, 25), Meter(), 1)[-1] == [25]
    assert dissect(clauses, range(1, 25), Meter(), 1000)[-1] == [1, 2]
    assert sorted(dissect([*clauses, [25, 26], [-25, -26]], {*range(1, 25), 26}, Meter(), 1000)[-1]) == [25, 26]


@needs_kahypar
def test_cuts_do_not_change_the_counts(eager):
    cnf = hard_cnf(3, 30, 2)
    cnf.shown = list(range(1, 23))
    expected = queries.variable_counts(compiled(cnf, Techniques(partitioning=False)))
    assert not eager
    assert queries.variable_counts(compiled(cnf)) == expected
    assert queries.variable_counts(compiled(cnf, Techniques(deferral=False))) == expected
    assert eager and all(eager)


@needs_kahypar
@pytest.mark.parametrize(
    "source", ["import os; os._exit(134)", "print('warning')", "print([[0, 0]])", "print(3)", "", "input(); input()"]
)
def test_the_death_or_nonsense_of_the_partitioner_is_survived(monkeypatch, tmp_path, eager, source):
    replace_program(monkeypatch, tmp_path, source)
    cnf = hard_cnf(3, 20, 2)
    assert queries.count(compiled(cnf)) == queries.count(compiled(cnf, Techniques(partitioning=False)))
    assert eager and not any(eager)


@needs_kahypar
def test_a_partitioner_that_hangs_is_given_up(monkeypatch, tmp_path):
    replace_program(monkeypatch, tmp_path, "import time; time.sleep(600)")
    monkeypatch.setattr(partition, "_PATIENCE_SECONDS", 0.1)
    assert dissect(block(1), (), Meter(), 1) is None


@needs_kahypar
def test_cancelling_ends_the_partitioner(monkeypatch, tmp_path):
    mark = tmp_path / "pid"
    replace_program(
        monkeypatch, tmp_path, f"import os, time; os.symlink(str(os.getpid()), {str(mark)!r}); time.sleep(600)"
    )

    def interrupt():
        if mark.is_symlink():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dissect(block(1), (), Meter(progress=interrupt), 1)
    with pytest.raises(ProcessLookupError):
        os.kill(int(os.readlink(mark)), 0)


def test_without_kahypar_the_variables_are_ordered_another_way(monkeypatch, eager):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    cnf = hard_cnf(3, 20, 2)
    assert queries.count(compiled(cnf)) == queries.count(compiled(cnf, Techniques(partitioning=False)))
    assert eager and not any(eager)


def test_an_easy_component_never_reaches_the_partitioner_however_large(monkeypatch):
    monkeypatch.setattr(partition, "dissect", lambda *args: pytest.fail("KaHyPar was called"))
    cnf = hard_cnf(0, 400, 0)
    cnf.clauses = [[-v, v // 2] for v in range(2, 401)]
    assert len(connected_parts(cnf.clauses)) == 1
    assert compiled(cnf).satisfiable
