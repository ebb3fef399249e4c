"""Expands the texts of a Makefile in all configurations at once, and runs nothing."""

import posixpath
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Mapping
from functools import lru_cache, partial
from typing import Protocol

from kcslice.files import is_pattern
from kcslice.reading.conditions import (
    ALWAYS,
    NEVER,
    About,
    Condition,
    all_of,
    atom,
    both,
    is_module,
    is_on,
    is_yes,
    negated,
)
from kcslice.reading.kbuild import functions
from kcslice.reading.kbuild.flags import INHERITED, among_others, has_flag
from kcslice.reading.kbuild.limits import check_depth, spend
from kcslice.reading.kbuild.templates import ARGUMENTS, Call, Part, Template, template
from kcslice.reading.kbuild.values import (
    EMPTY,
    UNKNOWN,
    MakeValue,
    Segment,
    chosen,
    concatenated,
    listed,
    literal,
    spaced,
)
from kcslice.reading.kbuild.variables import Deferred, UnsureNames, Variable, VariableChange
from kcslice.reading.kbuild.words import BLANKS, OPAQUE, Word, Words, is_sure, sole_option, under, value_of
from kcslice.reading.listed import Line

PLACES = ("srctree", "objtree", "abs_srctree", "abs_objtree", "srcroot", "CURDIR", "PWD")
"""The variables that are `.` in a build inside the tree."""
OF_CONFIGURATION = re.compile(r"(^|/)(\.config|auto\.conf|autoconf\.mk|\.depend)\b|\.(cmd|d)$")
IN_ENVIRONMENT = re.compile(r"[A-Za-z_]\w*")
"""The names that a shell can pass to make."""
_SET_BY_MAKE = re.compile(
    r"MAKE(FLAGS|LEVEL|CMDGOALS|OVERRIDES|_[A-Z]+)?|MFLAGS|SHELL|SUFFIXES"
    r"|\.(FEATURES|VARIABLES|INCLUDE_DIRS|DEFAULT_GOAL|SHELLFLAGS|LIBPATTERNS)"
    r"|need-builtin|need-modorder|kbuild-dir|kbuild-file|obj-"
)
"""The last are Kbuild's. What it puts in `obj-` is not kept, since that is most of a Makefile and is never built."""
_MOST_LINES = 8


class TreeAccess(Protocol):
    """All that an evaluation asks about the tree."""

    prefix: str

    def text(self, path: str) -> str | None: ...
    def glob(self, pattern: str) -> list[str]: ...
    def is_scalar(self, option: str) -> bool | None: ...


class Expander(ABC):
    def __init__(
        self, world: TreeAccess, folder: str, inherited: Mapping[str, Variable], known: Container[str]
    ) -> None:
        """The variables that are `known` are Kbuild's own, so no user gives make other values for them."""
        self.world = world
        self.folder = folder
        self.variables: dict[str, Variable] = {}
        self._inherited = inherited
        self._known = known
        self._guard = ALWAYS
        self._line: Line = ("", 0)
        self._bound: dict[str, MakeValue] = {}
        self._active: list[str] = []
        self._unsure = UnsureNames()
        self._is_testing = False
        self._is_plain_build = False
        """Whether make is taken to be given no variables, as it is in Kbuild's own files."""
        self._has_eval = False
        self._unknowns = 0

    @abstractmethod
    def _eval(self, value: MakeValue) -> None:
        """Run the statements in a text."""

    def unknown(self, line: Line | None = None) -> Condition:
        self._unknowns += 1
        return atom(About.UNKNOWN, "{}:{}".format(*line or self._line), f"{self.folder} {self._unknowns}")

    # Variables

    def _find(self, name: str) -> Variable | None:
        if (variable := self.variables.get(name)) is not None:
            return variable
        variable, option = self._inherited.get(name), name.removeprefix(self.world.prefix)
        if option == name or name in self._known:
            return variable
        # Kbuild reads the configuration after make has read the environment.
        variable = Variable(variable)
        variable.assign(_value_of_option(option, self.world.is_scalar(option)), is_on(option), VariableChange.SET)
        return variable

    def _own(self, name: str) -> Variable:
        variable = self.variables.get(name)
        if variable is None:
            variable = self.variables[name] = Variable(self._find(name))
        return variable

    def _allow_given(self, name: str) -> None:
        """Let a variable that nothing has set so far come from the command line or the environment."""
        variable = self._find(name)
        if not self._is_plain_build and name not in self._known and (variable is None or variable.is_untouched):
            self._own(name).assign(UNKNOWN, _given(name), VariableChange.SET)

    def read(self, name: str, raw: Callable[[Deferred, Condition], MakeValue] | None = None) -> MakeValue:
        """Return a variable's value. With `raw`, that function stands in for the expansion of its texts."""
        if name in self._bound:
            return self._bound[name]
        option = name.removeprefix(self.world.prefix)
        if not is_sure(name) or ("=" in name and ":" in name) or _SET_BY_MAKE.fullmatch(name):
            return EMPTY if self._is_plain_build and name.startswith("MAKE") else UNKNOWN
        if option != name and name not in self.variables and name not in self._inherited:
            value = _value_of_option(option, self.world.is_scalar(option))
        elif self._active.count(name) > 1:
            self._eval(UNKNOWN if self._has_eval else EMPTY)
            return UNKNOWN
        elif INHERITED.fullmatch(name):
            return among_others(self.words_of(name))
        else:
            if IN_ENVIRONMENT.fullmatch(name):
                self._allow_given(name)
            variable = self._find(name)
            value = variable.value(raw or partial(self._expanded, name), self._guard) if variable else EMPTY
            if variable and self._is_testing and (given := self._as_switch(name, variable)) != NEVER:
                value = _unless(given, value)
        if self._unsure and (changed := self._unsure.meaning(name)) != NEVER:
            return _unless(both(changed, self.unknown()), value)
        return value

    def words_of(self, name: str) -> Words:
        """Return the words that the Makefile has put into a variable."""
        variable = self.variables.get(name)
        return variable.words(partial(self._expanded, name)) if variable else []

    def _as_switch(self, name: str, variable: Variable) -> Condition:
        """Return when a tested variable comes from the user. A test of a constant makes no sense unless it can."""
        if self._is_plain_build:
            return NEVER
        if name in PLACES or name == "src":
            return atom(About.DOUBT, "the build is outside the tree")
        if not name.isupper() or name in self._known or not IN_ENVIRONMENT.fullmatch(name) or name == "MAKEFILE_LIST":
            return NEVER
        is_open = ALWAYS if variable.is_constant else NEVER if name.startswith(self.world.prefix) else variable.unset()
        return all_of((_given(name), is_open, negated(variable.overridden)))

    def _expanded(self, name: str, content: Deferred, condition: Condition) -> MakeValue:
        self._active.append(name)
        check_depth(len(self._active))
        try:
            return stamped(self._branch(condition, template(content.text)), content.line)
        finally:
            self._active.pop()

    # Texts

    def expand(self, text: Template) -> MakeValue:
        spend(len(text.runs))
        runs = [self._part(run[0]) if len(run) == 1 else self._run_of(run) for run in text.runs]
        return runs[0] if len(runs) == 1 else spaced(runs, text.gaps)

    def _run_of(self, run: tuple[Part, ...]) -> MakeValue:
        return concatenated([value for part in run if (value := self._part(part)) is not EMPTY])

    def _expand_as(self, is_testing: bool, text: Template) -> MakeValue:
        before, self._is_testing = self._is_testing, is_testing
        try:
            return self.expand(text)
        finally:
            self._is_testing = before

    def _part(self, part: Part) -> MakeValue:
        if isinstance(part, str):
            return literal(part)
        if isinstance(part, Call):
            return self._call(*part)
        names = self._expand_as(False, part.name).texts()
        return chosen(
            [(self._within(condition, partial(self.read, name)), condition) for name, condition in names.items()], True
        )

    def _within(
        self, condition: Condition, find: Callable[[], MakeValue], bound: Mapping[str, MakeValue] = {}
    ) -> MakeValue:
        """Call a function under a further guard, and with more variables bound."""
        if not condition and not bound:
            return find()
        guard, before = self._guard, self._bound
        self._guard, self._bound = both(guard, condition), {**before, **bound} if bound else before
        try:
            return find() if self._guard != NEVER else EMPTY
        finally:
            self._guard, self._bound = guard, before

    def _branch(self, condition: Condition, text: Template, bound: Mapping[str, MakeValue] = {}) -> MakeValue:
        return self._within(condition, partial(self.expand, text), bound)

    # Functions

    def _call(self, function: str, arguments: tuple[Template, ...]) -> MakeValue:
        if function == "if":
            test = self._expand_as(True, arguments[0]).is_filled(self.unknown)
            branches = zip((test, negated(test)), arguments[1:], strict=False)
            return chosen([(self._branch(way, text), way) for way, text in branches], len(arguments) == 3)
        if function in ("or", "and"):
            return self._logical(function == "or", arguments)
        if function == "foreach" and len(arguments) == 3:
            return self._foreach(*arguments)
        if function in ("let", "intcmp", "guile"):
            self._eval(UNKNOWN if self._has_eval else EMPTY)
            return UNKNOWN
        is_probe = function == "shell" or (function == "call" and self._is_probe(arguments[0]))
        # The arguments of these matter only for an `$(eval)` in them.
        is_idle = (is_probe or function in ("error", "warning", "info", "file")) and not self._has_eval
        is_testing = self._is_testing and function != "wildcard"
        value = self._applied(function, [] if is_idle else [self._expand_as(is_testing, each) for each in arguments])
        return self._probed(arguments) if is_probe else value

    def _applied(self, function: str, values: list[MakeValue]) -> MakeValue:
        if function in ("error", "warning", "info"):
            return EMPTY
        if function == "origin" and self._is_plain_build:
            return literal("file")
        if not values or (function in ("abspath", "realpath") and self._is_testing and not self._is_plain_build):
            return UNKNOWN
        if function == "eval":
            self._eval(values[0])
            return EMPTY
        if function == "wildcard":
            return MakeValue([found for word in values[0].words for found in self._wildcard(word)])
        if function in ("call", "value"):
            find = partial(self._called, values[1:]) if function == "call" else self._unexpanded
            return chosen([(self._within(c, partial(find, name)), c) for name, c in values[0].texts().items()], True)
        return functions.apply(function, values, self.unknown)

    def _unexpanded(self, name: str) -> MakeValue:
        return self.read(name, lambda content, _: literal(content.text))

    def _called(self, values: list[MakeValue], name: str) -> MakeValue:
        name = name.strip(BLANKS)
        if name in ARGUMENTS:
            return self._applied(name, values)
        bound = {key: EMPTY for key in self._bound if key.isdecimal()}
        bound |= {str(place): value for place, value in enumerate([literal(name), *values])}
        return self._within(ALWAYS, partial(self.read, name), bound)

    def _is_probe(self, name: Template, depth: int = 0) -> bool:
        """Tell whether a function of the Makefile's does nothing but run the shell, as `cc-option` does."""
        parts = [part for run in name.runs for part in run]
        variable = self._find(parts[0]) if len(parts) == 1 and isinstance(parts[0], str) and depth < 5 else None
        if variable is None or variable.is_untouched:
            return False
        for content, _, _ in variable.live():
            body = (
                [part for run in template(content.text).runs for part in run] if isinstance(content, Deferred) else []
            )
            if len(body) != 1 or not isinstance(call := body[0], Call):
                return False
            if call.function != "shell" and not (
                call.function == "call" and self._is_probe(call.arguments[0], depth + 1)
            ):
                return False
        return True

    def _probed(self, arguments: tuple[Template, ...]) -> MakeValue:
        """A probe may print any text. Above all it may print the flags that it was given."""
        written = [
            text for text in arguments if any(isinstance(run[0], str) and has_flag(run[0]) for run in text.runs if run)
        ]
        flags = [word for text in written for word in self.expand(text).words if has_flag(word.text)]
        return among_others(under(self.unknown(), flags))

    def _logical(self, is_or: bool, arguments: tuple[Template, ...]) -> MakeValue:
        found, reached = [], ALWAYS
        for place, argument in enumerate(arguments, 1):
            is_last = place == len(arguments)
            value = self._within(reached, partial(self._expand_as, self._is_testing or not is_last, argument))
            filled = ALWAYS if is_last else value.is_filled(self.unknown)
            if is_or or is_last:
                found.append((value, both(reached, filled)))
            reached = both(reached, negated(filled) if is_or else filled)
        return chosen(found, is_or)

    def _foreach(self, variable: Template, words: Template, body: Template) -> MakeValue:
        names = self._expand_as(False, variable).texts()
        if len(names) > 1:
            self._eval(UNKNOWN if self._has_eval else EMPTY)
            return UNKNOWN
        name, segments = next(iter(names)).strip(BLANKS), []
        for text, condition, lines in self.expand(words).words:
            if OPAQUE in text or sole_option(text):  # It may be any number of words.
                self._branch(both(condition, self.unknown()), body, {name: UNKNOWN})
                segments.append(Segment(UNKNOWN, condition, False))
            else:
                made = self._branch(condition, body, {name: MakeValue([Word(text, ALWAYS, lines)])})
                made = made.with_words([word if word.lines else word._replace(lines=lines) for word in made.words])
                segments.append(Segment(made, condition, True))
        return listed(segments)

    def _wildcard(self, word: Word) -> Words:
        text = word.text
        if not is_sure(text) or text.startswith(("/", "..", "~")):
            return under(self.unknown(), [word._replace(text=OPAQUE) if is_pattern(text) else word])
        path = posixpath.normpath(text)
        if not is_pattern(path):
            is_there = self.world.glob(path) or OF_CONFIGURATION.search(path)
            return [word] if is_there else under(atom(About.DOUBT, f"a build makes {path}"), [word])
        # The folders before the first pattern stay as they are written.
        start = text[: text.rfind("/", 0, min(at for sign in "*?[" if (at := text.find(sign)) >= 0)) + 1]
        folder, end = posixpath.normpath(start) + "/", "/" * text.endswith("/")
        found = [each for each in self.world.glob(path) if not end or self.world.glob(each + "/*")]
        spend(len(found))
        return [word._replace(text=start + each.removeprefix(folder) + end) for each in found] or under(
            atom(About.DOUBT, f"a build makes {path}"), [word._replace(text=re.sub(r"\*|\?|\[.*?\]", "_", text))]
        )


def stamped(value: MakeValue, line: Line) -> MakeValue:
    """Return a value whose words tell that a statement has passed them on."""
    spend(len(value.words))
    return value.with_words(
        [
            Word(text, condition, lines if line in lines else (*lines[:_MOST_LINES], line))
            for text, condition, lines in value.words
        ]
    )


def _given(name: str) -> Condition:
    return atom(About.DOUBT, f"make is given {name}")


def _unless(unknown: Condition, value: MakeValue) -> MakeValue:
    return value if unknown == NEVER else chosen([(UNKNOWN, unknown), (value, negated(unknown))], True)


@lru_cache(1024)
def _value_of_option(option: str, is_scalar: bool | None) -> MakeValue:
    texts = {value_of(option): is_on(option)} if is_scalar else {"y": is_yes(option), "m": is_module(option)}
    if is_scalar is None:
        # As for C, an option of an unknown type counts as y wherever it has a number or a string.
        has_text = atom(About.UNKNOWN, f"{option} is a number or a string")
        texts |= {"y": both(texts["y"], negated(has_text)), value_of(option): both(texts["y"], has_text)}
    return MakeValue([Word(*pair) for pair in texts.items()], texts | {"": negated(is_on(option))}, is_tidy=True)
