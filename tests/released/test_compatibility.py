"""What the releases offered still works, and what they wrote still opens.

A file here was written by the release in its name, or else by 0.1.0. Version 0.2.0 is commit 5cfe5c2, and writes the
same witnesses and slices as 0.1.0.
"""

import json
import shutil
from pathlib import Path

import pytest

from kcslice import DimacsFile, Workspace
from tests.conftest import PROJECT
from tests.released import surface

HERE = Path(__file__).parent
RELEASES = {version: json.loads((HERE / f"surface-{version}.json").read_text()) for version in ("0.1.0", "0.2.0")}
each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)


@each_release
def test_each_call_still_fits(released):
    now = surface.python()
    for name, before in released["python"].items():
        positional = [word for word in before if word[0] != "*"]
        assert now[name][: len(positional)] == positional, name
        assert set(before) <= set(now[name]), name
        assert all(word[-1] == "?" for word in set(now[name]) - set(before)), name


@each_release
def test_each_flag_is_still_taken(released):
    for command, before in released["flags"].items():
        assert set(before) - set(surface.flags(command)) == set(), command


def test_each_json_field_and_exit_status_is_still_given():
    now = surface.documents(PROJECT / "fixtures" / "gadget")
    for words, before in (item for released in RELEASES.values() for item in released["json"].items()):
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


def test_a_baseline_still_accepts_its_findings_in_configuration_files_makefiles_and_c(kcslice, gadget):
    surface.add_faults(gadget)
    words = ("check", "--include", "configs,sources", "--fail-on", "hint", "--format", "json")
    done = kcslice(*words, "--baseline", HERE / "baseline-0.2.0.json", cwd=gadget)
    report, listed = json.loads(done.stdout), json.loads((HERE / "baseline-0.2.0.json").read_text())["findings"]
    assert (done.returncode, report["findings"], report["summary"]["in_baseline"]) == (0, [], len(listed))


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


def test_the_settings_that_came_with_0_2_0_keep_their_meaning(gadget):
    (gadget / ".kcslice.toml").write_text('version = 1\nprefix = "GADGET_"\ninclude = ["configs", "sources"]\n')
    (gadget / "defconfig").write_text("GADGET_SPI=y\nGADGET_MESH=y\n")
    (gadget / "net" / "radio.c").write_text("#ifdef GADGET_NO_SUCH_OPTION\n#endif\n")
    found = {(finding.rule, finding.path) for finding in Workspace(gadget).check().findings}
    assert {("ineffective-setting", "defconfig"), ("undefined-symbol", "net/radio.c")} <= found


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
