"""A linked tree, indexed by name. It is a snapshot: an edit makes a new one."""

import operator
import os
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.grammar import Form, is_continued
from kcslice.reading.kconfig.linked_file import LinkedFile
from kcslice.reading.kconfig.model import (
    BOOLEAN_TYPES,
    OPTIONS,
    REVERSE,
    Absence,
    Entry,
    Place,
    Problem,
    Property,
    is_choice,
    is_stand_in,
)

_QUOTED_OR_WORD = re.compile(r""""(?:\\.|[^"\\])*+"?|'(?:\\.|[^'\\])*+'?|#.*|[\w-]+""")


class Given(NamedTuple):
    """What came of the user's settings."""

    pins: Mapping[str, str]
    """The variables that were given a value, of those that the tree asks for."""
    idle: Sequence[str]
    """A note for each setting that had no effect."""


class Tree:
    def __init__(
        self, root: LinkedFile, dialect: Dialect, arches: Sequence[str], texts: Mapping[str, str], given: Given
    ) -> None:
        self.dialect = dialect
        self.given = given
        self.arches = tuple(arches)
        """The names of the architectures, bit 0 first. A project without them has one, with an empty name."""
        self.everywhere = (1 << len(arches)) - 1
        self.units = list(root.walk())
        self.texts = {unit.path: texts[unit.path] for unit in self.units}
        self.entries: list[Entry] = []
        self.definitions: dict[str, list[Entry]] = {}
        """Of options and choices, in the order of the tree. A `configdefault` is one only beside a real one."""
        self.selectors: dict[str, list[Property]] = {}
        """The `REVERSE` lines that name each option."""
        self.members: dict[str, list[Entry]] = {}
        """The definitions that are members of each choice."""
        self.choices: dict[str, dict[str, int]] = {}
        """For a member, its choices and the architectures on which it is in each."""
        self.modules: str | None = None
        self.problems: list[Problem] = [problem for unit in self.units for problem in unit.problems]
        self.problems += [fault for fault in dialect.faults if fault.path in self.texts]
        self.absent: list[Absence] = [absence for unit in self.units for absence in unit.absent]
        self.absent_on = reduce(operator.or_, (absence.arches for absence in self.absent), 0)
        self.doubtful: set[str] = set().union(*(unit.doubtful for unit in self.units))
        """Names that a syntax error or a caveat touches. Nothing is claimed of them."""
        self.caveats: list[str] = []
        """A note for each thing that is sound but not understood."""
        self.foreign_tops: list[str] = []
        """Unsourced files that head a folder for another tree, such as a Linux driver in a hypervisor."""
        self.open = bool(self.absent) or "*" in self.doubtful
        """Whether a part of the tree is missing, which may define and select options."""
        self._member_entries: set[Entry] = set()
        self._lines: dict[str, list[str]] = {}
        self._collect(root)
        self._index()

    def add_absence(self, absence: Absence) -> None:
        self.absent.append(absence)
        self.absent_on |= absence.arches
        self.open = True

    def _collect(self, unit: LinkedFile) -> None:
        for item in unit.items:
            if isinstance(item, LinkedFile):
                self._collect(item)
            else:
                self.entries.append(item)

    def _index(self) -> None:
        definitions, selectors = self.definitions, self.selectors
        earlier: dict[tuple[str, int], set[str]] = {}
        extended = []
        for entry in self.entries:
            name = entry.name
            for line in entry.properties:
                if line.kind in REVERSE:
                    if name:
                        selectors.setdefault(line.value, []).append(line)  # type: ignore[arg-type]
                    else:
                        self.doubtful.add(str(line.value))
            if not name:
                continue
            definitions.setdefault(name, []).append(entry)
            if entry.flags:
                if "modules" in entry.flags:
                    self.modules = name
                if "damaged" in entry.flags:
                    self.doubtful.add(name)
            block = entry.parent
            while block is not None and block.kind == "if":
                block = block.parent
            if entry.kind == "configdefault":
                extended.append(name)
            elif block is not None and block.kind == "choice" and entry.kind in OPTIONS:
                self._join(entry, block, earlier.setdefault((block.name, block.arches), set()))
        for name in extended:
            if all(entry.kind == "configdefault" for entry in definitions.get(name, ())):
                definitions.pop(name, None)
        if self.dialect.semantics.kconfiglib:
            self.modules = "MODULES" if "MODULES" in definitions else None

    def _join(self, entry: Entry, choice: Entry, earlier: set[str]) -> None:
        nested = False
        if self.dialect.semantics.old_choices:
            # What depends on an earlier entry of the choice hangs below that entry, and is no member.
            lines = [*entry.depends, *(line for line in entry.properties if line.kind == "prompt")]
            for block in entry.enclosing():
                if block is choice:
                    break
                lines += block.depends
            nested = any(not earlier.isdisjoint(line.names) for line in lines)
            earlier.add(entry.name)
        if "damaged" in choice.flags:
            self.doubtful.add(entry.name)
        elif not nested:
            if "damaged" in entry.flags and not entry.type:
                self.doubtful.add(choice.name)
            self.members.setdefault(choice.name, []).append(entry)
            self._member_entries.add(entry)
            choices = self.choices.setdefault(entry.name, {})
            choices[choice.name] = choices.get(choice.name, 0) | entry.arches

    def arch_names(self, arches: int) -> tuple[str, ...]:
        return tuple(name for index, name in enumerate(self.arches) if arches >> index & 1 and name)

    def defined_on(self, name: str) -> int:
        arches = 0
        for entry in self.definitions.get(name, ()):
            if entry.kind != "configdefault":
                arches |= entry.arches
        return arches

    def types(self, name: str) -> dict[str, int]:
        """The option's types, with the architectures of each. On any one, the first type declared counts."""
        definitions = self.definitions.get(name, ())
        if len(definitions) == 1 and definitions[0].type:
            return {definitions[0].type: definitions[0].arches}
        found: dict[str, int] = {}
        typed = 0
        inherited = self.members.get(name, []) if is_choice(name) else []
        if inherited and self.dialect.semantics.old_choices and not self.dialect.semantics.kconfiglib:
            # An old `conf` does not look into `if` blocks for a choice's type, and a choice without one is n.
            inherited = [member for member in inherited if member.parent and member.parent.kind == "choice"]
        for entry in (*definitions, *inherited):
            if entry.type and entry.arches & ~typed:
                found[entry.type] = found.get(entry.type, 0) | entry.arches & ~typed
                typed |= entry.arches
        for choice, arches in self.choices.get(name, {}).items():
            for kind, mask in self.types(choice).items() if arches & ~typed else ():
                if mask & arches & ~typed:
                    found[kind] = found.get(kind, 0) | mask & arches & ~typed
        return found

    def type_of(self, name: str, arches: int = -1) -> str:
        """The option's type on the first of these architectures that has it; empty if none has."""
        return next((kind for kind, mask in self.types(name).items() if mask & arches), "")

    def is_boolean(self, name: str, arches: int = -1) -> bool:
        return any(kind in BOOLEAN_TYPES and mask & arches for kind, mask in self.types(name).items())

    def member_on(self, name: str) -> int:
        """Return the architectures on which an option is a member of a choice."""
        return reduce(operator.or_, self.choices.get(name, {}).values(), 0)

    def is_member(self, entry: Entry) -> bool:
        """Tell whether this definition is the one that makes its option a member of a choice."""
        return entry in self._member_entries

    def is_transitional(self, name: str) -> bool:
        """Tell whether the option is only read from an old `.config`, and never written."""
        return any("transitional" in entry.flags for entry in self.definitions.get(name, ()))

    def lines_of(self, name: str, kind: str, arches: int = -1) -> list[Property]:
        """The properties of one kind, from all definitions of an option or choice."""
        return [
            line
            for entry in self.definitions.get(name, ())
            for line in entry.properties
            if line.kind == kind and line.arches & arches
        ]

    @cached_property
    def entry_counts(self) -> Counter[int]:
        """Return how many entries exist on exactly each set of architectures."""
        return Counter(entry.arches for entry in self.entries)

    @cached_property
    def by_file(self) -> dict[str, list[Entry]]:
        found: dict[str, list[Entry]] = {path: [] for path in self.texts}
        for entry in self.entries:
            found[entry.path].append(entry)
        return found

    def entries_under(self, paths: Iterable[str]) -> list[Entry]:
        """The entries in these files and folders, in the order of the tree. `.` is the root.

        The root has neither the files of an application's base nor those that stand in for generated ones.
        """
        wanted = set(paths)
        if "." in wanted and not self.dialect.base and not self.dialect.stand_ins and not self.dialect.wrapper:
            return self.entries
        folders = tuple(path + "/" for path in wanted)
        files = {path for path in self.texts if path in wanted or path.startswith(folders)}
        if "." in wanted:
            files.update(filter(self.is_own, self.texts))
        return [entry for entry in self.entries if entry.path in files]

    def is_own(self, path: str) -> bool:
        """Tell whether a file is neither a base's nor a stand-in for a generated one."""
        return not is_stand_in(path) and not (self.dialect.base and os.path.isabs(path))

    def uses(self, forms: Container[Form]) -> dict[tuple[str, int, Form], int]:
        """Return the architectures on which the tree's own files have these forms, by file, line and form."""
        found: dict[tuple[str, int, Form], int] = {}
        for unit in self.units:
            for form, line, arches in unit.uses if unit.uses and self.is_own(unit.path) else ():
                if form in forms:
                    found[unit.path, line, form] = found.get((unit.path, line, form), 0) | arches
        return found

    def file_lines(self, path: str) -> list[str]:
        lines = self._lines.get(path)
        if lines is None:
            lines = self._lines[path] = self.texts[path].split("\n")
        return lines

    def source_lines(self, path: str, line: int) -> list[str]:
        """Return the line and those that continue it."""
        lines, end = self.file_lines(path), line
        while end < len(lines) and is_continued(lines[end - 1], not self.dialect.semantics.kconfiglib):
            end += 1
        return lines[line - 1 : end]

    def source_text(self, path: str, line: int) -> str:
        """A statement as it is written, on one line and without its comment."""
        text = " ".join(part.removesuffix("\\") for part in self.source_lines(path, line))
        return " ".join(_QUOTED_OR_WORD.sub(lambda word: "" if word[0][0] == "#" else word[0], text).split())

    def help_text(self, entry: Entry) -> str:
        import textwrap

        first, last = entry.help or (1, 0)
        lines = self.texts[entry.path].split("\n")[first - 1 : last]
        return textwrap.dedent("\n".join(lines).expandtabs()).strip()

    def mentions(self, path: str, line: int, name: str) -> Iterator[Place]:
        """Yield the places of a name in the statement that starts at a line."""
        for offset, text in enumerate(self.source_lines(path, line)):
            for word in _QUOTED_OR_WORD.finditer(text):
                if word[0] == name:
                    yield Place(path, line + offset, word.start() + 1, word.end() + 1)

    def place(self, path: str, line: int, name: str = "") -> Place:
        """Return the place of a name in a statement, or of its first line if the name is not written out."""
        if name and (found := next(self.mentions(path, line, name), None)):
            return found
        text = "".join(self.source_lines(path, line)[:1]).rstrip()
        return Place(path, line, len(text) - len(text.lstrip()) + 1, len(text) + 1)
