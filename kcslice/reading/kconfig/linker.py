"""Joins the statements of many files into entries, for all architectures in one walk.

The walk carries a mask of architectures, which splits where a `source` path depends on one. Each sourced file
becomes a `LinkedFile`. A unit is kept until a file in it changes, so an edit relinks one file and those that source it.
"""

import re
from collections.abc import Iterable

from kcslice import deadline
from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.reading.kconfig.cache import ParseCache
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.linked_file import LinkedFile
from kcslice.reading.kconfig.macros import Preprocessor, Variables
from kcslice.reading.kconfig.model import Entry, is_stand_in
from kcslice.reading.kconfig.parser import Line, Parser
from kcslice.reading.kconfig.sources import SourceResolver
from kcslice.reading.kconfig.walk import FileWalk
from kcslice.text import UnreadableError

MAX_SOURCE_DEPTH = 100
MAX_ADDED = 400_000
"""Statements that macros and repeated sourcing may add to a tree, besides doubling it."""


class FileLinker:
    def __init__(self, files: Files, dialect: Dialect, parser: Parser, preprocessor: Preprocessor) -> None:
        self.files = files
        self.dialect = dialect
        self._parser = parser
        self.preprocessor = preprocessor
        self.texts: dict[str, str] = {}
        """The text of each file as it was linked."""
        self.sources = SourceResolver(files, dialect)
        self.wanted = self.sources.wanted
        self._parsed: dict[str, list[Line]] = {}
        """By text, so that a file that has many names, as through symbolic links, counts as repeated."""
        self._units: dict[tuple[object, ...], LinkedFile] = {}
        self._cache: ParseCache | None = None
        self._open: list[str] = []
        self._linked = self._distinct = 0

    def link(self, top: str, variables: Variables, arches: int) -> LinkedFile:
        """Raises `UnreadableError` if the top file cannot be read."""
        self._open, self._linked, self.preprocessor.work = [], 0, 0
        self._cache = self._cache or ParseCache(
            self._parser, project_name(self.files, self.dialect, top), self.dialect.syntax
        )
        root = self.unit(top, None, variables, arches)
        self._cache.close(self._parsed)
        self._units = {unit.key: unit for unit in root.walk()}
        for unit in [unit for unit in self._units.values() if unit.unsettled]:
            self._drop_sources(unit)
        return root

    def forget(self, paths: Iterable[str]) -> None:
        """Have the next `link` read these files again."""
        stale = set(paths)
        if any(path not in self.texts or not self.files.exists(path) for path in stale):
            self._units = {}  # A file came or went, and any `source` may now have another result.
            stale.update(path for path in self.texts if is_stand_in(path))
            self.sources.forget()
        for path in stale:
            text = self.texts.pop(path, None)
            if text in self._parsed:
                self._distinct -= _size(text, self._parsed.pop(text))
        kept: dict[tuple[object, ...], LinkedFile] = {}
        for key, unit in reversed(self._units.items()):
            if unit.path not in stale and all(child.key in kept for _, child in unit.sources):
                kept[key] = unit
        self._units = dict(reversed(kept.items()))

    def unit(self, path: str, parent: Entry | None, variables: Variables, arches: int) -> LinkedFile:
        deadline.step()
        self.wanted.add(path)
        if path in self._open:
            cycle = " -> ".join([*self._open[self._open.index(path) :], path])
            raise UnreadableError(path, f"sources itself ({cycle})")
        if len(self._open) >= MAX_SOURCE_DEPTH:
            raise UnreadableError(path, f"is sourced deeper than the limit of {MAX_SOURCE_DEPTH} files")
        key = (path, arches, variables, _surroundings(parent))
        unit = self._units.get(key)
        if unit:
            self._linked += unit.size
            return unit
        text = self.texts.get(path)
        if text is None:
            text = self.texts[path] = self.sources.text(path)
        lines = self._parsed.get(text)
        if lines is None:
            lines = self._parsed[text] = (self._cache or self._parser).parse(text)
            self._distinct += _size(text, lines)
        unit = LinkedFile(path, key, variables)
        unit.size = _size(text, lines)
        self._linked += unit.size
        self._open.append(path)
        FileWalk(self, unit, parent, arches).run(lines)
        self._open.pop()
        if unit.unsettled and self._drop_sources(unit):
            self._linked -= unit.size
            return self.unit(path, parent, variables, arches)
        return unit

    def is_sourced(self) -> bool:
        """Tell whether the file that is being linked is not the top one."""
        return len(self._open) > 1 + bool(self.dialect.wrapper)

    def _drop_sources(self, unit: LinkedFile) -> bool:
        """Tells whether any of the units below this one was kept from an earlier link."""
        return any([self._units.pop(below.key, None) for below in unit.walk()])  # noqa: C419 - all must go

    def check_effort(self, path: str, line: int) -> None:
        """Refuses a tree whose size, with sources and macros expanded, is out of all proportion to its files."""
        repeated, expanded = max(0, self._linked - self._distinct), self.preprocessor.work
        if repeated + expanded > MAX_ADDED + self._distinct:
            cause = "files that are sourced again and again" if repeated > expanded else "macros"
            raise KcsliceError(f"{path}:{line}: {cause} expand past the limit of {MAX_ADDED} added statements")


def project_name(files: Files, dialect: Dialect, top: str) -> str:
    """Tells projects apart, but not the branches and checkouts of one. Their caches would only displace each other."""
    if dialect.markers:
        return f"{dialect.name} {top}"
    title = re.search(
        r"^\s*(mainmenu|menu|source|config).*", "" if is_stand_in(top) else files.text_or_empty(top), re.M
    )
    return f"{dialect.name} {top} {title and title[0]}"


def _size(text: str, lines: list[Line]) -> int:
    """Opening a file costs about as much as forty statements."""
    return 40 + len(lines) + len(text) // 1000


def _surroundings(block: Entry | None) -> tuple[object, ...]:
    if block is None:
        return ()
    blocks = (block, *block.enclosing())
    places = tuple((b.path, b.line, *(line.line for line in (*b.depends, *b.properties))) for b in blocks)
    return block.meaning(), places
