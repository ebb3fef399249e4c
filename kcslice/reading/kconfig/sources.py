"""Which files a `source` line stands for."""

import fnmatch
import posixpath
from collections.abc import Iterable, Iterator

from kcslice.files import Files, is_pattern
from kcslice.git.ignored import is_ignored
from kcslice.reading.kconfig.dialects import Dialect, Sourced
from kcslice.reading.kconfig.grammar import Form
from kcslice.reading.kconfig.lexer import Statement
from kcslice.reading.kconfig.model import is_stand_in

WRAPPER = "$(top)"
"""The path of `Dialect.wrapper`."""
_GENERATED = ("generated/*", "*/generated/*")
"""A build makes these in any project, often outside the checkout, where git need not ignore them."""


class SourceResolver:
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
            self._stand_ins[WRAPPER] = self._dialect.wrapper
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
        """Forget the stand-ins. Call this when a file has come or gone."""
        self._stand_ins = None

    def is_optional(self, name: str) -> bool:
        return _any_matches(name.removeprefix(self._dialect.base + "/"), self._dialect.optional)

    def resolve(self, statement: Statement, origin: str) -> Sourced:
        """Return what a `source` line in the file `origin` stands for."""
        files, dialect, written = self._files, self._dialect, statement.value
        if not statement.is_known:
            return self._unknown(written)
        is_relative = Form.RSOURCE in statement.forms or Form.ORSOURCE in statement.forms
        is_optional = Form.OSOURCE in statement.forms or Form.ORSOURCE in statement.forms
        folder = posixpath.dirname(origin) if is_relative else dialect.base
        path = files.name(posixpath.join(folder, written) if folder else written)
        path = path.removeprefix(dialect.home + "/") if dialect.home else path
        self.wanted.add(path)
        if dialect.originals and (name := dialect.originals.get(posixpath.basename(path))):
            original = posixpath.join(posixpath.dirname(path), name)
            if files.exists(original):
                return Sourced([original])
        if files.exists(path):
            return Sourced([path])
        if is_pattern(written) and (found := files.glob(path)):
            return Sourced(found)
        for other in () if is_relative else self._other_places(written, origin):
            self.wanted.add(other)
            if found := [other] if files.exists(other) else files.glob(other) if is_pattern(written) else []:
                return Sourced(found)
        if is_optional or self.is_optional(path) or (dialect.grammar.loose_sources and is_pattern(written)):
            return Sourced([])
        is_built = dialect.build and dialect.build_variables and files.absolute(path).startswith(dialect.build)
        if is_built or _any_matches(path, (*dialect.generated, *_GENERATED)) or is_ignored(files, path):
            return Sourced([], path if posixpath.isabs(written) else written.removeprefix("./"))
        return Sourced([path])

    def _unknown(self, written: str) -> Sourced:
        if written in self.stand_ins:
            return Sourced([written])
        if self._dialect.listing and (listed := self._dialect.listing(written)):
            patterns = list(map(self._files.name, listed.paths))
            self.wanted.update(patterns)
            return Sourced([path for pattern in patterns for path in self._files.glob(pattern)], listed.absent)
        return Sourced([], "" if self.is_optional(written) else written.removeprefix(self._files.root + "/"))

    def _other_places(self, written: str, origin: str) -> Iterator[str]:
        """Yield the places where a file may be that is not where its path says."""
        files, dialect = self._files, self._dialect
        if dialect.grammar.loose_sources:
            yield files.name(posixpath.join(posixpath.dirname(origin), written))
        if dialect.is_module and not posixpath.isabs(origin):
            # A module may name its own files as they will lie once it is copied into its base.
            parts = written.split("/")
            yield from (path for start in range(len(parts)) if (path := files.name("/".join(parts[start:]))) != origin)
        if dialect.build and not posixpath.isabs(written):
            yield files.name(posixpath.join(dialect.build, written))


def _any_matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns)
