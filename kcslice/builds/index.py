"""Which files of a tree mention, test, define and include what. It is kept between runs."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property, partial
from typing import Any

from kcslice.builds.summaries import NOTHING, Scanner, Summary, looks_generated
from kcslice.files import Files
from kcslice.git.ignored import is_ignored
from kcslice.processes import share
from kcslice.reading.snapshot import Snapshot, is_c, is_makefile, is_searched
from kcslice.reading.spelling import Spelling
from kcslice.stored import Stored
from kcslice.text import MAX_FILE_BYTES, UnreadableError, read_text

_UNREADABLE = -1
"""No hash is this number, so such a file is tried again, and named again, in every run."""
_PER_TASK = 2000
_WORTH_SAVING = 100
"""Files read."""
_UNREAD = (0, NOTHING)


class Index:
    def __init__(
        self,
        snapshot: Snapshot,
        spelling: Spelling,
        options: Collection[str],
        check: Callable[[], object],
        jobs: int = 1,
        like: "Index | None" = None,
    ) -> None:
        """`check` is called now and then, and may raise. `like` lends what it has read of the unchanged disk."""
        self.snapshot = snapshot
        self._spelling, self._check, self._jobs = spelling, check, jobs
        self._kept = Stored("index", snapshot.root, spelling.prefix, spelling.has_enable, spelling.phase_makefile)
        self._watched: set[str]
        """The names without a prefix whose definitions were looked for."""
        self._disk: dict[str, tuple[int, Summary]]
        if like is not None and like._spelling.prefix == spelling.prefix:
            self._watched, self._disk = like._watched, like._disk
            self._read_disk([path for path in like.snapshot.differing - snapshot.differing if path in snapshot.paths])
        else:
            watched, stored = self._kept.load() or (options, {})
            self._watched, self._disk = set(watched), stored
            self._read_disk(snapshot.paths)
        self.summaries = self._summaries()
        # A new option's name may long have been that of a macro.
        if fresh := (set(options) - self._watched) & self._tested(set(options) - self._watched):
            self._watched = self._watched | fresh | set(options)
            self._disk = {}
            self._read_disk(snapshot.paths)
            self.summaries = self._summaries()

    def _tested(self, names: set[str]) -> set[str]:
        everything = "".join([summary.tests for summary in self.summaries.values()]) if names else ""
        return (
            names.intersection(everything.split()) if len(names) > 50 else {n for n in names if f" {n} " in everything}
        )

    def _summaries(self) -> dict[str, Summary]:
        snapshot, new = self.snapshot, tuple.__new__
        paths, differing = snapshot.paths, snapshot.differing
        found = {p: new(Summary, e[1]) for p, e in self._disk.items() if e[1] and p in paths and p not in differing}
        scanner = Scanner(self._spelling, self._watched)
        for path in differing & paths:
            if is_searched(path) and (text := snapshot.text(path)):
                found[path] = scanner.scan(path, text.encode(errors="replace"))
        return found

    def follow(self, edited: list[str]) -> bool:
        """Reads these again, and tells whether what they define or include has changed."""
        differs = False
        for path in edited:
            data = (self.snapshot.text(path) or "").encode(errors="replace")
            old, new = self.summaries.get(path, NOTHING), Scanner(self._spelling, self._watched).scan(path, data)
            self.summaries[path] = new
            differs |= (old.defines, old.includes) != (new.defines, new.includes)
        if differs:
            self.__dict__.pop("definers", None)
        return differs

    def _read_disk(self, paths: Iterable[str]) -> None:
        disk, stamps, differing = self._disk, self.snapshot.stamps, self.snapshot.differing
        stale = [
            path
            for path in paths
            if (stamp := stamps.get(path)) is not None
            and path not in differing
            and disk.get(path, _UNREAD)[0] != (stamp or None)
        ]
        if not stale:
            return
        stale.sort()
        scanner = Scanner(self._spelling, self._watched)
        tasks = [partial(self._scan, scanner, stale[at : at + _PER_TASK]) for at in range(0, len(stale), _PER_TASK)]
        try:
            for part in share(tasks, self._jobs if len(tasks) > 1 else 1, lambda: None):
                disk.update(part)
                for path, (stamp, _) in part.items():
                    if stamp == _UNREADABLE and (is_c(path) or is_makefile(path)):
                        self.snapshot.text(path)  # The snapshot records the cause.
                self._check()
        finally:
            if len(stale) >= _WORTH_SAVING:
                present = self.snapshot.paths
                self._kept.save((sorted(self._watched), {path: disk[path] for path in disk if path in present}))

    def _scan(self, scanner: Scanner, paths: list[str]) -> dict[str, Any]:
        """Return the stamp and summary of each file. Code that is no text gets the stamp `_UNREADABLE`."""
        found: dict[str, Any] = {}
        for path in paths:
            try:
                with open(f"{self.snapshot.root}/{path}", "rb", buffering=0) as file:
                    status = os.fstat(file.fileno())
                    data = file.read(status.st_size) if 0 < status.st_size <= MAX_FILE_BYTES else b""
                if (b"\0" in data or len(data) < status.st_size) and (is_c(path) or is_makefile(path)):
                    data = read_text(f"{self.snapshot.root}/{path}").encode(errors="replace")
            except (OSError, UnreadableError):
                found[path] = (_UNREADABLE, ())
                continue
            # A header that is checked in defines its names, whatever its comment says.
            is_built = looks_generated(path, data) and is_ignored(Files(self.snapshot.root), path)
            summary = NOTHING if is_built else scanner.scan(path, data)
            found[path] = (self.snapshot.stamps[path], summary[:] if summary != NOTHING else ())
        return found

    @cached_property
    def definers(self) -> dict[str, list[str]]:
        return _inverted((path, each.defines) for path, each in self.summaries.items() if each.defines)

    @cached_property
    def assigners(self) -> dict[str, list[str]]:
        return _inverted((path, each.assigns) for path, each in self.summaries.items() if each.assigns)

    def inclusions(self) -> Iterator[tuple[str, str]]:
        """Each file with a name that it includes."""
        return (
            (path, name) for path, each in self.summaries.items() if each.includes for name in each.includes.split()
        )


def _inverted(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for path, names in sorted(pairs):
        for name in names.split():
            found.setdefault(name, []).append(path)
    return found
