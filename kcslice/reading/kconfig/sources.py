"""Which files a `source` line stands for."""

import fnmatch
import posixpath
import re
from collections.abc import Iterable

from kcslice.files import Files, is_pattern
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.model import is_stand_in


def source_line(path: str) -> str:
    """Kconfig that reads a file if it is there."""
    return 'osource "' + re.sub(r'[\\"$]', r"\\\g<0>", path) + '"'


class Sources:
    def __init__(self, files: Files, dialect: Dialect) -> None:
        self._files = files
        self._dialect = dialect
        self.wanted: set[str] = set()
        """Paths and patterns that were sourced, or would be if they were there."""
        self._stand_ins: dict[str, str] | None = None

    @property
    def stand_ins(self) -> dict[str, str]:
        """The text of each generated file that the dialect can stand in for."""
        if self._stand_ins is None:
            files = Files(self._dialect.base) if self._dialect.base else self._files
            self._stand_ins = {path: text for make in self._dialect.stand_ins for path, text in make(files).items()}
        return self._stand_ins

    def text(self, path: str) -> str:
        """The Kconfig in a file, at the lines and columns that it has there."""
        if is_stand_in(path) and path in self.stand_ins:
            return self.stand_ins[path]
        text = self._files.read(path)
        for suffix, mark in self._dialect.embedded.items():
            if path.endswith(suffix):
                lines, blank = text.split("\n"), " " * len(mark)
                return "\n".join(blank + line[len(mark) :] if line.startswith(mark) else "" for line in lines)
        return text

    def forget(self) -> None:
        """To be called when a file has come or gone."""
        self._stand_ins = None

    def is_optional(self, name: str) -> bool:
        return _any_matches(name, self._dialect.optional)

    def resolve(self, keyword: str, written: str, is_known: bool, origin: str) -> list[str] | None:
        """The files to read for a line in the file `origin`; None where one is absent that may hold anything."""
        files, dialect = self._files, self._dialect
        if not is_known:
            return [written] if written in self.stand_ins else [] if self.is_optional(written) else None
        folder = posixpath.dirname(origin) if keyword in ("rsource", "orsource") else dialect.base
        path = files.name(posixpath.join(folder, written) if folder else written)
        self.wanted.add(path)
        if dialect.originals and (name := dialect.originals.get(posixpath.basename(path))):
            original = posixpath.join(posixpath.dirname(path), name)
            if files.exists(original):
                return [original]
        if is_pattern(written) and not files.exists(path) and (found := files.glob(path)):
            return found
        if keyword[0] == "o" or self.is_optional(path):
            return [path] if files.exists(path) else []
        if dialect.build and files.absolute(path).startswith(dialect.build) and not files.exists(path):
            return None
        return None if _any_matches(path, dialect.generated) and not files.exists(path) else [path]


def _any_matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns)
