"""The watcher, and `kcslice watch`."""

import errno
import json
import queue
import signal
import subprocess
import sys
import threading
import time

import pytest

from kcslice.live import watcher
from kcslice.live.watched import WatchedFiles
from kcslice.workspace import Workspace
from tests.lsp.editor import PATIENCE_SECONDS

OPTION = 'config A\n\tbool "A"\n'


class Watched:
    def __init__(self, root, before_following=lambda: None):
        self.root, self._changes, self.notes = root, queue.SimpleQueue(), queue.SimpleQueue()
        workspace, since = Workspace(root), time.time_ns() + 50_000_000
        time.sleep(0.1)  # Or the files would count as written while they were read.
        assert workspace.tree
        before_following()
        self.watcher = watcher.Watcher(self._changes.put, self.notes.put)
        self.watcher.follow(WatchedFiles.of(workspace, str(root), since))

    def folders(self):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self.watcher._watches and time.monotonic() < deadline:
            time.sleep(0.02)
        return self.watcher._watches

    def expect(self, *paths):
        seen, expected = set(), {str(self.root / path) for path in paths}
        while not seen >= expected:
            seen |= self._changes.get(timeout=PATIENCE_SECONDS)
        assert seen == expected


@pytest.fixture
def watch():
    started = []
    yield lambda *arguments: started.append(Watched(*arguments)) or started[-1]
    for watched in started:
        watched.watcher.close()


def test_events_alone_report_a_save_by_rename_and_a_removal(make_tree, watch, monkeypatch):
    monkeypatch.setattr(watcher, "POLL_SECONDS", 10 * PATIENCE_SECONDS)
    root = make_tree({"Kconfig": 'source "a/Kconfig"\n', "a/Kconfig": OPTION})
    watched = watch(root)
    while len(watched.folders()) < 2:
        time.sleep(0.02)
    (root / "a/main.c").write_text("")
    (root / "a/new").write_text(OPTION)
    (root / "a/new").rename(root / "a/Kconfig")
    watched.expect("a/Kconfig")
    (root / "a/Kconfig").unlink()
    watched.expect("a/Kconfig")


def test_a_checkout_of_hundreds_of_files_is_seen_with_few_folders_watched(make_tree, watch):
    paths = [f"part{number}/Kconfig" for number in range(300)]
    root = make_tree({"Kconfig": 'osource "*/Kconfig"\n', **dict.fromkeys(paths, OPTION)})

    def git(*words):
        subprocess.run(
            ["git", "-c", "user.name=t", "-c", "user.email=t@t", *words], cwd=root, check=True, capture_output=True
        )

    git("init")
    git("add", ".")
    git("commit", "-m", "First")
    for path in paths:
        (root / path).write_text("")
    git("rm", "-rf", "part7")
    git("commit", "-am", "Second")
    watched = watch(root)
    assert watched.folders()
    git("checkout", "HEAD~1")
    watched.expect(*paths)
    assert len(watched.folders()) <= watcher.MAX_WATCHED_FOLDERS


def test_polls_where_the_system_refuses_to_watch(make_tree, watch, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "inotify watch limit reached")

    monkeypatch.setattr(watcher.Observer, "schedule", refuse)
    root = make_tree(OPTION)
    watched = watch(root)
    assert "fs.inotify.max_user_watches" in watched.notes.get(timeout=PATIENCE_SECONDS)
    (root / ".kcslice.toml").write_text("")
    watched.expect(".kcslice.toml")
    assert watched.notes.empty()


def test_a_change_between_the_reading_and_the_watching_is_not_lost(make_tree, watch):
    root = make_tree({"Kconfig": 'source "a"\nsource "b"\nsource "c"\n', **dict.fromkeys("abc", OPTION)})
    watch(root, lambda: ((root / "a").write_text(""), (root / "b").unlink())).expect("a", "b")


@pytest.fixture
def run_watch(gadget):
    processes = []

    def run(*words):
        command = [sys.executable, "-m", "kcslice", "watch", *words]
        processes.append(
            subprocess.Popen(
                command,
                cwd=gadget,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job inherits "ignore".
            )
        )
        lines = queue.SimpleQueue()
        threading.Thread(target=lambda: list(map(lines.put, processes[-1].stdout)), daemon=True).start()

        def read_until(text):
            seen = [lines.get(timeout=PATIENCE_SECONDS)]
            while text not in seen[-1]:
                seen.append(lines.get(timeout=PATIENCE_SECONDS))
            return "".join(seen)

        return processes[-1], read_until

    yield run
    for process in processes:
        process.kill()
        process.wait()


def test_watch_reports_findings_and_counts_after_each_save(gadget, run_watch):
    process, read_until = run_watch("drivers/sensors")
    assert "GPIO_IRG is defined nowhere" in read_until("392 configurations of drivers/sensors")
    file = gadget / "drivers/sensors/Kconfig"
    file.write_text(file.read_text().replace("GPIO_IRG", "GPIO_IRQ"))
    report = read_until("configurations of drivers/sensors")
    assert "drivers/sensors/Kconfig changed: 0 new, 2 gone" in report
    assert "GPIO_IRG" not in report
    assert "392" not in report
    (gadget / ".kcslice.toml").write_text("select = 1")
    read_until("'select' must be a list")
    (gadget / ".kcslice.toml").write_text('select = ["dependency-loop"]')
    read_until("no findings")
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE_SECONDS) == 130


def test_watch_prints_one_json_document_a_line(gadget, run_watch):
    _, read_until = run_watch("--format", "json")
    first = json.loads(read_until("{"))
    assert (len(first["findings"]), first["changed"], first["counts"]) == (5, [], [])
    with (gadget / "drivers/bus/Kconfig").open("a") as file:
        file.write(OPTION)
    second = json.loads(read_until("{"))
    assert second["changed"] == ["drivers/bus/Kconfig"]
    assert second["counts"] == [{"path": "drivers/bus", "arch": None, "count": "120", "unknown": None}]


def test_watch_ends_at_once_on_wrong_usage(gadget, kcslice):
    result = kcslice("watch", "absent", cwd=gadget)
    assert (result.returncode, "absent" in result.stderr) == (2, True)
