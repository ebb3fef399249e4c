"""What the cache says of itself, and that a broken one does no harm."""

import os
import re
import subprocess
import sys

import pytest

from kcslice import Workspace, store


def test_verbose_tells_what_is_reused_and_why_not(kcslice, gadget, tmp_path):
    def check(folder, *flags):
        done = kcslice("check", "-v", *flags, cwd=folder)
        return done.stdout, next(line for line in done.stderr.splitlines() if "reused" in line)

    text, why = check(gadget)
    assert why.endswith("the cache has no check of this project with these settings and this version")
    assert check(gadget, "--no-cache") == (text, "kcslice: nothing of Kconfig files is reused: the cache is off")
    moved = gadget.rename(tmp_path / "elsewhere")
    assert check(moved) == (text, "kcslice: all that is known of Kconfig files is reused: nothing has changed")
    with open(moved / "net" / "Kconfig", "a") as file:
        file.write('config NEW\n\tbool "New"\n')
    assert re.fullmatch(r"kcslice: [1-9]\d* units of Kconfig files are reused, and 0 are asked again", check(moved)[1])


def test_no_cache_leaves_no_file(kcslice, gadget):
    assert kcslice("check", "--no-cache", cwd=gadget).returncode == 1
    assert kcslice("count", "--no-cache", cwd=gadget).returncode == 0
    assert not os.path.exists(store.cache_folder())


@pytest.mark.parametrize("data", [b"", b"\x93junk", b"x\x9c\x03\x00\x00\x00\x00\x01"])
def test_an_entry_with_a_sound_checksum_and_foreign_content_is_a_miss(gadget, monkeypatch, data):
    expected = Workspace(gadget).check()
    monkeypatch.setattr(store, "get", lambda key: data)
    assert Workspace(gadget).check() == expected


def test_two_runs_at_once_and_a_cut_entry(kcslice, gadget):
    command = [sys.executable, "-m", "kcslice", "check", "--format", "json"]
    runs = [subprocess.Popen(command, cwd=gadget, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    first, second = (run.communicate()[0] for run in runs)
    for entry in os.scandir(store.cache_folder()):
        os.truncate(entry, entry.stat().st_size // 2)
    assert first == second == kcslice(*command[3:], cwd=gadget).stdout


@pytest.mark.parametrize("words", ["check", "count", "explain O1", "implied O1"])
def test_a_timeout_also_ends_reading(kcslice, make_tree, words):
    files = {f"{n}": f'config O{n}\n\tbool "o"\n' for n in range(600)}
    root = make_tree({"Kconfig": "".join(f'source "{name}"\n' for name in files) + 'source "Kconfig"\n', **files})
    done = kcslice(*words.split(), "--timeout", "0", "-v", "--format", "json", cwd=root)
    assert (done.returncode, '"unknown": "the time budget of 0 s ran out"' in done.stdout) == (3, True)
    assert "syntax-error" not in done.stdout and '"options"' not in done.stdout


@pytest.mark.parametrize("words", ["implied MESH=y", "explain MESH --config defconfig", "explain SENSOR_LIGHT"])
def test_an_answer_is_kept_until_the_tree_changes(kcslice, gadget, words):
    first, second = (kcslice(*words.split(), "-v", cwd=gadget) for _ in range(2))
    assert first.stdout == second.stdout and "the answer is reused" in second.stderr
    for name in ("net/Kconfig", "drivers/sensors/Kconfig"):
        (gadget / name).write_text("\n" + (gadget / name).read_text())
    third = kcslice(*words.split(), cwd=gadget)
    assert first.stdout != third.stdout == kcslice(*words.split(), "--no-cache", cwd=gadget).stdout
