"""Turns the statements of one file into entries, and recovers from the mistakes in them."""

import re
from typing import Protocol

from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.expressions import Doubt, Expression, Opaque, Quoted, is_unknown, show, unpack
from kcslice.reading.kconfig.grammar import KEYWORDS, Form, FormUse
from kcslice.reading.kconfig.lexer import Statement, meant_keyword
from kcslice.reading.kconfig.linked_file import LinkedFile
from kcslice.reading.kconfig.macros import Preprocessor, Variables
from kcslice.reading.kconfig.model import OPTIONS, REVERSE, Absence, Entry, Problem, Property
from kcslice.reading.kconfig.parser import MAX_ERRORS, Line
from kcslice.reading.kconfig.sources import SourceResolver
from kcslice.text import UnreadableError

MAX_BLOCK_DEPTH = 200

_HEADS = (*OPTIONS, "choice", "menu", "comment")
_ENDS = {"endif": "if", "endmenu": "menu", "endchoice": "choice"}
_OWNERS = {
    "depends": _HEADS,
    "visible": ("menu",),
    "default": (*OPTIONS, "choice", "configdefault"),
    **dict.fromkeys(("optional", "reset"), ("choice",)),
    **dict.fromkeys(("prompt", "type", "help"), (*OPTIONS, "choice")),
    **dict.fromkeys((*REVERSE, "range", "modules", "transitional", "env"), OPTIONS),
}
_PLAIN_PROPERTIES = frozenset(("depends", "prompt", "default", "select", "imply", "type", "help"))
_KCONFIGLIB_OWNERS = {**_OWNERS, "help": _HEADS}
_NOT_IN_CHOICE = frozenset(("menu", "menuconfig", "choice", "source"))
_WORD = re.compile(r"\w+")


class Linking(Protocol):
    """What the walk of one file needs of the linker."""

    dialect: Dialect
    preprocessor: Preprocessor
    sources: SourceResolver

    def unit(self, path: str, parent: Entry | None, variables: Variables, arches: int) -> LinkedFile: ...

    def is_sourced(self) -> bool: ...

    def check_effort(self, path: str, line: int) -> None: ...


class FileWalk:
    def __init__(self, linker: Linking, unit: LinkedFile, parent: Entry | None, arches: int) -> None:
        self.linker = linker
        self.unit = unit
        self.arches = arches
        self.outer = self.parent = parent
        self.depth = 0 if parent is None else 1 + sum(1 for _ in parent.enclosing())
        self.current: list[Entry] = []
        """What takes properties: one entry, or several if its name depends on the architecture."""
        self.recovering = False
        self.unnamed: list[Entry] = []
        """Open choices that wait for a member to be named after."""
        self.doubted = 0
        self.broken_until = -1
        """The last line of the last statement that could not be read."""
        self.owners = _KCONFIGLIB_OWNERS if linker.dialect.semantics.kconfiglib else _OWNERS

    def run(self, lines: list[Line]) -> None:
        unit, arches = self.unit, self.arches
        option: Entry | None = None  # The current entry, while it is one option and all is well with it.
        for line, end, statement in lines:
            kind, value, declared, condition, names, compares, _, _, forms, _ = statement
            if forms:
                self.note(line, *map(Form, forms))
            # Nine lines in ten take the first two branches, which only do faster what `take` would do.
            if option and kind in _PLAIN_PROPERTIES and declared != "float":
                option.end_line = end
                if declared and declared != option.type:
                    self.declare(option, declared, line)
                if kind == "help":
                    if option.help:
                        self.note(line, Form.SECOND_HELP)
                    option.help = (line + 1, end)
                elif kind != "type":
                    found = Property(kind, value, "", condition, names, option, line, arches)
                    (option.depends if kind == "depends" else option.properties).append(found)
                    if compares:
                        unit.comparing.append(found)
            elif kind == "config" and not self.unnamed:
                option = Entry(kind, value, unit.path, line, arches, self.parent)
                unit.items.append(option)
                self.current, self.recovering = [option], False
            elif kind == "macro":
                option = None
                expansions = self.linker.preprocessor.expand(value, unit.variables, arches)
                self.linker.check_effort(unit.path, line)
                for index, (expanded, mask) in enumerate(expansions):
                    unit.uses += [FormUse(Form(form), line, mask) for form in expanded.forms]
                    self.take(expanded._replace(forms=expanded.forms + forms), line, end, mask, index == 0)
            else:
                self.take(statement, line, end, arches, True)
                option = self.current[0] if kind in OPTIONS else None
        while self.parent is not self.outer:
            assert self.parent
            self.abandon(self.parent, lines[-1][1])

    def take(self, statement: Statement, line: int, end: int, arches: int, first: bool) -> None:
        kind = statement[0]
        owners = self.owners.get(kind)
        if kind in _NOT_IN_CHOICE and self.parent and first and _is_in_choice(self.parent):
            self.note(line, Form.BLOCK_IN_CHOICE)
        if owners:
            if not self.current or self.current[0].kind not in owners:
                if not self.recovering:
                    where = f"in a '{self.current[0].kind}'" if self.current else "outside an entry"
                    self.error(f"this line cannot stand {where}", "", line, arches)
                if kind in REVERSE:
                    self.unit.doubtful.add(statement.value)
                self.current = []
                return
            for entry in self.current:
                if entry.arches & arches:
                    entry.end_line = end
                    self.attach(entry, statement, line, end, entry.arches & arches)
        elif kind in OPTIONS or kind == "configdefault":
            self.name_choice(statement.value)
            name = statement.value
            entry = self.start(kind, "" if is_unknown(name) else name, line, arches, first)
            if is_unknown(name) and not self.linker.sources.is_optional(show(name)):
                self.unit.absent.append(Absence(entry.path, line, f"the option {show(name)}", arches))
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
        elif kind == "mainmenu":
            if self.unit.items or self.outer or self.linker.is_sourced():
                self.note(line, Form.LATE_MAINMENU)
        elif kind == "assign":
            self.unit.variables = self.unit.variables.after(statement.value, arches)
        elif kind == "error":
            self.broken_line(statement, line, end, arches, first)
        elif kind == "own":
            self.own_line(statement, line, end, arches, first)
        elif kind == "gap":
            self.error(statement.value, statement.text, line, arches)
            if "source" in _WORD.findall(statement.text):
                self.unit.doubtful.add("*")

    def attach(self, entry: Entry, statement: Statement, line: int, end: int, arches: int) -> None:
        kind, value, declared, condition, names, compares = statement[:6]
        if kind == "help":
            self.note(line, *[Form.SECOND_HELP] * bool(entry.help))
            entry.help = (line + 1, end)
            return
        if declared == "float":
            self.unit.doubtful.add(entry.name)
            declared = "string"
        if declared and declared != entry.type:
            self.declare(entry, declared, line)
        if kind in ("type", "reset"):
            return
        if kind in ("modules", "optional", "transitional", "env"):
            entry.flags += (kind,) * (kind not in entry.flags)
            if kind == "env":
                self.from_environment(entry, value, line, arches)
            return
        found = Property(kind, value, statement.high, condition, names, entry, line, arches)
        (entry.depends if kind == "depends" else entry.properties).append(found)
        if compares:
            self.unit.comparing.append(found)

    def note(self, line: int, *forms: Form) -> None:
        self.unit.uses += [FormUse(form, line, self.arches) for form in forms]

    def declare(self, entry: Entry, kind: str, line: int) -> None:
        if entry.type:
            self.note(line, Form.SECOND_TYPE)
        elif entry.kind == "choice" and kind == "tristate":
            self.note(line, Form.TRISTATE_CHOICE)
        entry.type = entry.type or kind

    def from_environment(self, entry: Entry, variable: str, line: int, arches: int) -> None:
        self.linker.preprocessor.used.add(variable)
        values: list[tuple[Expression, int]] = [
            (text if text in ("n", "m", "y") else Quoted(text).atom, mask)
            for mask, _, text in self.unit.variables.bindings(variable)
        ]
        for value, mask in [*values, (Opaque(f"$({variable})").atom, arches)]:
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
            block.name = f"<choice {title}>"
        else:
            self.unnamed.append(block)

    def name_choice(self, member: str) -> None:
        """An unnamed choice is known by its first member, which does not change when lines move."""
        while self.unnamed:
            self.unnamed.pop().name = f"<choice of {member}>"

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
            self.doubt_all()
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
        block.depends[:] = [line for line in block.depends if isinstance(unpack(line.value), Doubt)]
        self.damage(block, block.line)
        block.end_line = line
        self.parent, self.depth = block.parent, self.depth - 1

    def doubt_all(self) -> None:
        """A block's start is lost, so any option of the file so far may lack a dependency or a choice."""
        for item in self.unit.items[self.doubted :]:
            items = [entry for unit in item.walk() for entry in unit.items] if isinstance(item, LinkedFile) else [item]
            self.unit.doubtful.update(entry.name for entry in items if isinstance(entry, Entry) and entry.name)
        self.doubted = len(self.unit.items)

    def damage(self, entry: Entry, line: int) -> None:
        self.unit.unsettled |= entry.kind in ("if", "menu", "choice") and bool(self.unit.sources)
        if "damaged" in entry.flags:
            return
        entry.flags += ("damaged",)
        doubt = Doubt(f"{entry.path}:{line}").atom
        entry.depends.append(Property("depends", doubt, "", "y", (), entry, line, entry.arches))

    def error(self, message: str, text: str, line: int, arches: int) -> None:
        name = self.current[0].name if self.current and self.current[0].kind in OPTIONS else ""
        if message and len(self.unit.problems) <= MAX_ERRORS:
            self.unit.problems.append(Problem(self.unit.path, line, message, arches, name))
        self.unit.doubtful.update(_WORD.findall(text))
        for entry in self.current:
            self.damage(entry, line)
        self.recovering = True

    def broken_line(self, statement: Statement, line: int, end: int, arches: int, first: bool) -> None:
        """Keep the structure that the line's first word promises, so that one mistake gives one error."""
        word, *rest = _WORD.findall(statement.text) or [""]
        meant = meant_keyword(statement.text)
        # Prose that has lost its `help` is one mistake, not one in each line.
        is_prose = word != meant and line == self.broken_until + 1
        if word in ("if", "menu", "choice") and first:
            self.open(word, "", line)
            self.current = [self.parent] if self.parent else []
        elif word in OPTIONS:
            self.name_choice(rest[0] if rest else f"{self.unit.path}:{line}")
            self.start(word, rest[0] if rest else "", line, arches, first)
        elif word in _ENDS:
            self.close(word, line)
        elif word.endswith("source") or word == "comment":
            self.current = []
        if word.endswith("source") or meant == "source" or (meant in OPTIONS and not rest):
            self.unit.doubtful.add("*")
        self.error("" if is_prose else statement.value, statement.text, line, arches)
        self.broken_until = end
        if word != meant and (meant in _HEADS or not statement.text[:1].isspace()):
            self.current = []  # The lines that follow are those of an entry that could not be started.
        if meant in OPTIONS and (word != meant or not rest):
            for block in (self.parent, *self.parent.enclosing()) if self.parent else ():
                if block.kind == "choice" and block.path == self.unit.path:
                    self.damage(block, line)

    def own_line(self, statement: Statement, line: int, end: int, arches: int, first: bool) -> None:
        """Leave open all that a line for the project's own tool may bear on, and report nothing."""
        self.unit.own_syntax.append((line, statement.value))
        word, text = _WORD.findall(statement.text + " _")[0], statement.text
        if word in KEYWORDS:
            self.broken_line(statement._replace(value=""), line, end, arches, first)
            return
        self.error("", text, line, arches)
        if not self.current or not text[:1].isspace():
            # It is no property, so it may start an entry or read another file.
            self.current = []
            self.unit.doubtful.add("*")

    def source(self, statement: Statement, line: int, arches: int) -> None:
        linker, unit = self.linker, self.unit
        written = statement.value
        self.name_choice(written)
        try:
            found = linker.sources.resolve(statement, unit.path)
        except UnreadableError as error:
            self.unsourced(written, error.cause, line, arches)
            return
        if found.absent:
            unit.absent.append(Absence(unit.path, line, found.absent, arches))
        for path in found.paths:
            linker.check_effort(unit.path, line)
            try:
                child = linker.unit(path, self.parent, unit.variables, arches)
            except UnreadableError as error:
                self.unsourced(path, error.cause, line, arches)
                continue
            unit.items.append(child)
            unit.sources.append((line, child))
            unit.size += child.size
            unit.variables = child.variables

    def unsourced(self, path: str, cause: str, line: int, arches: int) -> None:
        reason = f": it {cause}" if cause.startswith(("is ", "sources ")) else f" ({cause})"
        self.error(f"cannot source {path}{reason}", "", line, arches)
        if not cause.startswith("sources "):
            self.unit.doubtful.add("*")


def _is_in_choice(block: Entry) -> bool:
    return next((outer.kind for outer in (block, *block.enclosing()) if outer.kind != "if"), "") == "choice"
