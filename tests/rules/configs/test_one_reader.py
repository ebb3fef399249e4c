"""`explain --config` and the server take from a file just what the project's tool does."""

import subprocess

import pytest

from kcslice import KcsliceError, Settings, Workspace
from kcslice.live.present_config import PresentConfig
from tests.cli.repositories import option, run
from tests.project.profiles.test_esp_idf import ESP_IDF
from tests.rules.configs.oracles import assignments
from tests.rules.configs.test_saved_forms import KCONFIG, MEANT, SAVED


@pytest.mark.parametrize("tool", ["6.12", "6.1"])
def test_a_change_is_asked_for_just_where_the_tool_does_not_take_the_line(make_tree, linux, tool):
    root = make_tree({"Kconfig": KCONFIG, "Makefile": f"VERSION = 6\nPATCHLEVEL = {tool[2:]}\n"})
    workspace, wrong = Workspace(root, Settings(root=str(root), dialect="linux", prefix="CONFIG_")), []
    for name, data in SAVED:
        if b"\r" in data and b"\n" not in data:
            continue
        (root / ".config").write_bytes(data + b"\nCONFIG_LAST=y\n")
        shown = PresentConfig(workspace).values(workspace.tree).get(name)
        answer = workspace.explain({name: MEANT[name]}, config=".config")
        command = [linux(tool)[1], "--olddefconfig", "Kconfig"]
        subprocess.run(command, cwd=root, env={}, check=True, capture_output=True, timeout=60)
        is_taken = dict(assignments((root / ".config").read_text())).get(name) == MEANT[name]
        if (shown == MEANT[name], not answer.changes, not answer.notes) != (is_taken,) * 3:
            wrong.append((data, is_taken, shown, answer.changes, answer.notes))
    assert wrong == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"<<<<<<< HEAD\nCONFIG_ON=y\n=======\n>>>>>>> b\n", "defconfig:1: merge-conflict marker '<<<<<<<'"),
        ("CONFIG_ON=y\n".encode("utf-16"), "defconfig:1: no line of this file is read, since it is saved as UTF-16"),
        (b"CONFIG_ON=y\rCONFIG_OFF=n\r", "defconfig:1: this file is read as one line"),
    ],
)
def test_a_file_that_cannot_be_meant_as_the_tool_reads_it_is_refused(make_tree, data, message):
    root = make_tree(KCONFIG)
    (root / "defconfig").write_bytes(data)
    with pytest.raises(KcsliceError, match=message):
        Workspace(root).explain(["ON"], config="defconfig")


def test_the_written_file_gives_what_was_asked_for_and_wakes_no_skipped_line(make_tree):
    root = make_tree(KCONFIG)
    (root / "defconfig").write_bytes("\ufeffCONFIG_OFF=n\n# why\n CONFIG_SIZE=3\nCONFIG_ON=n\n".encode())
    outcome = run(root, "explain", "ON", "--config", "defconfig", "-o", "out")
    assert "defconfig:3: the line for SIZE is skipped: it is indented" in outcome.err
    assert (root / "out").read_text() == "# CONFIG_OFF=n\n# why\n CONFIG_SIZE=3\nCONFIG_ON=y\n"


def test_included_files_count_and_are_written_out_except_in_a_defconfig(make_tree):
    own = "#include <configs/bus.config>\n"
    kconfig = option("BUS") + option("CARD", "depends on BUS")
    root = make_tree({"Kconfig": kconfig, "configs/a_defconfig": own, "configs/bus.config": "CONFIG_BUS=y\n"})
    for output, text in (("new_defconfig", own), (".config", "CONFIG_BUS=y\n")):
        run(root, "explain", "CARD", "--config", "configs/a_defconfig", "--dialect", "u-boot", "-o", output)
        assert (root / output).read_text() == text + "CONFIG_CARD=y\n"


def test_in_esp_idf_old_names_count_and_a_marked_default_is_shown_but_is_no_answer(make_tree):
    kconfig = option("RAM") + option("CACHE", "default y if !RAM") + option("USB")
    renames = {"components/freertos/sdkconfig.rename": "CONFIG_OLD_USB CONFIG_USB\n"}
    root = make_tree({**ESP_IDF, "components/freertos/Kconfig": kconfig, **renames})
    saved = "# Automatically generated file. DO NOT EDIT.\n# default:\nCONFIG_CACHE=y\n CONFIG_OLD_USB=y\n"
    (root / "sdkconfig").write_text(saved)
    workspace = Workspace(root)
    assert PresentConfig(workspace).values(workspace.tree) == {"CACHE": "y", "USB": "y"}
    changes = workspace.explain(["RAM", "CACHE", "USB"], config="sdkconfig").changes
    assert {change.name for change in changes} == {"RAM", "CACHE"}
