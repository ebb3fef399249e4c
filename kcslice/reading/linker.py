"""Joins the statements of many files into entries, for all architectures in one walk.

The walk carries a mask of architectures, which splits where a `source` path depends on one. Each sourced file
becomes a `Unit`. A unit is kept until a file in it changes, so an edit relinks one file and those that source it.
"""

import re
from collections.abc import Iterable, Iterator

from kcslice.reading.dialects import Dialect
from kcslice.reading.expressions import DOUBT, Expression
from kcslice.reading.files import Files
from kcslice.reading.lexer import UNKNOWN_START, Statement
from kcslice.reading.macros import Preprocessor, Variables
from kcslice.reading.model import Entry, Problem, Property, is_stand_in
from kcslice.reading.parser import Line, Parser
from kcslice.reading.sources import Sources
from kcslice.text import UnreadableError

MAX_SOURCE_DEPTH = 100
MAX_BLOCK_DEPTH = 200
MAX_SOURCED_FILES = 200_000

OPTIONS = ("config", "menuconfig")
_ENDS = {"endif": "if", "endmenu": "menu", "endchoice": "choice"}
_OWNERS = {
    "depends": (*OPTIONS, "choice", "menu", "comment"),
    "visible": ("menu",),
    "default": (*OPTIONS, "choice", "configdefault"),
    "optional": ("choice",),
    **dict.fromkeys(("prompt", "type", "help"), (*OPTIONS, "choice")),
    **dict.fromkeys(("select", "imply", "range", "modules", "transitional", "env"), OPTIONS),
}
_KCONFIGLIB_OWNERS = {**_OWNERS, "help": (*_OWNERS["help"], "menu", "comment")}
_WORD = re.compile(r"\w+")


class Unit:
    """One sourcing of one file."""

    __slots__ = ("absent", "comparing", "doubtful", "items", "key", "path", "problems", "sources", "variables")

    def __init__(self, path: str, key: tuple[object, ...], variables: Variables) -> None:
        self.path = path
        self.key = key
        self.variables = variables
        """Those in force at its end."""
        self.items: list[Entry | Unit] = []
        self.sources: list[tuple[int, Unit]] = []
        self.comparing: list[Property] = []
        self.problems: list[Problem] = []
        self.absent: list[Problem] = []
        """Files that may hold anything and are not there; the message is the path."""
        self.doubtful: set[str] = set()
        """Words on lines with errors. Options of these names may be anything."""

    def walk(self) -> Iterator["Unit"]:
        stack = [self]
        while stack:
            unit = stack.pop()
            yield unit
            stack.extend(child for _, child in reversed(unit.sources))


class Linker:
    def __init__(self, files: Files, dialect: Dialect, parser: Parser, preprocessor: Preprocessor) -> None:
        self.files = files
        self.dialect = dialect
        self.parser = parser
        self.preprocessor = preprocessor
        self.texts: dict[str, str] = {}
        """The text of each file as it was linked."""
        self.sources = Sources(files, dialect)
        self.wanted = self.sources.wanted
        """Paths and patterns that were sourced, or would be if they were there."""
        self._parsed: dict[str, list[Line]] = {}
        self._units: dict[tuple[object, ...], Unit] = {}
        self._open: list[str] = []
        self._sourced = 0

    def link(self, top: str, variables: Variables, arches: int) -> Unit:
        """Raises `UnreadableError` if the top file cannot be read."""
        self._open, self._sourced = [], 0
        root = self.unit(top, None, variables, arches)
        self._units = {unit.key: unit for unit in root.walk()}
        return root

    def forget(self, paths: Iterable[str]) -> None:
        """Have the next `link` read these files again."""
        stale = set(paths)
        if any(path not in self.texts or not self.files.exists(path) for path in stale):
            self._units = {}  # A file came or went, and any `source` may now have another result.
            stale.update(path for path in self.texts if is_stand_in(path))
            self.sources.forget()
        for path in stale:
            self.texts.pop(path, None)
            self._parsed.pop(path, None)
        kept: dict[tuple[object, ...], Unit] = {}
        for key, unit in reversed(self._units.items()):
            if unit.path not in stale and all(child.key in kept for _, child in unit.sources):
                kept[key] = unit
        self._units = dict(reversed(kept.items()))

    def lines(self, path: str) -> list[Line]:
        lines = self._parsed.get(path)
        if lines is None:
            text = self.sources.stand_ins.get(path) if is_stand_in(path) else None
            text = self.texts[path] = self.files.read(path) if text is None else text
            lines = self._parsed[path] = self.parser.parse(text)
        return lines

    def unit(self, path: str, parent: Entry | None, variables: Variables, arches: int) -> Unit:
        self.wanted.add(path)
        if path in self._open:
            cycle = " -> ".join([*self._open[self._open.index(path) :], path])
            raise UnreadableError(path, f"sources itself ({cycle})")
        if len(self._open) >= MAX_SOURCE_DEPTH:
            raise UnreadableError(path, f"is sourced deeper than the limit of {MAX_SOURCE_DEPTH} files")
        key = (path, arches, variables, _surroundings(parent))
        unit = self._units.get(key)
        self._sourced += sum(1 for _ in unit.walk()) if unit else 1
        if self._sourced > MAX_SOURCED_FILES:
            raise UnreadableError(path, f"would pass the limit of {MAX_SOURCED_FILES} sourced files")
        if unit is None:
            lines = self.lines(path)
            unit = Unit(path, key, variables)
            self._open.append(path)
            _FileWalk(self, unit, parent, arches).run(lines)
            self._open.pop()
        return unit


def _surroundings(block: Entry | None) -> tuple[object, ...]:
    if block is None:
        return ()
    blocks = (block, *block.enclosing())
    places = tuple((b.path, b.line, *(line.line for line in (*b.depends, *b.properties))) for b in blocks)
    return block.meaning(), places


class _FileWalk:
    def __init__(self, linker: Linker, unit: Unit, parent: Entry | None, arches: int) -> None:
        self.linker = linker
        self.unit = unit
        self.arches = arches
        self.outer = self.parent = parent
        self.depth = 0 if parent is None else 1 + sum(1 for _ in parent.enclosing())
        self.current: list[Entry] = []
        """What takes properties: one entry, or several if its name depends on the architecture."""
        self.recovering = False
        self.owners = _KCONFIGLIB_OWNERS if linker.dialect.semantics.kconfiglib else _OWNERS

    def run(self, lines: list[Line]) -> None:
        unit, arches = self.unit, self.arches
        for line, end, statement in lines:
            if statement[0] != "macro":
                self.take(statement, line, end, arches, True)
                continue
            for index, (expanded, mask) in enumerate(
                self.linker.preprocessor.expand(statement.value, unit.variables, arches)
            ):
                self.take(expanded, line, end, mask, index == 0)
        while self.parent is not self.outer:
            assert self.parent
            self.abandon(self.parent, lines[-1][1])

    def take(self, statement: Statement, line: int, end: int, arches: int, first: bool) -> None:
        kind = statement[0]
        owners = self.owners.get(kind)
        if owners:
            if not self.current or self.current[0].kind not in owners:
                if not self.recovering:
                    where = f"in a '{self.current[0].kind}'" if self.current else "outside an entry"
                    self.error(f"this line cannot stand {where}", str(statement.value), line, arches)
                return
            for entry in self.current:
                if entry.arches & arches:
                    entry.end_line = end
                    self.attach(entry, statement, line, end, entry.arches & arches)
        elif kind in OPTIONS or kind == "configdefault":
            self.name_choice(statement.value)
            name = statement.value
            entry = self.start(kind, "" if name[0] == "$" else name, line, arches, first)
            if name[0] == "$" and not self.linker.sources.is_optional(name[1:]):
                self.unit.absent.append(Problem(entry.path, line, f"the option {name[1:]}", arches))
        elif kind == "source":
            self.current, self.recovering = [], False
            self.source(statement, line, arches)
        elif kind in ("if", "menu", "choice"):
            if first:
                self.open(kind, statement.value, line)
            if kind == "if" and self.parent:
                self.attach(self.parent, statement._replace(kind="depends"), line, end, arches)
        elif kind in _ENDS:
            self.close(kind, line)
        elif kind == "comment":
            if first:
                self.start(kind, "", line, self.arches, True)
        elif kind == "set":
            self.unit.doubtful.add(statement.value)
        elif kind == "assign":
            self.unit.variables = self.unit.variables.after(statement.value, arches)
        elif kind == "error":
            self.broken_line(statement, line, arches, first)

    def attach(self, entry: Entry, statement: Statement, line: int, end: int, arches: int) -> None:
        kind, value, extra, condition, names, compares = statement
        if kind == "help":
            entry.help = (line + 1, end)
            return
        if extra and kind != "range":
            if extra == "float":
                self.unit.doubtful.add(entry.name)
                extra = "string"
            entry.type = entry.type or extra
            extra = ""
        if kind == "type":
            return
        if kind in ("modules", "optional", "transitional", "env"):
            entry.flags += (kind,)
            if kind == "env":
                self.from_environment(entry, value, line, arches)
            return
        if kind == "prompt" and UNKNOWN_START in value:
            value = self.linker.preprocessor.readable(value)
        found = Property(kind, value, extra, condition, names, entry, line, arches)
        (entry.depends if kind == "depends" else entry.properties).append(found)
        if compares:
            self.unit.comparing.append(found)

    def from_environment(self, entry: Entry, variable: str, line: int, arches: int) -> None:
        values: list[tuple[Expression, int]] = [
            (text if text in ("n", "m", "y") else '"' + text, mask)
            for mask, _, text in self.unit.variables.bindings.get(variable, ())
        ]
        for value, mask in [*values, (f"$$({variable})", arches)]:
            if mask & arches:
                entry.properties.append(Property("default", value, "", "y", (), entry, line, mask & arches))
                arches &= ~mask

    def start(self, kind: str, name: str, line: int, arches: int, first: bool) -> Entry:
        entry = Entry(kind, name, self.unit.path, line, arches, self.parent)
        self.unit.items.append(entry)
        self.current = [entry] if first else [*self.current, entry]
        self.recovering = False
        return entry

    def open(self, kind: str, title: Expression, line: int) -> None:
        if self.depth == MAX_BLOCK_DEPTH:
            self.error(f"blocks are nested deeper than the limit of {MAX_BLOCK_DEPTH}", "", line, self.arches)
        block = self.start(kind, "", line, self.arches, True)
        self.depth += 1
        if self.depth > MAX_BLOCK_DEPTH:
            self.current, self.recovering = [], True
            return
        self.parent = block
        if kind == "if":
            self.current = []
        elif kind == "menu":
            self.attach(block, Statement("prompt", title), line, line, self.arches)
        elif title:
            block.name = f"<choice {self.linker.preprocessor.readable(str(title))}>"

    def name_choice(self, member: str) -> None:
        """An unnamed choice is known by its first member, which does not change when lines move."""
        block = self.parent
        while block and block is not self.outer:
            if block.kind == "choice" and not block.name:
                block.name = f"<choice of {member}>"
            block = block.parent

    def close(self, keyword: str, line: int) -> None:
        self.current, self.recovering = [], False
        if self.depth > MAX_BLOCK_DEPTH:
            self.depth -= 1
            return
        block = self.parent
        while block is not self.outer and block and block.kind != _ENDS[keyword]:
            block = block.parent
        if block is self.outer or block is None:
            if not self.unit.problems:
                self.error(f"'{keyword}' has no '{_ENDS[keyword]}' before it in this file", "", line, self.arches)
            return
        while self.parent and self.parent is not block:
            self.abandon(self.parent, line)
        self.name_choice(f"{self.unit.path}:{line}")
        block.end_line = line
        self.parent, self.depth = block.parent, self.depth - 1

    def abandon(self, block: Entry, line: int) -> None:
        """Close a block that lacks its end. What was meant to be in it is not known, so it proves nothing."""
        if not self.unit.problems:
            message = f"this '{block.kind}' has no 'end{block.kind}'"
            self.unit.problems.append(Problem(block.path, block.line, message, self.arches))
        self.name_choice(f"{self.unit.path}:{block.line}")
        block.depends.clear()
        self.damage(block, block.line)
        block.end_line = line
        self.parent, self.depth = block.parent, self.depth - 1

    def damage(self, entry: Entry, line: int) -> None:
        entry.flags += ("damaged",)
        doubt = f"{DOUBT}{entry.path}:{line}"
        entry.depends.append(Property("depends", doubt, "", "y", (), entry, line, entry.arches))

    def error(self, message: str, text: str, line: int, arches: int) -> None:
        name = self.current[0].name if self.current and self.current[0].kind in OPTIONS else ""
        self.unit.problems.append(Problem(self.unit.path, line, message, arches, name))
        self.unit.doubtful.update(_WORD.findall(text))
        for entry in self.current:
            self.damage(entry, line)
        self.recovering = True

    def broken_line(self, statement: Statement, line: int, arches: int, first: bool) -> None:
        """Keep the structure that the line's first word promises, so that one mistake gives one error."""
        word, *rest = _WORD.findall(statement.extra) or [""]
        if word in ("if", "menu", "choice") and first:
            self.open(word, "", line)
            self.current = [self.parent] if self.parent else []
        elif word in OPTIONS:
            self.start(word, rest[0] if rest else "", line, arches, first)
        elif word in _ENDS:
            self.close(word, line)
        if word.endswith("source") or (word in OPTIONS and not rest):
            self.current = self.current if word in OPTIONS else []
            self.unit.doubtful.add("*")
        self.error(statement.value, statement.extra, line, arches)

    def source(self, statement: Statement, line: int, arches: int) -> None:
        linker, unit = self.linker, self.unit
        written = linker.preprocessor.readable(statement.value)
        self.name_choice(written)
        try:
            paths = linker.sources.resolve(statement.extra, written, written == statement.value, unit.path)
        except UnreadableError as error:
            self.unsourced(written, error.cause, line, arches)
            return
        if paths is None:
            unit.absent.append(Problem(unit.path, line, written.removeprefix("./"), arches))
        for path in paths or ():
            try:
                child = linker.unit(path, self.parent, unit.variables, arches)
            except UnreadableError as error:
                self.unsourced(path, error.cause, line, arches)
                continue
            unit.items.append(child)
            unit.sources.append((line, child))
            unit.variables = child.variables

    def unsourced(self, path: str, cause: str, line: int, arches: int) -> None:
        reason = f": it {cause}" if cause.startswith(("is ", "sources ")) else f" ({cause})"
        self.error(f"cannot source {path}{reason}", "", line, arches)
        if not cause.startswith("sources "):
            self.unit.doubtful.add("*")
