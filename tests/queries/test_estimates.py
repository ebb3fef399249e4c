"""`count --estimate`, and what `count` says when its budget runs out."""

import re

import pytest

from kcslice.ddnnf import portfolio
from kcslice.ddnnf.estimation import race
from kcslice.logic.budget import Budget, ExhaustedError, Meter, Unknown
from kcslice.logic.cnf import Cnf
from kcslice.logic.dimacs import format_dimacs
from kcslice.output.counts import estimate_headline, percent, pretty
from kcslice.queries.dimacs_file import DimacsFile
from kcslice.queries.formulas import CompiledSlice, Count, Estimate
from tests.ddnnf.formulas import hard_cnf


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(race, "DEFAULT_STEPS", 14_000)
    monkeypatch.setattr(race, "_TURN_STEPS", 2000)
    monkeypatch.setattr(portfolio, "FIRST_STEPS", 500)
    monkeypatch.setattr(portfolio, "TURN_STEPS", 100)
    monkeypatch.setattr(portfolio, "MIN_PARTITIONED_CLAUSES", 1000)
    (tmp_path / "hard.cnf").write_text(format_dimacs(hard_cnf(1, 48, 1.8)))
    return tmp_path


@pytest.fixture
def short_of(monkeypatch):
    """Lets a budget run out after some turns of the compiler, whatever the machine's speed."""

    def arrange(reason):
        compile_turn = race._Runners.compile

        def turn(runners):
            if runners.compiling > 5000:
                raise ExhaustedError(reason)
            return compile_turn(runners)

        monkeypatch.setattr(race._Runners, "compile", turn)

    return arrange


def test_a_quick_count_stays_exact(ask, gadget):
    assert ask("count net --estimate --per-option", gadget).out == ask("count net --per-option", gadget).out
    document = ask("count net --estimate --assume BLE=m --timeout 0 --format json", gadget).json
    assert [document[key] for key in ("exact", "count", "estimate", "at_least")] == [True, "8", "8", "8"]
    assert "cannot hold together" in ask("count net --estimate --assume MESH=y --assume BLE=n", gadget).out


def test_an_estimate_is_never_shown_as_a_count(ask, folder):
    answer = ask("count hard.cnf --estimate --per-option", folder)
    number = r"\d\.\d\de\d+"
    head = f"an estimated {number} configurations of 48 .*\n  very likely: {number} to {number}\n"
    head += f"  proved: at least {number}\n"
    assert answer.status == 0 and re.match(head, answer.out)
    assert answer.out.endswith("\nThe shares are estimates.\n") and not re.search(r" 0%|100%", answer.out)
    document = ask("count hard.cnf --estimate --per-option --format json", folder).json
    assert [document[key] for key in ("exact", "count", "unknown", "dead", "core")] == [False, None, None, None, None]
    low, high = map(int, document["interval"])
    assert 0 < int(document["at_least"]) <= low < int(document["estimate"]) < high
    assert {sum(map(int, share.values())) for share in document["per_option"].values()} == {int(document["estimate"])}


def test_the_same_seed_gives_the_same_answer(ask, folder):
    first, again, other = (ask(f"count hard.cnf --estimate --format json --seed {s}", folder).out for s in "112")
    assert first == again != other


def test_there_is_an_answer_without_any_time(ask, folder):
    answer = ask("count hard.cnf --estimate --timeout 0", folder)
    assert answer.status == 0 and answer.out.startswith("at least ") and "may be far too low" in answer.out


@pytest.mark.parametrize("limit", ["", "--timeout 1000"])
def test_a_count_that_runs_out_says_what_it_knows(ask, folder, short_of, limit):
    short_of("the budget ran out")
    text, answer = (ask(f"count hard.cnf {limit} --format {form}", folder) for form in ("text", "json"))
    assert (text.status, answer.status) == (3, 3)
    assert text.out.startswith("unknown: the budget ran out\n") and "at least" in text.out
    assert (answer.json["unknown"], answer.json["count"], answer.json["exact"]) == ("the budget ran out", None, False)
    assert 0 < int(answer.json["at_least"]) <= int(answer.json["estimate"])


@pytest.mark.parametrize("quick", [0, race.QUICK_CLAUSES])
def test_estimates_give_way_to_the_count_and_honour_assumptions(folder, monkeypatch, quick):
    monkeypatch.setattr(race, "QUICK_CLAUSES", quick)
    monkeypatch.setattr(race, "DEFAULT_STEPS", 10**7)
    monkeypatch.setattr(race, "QUICK_STEPS", 10**7)
    cnf = hard_cnf(1, 36, 2)
    (folder / "a.cnf").write_text(format_dimacs(Cnf(37, [*cnf.clauses, [1, -37], [-1, 37]])))
    *estimates, compiled = DimacsFile(folder / "a.cnf", ["37=n"]).estimates()
    assert isinstance(compiled, CompiledSlice) and len(estimates) > 1
    count = compiled.count()
    assert all(estimate.at_least <= count for estimate in estimates)
    assert estimates[-1].low <= count <= estimates[-1].high
    assert estimates[-1].shares()["1"]["y"] == 0
    assert DimacsFile(folder / "a.cnf", ["37=n"]).estimate(budget=Budget(0)) == Count(count)


def test_estimates_can_be_cancelled_and_say_when_nothing_is_known(folder, monkeypatch):
    def cancel():
        raise KeyboardInterrupt

    formula = DimacsFile(folder / "hard.cnf")
    assert list(formula.estimates(Budget(0))) == [Unknown("the time budget of 0 s ran out")]
    answers = formula.estimates(progress=cancel)
    monkeypatch.setattr(Meter, "check", lambda meter: None)
    assert isinstance(next(answers), Estimate)
    monkeypatch.setattr(Meter, "check", lambda meter: meter._progress())
    with pytest.raises(KeyboardInterrupt):
        next(answers)


def test_numbers_are_readable_and_a_bound_is_never_rounded_up():
    times = "\N{MULTIPLICATION SIGN}"
    assert [pretty(n) for n in (97646736, 19 * 10**18, 10**5000 - 1)] == [
        *("97,646,736", f"1.9 {times} 10^19", f"1.0 {times} 10^5000")
    ]
    estimate = Estimate(199 * 10**18, 3 * 10**20, 2 * 10**20, 4 * 10**20, False, dict)
    expected = f"an estimated 3.0 {times} 10^20 configurations of fs on x86 (at least 1.9 {times} 10^20)"
    assert estimate_headline(estimate, "fs", "x86") == expected
    assert [percent(part, 1000, exact=False) for part in (0, 123, 1000)] == ["<1%", "12%", ">99%"]
