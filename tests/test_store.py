import errno
import os
import stat
import subprocess
import sys

import pytest

from kcslice import store


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "kcslice"


def test_data_comes_back_under_its_key(folder):
    assert store.get("a") is None
    assert store.put("a", b"one") and store.put(b"\xff", b"") and store.put("\udcff/..", b"odd")
    assert (store.get("a"), store.get(b"\xff"), store.get("\udcff/.."), store.get("b")) == (b"one", b"", b"odd", None)
    assert store.put("a", b"two")
    assert store.get("a") == b"two"
    assert len(list(folder.iterdir())) == 3
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


@pytest.mark.skipif(sys.platform != "linux", reason="the default folder differs by system")
@pytest.mark.parametrize("value", ["", "relative/path"])
def test_an_unusable_xdg_cache_home_is_ignored(monkeypatch, tmp_path, value):
    monkeypatch.setenv("XDG_CACHE_HOME", value)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert store.cache_folder() == str(tmp_path / ".cache" / "kcslice")


def test_damage_anywhere_is_a_miss(folder):
    store.put("a", b"some data")
    (entry,) = folder.iterdir()
    good = entry.read_bytes()
    for place in range(len(good)):
        for damaged in (good[:place], good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :], good + b"\0"):
            entry.write_bytes(damaged)
            assert store.get("a") is None


def test_another_keys_entry_is_a_miss(folder):
    store.put("a", b"one")
    (first,) = folder.iterdir()
    store.put("b", b"two")
    (second,) = set(folder.iterdir()) - {first}
    second.replace(first)
    assert store.get("a") is None


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_an_entry_that_is_no_regular_file_is_a_miss(folder, make):
    store.put("a", b"one")
    (entry,) = folder.iterdir()
    entry.unlink()
    make(entry)
    assert store.get("a") is None


def test_the_size_is_bounded_and_what_is_in_use_stays(monkeypatch, folder):
    monkeypatch.setattr(store, "MAX_BYTES", 100_000)
    store.put("favourite", b"kept")
    (folder / "notes.txt").write_text("not an entry")
    for number in range(60):
        for entry in folder.iterdir():
            os.utime(entry, (0, entry.stat().st_mtime - 10))
        assert store.get("favourite") == b"kept"
        assert store.put(str(number), bytes(5000))
        assert sum(entry.stat().st_size for entry in folder.iterdir()) <= 100_000
    assert store.get("0") is None
    assert store.get("59") is not None
    assert (folder / "notes.txt").exists()
    assert not store.put("huge", bytes(60_000))


def test_what_a_killed_writer_left_is_removed_once_it_is_old(folder):
    folder.mkdir(parents=True)
    old, recent = folder / "old.partial", folder / "recent.partial"
    old.touch()
    recent.touch()
    os.utime(old, (0, 0))
    store.put("a", b"one")
    assert (old.exists(), recent.exists()) == (False, True)


def test_a_folder_that_cannot_be_made_is_no_error(folder):
    folder.parent.write_text("a file in the way")
    assert not store.put("a", b"one")
    assert store.get("a") is None


def test_a_read_only_folder_is_still_read(monkeypatch):
    store.put("a", b"one")

    # Permission bits would not stop the superuser.
    def refuse(*args):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(store, "open", lambda path, mode: open(path, mode) if mode == "rb" else refuse(), raising=False)  # noqa: SIM115
    for name in ("utime", "replace", "unlink"):
        monkeypatch.setattr(os, name, refuse)
    assert not store.put("a", b"two")
    assert store.get("a") == b"one"


def test_a_full_disk_keeps_the_old_entry_and_leaves_no_part(folder):
    pytest.importorskip("resource", reason="file sizes cannot be limited here")
    store.put("a", b"one")
    program = (
        "import resource; from kcslice import store; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100));"
        "print(store.put('a', bytes(100_000)), store.put('a', bytes(200)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False False\n"
    assert store.get("a") == b"one"
    assert len(list(folder.iterdir())) == 1


def test_processes_that_write_and_trim_at_once_never_break_an_entry():
    program = """
import sys
from kcslice import store
store.MAX_BYTES = 4 << 20
print(flush=True)
sys.stdin.read()
for number in range(100):
    assert store.put("shared", sys.argv[1].encode() * 100_000)
    data = store.get("shared")
    assert data == data[:1] * 100_000
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-c", program, letter], **pipes) for letter in "abc"]
    for writer in writers:
        with writer.stdout:
            writer.stdout.readline()
    for writer in writers:
        writer.stdin.close()
    assert [writer.wait() for writer in writers] == [0, 0, 0]
