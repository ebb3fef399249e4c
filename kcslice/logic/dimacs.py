"""DIMACS CNF files, with `c p show` lines for the projection and `c <variable> <name>` lines for names."""

import os
import re

from kcslice.errors import KcsliceError
from kcslice.logic.cnf import Cnf
from kcslice.text import is_conflict_marker, printable, read_text

FORMAT_VERSION = 1
MAX_VARIABLES = 5_000_000
MAX_FILE_BYTES = 256 << 20

_INTEGER = re.compile(r"-?[0-9]{1,18}")
_NAME = re.compile(r"c\s+([0-9]{1,18})\$?\s+(\S.*)")


def read_dimacs(path: str | os.PathLike[str]) -> Cnf:
    """The formula in a file. A malformed one raises `KcsliceError` with its path and line."""
    return parse_dimacs(read_text(path, MAX_FILE_BYTES), os.fspath(path))


def parse_dimacs(text: str, path: str = "<dimacs>") -> Cnf:
    """The formula in a text; `path` names it in errors."""
    return _Parser(path).parse(text)


def format_dimacs(cnf: Cnf) -> str:
    """The text of a formula, which `parse_dimacs` and the model counters read alike."""
    lines = [f"c kcslice dimacs format {FORMAT_VERSION}", f"c t {'mc' if cnf.shown is None else 'pmc'}"]
    lines += [f"c {variable} {printable(name)}" for variable, name in sorted(cnf.names.items())]
    lines.append(f"p cnf {cnf.variables} {len(cnf.clauses)}")
    if cnf.shown is not None:
        lines.append(" ".join(["c p show", *map(str, cnf.shown), "0"]))
    lines += [" ".join([*map(str, clause), "0"]) for clause in cnf.clauses]
    return "\n".join(lines) + "\n"


class _Parser:
    def __init__(self, path: str) -> None:
        self.path = path
        self.line = 0
        self.header_line = 0
        self.variables = 0
        self.declared_clauses = 0
        self.clauses: list[list[int]] = []
        self.open_clause: list[int] = []
        self.open_line = 0
        self.shown_at: dict[int, int] | None = None
        self.names: dict[int, str] = {}

    def parse(self, text: str) -> Cnf:
        for number, raw in enumerate(text.split("\n"), 1):
            line = raw.strip()
            if not line:
                continue
            self.line = number
            if line[0] == "c":
                self._comment(line)
            elif line[0] == "p":
                self._header(line.split())
            elif line == "%":  # SATLIB's files end so.
                break
            elif is_conflict_marker(line):
                raise self._error("unresolved merge conflict")
            else:
                self._literals(line)
        return self._finish()

    def _error(self, message: str, line: int = 0) -> KcsliceError:
        return KcsliceError(f"{self.path}:{line or self.line or 1}: {message}")

    def _integers(self, words: list[str]) -> list[int]:
        for word in words:
            if not _INTEGER.fullmatch(word):
                raise self._error(f"expected an integer of at most 18 digits, found '{printable(word[:40])}'")
        return list(map(int, words))

    def _comment(self, line: str) -> None:
        words = line.split()
        if words[:3] == ["c", "p", "show"]:
            variables = self._integers(words[3:])
            if not variables or variables.pop() != 0:
                raise self._error("the 'c p show' line does not end with 0")
            if self.shown_at is None:
                self.shown_at = {}
            for variable in variables:
                if variable <= 0:
                    raise self._error(f"'c p show' takes variables, which are positive, not {variable}")
                self.shown_at.setdefault(variable, self.line)
        elif words[:4] == ["c", "kcslice", "dimacs", "format"] and words[4:] != [str(FORMAT_VERSION)]:
            raise self._error(f"written in another format than {FORMAT_VERSION}; upgrade kcslice")
        elif match := _NAME.fullmatch(line):
            self.names.setdefault(int(match[1]), match[2])

    def _header(self, words: list[str]) -> None:
        if self.header_line:
            raise self._error(f"a second header; the first is on line {self.header_line}")
        if len(words) != 4 or words[:2] != ["p", "cnf"]:
            raise self._error("expected the header 'p cnf VARIABLES CLAUSES'")
        self.variables, self.declared_clauses = self._integers(words[2:])
        if min(self.variables, self.declared_clauses) < 0:
            raise self._error("the header holds a negative number")
        if self.variables > MAX_VARIABLES:
            raise self._error(f"{self.variables} variables are more than the limit of {MAX_VARIABLES}")
        self.header_line = self.line

    def _literals(self, line: str) -> None:
        if not self.header_line:
            raise self._error("expected the header 'p cnf VARIABLES CLAUSES' before any clause")
        for literal in self._integers(line.split()):
            if literal == 0:
                self.clauses.append(self.open_clause)
                self.open_clause = []
            elif abs(literal) > self.variables:
                raise self._error(f"variable {abs(literal)} is beyond the {self.variables} that the header declares")
            else:
                self.open_clause.append(literal)
                self.open_line = self.line

    def _finish(self) -> Cnf:
        if not self.header_line:
            raise self._error("the header 'p cnf VARIABLES CLAUSES' is missing")
        if self.open_clause:
            raise self._error("the last clause does not end with 0", self.open_line)
        if len(self.clauses) != self.declared_clauses:
            message = f"the header declares {self.declared_clauses} clauses, but the file holds {len(self.clauses)}"
            raise self._error(message, self.header_line)
        for variable, line in (self.shown_at or {}).items():
            if variable > self.variables:
                raise self._error(f"variable {variable} is beyond the {self.variables} that the header declares", line)
        # Any comment may begin with a number, so one that names no variable is not an error.
        names = {variable: name for variable, name in self.names.items() if 1 <= variable <= self.variables}
        return Cnf(self.variables, self.clauses, None if self.shown_at is None else list(self.shown_at), names)
