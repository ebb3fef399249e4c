"""The text of Makefiles: where a statement stands, and which edits can change what is built."""

import re
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass

from kcslice.reading.kbuild.limits import TooLargeError
from kcslice.reading.kbuild.syntax import Verb, logical_lines, statements
from kcslice.reading.kbuild.templates import MakeSyntaxError
from kcslice.reading.kconfig.model import Place
from kcslice.reading.listed import Line
from kcslice.reading.snapshot import Snapshot

_PLAIN_FLAGS = re.compile(r"(?:\w*CFLAGS|ccflags-y)\s*\+=(?:\s+-[WOfg](?!p,)[\w=-]*)*\s*")


def without_flags(text: str, prefix: str) -> list[str]:
    """Return a Makefile's lines, but for those that give the compiler fixed flags which define nothing."""
    return [line for _, line in logical_lines(text) if prefix in line or not _PLAIN_FLAGS.fullmatch(line)]


@dataclass(eq=False)
class _Branch:
    line: int
    has_test: bool
    earlier: "_Branch | None"
    outer: "_Branch | None"


class MakefileText:
    """This is the `BuildText` of Kbuild."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._lines: dict[str, list[str]] = {}
        self._branches: dict[str, list[tuple[int, _Branch | None]]] = {}

    def _statement(self, line: Line) -> list[str]:
        path, first = line
        if path not in self._lines:
            self._lines[path] = (self._snapshot.text(path) or "").split("\n")
        lines, last = self._lines[path], first
        while last < len(lines) and lines[last - 1].endswith("\\"):
            last += 1
        return lines[first - 1 : last] or [""]

    def place(self, line: Line, word: str = "") -> Place:
        lines = self._statement(line)
        for wanted in dict.fromkeys((word, word.rstrip("/").rpartition("/")[2])) if word else ():
            for offset, text in enumerate(lines):
                if found := re.search(rf"(?<![\w.-]){re.escape(wanted)}(?![\w.-])", text):
                    return Place(line[0], line[1] + offset, found.start() + 1, found.end() + 1)
        text = lines[0].rstrip("\\ \t")
        return Place(*line, len(text) - len(text.lstrip()) + 1, len(text) + 1)

    def text(self, line: Line) -> str:
        return " ".join(" ".join(part.removesuffix("\\") for part in self._statement(line)).partition("#")[0].split())

    def computed_list(self, line: Line) -> str:
        name: str = re.split(r"\s*[:+?]?=", self.text(line).removeprefix("//kbuild:"))[0]
        return name if "$" in name else ""

    def conditionals(self, line: Line) -> list[tuple[Line, bool]]:
        if line[0] not in self._branches:
            self._branches[line[0]] = _branches(self._snapshot.text(line[0]) or "")
        branches, found = self._branches[line[0]], []
        branch = branches[bisect_left(branches, line[1], key=lambda pair: pair[0]) - 1][1]
        while branch:
            tests, each = [], branch.earlier
            while each:
                tests.append(((line[0], each.line), False))
                each = each.earlier
            found += [*tests[::-1], *[((line[0], branch.line), True)] * branch.has_test]
            branch = branch.outer
        return found


def _branches(text: str) -> list[tuple[int, _Branch | None]]:
    """Return the lines after which another branch is in force, each with that branch."""
    found: list[tuple[int, _Branch | None]] = [(0, None)]
    with suppress(MakeSyntaxError, TooLargeError):
        for verb, number, _, operator, *_ in statements(text):
            last = found[-1][1]
            if verb is Verb.IF:
                found.append((number, _Branch(number, True, None, last)))
            elif last and verb in (Verb.ELSE, Verb.ENDIF):
                found.append(
                    (number, _Branch(number, bool(operator), last, last.outer) if verb is Verb.ELSE else last.outer)
                )
    return found
