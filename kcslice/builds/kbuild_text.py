"""The text of Makefiles: where a statement stands, and which edits can change what is built."""

import re

from kcslice.reading.kbuild.syntax import Verb, logical_lines, statements
from kcslice.reading.kconfig.model import Place
from kcslice.reading.listed import Line
from kcslice.reading.snapshot import Snapshot

_PLAIN_FLAGS = re.compile(r"(?:\w*CFLAGS|ccflags-y)\s*\+=(?:\s+-[WOfg](?!p,)[\w=-]*)*\s*")


def without_flags(text: str, prefix: str) -> list[str]:
    """Return a Makefile's lines, but for those that give the compiler fixed flags which define nothing."""
    return [line for _, line in logical_lines(text) if prefix in line or not _PLAIN_FLAGS.fullmatch(line)]


class MakefileText:
    """This is the `BuildText` of Kbuild."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._lines: dict[str, list[str]] = {}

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
        self._statement(line)
        around: list[list[int]] = []
        for statement in statements("\n".join(self._lines[line[0]][: line[1] - 1])):
            if statement.verb is Verb.IF:
                around.append([statement.line])
            elif statement.verb is Verb.ELSE and around:
                around[-1].append(statement.line if statement.operator else 0)
            elif statement.verb is Verb.ENDIF and around:
                around.pop()
        return [((line[0], number), number == tests[-1]) for tests in around[::-1] for number in tests if number]
