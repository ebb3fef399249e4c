"""Which files a revision has."""

import os
from bisect import bisect_left
from collections.abc import Callable
from operator import itemgetter


class GitIndex:
    """The records of `git ls-files --stage`. They are in order, and searching them costs less than making a table."""

    def __init__(self, records: list[bytes]) -> None:
        self._records = records
        self._tab = records[0].index(b"\t") if records else 0
        self._path = itemgetter(slice(self._tab + 1, None))

    def get(self, path: str) -> str:
        try:
            wanted = os.fsencode(path)
        except UnicodeError:
            return ""
        at = bisect_left(self._records, wanted, key=self._path)
        found = at < len(self._records) and self._path(self._records[at]) == wanted
        return self._records[at][: self._tab - 2].decode() if found else ""

    def starting(self, prefix: str) -> list[str]:
        try:
            start = os.fsencode(prefix)
        except UnicodeError:
            return []
        first, end = (bisect_left(self._records, bound, key=self._path) for bound in (start, start + b"\xff"))
        return os.fsdecode(b"\0".join(map(self._path, self._records[first:end]))).split("\0") if first < end else []


class RevisionListing:
    """The files of a revision, by their paths from the top of the repository.

    It is derived from the index, which git lists far faster than it walks a commit's trees.
    """

    def __init__(self, index: Callable[[], GitIndex], differences: dict[str, str]) -> None:
        self._index = index
        self.differences = differences
        """What `get` answers for the paths at which the index may differ."""
        self._added = sorted(path for path, item in differences.items() if item)

    def get(self, path: str) -> str:
        """The mode and object name with a space between them; empty if there is no such file."""
        return self.differences[path] if path in self.differences else self._index().get(path)

    def starting(self, prefix: str) -> list[str]:
        kept = [path for path in self._index().starting(prefix) if path not in self.differences]
        first, end = (bisect_left(self._added, bound) for bound in (prefix, prefix + "\U0010ffff"))
        return sorted(kept + self._added[first:end])
