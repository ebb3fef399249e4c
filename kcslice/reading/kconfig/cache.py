"""Keeps a tree's parsed files between runs.

A file is looked up by the hash of its text, and the whole entry by that of the code, so nothing stale can
come back. The entry holds only numbers, texts and tuples.
"""

import logging
from array import array
from collections.abc import Mapping
from itertools import chain, repeat

from kcslice.reading.kconfig.lexer import Statement
from kcslice.reading.kconfig.parser import Line, Parser
from kcslice.stored import Stored, digest

_log = logging.getLogger(__name__)
_WORTH_SAVING = 10_000
"""Statements that had to be parsed. For fewer, writing the entry again costs more than it saves."""


class ParseCache:
    def __init__(self, parser: Parser, project: str, syntax: str) -> None:
        """Trees of one `project` share an entry, wherever they lie."""
        self._parser = parser
        self._stored: Stored | None = Stored("parsed files", project, syntax)
        self._statements: list[Statement] = []
        self._files: dict[bytes, bytes] = {}
        self._parsed = 0
        data = self._stored.load()
        _log.info("parsed files are %s", "taken from the cache, if unchanged" if data else "not in the cache")
        if data:
            statements, self._files = data
            self._statements = list(map(tuple.__new__, repeat(Statement), statements))

    def parse(self, text: str) -> list[Line]:
        packed = self._files.get(digest(text)) if self._files else None
        if packed is None:
            lines = self._parser.parse(text)
            self._parsed += len(lines)
            return lines
        numbers = array("I", packed)
        return list(zip(numbers[::3], numbers[1::3], map(self._statements.__getitem__, numbers[2::3]), strict=True))

    def close(self, parsed: Mapping[str, list[Line]]) -> None:
        """Saves these texts' statements if that pays. From here on, every text is parsed."""
        stored, self._stored, self._files, self._statements = self._stored, None, {}, []
        if stored is None or self._parsed < _WORTH_SAVING:
            return
        # The parser gives one object for equal lines, and identity is much quicker to hash than a statement.
        distinct = {id(line[2]): line[2] for line in chain.from_iterable(parsed.values())}
        index = {identity: number for number, identity in enumerate(distinct)}
        files = {
            digest(text): array("I", [n for first, last, s in lines for n in (first, last, index[id(s)])]).tobytes()
            for text, lines in parsed.items()
        }
        stored.save(([statement[:] for statement in distinct.values()], files), share_objects=False)
