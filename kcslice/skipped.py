"""Records what a reader has left out, so that "no findings" is never said of something that was not read.

Every reader adds to a `Skipped`. Its caller turns that into notes, or into an error if the user named the path.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from kcslice.errors import KcsliceError
from kcslice.text import listing

_MOST_NAMED = 6


class SkipReason(NamedTuple):
    """Why sound files or folders are left out on purpose. All paths with one reason share a note."""

    one: str
    """Words that can follow "PATH: is", such as "not checked, since nothing sources it"."""
    many: str = ""
    """The same for several paths, if it differs."""
    advice: str = ""
    """The way to include them."""


class Skip(NamedTuple):
    """One path that was left out. It holds only strings and numbers, so a worker or a cache can carry it."""

    path: str
    """That of a folder ends in `/`."""
    cause: str
    line: int = 0
    many: str = ""
    """Empty if the cause is a fault in the file. Otherwise this, `cause` and `advice` are those of a `SkipReason`."""
    advice: str = ""

    @property
    def place(self) -> str:
        return f"{self.path}:{self.line}" if self.line else self.path

    def __str__(self) -> str:
        return _advised(f"{self.place}: {'is ' if self.many else ''}{self.cause}", self.advice)


class Skipped:
    """The paths that were left out, each with the first cause that was given for it."""

    def __init__(self, skips: Iterable[Iterable[Any]] = ()) -> None:
        self._skips: dict[str, Skip] = {}
        self.update(skips)

    def add(self, path: str, cause: str, line: int = 0, advice: str = "") -> None:
        """Record a file that cannot be read. The cause follows "PATH:LINE: ", as in "is a binary file"."""
        self._skips.setdefault(path, Skip(path, cause, line, "", advice))

    def pass_over(self, paths: Iterable[str], reason: SkipReason) -> None:
        """Record files or folders that are left out on purpose."""
        self.update(Skip(path, reason.one, 0, reason.many or reason.one, reason.advice) for path in paths)

    def update(self, skips: Iterable[Iterable[Any]]) -> None:
        """Merge in another `Skipped`, or its skips as they come back from a worker or a cache."""
        for skip in map(Skip._make, skips):
            self._skips.setdefault(skip.path, skip)

    def forget(self, paths: Iterable[str]) -> None:
        """Drop the records of files that have been edited."""
        for path in paths:
            self._skips.pop(path, None)

    def __iter__(self) -> Iterator[Skip]:
        return iter(sorted(self._skips.values()))

    def __len__(self) -> int:
        return len(self._skips)

    def of(self, path: str) -> Skip | None:
        """Return the record of a path, or else that of the nearest folder above it."""
        found = self._skips.get(path)
        while not found and path:
            found, path = self._skips.get(path + "/"), path.rpartition("/")[0]
        return found

    def only(self, is_wanted: Callable[[str], bool]) -> "Skipped":
        return Skipped(skip for skip in self if is_wanted(skip.path))

    def refuse(self, named: Iterable[str]) -> None:
        """Raise the error that gives status 2, if one of the paths that the user named was left out."""
        for path in named:
            if skip := self.of(path):
                raise KcsliceError(str(skip._replace(path=path) if skip.many else skip))

    def notes(self) -> list[str]:
        """Return one note for each cause. Faulty files are all named, since each needs mending."""
        groups: dict[tuple[str, str, str], list[str]] = {}
        for skip in self:
            groups.setdefault((skip.many, skip.cause, skip.advice), []).append(skip.place)
        notes = []
        for (many, cause, advice), places in sorted(groups.items()):
            if many:
                note = f"{many if places[1:] else cause}: {listing(places, _MOST_NAMED)}"
            else:
                note = f"not judged: {', '.join(places)}: {cause}"
            notes.append(_advised(note, advice))
        return notes


def _advised(message: str, advice: str) -> str:
    return f"{message}; {advice}" if advice else message
