"""A configuration file outside the tree is judged against the tree that the user means, and a note names that."""

import pytest

from tests.cli.repositories import document, option, write

MINE = {"mine/Kconfig": 'mainmenu "Mine"\n' + option("BUS") + option("CARD", "depends on BUS")}
OTHER = 'mainmenu "Other"\n' + option("CARD")


def judged(folder, *words):
    result = document(folder, "check", *words)
    return [finding["symbol"] for finding in result["findings"] if finding["severity"] != "hint"], result["notes"]


@pytest.mark.parametrize("beside", [{}, {"saved/other/Kconfig": OTHER}])
def test_a_tree_beside_the_file_is_not_its_tree(tmp_path, beside):
    write(tmp_path, MINE | beside | {"saved/old_defconfig": "CONFIG_CARD=y\n"})
    note = f"judged against the tree in {tmp_path}/mine: ../saved/old_defconfig; --root DIR picks another"
    assert judged(tmp_path / "mine", "../saved/old_defconfig") == (["CARD"], [note])


def test_a_file_in_another_tree_is_judged_there_unless_the_root_is_named(tmp_path):
    write(tmp_path, MINE | {"other/Kconfig": OTHER, "other/configs/a_defconfig": "CONFIG_CARD=y\n"})
    path = "../other/configs/a_defconfig"
    note = f"judged against the tree in {tmp_path}/other: {path}; --root . picks the one that you are in"
    assert judged(tmp_path / "mine", path) == ([], [note])
    assert judged(tmp_path / "mine", path, "--root", ".") == (["CARD"], [])
