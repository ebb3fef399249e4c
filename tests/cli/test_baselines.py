"""`--write-baseline` and `--baseline`."""

import json
import os

import pytest

from tests.cli.repositories import document, found, kernel, option, refusal, run, write

DEAD = option("A") + option("X", "depends on A && !A")
MENU = 'menu "m"\n\tdepends on TYPO\nendmenu\n'


def accept(root, *words):
    assert run(root, "check", "--write-baseline", "base.json", *words).status == 0


def new(root):
    return found(root, "--baseline", "base.json")


def test_a_baseline_hides_all_that_was_there_even_after_it_moved(gadget):
    accept(gadget)
    sensors = gadget / "drivers/sensors/Kconfig"
    write(gadget, {"moved": "\n\n" + sensors.read_text(), sensors: 'source "moved"\n'})
    result = document(gadget, "check", "--baseline", "base.json")
    assert result["findings"] == [] and result["summary"]["in_baseline"] >= 5
    write(gadget, {sensors: 'source "moved"\n' + DEAD})
    assert new(gadget) == ["dead-option X"]
    assert run(gadget, "check", "--baseline", "base.json").status == 1


def test_each_entry_accounts_for_one_finding(make_tree):
    root = make_tree(MENU * 2)
    accept(root)
    write(root, {"Kconfig": MENU * 3})
    assert new(root) == ["undefined-symbol TYPO"]


def test_a_finding_that_is_graver_or_has_spread_is_new(make_tree):
    has = option("HAS", "default y", prompt=False)
    drivers = option("T", "depends on HAS") + option("U", "select T")
    root = make_tree(kernel("mips", x86=has, arm=has) | {"drivers/Kconfig": drivers + option("X", prompt=False)})
    accept(root)
    write(root, {"arch/new/Kconfig": has})
    assert new(root) == []
    write(root, {"arch/arm/Kconfig": "", "drivers/Kconfig": drivers + option("X", "depends on U && !U")})
    assert new(root) == ["dead-option X", "unmet-dependency T"]


@pytest.mark.parametrize("narrower", [["arch"], ["--select", "dead-option"], ["--arch", "x86"], []])
def test_writing_again_keeps_what_was_not_checked(make_tree, narrower):
    root = make_tree(kernel("x86", arm=option("Y", "depends on TYPO")) | {"drivers/Kconfig": DEAD})
    accept(root)
    first = (root / "base.json").read_text()
    accept(root, *narrower)
    assert (root / "base.json").read_text() == first
    write(root, {"arch/arm/Kconfig": "", "drivers/Kconfig": ""})
    accept(root)
    assert json.loads((root / "base.json").read_text())["findings"] == []


@pytest.mark.parametrize("content", [DEAD, '{"name": "package"}', '{"format": "kcslice-baseline", "version": 2}'])
def test_another_file_is_never_replaced(make_tree, content):
    root = make_tree({"Kconfig": DEAD, "base.json": content})
    assert "left as it is" in refusal(root, "check", "--write-baseline", "base.json")
    assert (root / "base.json").read_text() == content


def test_an_unfinished_check_or_a_full_disk_leaves_the_baseline_whole(make_tree, monkeypatch):
    root = make_tree(DEAD)
    accept(root)
    write(root, {"Kconfig": DEAD + MENU})
    before = {path: path.read_text() for path in root.iterdir()}
    assert run(root, "check", "--write-baseline", "base.json", "--timeout", "0").status == 3

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "base.json: no space left" in refusal(root, "check", "--write-baseline", "base.json")
    assert {path: path.read_text() for path in root.iterdir()} == before


def test_a_link_and_permissions_are_kept(make_tree):
    root = make_tree({"Kconfig": DEAD, "real": ""})
    (root / "real").chmod(0o640)
    (root / "base.json").symlink_to("real")
    accept(root)
    assert (root / "base.json").is_symlink() and (root / "real").stat().st_mode & 0o777 == 0o640
    assert new(root) == []


HEAD = '{"format": "kcslice-baseline", "version": 1, "findings": '
KEY = '"rule": "r", "symbol": "", "path": "p", "subject": ""'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        ("", "not a kcslice baseline"),
        ("[" * 100_000, "not a kcslice baseline"),
        (HEAD + "\n<<<<<<< HEAD\n", "base.json:2: merge-conflict marker"),
        (HEAD.replace("1", "2") + "[]}", "version 2 is not known"),
        (HEAD + "{}}", "'findings' must be a list"),
        (HEAD + "[1]}", "finding 1 must be an object"),
        (HEAD + '[{"rule": 1}]}', "finding 1: 'rule' must be a text"),
        (HEAD + "[{" + KEY + ', "severity": []}]}', "'severity' must be one of"),
        (HEAD + "[{" + KEY + ', "severity": "hint", "arches": "x86"}]}', "'arches' must be"),
    ],
    ids=range(10),
)
def test_a_bad_baseline(make_tree, content, message):
    root = make_tree({"Kconfig": DEAD} | ({} if content is None else {"base.json": content}))
    assert message in refusal(root, "check", "--baseline", "base.json")


def test_wrong_usage(gadget):
    assert "cannot go with" in refusal(gadget, "check", "--write-baseline", "b", "--staged")
    assert "folder does not exist" in refusal(gadget, "check", "--write-baseline", "no/b")
    assert "is a folder" in refusal(gadget, "check", "--write-baseline", "drivers")
