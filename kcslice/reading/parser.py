"""One file's text to its statements, without a look at any other file."""

import re

from kcslice.reading.lexer import Lexer, Statement
from kcslice.text import is_conflict_marker

Line = tuple[int, int, Statement]
"""The first and last line of a statement, and the statement. That of a help text spans keyword and text."""

_MEMO_LIMIT = 200_000
_ASSIGNMENT = re.compile(r"\s*[\w-]+\s*[:+]?=")
_BARE_PATH = re.compile(r"""(\s*[a-z]*source\s+)([^\s"'#]+)(\s*(#.*)?)$""")


class Parser:
    def __init__(self, lexer: Lexer) -> None:
        self._lexer = lexer
        self._memo: dict[str, Statement] = {}

    def parse(self, text: str) -> list[Line]:
        """Lines whose meaning depends on variables are left to the linker, as statements of the kind `macro`."""
        if len(self._memo) > _MEMO_LIMIT:
            self._memo.clear()
        memo, found = self._memo, []
        lines = text.split("\n")
        at, total = 0, len(lines)
        while at < total:
            line = lines[at]
            at += 1
            if not line:
                continue
            first = at
            if line[-1] == "\\" and not line.lstrip().startswith("#"):
                parts = [line]
                while parts[-1].endswith("\\"):
                    parts[-1] = parts[-1][:-1]
                    parts.append(lines[at] if at < total else "")
                    at += 1
                line = "".join(parts) + " "
            statement = memo.get(line)
            if statement is None:
                statement = memo[line] = self._statement(line)
            kind = statement[0]
            if kind == "help":
                at = _end_of_help(lines, at)
            if kind:
                found.append((first, at, statement))
        return found

    def _statement(self, line: str) -> Statement:
        if "source" in line and (bare := _BARE_PATH.match(line)):
            line = f'{bare[1]}"{bare[2]}"'
        if ("$" in line and not line.lstrip().startswith("#")) or ("=" in line and _ASSIGNMENT.match(line)):
            return Statement("macro", line)
        if line[0] in "<=>|" and is_conflict_marker(line):
            return Statement("error", f"merge-conflict marker '{line[:7]}': resolve the conflict", line)
        return self._lexer.statement(line)


def _end_of_help(lines: list[str], at: int) -> int:
    """The number of the last line of the help text that starts at index `at`: it ends where the indent shrinks."""
    last, indent, width = at, "\n", 0
    for index in range(at, len(lines)):
        line = lines[index]
        if line.startswith(indent):
            if not line.isspace():
                last = index + 1
        elif text := line.lstrip(" \t"):
            space = line[: len(line) - len(text)]
            own = len(space.expandtabs())
            if own < width or not own:
                break
            if not width:
                indent, width = space, own
            last = index + 1
    return last
