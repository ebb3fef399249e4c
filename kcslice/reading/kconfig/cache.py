"""Keeps a tree's parsed files between runs.

A file is looked up by the hash of its text, and the whole entry by that of the code that parses, so nothing stale can
come back. The entry holds only numbers, texts and tuples.
"""

import contextlib
import hashlib
import logging
import marshal
import sys
from array import array
from collections.abc import Mapping
from itertools import chain, repeat
from typing import Any

import kcslice.errors
import kcslice.text
from kcslice import store
from kcslice.reading.kconfig import expressions, grammar, lexer, parser
from kcslice.reading.kconfig.lexer import Statement
from kcslice.reading.kconfig.parser import Line, Parser

_log = logging.getLogger(__name__)
_FORMAT = "parsed files 1"
_PARSING = (lexer, parser, expressions, grammar, kcslice.text, kcslice.errors)
_WORTH_SAVING = 10_000
"""Statements that had to be parsed. For fewer, writing the entry again costs more than it saves."""


class ParseCache:
    def __init__(self, parser: Parser, project: str, syntax: str) -> None:
        """Trees of one `project` share an entry, wherever they lie."""
        self._parser = parser
        self._key = _key(project, syntax)
        self._statements: list[Statement] = []
        self._files: dict[bytes, bytes] = {}
        self._parsed = 0
        data = store.get(self._key) if self._key else None
        _log.info("parsed files are %s", "taken from the cache, if unchanged" if data else "not in the cache")
        if data:
            with contextlib.suppress(EOFError, ValueError, TypeError):
                statements, files = marshal.loads(data)
                self._statements, self._files = list(map(tuple.__new__, repeat(Statement), statements)), dict(files)

    def parse(self, text: str) -> list[Line]:
        packed = self._files.get(_digest(text)) if self._files else None
        if packed is None:
            lines = self._parser.parse(text)
            self._parsed += len(lines)
            return lines
        numbers = array("I", packed)
        return list(zip(numbers[::3], numbers[1::3], map(self._statements.__getitem__, numbers[2::3]), strict=True))

    def close(self, parsed: Mapping[str, list[Line]]) -> None:
        """Saves these texts' statements if that pays. From here on, every text is parsed."""
        key, self._key, self._files, self._statements = self._key, None, {}, []
        if key is None or self._parsed < _WORTH_SAVING:
            return
        # The parser gives one object for equal lines, and identity is much quicker to hash than a statement.
        distinct = {id(line[2]): line[2] for line in chain.from_iterable(parsed.values())}
        index = {identity: number for number, identity in enumerate(distinct)}
        files = {
            _digest(text): array("I", [n for first, last, s in lines for n in (first, last, index[id(s)])]).tobytes()
            for text, lines in parsed.items()
        }
        entry: Any = ([statement[:] for statement in distinct.values()], files)
        store.put(key, marshal.dumps(entry, 2))


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()


def _key(project: str, syntax: str) -> bytes | None:
    """None where the code is not there to be read, as in a zipped installation."""
    parts = [repr((_FORMAT, sys.version, sys.byteorder, project, syntax)).encode()]
    try:
        for module in _PARSING:
            with open(module.__file__ or "", "rb") as file:
                parts.append(file.read())
    except OSError:
        return None
    return b"".join(parts)
