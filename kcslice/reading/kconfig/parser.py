"""One file's text to its statements, without a look at any other file."""

import re

from kcslice.reading.kconfig.grammar import Form, is_continued
from kcslice.reading.kconfig.lexer import Lexer, Statement, meant_keyword
from kcslice.text import is_conflict_marker

MAX_ERRORS = 100

Line = tuple[int, int, Statement]
"""The first and last line of a statement, and the statement. That of a help text spans keyword and text."""

_MEMO_LIMIT = 200_000
_ASSIGNMENT = re.compile(r"\s*[\w-]+\s*[:+]?=")
_BARE_PATH = re.compile(r"""(\s*[a-z]*source\s+)([^\s"'#]+)(\s*(#.*)?)$""")
_NAME = r"[A-Z0-9]\w{0,200}+"
_PLAIN = re.compile(
    rf"[ \t]*+(?:(config|select|menuconfig) ({_NAME})"
    r'|(bool|tristate|int|hex|string) "([ !#%-\[\]-~]{0,200}+)"'
    rf"|(depends on|default) ({_NAME}(?: && {_NAME}){{0,20}}+|{_NAME}(?: \|\| {_NAME}){{1,20}}+))$",
    re.ASCII,
)
_new = tuple.__new__


class Parser:
    def __init__(self, lexer: Lexer, is_c_tool: bool = True) -> None:
        self._is_c_tool = is_c_tool
        self._lexer = lexer
        self._memo: dict[str, Statement] = {}

    def parse(self, text: str) -> list[Line]:
        """Lines whose meaning depends on variables are left to the linker, as statements of the kind `macro`."""
        if len(self._memo) > _MEMO_LIMIT:
            self._memo.clear()
        memo, found = self._memo, []
        lines = text.split("\n")
        conflicts = _take_out_conflicts(lines) if "<<<<<<<" in text else []
        at, total, errors = 0, len(lines), 0
        while at < total:
            line = lines[at]
            at += 1
            if not line:
                continue
            first = at
            if line[-1] == "\\" and is_continued(line, self._is_c_tool):
                parts = [line]
                while is_continued(parts[-1], self._is_c_tool):
                    parts[-1] = parts[-1][:-1]
                    parts.append(lines[at] if at < total else "")
                    at += 1
                line, at = "".join(parts) + " ", min(at, total)
            statement = memo.get(line)
            if statement is None:
                statement = memo[line] = plain_statement(line) or self._statement(line)
            kind = statement[0]
            if kind == "help":
                at = _end_of_help(lines, at)
                if at == first:
                    at, statement = self._odd_help(lines, at, statement)
            elif kind == "error":
                errors += 1
                if errors == MAX_ERRORS:
                    message = f"{MAX_ERRORS} lines up to here are not Kconfig; the rest of the file is not read"
                    found.append((first, at, Statement("gap", message, text="source")))
                    break
                if meant_keyword(line) == "help" and _is_deeper(lines, at, line):
                    at = _end_of_help(lines, at)
            elif kind == "own" and line[0] in " \t" and _is_deeper(lines, at, line):
                at = _end_of_help(lines, at)
            elif not kind:
                continue
            found.append((first, at, statement))
        return sorted(found + conflicts, key=lambda line: line[0]) if conflicts else found

    def _odd_help(self, lines: list[str], at: int, statement: Statement) -> tuple[int, Statement]:
        """No indented line follows. The C tool takes the very next line as text all the same."""
        form = Form.BLANK_HELP
        if self._is_c_tool and at < len(lines) and lines[at].strip():
            form, at = Form.UNINDENTED_HELP, _end_of_help(lines, at + 1)
        return at, statement._replace(forms=(*statement.forms, form.value))

    def _statement(self, line: str) -> Statement:
        if "source" in line and (bare := _BARE_PATH.match(line)):
            statement = self._statement(f'{bare[1]}"{bare[2]}"')
            return statement._replace(forms=(*statement.forms, Form.BARE_TEXT.value))
        if ("$" in line and not line.lstrip().startswith("#")) or ("=" in line and _ASSIGNMENT.match(line)):
            return Statement("macro", line)
        if line[0] in "<=>|" and is_conflict_marker(line):
            return Statement("gap", _conflict_message(line))
        return self._lexer.statement(line)


def plain_statement(line: str) -> Statement | None:
    """Return what the lexer would make of the commonest lines, in a fifth of its time; None for any other line."""
    found = _PLAIN.match(line)
    if found is None:
        return None
    keyword, name, kind, prompt, other, expression = found.groups()
    if keyword:
        return _new(Statement, (keyword, name, "", "y", (), False, "", "", (), True))
    if kind:
        return _new(Statement, ("prompt", prompt, kind, "y", (), False, "", "", (), True))
    words = expression.split(" ")
    names = tuple(words[::2])
    value = (words[1], *names) if len(words) > 1 else expression
    return _new(
        Statement, ("default" if other == "default" else "depends", value, "", "y", names, False, "", "", (), True)
    )


def _conflict_message(marker: str) -> str:
    return f"merge-conflict marker '{marker[:7]}': resolve the conflict"


def _take_out_conflicts(lines: list[str]) -> list[Line]:
    """Leaves the first side of each conflict, which is sound Kconfig, and returns a `gap` with the text of all."""
    gaps: list[Line] = []
    start = middle = -1
    for index, line in enumerate(lines):
        if not is_conflict_marker(line):
            continue
        if line[0] == "<":
            start, middle = index, -1
        elif start >= 0 and middle < 0 and line[0] != ">":
            middle = index
        elif middle >= 0 and line[0] == ">":
            gap = Statement("gap", _conflict_message(lines[start]), text="\n".join(lines[start + 1 : index]))
            gaps.append((start + 1, start + 1, gap))
            lines[start], lines[middle : index + 1] = "", [""] * (index + 1 - middle)
            start = middle = -1
    return gaps


def _is_deeper(lines: list[str], at: int, line: str) -> bool:
    """Tell whether the next line with text is indented further than this one."""
    following = next((lines[index] for index in range(at, len(lines)) if lines[index].strip()), "")
    return _indent(following) > _indent(line)


def _indent(line: str) -> int:
    return len(line[: len(line) - len(line.lstrip(" \t"))].expandtabs())


def _end_of_help(lines: list[str], at: int) -> int:
    """The number of the last line of the help text that starts at index `at`: it ends where the indent shrinks."""
    last, indent, width = at, "\n", 0
    for index in range(at, len(lines)):
        line = lines[index]
        if not line:
            continue
        if line.startswith(indent):
            if not line.isspace():
                last = index + 1
        elif line[0] not in " \t":
            break
        elif text := line.lstrip(" \t"):
            space = line[: len(line) - len(text)]
            own = len(space.expandtabs())
            if own < width:
                break
            if not width:
                indent, width = space, own
            last = index + 1
    return last
