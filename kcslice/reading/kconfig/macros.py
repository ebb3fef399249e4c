"""The preprocessor's variables and functions. What only a command or a build could tell becomes an unknown."""

import re
from collections.abc import Callable, Mapping

from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.lexer import UNKNOWN_END, UNKNOWN_START, Lexer, LineError, Statement

MAX_MACRO_DEPTH = 50
MAX_MACRO_CALLS = 10_000
MAX_EXPANSION = 1 << 18
MAX_VARIABLES = 10_000

Binding = tuple[int, bool, str]
"""The architectures on which it holds, whether the text is expanded at each use, and the text."""
Assignment = tuple[str, bool, str]

_MARKER = re.compile(f"{UNKNOWN_START}(\\d+){UNKNOWN_END}")
_TWO_OUTCOMES = re.compile(r'(.*?) ?&& echo ("?)([^"$`;&|]*)\2 \|\| echo ("?)([^"$`;&|]*)\4\s*$', re.DOTALL)
_QUIET = re.compile(r"[{(] ?(.*?);? ?[})] >/dev/null 2>&1$", re.DOTALL)
_SHELVES = 64
_SILENT = ("info", "warning-if", "error-if", "warning", "error")


class Variables:
    """The variables at one point of a tree. Never changed, and equal histories give the same object."""

    def __init__(
        self, shelves: tuple[Mapping[str, tuple[Binding, ...]], ...] = ({},) * _SHELVES, size: int = 0
    ) -> None:
        self._shelves = shelves
        """Names are spread over these, so that an assignment copies only a few."""
        self.size = size
        self.expanded: dict[tuple[str, int], list[tuple[Statement, int]]] = {}
        self._successors: dict[tuple[Assignment, int], Variables] = {}

    def after(self, assignment: Assignment, arches: int) -> "Variables":
        successor = self._successors.get((assignment, arches))
        if successor is None:
            name, lazy, text = assignment
            before, shelves, at = self.bindings(name), list(self._shelves), hash(name) % _SHELVES
            kept = [(b[0] & ~arches, b[1], b[2]) for b in before if b[0] & ~arches]
            shelves[at] = {**shelves[at], name: (*kept, (arches, lazy, text))}
            successor = self._successors[assignment, arches] = Variables(tuple(shelves), self.size + (not before))
        return successor

    def bindings(self, name: str) -> tuple[Binding, ...]:
        return self._shelves[hash(name) % _SHELVES].get(name, ())


class Preprocessor:
    """Expands a line once for each group of architectures on which its variables agree."""

    def __init__(self, lexer: Lexer, dialect: Dialect, run: Callable[[str], str] | None = None) -> None:
        """`run` gives a command's output. It is passed only where the user has asked for probes to be run."""
        self.preprocessor = dialect.preprocessor
        self._lexer = lexer
        self._dialect = dialect
        self._run = run
        # The C tool knows no function that the tree has not defined. kconfiglib may get any from Python.
        self._has_no_other_functions = dialect.grammar.is_carried and not dialect.semantics.kconfiglib
        self._unknowns: list[tuple[str, tuple[str, str] | None]] = []
        self._numbers: dict[tuple[str, tuple[str, str] | None], int] = {}
        self._variables = Variables()
        self._arch = self._agreeing = self._calls = self._characters = 0
        self.work = 0
        """Grows with all that is expanded, by about one for what a plain statement costs."""
        self.used: set[str] = set()
        """The variables that were asked for."""
        self._stack: list[str] = []
        self._assignment: Assignment | None = None

    def expand(self, line: str, variables: Variables, arches: int) -> list[tuple[Statement, int]]:
        """The line's statements, with the architectures of each. An assignment has the kind `assign`."""
        known = variables.expanded.get((line, arches))
        if known is None:
            groups: dict[Statement, int] = {}
            self._variables, left = variables, arches
            while left:
                self._arch, self._agreeing, self._calls, self._characters = left & -left, left, 0, 0
                self._stack, self._assignment = [], None
                statement = self._lexer.statement(line, self)
                self.work += 2 * self._calls + self._characters // 100 + (20 if self._assignment else 0)
                if self._assignment:
                    statement = Statement("assign", self._assignment)
                groups[statement] = groups.get(statement, 0) | self._agreeing
                left &= ~self._agreeing
            known = variables.expanded[line, arches] = list(groups.items())
        return known

    def readable(self, text: str) -> str:
        """The text with each unknown spelt as the call that it stands for."""
        if UNKNOWN_START not in text:
            return text
        parts = _MARKER.split(text)
        parts[1::2] = [self._spell(int(number[:9])) for number in parts[1::2]]
        if sum(map(len, parts)) > MAX_EXPANSION:
            raise LineError(f"a macro expands to more than the limit of {MAX_EXPANSION} characters")
        return "".join(parts)

    def _spell(self, number: int) -> str:
        if number >= len(self._unknowns):
            return ""
        key, outcomes = self._unknowns[number]
        self.work += len(key) // 100
        return key if outcomes is None else f"$(if-success,{key},{','.join(outcomes)})"

    def _mark(self, key: str, outcomes: tuple[str, str] | None = None) -> str:
        unknown = (self.readable(key), outcomes)
        if unknown not in self._numbers:
            self._numbers[unknown] = len(self._unknowns)
            self._unknowns.append(unknown)
        return f"{UNKNOWN_START}{self._numbers[unknown]}{UNKNOWN_END}"

    def _binding(self, name: str) -> Binding | None:
        self.used.add(name)
        for binding in self._variables.bindings(name):
            if binding[0] & self._arch:
                self._agreeing &= binding[0]
                return binding
            self._agreeing &= ~binding[0]
        return None

    def _shell(self, command: str) -> str:
        if self._run:
            return self._run(command)
        if (two := _TWO_OUTCOMES.match(command)) and UNKNOWN_START not in two[3] + two[5]:
            quiet = _QUIET.match(two[1])
            return self._mark(quiet[1] if quiet else two[1], (two[3], two[5]))
        return self._mark(f"$(shell,{command})")

    # The rest serves the lexer.

    def call(self, arguments: list[str]) -> str:
        text = self._value(arguments)
        self._characters += len(text)
        if self._characters > MAX_EXPANSION:
            raise LineError(
                f"the macro '{arguments[0][:40]}' makes the line pass the limit of {MAX_EXPANSION} expanded characters"
            )
        return text

    def _value(self, arguments: list[str]) -> str:
        name = arguments[0]
        self._calls += 1
        if self._calls > MAX_MACRO_CALLS:
            raise LineError(f"the macro '{name}' does not stop expanding (limit: {MAX_MACRO_CALLS} calls in a line)")
        if binding := self._binding(name):
            if not binding[1]:
                return binding[2]
            if len(self._stack) >= MAX_MACRO_DEPTH or (len(arguments) == 1 and name in self._stack):
                raise LineError(f"the macro '{name}' expands to itself without end (limit: {MAX_MACRO_DEPTH} deep)")
            self._stack.append(name)
            self.work += len(binding[2]) // 100
            text = self._lexer.expand(binding[2], arguments)
            self._stack.pop()
            return text
        if name == "error-if" and arguments[1:2] == ["y"]:
            raise LineError(f"the tree refuses to be read: {self.readable(','.join(arguments[2:])).strip()}")
        if name in _SILENT or name.isdigit():
            return ""
        if name == "shell" and len(arguments) == 2:
            return self._shell(arguments[1])
        function = self._dialect.functions.get(name)
        if function and not any(UNKNOWN_START in argument for argument in arguments):
            try:
                return function(*arguments[1:])
            except (TypeError, ValueError, ArithmeticError):
                raise LineError(f"wrong arguments for the function '{name}'") from None
        if len(arguments) > 1 and self._has_no_other_functions:
            return ""
        return self._mark(f"$({','.join(arguments)})")

    def old_variable(self, name: str, in_path: bool) -> str | None:
        """Return what `$NAME` stands for; None where it is plain text."""
        if not (in_path or self._dialect.variables_in_strings):
            return None
        return self.call([name])

    def assign(self, name: str, operator: str, text: str) -> None:
        if self._variables.size >= MAX_VARIABLES and not self._variables.bindings(name):
            raise LineError(f"there are more variables than the limit of {MAX_VARIABLES}")
        before = self._binding(name) if operator == "+=" else None
        lazy = before[1] if before else operator != ":="
        if not lazy:
            text = self._lexer.expand(text, [])
        text = f"{before[2]} {text}" if before else text
        self._characters += len(text)
        if len(text) > MAX_EXPANSION:
            raise LineError(f"the macro '{name}' is longer than the limit of {MAX_EXPANSION} characters")
        self._assignment = (name, lazy, text)

    def unknown(self, text: str) -> tuple[str, tuple[str, str] | None]:
        """The key of a text with unknowns in it, and its two possible values if it has only two."""
        parts = _MARKER.split(text)
        if len(parts) == 3 and int(parts[1][:9]) < len(self._unknowns):
            key, outcomes = self._unknowns[int(parts[1][:9])]
            if outcomes:
                return key, (parts[0] + outcomes[0] + parts[2], parts[0] + outcomes[1] + parts[2])
        return self.readable(text), None
