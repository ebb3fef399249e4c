"""One document with the trees that give it meaning, and the conversion of places to the editor's positions."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from kcslice_lsp.abilities import Abilities
from kcslice_lsp.documents import Document, DocumentLanguage, uri_of
from kcslice_lsp.questions import Cursor
from kcslice_lsp.shapes import Location, Position, Range

from kcslice.files import Files
from kcslice.live.occurrences import statements
from kcslice.reading.kconfig.model import Entry, Place, is_stand_in
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import USUAL_PREFIX
from kcslice.text import normalise

_WORD = re.compile(r"\w+(?:-\w+)*")
_IDENTIFIER = re.compile(r"\w+")
_UNIT_BYTES = {"utf-8": 1, "utf-16": 2, "utf-32": 4}


def units(text: str, encoding: str) -> int:
    """The length of a text as the editor counts it."""
    if text.isascii():
        return len(text)
    size = _UNIT_BYTES[encoding]
    return len(text.encode(encoding if size == 1 else encoding + "-le", "surrogatepass")) // size


@dataclass(frozen=True)
class OptionWord:
    name: str
    place: Place
    """Both are without a prefix such as `CONFIG_`."""
    written: Place
    """Of the whole word."""


@dataclass
class DocumentView:
    """A snapshot: later edits do not change it."""

    document: Document
    path: str
    """The document's name in the trees."""
    trees: Sequence[Tree]
    """First the one that has the document. A file that the project does not source has a tree of its own."""
    abilities: Abilities
    root: str
    """As the editor knows it."""
    files: Files
    """For those that are no part of the trees."""
    opened: Mapping[str, Document] = field(default_factory=dict)
    """By their names in the trees."""

    is_stray: bool = False
    """Whether the first of the trees is the document's own."""
    _others: dict[str, list[str]] = field(default_factory=dict)
    """The lines of the other file that was last asked for."""

    def uri(self, path: str) -> str:
        return self.opened[path].uri if path in self.opened else uri_of(os.path.normpath(os.path.join(self.root, path)))

    @cached_property
    def lines(self) -> list[str]:
        return normalise(self.document.text).split("\n")

    @property
    def entries(self) -> list[Entry]:
        """The document's, once each however often it is sourced."""
        own = self.trees[0].by_file.get(self.path, ()) if self.trees else ()
        return list({entry.line: entry for entry in reversed(own)}.values())[::-1]

    @property
    def prefix(self) -> str:
        return self.trees[0].dialect.prefix if self.trees else USUAL_PREFIX

    def tree_defining(self, name: str) -> Tree | None:
        return next((tree for tree in self.trees if name in tree.definitions), None)

    def text_at(self, path: str, line: int) -> str:
        if path == self.path:
            return "".join(self.lines[line - 1 : line])
        if tree := next((tree for tree in self.trees if path in tree.texts), None):
            return "".join(tree.source_lines(path, line)[:1])
        if path not in self._others:
            self._others = {path: self.files.text_or_empty(path).split("\n")}
        return "".join(self._others[path][line - 1 : line])

    def position(self, path: str, line: int, column: int) -> Position:
        return {"line": line - 1, "character": units(self.text_at(path, line)[: column - 1], self.abilities.encoding)}

    def range(self, place: Place, end_line: int = 0) -> Range:
        return {
            "start": self.position(place.path, place.line, place.column),
            "end": self.position(place.path, end_line or place.line, place.end_column),
        }

    def whole_lines(self, first: int, last: int) -> Range:
        return self.range(Place(self.path, first, 1, len(self.text_at(self.path, last)) + 1), last)

    def location(self, place: Place) -> Location | None:
        """Return the location of a place, or None in the text that stands in for a generated file."""
        if is_stand_in(place.path):
            return None
        return {"uri": self.uri(place.path), "range": self.range(place)}

    def before(self, cursor: Cursor) -> str:
        """The text of a line up to one of the editor's positions."""
        text, character = self.text_at(self.path, cursor.line + 1), cursor.character
        if text.isascii():
            return text[:character]
        length = 0
        while length < len(text) and (character := character - units(text[length], self.abilities.encoding)) >= 0:
            length += 1
        return text[:length]

    def word_at(self, cursor: Cursor) -> OptionWord | None:
        """The name of an option, defined or not, at one of the editor's positions."""
        line, is_source = cursor.line, self.document.language is DocumentLanguage.SOURCE
        index, pattern = len(self.before(cursor)), _IDENTIFIER if is_source else _WORD
        words = pattern.finditer(self.text_at(self.path, line + 1))
        match = next((word for word in words if word.start() <= index <= word.end()), None)
        if match is None or not self.trees:
            return None
        written, place = match[0], Place(self.path, line + 1, match.start() + 1, match.end() + 1)
        if self.document.language is DocumentLanguage.KCONFIG:
            tree = self.trees[0]
            if any(place in tree.mentions(self.path, at, written) for at in statements(tree, written, self.path)):
                return OptionWord(written, place, place)
        # Elsewhere only a prefix makes a word a name. Buildroot's names carry theirs with them.
        if not written.startswith(self.prefix):
            is_wrapped = is_source and self.text_at(self.path, line + 1)[: match.start()].endswith(self._wrappers)
            return OptionWord(written, place, place) if is_wrapped and self.tree_defining(written) else None
        name, column = written.removeprefix(self.prefix), place.column + len(self.prefix)
        names = [name, name.removesuffix("_MODULE")] if is_source else [name]
        found = next(filter(self.tree_defining, names), None)
        return OptionWord(found, Place(self.path, line + 1, column, column + len(found)), place) if found else None

    @property
    def _wrappers(self) -> tuple[str, ...]:
        """Return what U-Boot writes before a name in place of the prefix."""
        return tuple(
            self.prefix + text for text in ("IS_ENABLED(", "VAL(", "$(PHASE_)", "$(XPL_)", "$(SPL_)", "$(SPL_TPL_)")
        )
