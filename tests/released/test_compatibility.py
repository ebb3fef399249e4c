"""What version 0.1.0 offered still works, and what it wrote still opens. The files here were written by it."""

import json
import shutil
from pathlib import Path

import pytest

from kcslice import DimacsFile, Workspace
from tests.conftest import PROJECT
from tests.released import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text())


def test_each_call_still_fits():
    now = surface.python()
    for name, before in RELEASED["python"].items():
        positional = [word for word in before if word[0] != "*"]
        assert now[name][: len(positional)] == positional, name
        assert set(before) <= set(now[name]), name
        assert all(word[-1] == "?" for word in set(now[name]) - set(before)), name


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_each_flag_is_still_taken(command):
    assert set(RELEASED["flags"][command]) - set(surface.flags(command)) == set()


def test_each_json_field_and_exit_status_is_still_given():
    now = surface.documents(PROJECT / "fixtures" / "gadget")
    for words, before in RELEASED["json"].items():
        present = {*now[words], *(field.partition(":")[0] for field in now[words])}
        assert set(before) - present == set(), words


def test_a_baseline_still_accepts_its_findings_and_no_others(kcslice, gadget):
    words = ("check", "--baseline", HERE / "baseline.json", "--fail-on", "hint", "--format", "json")
    done = kcslice(*words, cwd=gadget)
    listed = len(json.loads((HERE / "baseline.json").read_text())["findings"])
    assert (done.returncode, json.loads(done.stdout)["summary"]["in_baseline"]) == (0, listed)
    with open(gadget / "net" / "Kconfig", "a") as file:
        file.write('config NEW\n\tbool "New"\n\tdepends on DMA && !DMA\n')
    done = kcslice(*words, cwd=gadget)
    assert (done.returncode, [finding["symbol"] for finding in json.loads(done.stdout)["findings"]]) == (1, ["NEW"])


def test_a_baseline_does_not_fail_on_a_newer_rule_until_it_is_written_again(kcslice, gadget):
    shutil.copy(HERE / "baseline.json", gadget)
    words = ("check", "--baseline", "baseline.json", "--fail-on", "warning")

    def add_untyped(name):
        with open(gadget / "net" / "Kconfig", "a") as file:
            file.write(f"config {name}\n\tdefault y\n")

    add_untyped("FIRST")
    done = kcslice(*words, cwd=gadget)
    assert done.returncode == 0
    assert "baseline.json is older than missing-type, which leaves 1 finding out; write it again" in done.stderr
    assert kcslice("check", "--write-baseline", "baseline.json", cwd=gadget).returncode == 0
    add_untyped("SECOND")
    done = kcslice(*words, cwd=gadget)
    assert (done.returncode, done.stderr, "SECOND" in done.stdout, "FIRST" in done.stdout) == (1, "", True, False)


def test_settings_keep_their_meaning(gadget):
    shutil.copy(HERE / "kcslice.toml", gadget / ".kcslice.toml")
    workspace = Workspace(gadget / "drivers")
    assert (workspace.settings.defines, workspace.settings.build_dir) == ({"LEVEL": "3"}, str(gadget / "net"))
    found = [(finding.rule, finding.symbol) for finding in workspace.check().findings]
    assert found == [("dead-option", "SENSOR_WAKE_ON_MOTION")]


def test_a_witness_still_shows_its_fault_and_is_still_replaced(kcslice, gadget):
    (witness,) = HERE.glob("unmet-dependency-*.config")
    explanation = Workspace(gadget).explain(["SPI_DMA", "DMA=n"], config=witness)
    assert (explanation.possible, explanation.changes) == (True, ())
    (gadget / "out").mkdir()
    shutil.copy(witness, gadget / "out")
    kcslice("check", "--select", "unmet-dependency", "--witness-dir", "out", cwd=gadget)
    assert [path.name for path in (gadget / "out").iterdir()] == [witness.name]


def test_an_exported_slice_has_the_count_of_its_folder(gadget):
    assert DimacsFile(HERE / "sensors.cnf").count().count == Workspace(gadget).count(["drivers/sensors"]).count == 392
