"""The text of Makefiles: where a statement stands, and which edits can change what is built."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from operator import itemgetter

from kcslice.builds.model import VariableTest, VariableUse
from kcslice.reading.kbuild.limits import TooLargeError
from kcslice.reading.kbuild.syntax import MakeStatement, Verb, logical_lines, statements, without_comment
from kcslice.reading.kbuild.templates import MakeSyntaxError
from kcslice.reading.kconfig.model import Place
from kcslice.reading.listed import Line
from kcslice.reading.snapshot import Snapshot

_COMMENT = re.compile(r"#(?<!\\#)(?:\\\n|.)*")
_USE = re.compile(
    r"\$[({](?:(\w+)\$\((?:PHASE_|XPL_|SPL_|SPL_TPL_)\)(\w++)(?!\$)|(\w+)[)}:])|if(?<!\wif)n?def[ \t]+"
    r"(?:(\w+)\$\((?:PHASE_|XPL_|SPL_|SPL_TPL_)\))?(\w++)(?!\$)"
)
_LIST = re.compile(r"\w(?<!flags)-\$[({]$")
"""This stands before a variable in the name of a list. One of flags may well be meant for the command line."""
_SOLE_REFERENCE = re.compile(r"\$[({](\w+)[)}]|\$\(strip +\$[({](\w+)[)}]\)|(\w+)")
_PLAIN_FLAGS = re.compile(r"(?:\w*CFLAGS|ccflags-y)\s*\+=(?:\s+-[WOfg](?!p,)[\w=-]*)*\s*")


def without_flags(text: str, prefix: str) -> list[str]:
    """Return a Makefile's lines, but for those that give the compiler fixed flags which define nothing."""
    return [line for _, line in logical_lines(text) if prefix in line or not _PLAIN_FLAGS.fullmatch(line)]


@dataclass(eq=False)
class _Branch:
    test: MakeStatement
    earlier: "_Branch | None"
    outer: "_Branch | None"
    last_line: int = 0
    has_later: bool = False


class MakefileText:
    """This is the `BuildText` of Kbuild, and of any other Makefile."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._last = "", ""
        self._lines: dict[str, list[str]] = {}
        self._known_branches: dict[str, list[tuple[int, _Branch | None]]] = {}

    def _text(self, path: str) -> str:
        if path != self._last[0]:  # Each rule in turn asks about the same file.
            self._last = path, self._snapshot.text(path) or ""
        return self._last[1]

    def _statement(self, line: Line) -> list[str]:
        path, first = line
        if path not in self._lines:
            self._lines[path] = self._text(path).split("\n")
        lines, last = self._lines[path], first
        while last < len(lines) and lines[last - 1].endswith("\\"):
            last += 1
        return lines[first - 1 : last] or [""]

    def place(self, line: Line, word: str = "") -> Place:
        lines = self._statement(line)
        for wanted in dict.fromkeys((word, word.rstrip("/").rpartition("/")[2])) if word else ():
            for offset, text in enumerate(lines):
                if wanted in text and (found := re.search(rf"(?<![\w.-]){re.escape(wanted)}(?![\w.-])", text)):
                    return Place(line[0], line[1] + offset, found.start() + 1, found.end() + 1)
        text = lines[0].rstrip("\\ \t")
        return Place(*line, len(text) - len(text.lstrip()) + 1, len(text) + 1)

    def text(self, line: Line) -> str:
        return " ".join(without_comment(" ".join(part.removesuffix("\\") for part in self._statement(line))).split())

    def computed_list(self, line: Line) -> str:
        name: str = re.split(r"\s*[:+?]?=", self.text(line).removeprefix("//kbuild:"))[0]
        return name if "$" in name else ""

    def uses(self, path: str) -> Iterator[VariableUse]:
        text = _COMMENT.sub(lambda found: re.sub(".", " ", found[0]), self._text(path))
        line, counted, line_start = 1, 0, -1
        for found in _USE.finditer(text):
            start, end = found.span(found.lastindex or 0)
            line_start = max(line_start, text.rfind("\n", counted, start))
            line, counted = line + text.count("\n", counted, start), start
            column = start - line_start
            place = Place(path, line, column, column + end - start)
            yield VariableUse(
                text[start:end], place, found[1] or found[4] or "", bool(_LIST.search(text, max(0, start - 11), start))
            )

    def sets(self, name: str, path: str) -> bool:
        text = self._text(path)
        return name in text and re.search(rf"\b{re.escape(name)}\s*[:+?!]?=", text) is not None

    def comparisons(self, path: str, line: int = 0) -> Iterator[VariableTest]:
        branches = self._branches(path) if path in self._known_branches or "eq" in self._text(path) else []
        at = bisect_left(branches, line, key=itemgetter(0))
        for number, branch in branches[at : at + 1] if line else branches:
            if branch and branch.test.line == number == (line or number) and branch.test.operator.endswith("eq"):
                left, right = branch.test.left, branch.test.right
                for reference, value in ((left, right), (right, left)):
                    if (found := _SOLE_REFERENCE.fullmatch(reference)) and "$" not in value:
                        is_equal, lines = branch.test.operator == "ifeq", range(number, branch.last_line + 1)
                        name, is_bare = found[found.lastindex or 0], "$" not in reference
                        yield VariableTest((path, number), name, value, is_equal, lines, branch.has_later, is_bare)

    def conditionals(self, line: Line) -> list[tuple[Line, bool]]:
        branches, found = self._branches(line[0]), []
        branch = branches[bisect_left(branches, line[1], key=itemgetter(0)) - 1][1]
        while branch:
            tests, each = [], branch.earlier
            while each:
                tests.append(((line[0], each.test.line), False))
                each = each.earlier
            found += [*tests[::-1], *[((line[0], branch.test.line), True)] * bool(branch.test.operator)]
            branch = branch.outer
        return found

    def _branches(self, path: str) -> list[tuple[int, _Branch | None]]:
        """Return the lines after which another branch is in force, each with that branch."""
        if path not in self._known_branches:
            found: list[tuple[int, _Branch | None]] = [(0, None)]
            with suppress(MakeSyntaxError, TooLargeError):
                for statement in statements(self._text(path)):
                    verb, last = statement.verb, found[-1][1]
                    if verb is Verb.IF:
                        found.append((statement.line, _Branch(statement, None, last)))
                    elif last and verb in (Verb.ELSE, Verb.ENDIF):
                        last.last_line, last.has_later = statement.line - 1, verb is Verb.ELSE
                        after = _Branch(statement, last, last.outer) if last.has_later else last.outer
                        found.append((statement.line, after))
            self._known_branches[path] = found
        return self._known_branches[path]
