"""Keeps what a function makes of each file's text, between runs."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from kcslice.processes import share
from kcslice.reading.snapshot import Snapshot
from kcslice.stored import Stored, digest

_PER_TASK = 200
_WORTH_SAVING = 200_000
"""Bytes read."""

Progress = Callable[[int, int], object]
"""Is told how many files have been read, and of how many. It may raise."""
_Row = tuple[int, bytes, Any]
"""A file's time stamp, the digest of its text, and the value."""


class Scans:
    """A value holds while the file's text is the same. The time stamp only saves reading the file."""

    def __init__(
        self, name: str, snapshot: Snapshot, scan: Callable[[str, str], Any], depth: int, like: "Scans | None" = None
    ) -> None:
        """Files whose first `depth` folders agree are stored together. `like` lends what it has read of the disk."""
        self._name, self._snapshot, self._scan, self._depth = name, snapshot, scan, depth
        self._shards: dict[str, dict[str, _Row]] = like._shards if like else {}
        self._unsaved: dict[str, int] = like._unsaved if like else {}
        self._values: dict[str, Any] = {}

    def _shard_of(self, path: str) -> tuple[str, dict[str, _Row]]:
        key = "/".join(path.split("/")[:-1][: self._depth]) if self._depth else ""
        if key not in self._shards:
            self._shards[key] = Stored(self._name, self._snapshot.root, key).load() or {}
        return key, self._shards[key]

    def of(self, path: str) -> Any:
        if path not in self._values:
            self.read([path])
        return self._values[path]

    def read(self, paths: Iterable[str], jobs: int = 1, progress: Progress | None = None) -> dict[str, Any]:
        """Return the values of these files, and of those that were asked for before."""
        snapshot, values, stale = self._snapshot, self._values, []
        for path in paths:
            if path in values:
                continue
            if path in snapshot.differing:
                values[path] = self._scan(path, snapshot.text(path) or "")
            elif (row := self._shard_of(path)[1].get(path)) and row[0] and row[0] == snapshot.stamps.get(path):
                values[path] = row[2]
            else:
                stale.append(path)
        stale.sort()
        _ = snapshot.stamps if stale else None  # They are taken once, and before any file is read.
        tasks = [partial(self._rows, stale[at : at + _PER_TASK]) for at in range(0, len(stale), _PER_TASK)]
        done = 0
        for rows, skips in share(tasks, jobs if len(tasks) > 2 else 1, lambda: None):
            snapshot.skipped.update(skips)
            for path, size, row in rows:
                key, shard = self._shard_of(path)
                shard[path], values[path] = row, row[2]
                self._unsaved[key] = self._unsaved.get(key, 0) + size
            done += len(rows)
            if progress:
                progress(done, len(stale))
        return values

    def _rows(self, paths: list[str]) -> tuple[list[tuple[str, int, _Row]], list[Any]]:
        rows, skips = [], []
        for path in paths:
            stamp, text = self._snapshot.stamps.get(path, 0), self._snapshot.text(path)
            if text is None and (skip := self._snapshot.skipped.of(path)):
                skips.append(skip[:])
            content, known = digest(text or ""), self._shard_of(path)[1].get(path)
            value = known[2] if known and known[1] == content else self._scan(path, text or "")
            rows.append((path, len(text or ""), (stamp if text is not None else 0, content, value)))
        return rows, skips

    def save(self) -> None:
        present = self._snapshot.paths
        for key in [key for key, size in self._unsaved.items() if size >= _WORTH_SAVING >> 2 * self._depth]:
            rows = {path: row for path, row in self._shards[key].items() if path in present}
            Stored(self._name, self._snapshot.root, key).save(rows, share_objects=False)
            del self._unsaved[key]
