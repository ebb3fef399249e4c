"""Where things stand in Makefiles and C, and how a message quotes them."""

import re

from kcslice.analysis.findings import Related
from kcslice.reading.c.blocks import Block
from kcslice.reading.c.directives import Directive
from kcslice.reading.kbuild.syntax import Verb, statements
from kcslice.reading.kbuild.words import Line
from kcslice.reading.kconfig.model import Place
from kcslice.reading.snapshot import Snapshot

_LONGEST_QUOTE = 70


def place_at(path: str, text: str, start: int, end: int) -> Place:
    """Of a stretch of the text, as far as it is on one line."""
    first, stop = text.rfind("\n", 0, start) + 1, text.find("\n", start, end)
    return Place(path, text.count("\n", 0, start) + 1, start - first + 1, (end if stop < 0 else stop) - first + 1)


def directive_place(path: str, text: str, directive: Directive) -> Place:
    written = re.split(r"\s*(?:/[*/]|\\?\n)", text[directive.start : directive.end].rstrip())[0]
    return place_at(path, text, directive.start, directive.start + len(written))


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def quoted(block: Block) -> str:
    return f"`{shortened(f'#{block.directive.keyword} {block.directive.text}')}`"


def related_at(place: Place, message: str) -> Related:
    return Related(place.path, place.line, place.column, place.end_column, message)


class MakeLines:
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
        """Of a word in a statement; of the statement's first line where the word is not written out."""
        lines = self._statement(line)
        for wanted in dict.fromkeys((word, word.rstrip("/").rpartition("/")[2])) if word else ():
            for offset, text in enumerate(lines):
                if found := re.search(rf"(?<![\w.-]){re.escape(wanted)}(?![\w.-])", text):
                    return Place(line[0], line[1] + offset, found.start() + 1, found.end() + 1)
        text = lines[0].rstrip("\\ \t")
        return Place(*line, len(text) - len(text.lstrip()) + 1, len(text) + 1)

    def text(self, line: Line) -> str:
        return " ".join(" ".join(part.removesuffix("\\") for part in self._statement(line)).partition("#")[0].split())

    def list_name(self, line: Line) -> str:
        """What an assignment assigns to."""
        return shortened(re.split(r"\s*[:+?]?=", self.text(line).removeprefix("//kbuild:"))[0])

    def conditionals(self, line: Line) -> list[tuple[Line, bool]]:
        """Those around a statement, each with whether the statement is in its own branch, and not in a later one."""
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
