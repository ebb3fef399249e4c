"""Reads a Makefile as make would, but for all configurations at once, and runs nothing.

Both branches of a conditional are taken, each under its condition, so a variable holds every word that it can have
("Kmax: Finding All Configurations of Kbuild Makefiles Statically", Gazzillo).
"""

import posixpath
import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from kcslice.files import is_pattern
from kcslice.reading.conditions import (
    ALWAYS,
    NEVER,
    About,
    Condition,
    all_of,
    any_of,
    atom,
    both,
    either,
    is_module,
    is_on,
    is_yes,
    negated,
)
from kcslice.reading.kbuild import functions
from kcslice.reading.kbuild.syntax import Call, Reference, Statement, Template, Verb, statements, template
from kcslice.reading.kbuild.words import (
    OPAQUE,
    Word,
    Words,
    as_glob,
    fit,
    is_filled,
    is_sure,
    joined,
    merged,
    sole_option,
    texts,
    under,
    value_of,
)
from kcslice.reading.listed import Line

_MOST_DEPTH = 40
_MOST_WORK = 400_000
"""Words. A few lines of make can double a value again and again."""
_BY_OPTION = re.compile(r"([\w./-]*)\$\((\w+)\)")
_OF_CONFIGURATION = re.compile(r"(^|/)(\.config|auto\.conf|autoconf\.mk|\.\w+\.d)\b|\.cmd$")
_FLAGS = re.compile(r"[A-Z0-9_]*FLAGS|(subdir-)?(c|cc|cpp|as|a|ld)flags-")
"""A compiler's flags are long, and say nothing about which files are built. They are taken as opaque."""
_EMBEDDED = re.compile(r"^(?://kbuild:(.*)|.*)$", re.MULTILINE)


class TooLargeError(Exception):
    """A Makefile asks for more work than any real one does."""


class World(Protocol):
    """All that an evaluation asks about the tree."""

    prefix: str

    def text(self, path: str) -> str | None: ...
    def glob(self, pattern: str) -> list[str]: ...
    def is_scalar(self, option: str) -> bool: ...


class Deferred(NamedTuple):
    """A text that is expanded when its variable is read."""

    template: Template
    condition: Condition
    line: Line


@dataclass
class Variable:
    parts: list[Word | Deferred] = field(default_factory=list)
    defined: Condition = NEVER
    immediate: Condition = NEVER
    """That it was set with `:=`."""

    @classmethod
    def of(cls, words: Words) -> "Variable":
        return cls(list(words), ALWAYS, ALWAYS)


class Rule(NamedTuple):
    targets: Words
    prerequisites: Words


class Evaluation:
    def __init__(
        self, world: World, folder: str, inherited: Mapping[str, Variable], fixed: Container[str], is_top: bool = False
    ) -> None:
        """The `fixed` variables keep their inherited values, as those of make's command line do."""
        self.world = world
        self.folder = folder
        self.variables: dict[str, Variable] = {}
        self.exported: dict[str, None] = {}
        self.rules: list[Rule] = []
        self.written: Words = []
        """Each word of each assignment, as far as it was expanded there."""
        self.lost: Words = []
        """An opaque word for each statement that could not be followed, and so may build anything."""
        self._inherited = inherited
        self._fixed = fixed
        self._is_top = is_top
        self._guard = ALWAYS
        self._line: Line = ("", 0)
        self._bound: dict[str, Words] = {}
        self._active: list[str] = []
        self._testing = False
        self._unknowns = self._work = 0

    def unknown(self, line: Line | None = None) -> Condition:
        self._unknowns += 1
        return atom(About.UNKNOWN, "{}:{}".format(*line or self._line), f"{self.folder} {self._unknowns}")

    # Statements

    def include(self, path: str, condition: Condition = ALWAYS) -> bool:
        text = self.world.text(path)
        if text is None or path in self._active:
            return text is not None
        self._run(path, statements(text), condition)
        return True

    def _run(self, path: str, body: list[Statement], condition: Condition, at: Line | None = None) -> None:
        guard, line = self._guard, self._line
        self._enter(path)
        self._guard = both(guard, condition)
        # For each open conditional: the guard around it, and that under which no branch has been taken yet.
        outer: list[tuple[Condition, Condition]] = []
        for statement in body:
            self._line, verb = at or (path, statement.line), statement.verb
            if verb is Verb.IF or (verb is Verb.ELSE and outer):
                around, left = (self._guard, self._guard) if verb is Verb.IF else outer.pop()
                self._guard = left
                test = self._test(statement) if left != NEVER else NEVER
                outer.append((around, both(left, negated(test))))
                self._guard = both(left, test)
            elif verb is Verb.ENDIF and outer:
                self._guard = outer.pop()[0]
            elif self._guard != NEVER:
                self._do(statement)
        self._active.pop()
        self._guard, self._line = guard, line

    def _enter(self, name: str) -> None:
        if len(self._active) > _MOST_DEPTH:
            raise TooLargeError
        self._active.append(name)

    def _do(self, statement: Statement) -> None:
        verb, _, left, operator, right = statement
        if verb is Verb.ASSIGN:
            self._assign(left, operator, right if operator != "!=" else "$(shell )")
        elif verb is Verb.INCLUDE:
            for word in under(self._guard, self.expand(template(left))):
                if word.text and not self._include_each(word) and operator == "include":
                    self._lose(word.condition)
        elif verb is Verb.EXPORT:
            self.exported.update(dict.fromkeys(word.text for word in self.expand(template(left))))
        elif verb is Verb.RULE and right and not self._is_top:
            self.rules.append(Rule(self.expand(template(left)), self._stamped(self.expand(template(right)))))
        elif verb is Verb.EXPAND and left == "INSERT":
            # BusyBox puts the `//kbuild:` comments of the folder's C files here.
            for path in self.world.glob(posixpath.normpath(f"{self.folder}/*.c")):
                self._run(path, statements(_EMBEDDED.sub(r"\1", self.world.text(path) or "")), ALWAYS)
        elif verb is Verb.EXPAND:
            self.expand(template(left))

    def _include_each(self, word: Word) -> bool:
        path = posixpath.normpath(word.text)
        if _OF_CONFIGURATION.search(path):
            return True
        if is_sure(path):
            return self.include(path, word.condition)
        found = self.world.glob(as_glob(path)) if as_glob(path).strip("*/") else []
        for each in found:
            self.include(each, both(word.condition, matching(path, each, self.unknown)))
        return bool(found)

    def _lose(self, condition: Condition) -> None:
        self.lost.append(Word(OPAQUE, condition, (self._line,)))

    def _stamped(self, words: Words) -> Words:
        line = self._line
        return [
            Word(text, condition, lines if line in lines else (*lines, line))
            for text, condition, lines in under(self._guard, words)
        ]

    def _assign(self, left: str, operator: str, right: str) -> None:
        words: Words | None = None
        if _FLAGS.match(left):
            return
        if "$" not in right and "\n" not in right:
            lines = (self._line,)
            words = [Word(text, self._guard, lines) for text in right.split()]
            self.written += words
        is_plain = words is not None
        for name, condition in self._names(left).items():
            if name in self._fixed or name == "obj-":
                continue
            variable, guard = self._own(name), both(self._guard, condition)
            if operator == "?=":
                guard = both(guard, negated(variable.defined))
            now = guard if operator == ":=" or is_plain else both(guard, variable.immediate)
            now = now if operator in (":=", "+=") or is_plain else NEVER
            if words is None and now != NEVER:
                words = self._stamped(self.expand(template(right)))
                self.written += words
            if operator != "+=":
                rest = negated(guard)
                variable.parts = [
                    part._replace(condition=joint)
                    for part in (variable.parts if guard else ())
                    if (joint := both(part.condition, rest)) != NEVER
                ]
                variable.immediate = (
                    either(variable.immediate, guard) if operator == ":=" else both(variable.immediate, rest)
                )
            if words and now != NEVER:
                variable.parts += under(now, words)
            if now != guard and (later := both(guard, negated(now))) != NEVER:
                variable.parts.append(Deferred(template(right), later, self._line))
            if variable.defined:
                variable.defined = either(variable.defined, guard)

    def _own(self, name: str) -> Variable:
        variable = self.variables.get(name)
        if variable is None:
            given = self._inherited.get(name) or self._option(name) or Variable()
            variable = self.variables[name] = Variable(list(given.parts), given.defined, given.immediate)
        return variable

    def _names(self, left: str) -> dict[str, Condition]:
        if "$" not in left:
            return {left: ALWAYS}
        usual, prefix = _BY_OPTION.fullmatch(left), self.world.prefix
        if usual and usual[2].startswith(prefix) and usual[2] not in self.variables and usual[2] not in self._inherited:
            stem, option = usual[1], usual[2][len(prefix) :]
            if not self.world.is_scalar(option):
                return {stem + "y": is_yes(option), stem + "m": is_module(option), stem: negated(is_on(option))}
        found: dict[str, Condition] = {}
        for name, condition in self._texts(template(left)).items():
            # Of all that an unknown ending can be, only y and m name a list of Kbuild.
            stem = as_glob(name).removesuffix("*")
            if name == OPAQUE:
                self._lose(both(self._guard, condition))
            for each in [name] if is_sure(name) else [stem + "y", stem + "m"]:
                way = condition if is_sure(name) else both(condition, self.unknown())
                found[each] = either(found.get(each, NEVER), way)
        return found

    def _test(self, statement: Statement) -> Condition:
        operator = statement.operator
        if not operator:
            return ALWAYS
        self._testing = not self._is_top
        left, right = self.expand(template(statement.left)), self.expand(template(statement.right))
        if operator.endswith("def"):
            holds = any_of(both(condition, self._is_set(name)) for name, condition in texts(left).items())
        elif not left or not right:
            holds = negated(self._is_filled(left or right))
        else:
            holds = any_of(
                all_of((first, second, self._equal(a, b)))
                for a, first in texts(left).items()
                for b, second in texts(right).items()
            )
        self._testing = False
        return negated(holds) if operator.startswith("ifn") else holds

    def _is_set(self, name: str) -> Condition:
        variable = self.variables.get(name) or self._inherited.get(name)
        if variable is None:
            return self._is_filled(self.read(name))
        deferred = [part.condition for part in variable.parts if isinstance(part, Deferred)]
        return any_of([*deferred, self._is_filled([part for part in variable.parts if isinstance(part, Word)])])

    def _is_filled(self, words: Words) -> Condition:
        if len(words) == 2 and (words[0].text, words[1].text) == ("y", "m"):
            return either(words[0].condition, words[1].condition)
        return is_filled(
            word if as_glob(word.text) != "*" else word._replace(condition=both(word.condition, self.unknown()))
            for word in words
        )

    def _equal(self, a: str, b: str) -> Condition:
        if is_sure(a + b):
            return ALWAYS if a == b else NEVER
        for option, other in ((sole_option(a), b), (sole_option(b), a)):
            if option and other.isdecimal():
                return atom(About.EQUALS, option, other)
        for unsure, other in ((a, b), (b, a)):
            if is_sure(other) and not other.startswith(as_glob(unsure).partition("*")[0].rstrip()):
                return NEVER
        return self.unknown()

    # Expansion

    def expand(self, runs: Template) -> Words:
        found: Words = []
        for run in runs:
            if len(run) == 1:
                found += self._part(run[0])
            else:
                texts_of_run = self._texts((run,)).items()
                found += [Word(word, condition) for text, condition in texts_of_run for word in text.split(" ") if word]
        if len(runs) > 1 and all(word.condition for word in found):
            found.append(Word(""))
        self._work += len(found) + 1
        if self._work > _MOST_WORK:
            raise TooLargeError
        return found

    def _texts(self, runs: Template) -> dict[str, Condition]:
        """As `texts` of its words, which would have to find out again that those of one run exclude each other."""
        if len(runs) != 1:
            return texts(self.expand(runs))
        return joined(map(self._texts_of_part, runs[0]))

    def _texts_of_part(self, part: str | Reference | Call) -> dict[str, Condition]:
        if not isinstance(part, Reference):
            return texts(self._part(part))
        return merged(
            (text, both(named, condition))
            for name, named in self._texts(part.name).items()
            for text, condition in texts(self.read(name)).items()
        )

    def _part(self, part: str | Reference | Call) -> Words:
        if isinstance(part, str):
            return [Word(part)]
        if isinstance(part, Call):
            return self._call(part)
        names = self._texts(part.name)
        return [word for name, condition in names.items() for word in under(condition, self.read(name))]

    def _option(self, name: str) -> Variable | None:
        option = name.removeprefix(self.world.prefix)
        if option == name:
            return None
        if self.world.is_scalar(option):
            return Variable([Word(value_of(option), is_on(option))], is_on(option))
        return Variable([Word("y", is_yes(option)), Word("m", is_module(option))], is_on(option))

    def read(self, name: str) -> Words:
        if name in self._bound:
            return self._bound[name]
        if not is_sure(name) or _FLAGS.match(name) or self._active.count(name) > 1:
            return [Word(OPAQUE)]
        variable = self.variables.get(name) or self._inherited.get(name) or self._option(name)
        if variable is None:
            given = self._testing and name.isupper()
            return [Word(OPAQUE, atom(About.DOUBT, f"make is given {name}"))] if given else []
        found: Words = []
        for part in variable.parts:
            if isinstance(part, Word):
                found.append(part)
                continue
            self._enter(name)
            guard, self._guard = self._guard, both(self._guard, part.condition)
            words = under(part.condition, self.expand(part.template)) if self._guard != NEVER else []
            self._guard = guard
            self._active.pop()
            found += [Word(text, condition, (*lines, part.line)) for text, condition, lines in words]
        return found

    def _branch(self, condition: Condition, runs: Template, bound: Mapping[str, Words] | None = None) -> Words:
        guard, before = self._guard, self._bound
        self._guard, self._bound = both(guard, condition), {**before, **bound} if bound else before
        words = under(condition, self.expand(runs)) if self._guard != NEVER else []
        self._guard, self._bound = guard, before
        return words

    def _call(self, call: Call) -> Words:
        function, arguments = call
        if function in ("error", "warning", "info"):
            return []
        if function in ("shell", "file", "guile", "value", "flavor", "let"):
            return [Word(OPAQUE)]
        if function == "if":
            test = self._is_filled(self.expand(arguments[0]))
            return [
                w for c, runs in zip((test, negated(test)), arguments[1:], strict=False) for w in self._branch(c, runs)
            ]
        if function in ("or", "and"):
            found, reached = list[Word](), ALWAYS
            for runs in arguments:
                words = self._branch(reached, runs)
                found = [*found, *words] if function == "or" else words
                filled = self._is_filled(words)
                reached = both(reached, negated(filled) if function == "or" else filled)
            return found
        if function == "foreach" and len(arguments) == 3:
            name = "".join(word.text for word in self.expand(arguments[0]))
            return [
                made._replace(lines=made.lines or word.lines)
                for word in self.expand(arguments[1])
                if word.text
                for made in self._branch(word.condition, arguments[2], {name: [Word(word.text, ALWAYS, word.lines)]})
            ]
        values = [self.expand(runs) for runs in arguments]
        if function == "call":
            bound = {
                str(index): values[index] if index < len(values) else [] for index in range(1, max(10, len(values)))
            }
            return [
                word
                for name, condition in texts(values[0]).items()
                for word in self._branch(condition, ((Reference(((name,),)),),), bound)
            ]
        if function == "eval":
            for text, condition in texts(values[0]).items():
                if text == OPAQUE:
                    self._lose(both(self._guard, condition))
                self._run("$(eval)", statements(text), condition, self._line)
            return []
        if function == "wildcard":
            return [found for word in values[0] for found in self._wildcard(word)]
        if function == "origin":
            return [Word("file" if self._is_top else OPAQUE)]
        return functions.apply(function, values, self.unknown)

    def _wildcard(self, word: Word) -> Words:
        if not is_sure(word.text) or word.text.startswith(("/", "..")):
            return [word._replace(condition=both(word.condition, self.unknown()))]
        path = posixpath.normpath(word.text)
        start, end = word.text[: word.text.rfind(path)] if path in word.text else "", "/" * word.text.endswith("/")
        found = self.world.glob(path) if word.text else []
        if found or not word.text or is_pattern(path):
            return [word._replace(text=start + each + end) for each in found]
        is_made = ALWAYS if _OF_CONFIGURATION.search(path) else atom(About.DOUBT, f"a build makes {path}")
        return under(is_made, [word])


def matching(pattern: str, path: str, unknown: Callable[[], Condition]) -> Condition:
    """That a path with unsure parts is this one."""
    values = fit(pattern, path)
    if values is None:
        return NEVER
    return all_of(atom(About.EQUALS, option, value) if option else unknown() for option, value in values)
