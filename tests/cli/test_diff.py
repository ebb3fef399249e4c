"""`kcslice diff`."""

import pytest

from tests.cli.repositories import Checkout, document, kernel, option, refusal, run

BEFORE = {
    "Kconfig": 'source "core/Kconfig"\nsource "drivers/Kconfig"\nsource "net/Kconfig"\n',
    "core/Kconfig": option("BUS") + option("GONE") + option("GATE", prompt=False),
    "drivers/Kconfig": option("DRIVER", "depends on BUS") + option("SPARE"),
    "net/Kconfig": option("NET", "depends on GATE") + option("NEVER", "depends on GATE && !GATE"),
}
CHANGE = {
    "core/Kconfig": option("BUS", prompt=False) + option("GATE") + option("NEW") + option("STILL", "depends on BUS")
}


@pytest.fixture
def checkout(tmp_path):
    checkout = Checkout(tmp_path, BEFORE)
    checkout.commit(CHANGE)
    return checkout


def counts(result):
    return {s["path"]: (s["before"], s["after"]) for s in result["subsystems"]}


@pytest.mark.parametrize("revisions", [["HEAD~1"], ["HEAD~1", "HEAD"], ["HEAD~1.."], ["HEAD~1...main"]])
def test_options_and_counts(checkout, revisions):
    result = document(checkout.folder, "diff", *revisions)
    assert (result["added"], result["removed"]) == (["NEW", "STILL"], ["GONE"])
    assert (result["newly_dead"], result["newly_alive"]) == (["BUS", "STILL", "DRIVER"], ["GATE", "NET"])
    assert counts(result) == {"core": ("4", "4"), "drivers": ("4", "2"), "net": ("1", "2")}
    assert result["places"]["DRIVER"] == {"path": "drivers/Kconfig", "line": 1}


def test_two_commits_whatever_the_working_tree_holds(checkout):
    checkout.stage({"net/Kconfig": None, "core/Kconfig": "nonsense\n"})
    result = document(checkout.folder, "diff", "HEAD", "HEAD~1", "--no-counts")
    assert (result["added"], result["newly_alive"], result["subsystems"]) == (["GONE"], ["BUS", "DRIVER"], [])


def test_text(checkout):
    status, out, _ = run(checkout.folder / "core", "diff", "HEAD~1")
    assert status == 0
    assert "newly alive (2):\n  Kconfig:3: GATE\n  ../net/Kconfig:1: NET\n" in out
    assert out.endswith("configurations:\n  core: 4, unchanged\n  drivers: 4 -> 2\n  net: 1 -> 2\n")
    assert run(checkout.folder, "diff", "HEAD").out.startswith("no option was added")


def test_an_option_with_a_syntax_error_has_not_come_alive(checkout):
    checkout.write({"net/Kconfig": BEFORE["net/Kconfig"] + "\tdepends on (\n"})
    result = document(checkout.folder, "diff", "HEAD")
    assert result["newly_alive"] == [] and "syntax error at net/Kconfig:7" in result["notes"][0]


def test_dead_means_on_every_architecture_that_is_asked_for(tmp_path):
    has = option("HAS", "default y", prompt=False)
    files = kernel(x86=has, arm=has + option("OWN")) | {"drivers/Kconfig": option("X", "depends on HAS")}
    checkout = Checkout(tmp_path, files)
    checkout.write({"arch/arm/Kconfig": None, "arch/mips/Kconfig": option("A") + option("B")})
    result = document(tmp_path, "diff", "HEAD")
    assert (result["removed"], result["newly_dead"]) == (["OWN"], [])
    assert counts(result) == {"arch/arm": ("2", None), "arch/mips": (None, "4")}
    checkout.write(files | {"arch/arm/Kconfig": option("OWN"), "arch/mips/Kconfig": None})
    assert document(tmp_path, "diff", "HEAD")["newly_dead"] == []
    assert document(tmp_path, "diff", "HEAD", "--arch", "arm")["newly_dead"] == ["X"]


def test_a_count_that_runs_out_of_time_is_unknown(checkout):
    status, out, _ = run(checkout.folder, "diff", "HEAD~1", "--timeout", "0")
    assert status == 3 and "core: unknown -> unknown (the time budget" in out


def test_wrong_revisions(checkout):
    assert "did you mean main?" in refusal(checkout.folder, "diff", "HEAD", "mian")
    assert "one too many" in refusal(checkout.folder, "diff", "HEAD~1..HEAD", "HEAD")
