"""Notices when the files of a tree change on disk.

What has changed is always decided by comparing the files' status with the last scan, so a save by rename, a deleted
folder or a lost event needs no case of its own. The system's events, for a few folders, only start a scan early.
Changes in all other folders, and in those that the system refuses to watch, are found by the next timed scan.
"""

import errno
import glob
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable

from watchdog import events, version
from watchdog.observers import Observer
from watchdog.observers.api import ObservedWatch

from kcslice.live.watched import WatchedFiles

MAX_WATCHED_FOLDERS = 2 if sys.platform == "linux" and version.VERSION_MAJOR < 7 else 32
"""Each costs a thread. Before version 7, watchdog also takes an inotify instance for each, and a user has 128."""
_LIMITS = {
    errno.ENOSPC: "fs.inotify.max_user_watches",
    errno.EMFILE: "fs.inotify.max_user_instances, or that on open files",
}
POLL_SECONDS = 1.0
_IDLE_RATIO = 50
"""Timed scans take at most one part in so many of a core."""
_SETTLE_SECONDS = 0.03
_MAX_SETTLE_ROUNDS = 30
_CLOCK_LAG_NS = 20_000_000
"""The clock that stamps files is behind the process's by up to a timer tick."""
_WRITES = (events.EVENT_TYPE_CREATED, events.EVENT_TYPE_DELETED, events.EVENT_TYPE_MODIFIED, events.EVENT_TYPE_MOVED)

_Stamp = tuple[int, int, int, int] | None


class Watcher(events.FileSystemEventHandler):
    """Calls `on_change`, from a thread of its own, with the files that were written, made or removed."""

    def __init__(self, on_change: Callable[[set[str]], object], on_note: Callable[[str], object]) -> None:
        """`on_note` is told, once, if the system refuses to watch."""
        self._on_note: Callable[[str], object] | None = on_note
        self._on_change = on_change
        self._sources = WatchedFiles()
        self._near: tuple[str, ...] = ()
        self._stamps: dict[str, _Stamp] = {}
        self._watches: dict[str, ObservedWatch] = {}
        self._wake = threading.Event()
        self._closed = False
        self._observer = Observer()
        self._thread = threading.Thread(target=self._run, name="watcher", daemon=True)
        self._thread.start()

    def follow(self, sources: WatchedFiles) -> None:
        self._sources = sources
        self._wake.set()

    def prefer(self, folders: Iterable[str]) -> None:
        """Name the folders in which changes are likeliest, and so should be noticed at once."""
        self._near = tuple(folders)
        self._wake.set()

    def close(self) -> None:
        self._closed = True
        self._wake.set()

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        # A build writes many other files in these folders. Any new name may match a pattern, but can wait.
        paths = (event.src_path, event.dest_path)
        if event.event_type in _WRITES and any(path in self._stamps for path in paths):
            self._wake.set()

    def _run(self) -> None:
        self._observer.start()
        pause = POLL_SECONDS
        while not self._closed:
            if self._wake.wait(pause):
                time.sleep(_SETTLE_SECONDS)
            self._wake.clear()
            started = time.thread_time()
            changed = self._scan()
            pause = max(POLL_SECONDS, (time.thread_time() - started) * _IDLE_RATIO)
            # A checkout writes its files over a while, and the tree in between is of no interest.
            for _ in range(_MAX_SETTLE_ROUNDS if changed else 0):
                time.sleep(_SETTLE_SECONDS)
                if not (more := self._scan()):
                    break
                changed |= more
            if changed and not self._closed:
                self._on_change(changed)
            self._subscribe(renew=bool(changed))
        self._observer.stop()

    def _scan(self) -> set[str]:
        sources, before = self._sources, self._stamps
        paths = {*sources.read, *sources.wanted}
        for pattern in filter(glob.has_magic, sources.wanted):
            paths.update(glob.glob(pattern, recursive=True))
        stamps = {path: _stamp(path) for path in paths}
        changed = {
            path for path, stamp in before.items() if stamp != (stamps[path] if path in stamps else _stamp(path))
        }
        for path in stamps.keys() - before.keys():
            # Between the reading and this first look, the file may have changed unseen.
            stamp = stamps[path]
            if path in sources.read if stamp is None else stamp[0] >= sources.since_ns - _CLOCK_LAG_NS:
                changed.add(path)
        self._stamps = stamps
        return changed

    def _subscribe(self, renew: bool) -> None:
        folders = sorted({os.path.dirname(path) for path in self._sources.read}, key=len)
        chosen = list(dict.fromkeys([*self._near, *folders]))[:MAX_WATCHED_FOLDERS]
        # The watch of a folder that was deleted is dead, even if the folder is back.
        dead = {emitter.watch for emitter in self._observer.emitters if renew and not emitter.is_alive()}
        for folder in [folder for folder, watch in self._watches.items() if folder not in chosen or watch in dead]:
            self._observer.unschedule(self._watches.pop(folder))
        for folder in chosen:
            if folder not in self._watches:
                try:
                    self._watches[folder] = self._observer.schedule(self, folder)
                except OSError as error:
                    if error.errno in _LIMITS:
                        self._tell_of_limit(_LIMITS[error.errno])
                        return

    def _tell_of_limit(self, limit: str) -> None:
        if self._on_note:
            self._on_note(f"a limit of the system is reached ({limit}), so changes on disk take a second to be noticed")
        self._on_note = None


def _stamp(path: str) -> _Stamp:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_ctime_ns, status.st_mtime_ns, status.st_size, status.st_ino
