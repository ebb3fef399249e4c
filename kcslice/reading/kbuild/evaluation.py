"""Reads a Makefile as make would, but for all configurations at once, and runs nothing.

Both branches of a conditional are taken, each under its condition, so a variable holds every word that it can have
("Kmax: Finding All Configurations of Kbuild Makefiles Statically", Gazzillo).
"""

import posixpath
import re
from collections.abc import Callable, Container, Iterator, Mapping
from typing import NamedTuple

from kcslice.reading.conditions import (
    ALWAYS,
    IMPOSSIBLE,
    NEVER,
    About,
    Condition,
    Conjunction,
    all_of,
    any_of,
    atom,
    both,
    choose,
    either,
    is_module,
    is_on,
    is_yes,
    negated,
)
from kcslice.reading.kbuild.expansion import IN_ENVIRONMENT, OF_CONFIGURATION, Expander, TreeAccess, stamped
from kcslice.reading.kbuild.flags import FLAGS, shortened
from kcslice.reading.kbuild.limits import check_depth, spend
from kcslice.reading.kbuild.syntax import MakeStatement, Verb, assignment, statements
from kcslice.reading.kbuild.templates import MakeSyntaxError, template
from kcslice.reading.kbuild.values import ANY_TEXT, EMPTY, MakeValue, Texts, chosen, interleaved, literal
from kcslice.reading.kbuild.variables import Deferred, Variable, VariableChange, is_open_list
from kcslice.reading.kbuild.words import (
    BLANKS,
    OPAQUE,
    Word,
    Words,
    as_glob,
    can_be,
    has_any,
    is_sure,
    matching,
    sole_option,
    split,
    sure_parts,
    under,
)
from kcslice.reading.listed import Line

_BY_OPTION = re.compile(r"([\w./-]*)\$\((\w+)\)")
_ENDS_IN_SWITCH = re.compile(r"-\$[({]")
_EMBEDDED = re.compile(r"^(?://kbuild:(.*)|.*)$", re.MULTILINE)
_EVAL = re.compile(r"[({]\s*(call\s+)?eval\b")
_LONG_LIST = 50
_CHANGES = {
    "+=": VariableChange.APPEND,
    ":=": VariableChange.SET_SIMPLE,
    "::=": VariableChange.SET_SIMPLE,
    "undefine": VariableChange.UNDEFINE,
}


class MakeRule(NamedTuple):
    targets: Words
    prerequisites: Words


class MakeFault(NamedTuple):
    """Why a file could not be read."""

    path: str
    cause: str
    line: int = 0


class Evaluation(Expander):
    def __init__(
        self,
        world: TreeAccess,
        folder: str,
        inherited: Mapping[str, Variable],
        known: Container[str],
        is_top: bool = False,
        drives_kbuild: bool = False,
    ) -> None:
        """A top Makefile cannot change the `known` variables. One that drives Kbuild builds nothing by its rules."""
        super().__init__(world, folder, inherited, known)
        self.drives_kbuild = drives_kbuild
        self.rules: list[MakeRule] = []
        self.written: list[tuple[Words, Condition]] = []
        """The words of each assignment that was expanded at once, and its guard."""
        self.lost: Words = []
        """An opaque word for each statement that could not be followed, and so may build anything."""
        self.faults: list[MakeFault] = []
        self.searched: Words = []
        """The folders of `vpath`."""
        self.assigned: set[str] = set()
        """The names with the prefix of options that it has assigned to. Some have unknown parts."""
        self._fixed = known if is_top else ()
        self._exports_all = NEVER
        self.variables["MAKEFILE_LIST"] = Variable.of(EMPTY if is_top else literal("scripts/Makefile.build"))

    # Files

    def include(self, path: str, condition: Condition = ALWAYS) -> bool:
        """Run a file, and tell whether there is one."""
        text = self.world.text(path)
        if text is None and not self.world.glob(path):
            return False
        self.variables["MAKEFILE_LIST"].assign(literal(path), both(self._guard, condition), VariableChange.APPEND)
        if self._active.count(path) > 1:
            self._lose(both(self._guard, condition))
        elif text is None or not self._run_file(path, text, condition):
            self.lost.append(Word(OPAQUE, both(self._guard, condition), ((path, 1),)))
        return True

    def _run_file(self, path: str, text: str, condition: Condition) -> bool:
        try:
            body = list(statements(text))
        except MakeSyntaxError as error:
            self.faults.append(MakeFault(path, str(error), error.line))
            return False
        self._has_eval |= not self.drives_kbuild and "eval" in text and bool(_EVAL.search(text))
        was_plain = self._is_plain_build
        self._is_plain_build = self.drives_kbuild and (path == "Makefile" or path.startswith("scripts/"))
        self._run(path, body, condition)
        self._is_plain_build = was_plain
        return True

    def _eval(self, value: MakeValue) -> None:
        for text, condition in value.texts().items():
            spend(1, len(text))
            try:
                body = list(statements(text))
            except MakeSyntaxError:
                body = [MakeStatement(Verb.EXPAND, 0, OPAQUE)]
            if any(each.verb is Verb.EXPAND and OPAQUE in each.left for each in body):
                self._lose(both(self._guard, condition))
            self._run("$(eval)", body, condition, self._line)

    def _lose(self, condition: Condition) -> None:
        if not self.drives_kbuild and condition != NEVER:
            self.lost.append(Word(OPAQUE, condition, (self._line,)))

    # Statements

    def _run(self, path: str, body: list[MakeStatement], condition: Condition, at: Line | None = None) -> None:
        before = self._guard, self._line, self._is_testing
        self._active.append(path)
        check_depth(len(self._active))
        spend(len(body))
        self._guard, self._is_testing = both(self._guard, condition), False
        # For each open conditional: the guard around it, that no branch has been taken, and whether it tests options.
        outer: list[tuple[Condition, Conjunction, bool]] = []
        in_rule, is_followed = NEVER, any(statement.may_be_recipe for statement in body)
        for statement in body:
            self._line, verb, guard = at or (path, statement.line), statement.verb, self._guard
            if verb is Verb.IF or verb is Verb.ELSE or verb is Verb.ENDIF:
                if statement.may_be_recipe:
                    self._lose(both(guard, in_rule))
                self._conditional(statement, outer)
            elif is_followed:
                self._guard = own = both(guard, negated(in_rule)) if statement.may_be_recipe else guard
                in_rule = choose(own, self._try(statement), in_rule)
                spend(len(in_rule))
                self._guard = guard
            else:
                self._try(statement)
        self._active.pop()
        self._guard, self._line, self._is_testing = before

    def _conditional(self, statement: MakeStatement, outer: list[tuple[Condition, Conjunction, bool]]) -> None:
        around, untaken, has_option = (self._guard, Conjunction(), False) if statement.verb is Verb.IF else outer.pop()
        if statement.verb is Verb.ENDIF:
            self._guard = around
            return
        self._guard = left = both(around, untaken.condition)
        try:
            test = self._test(statement) if left != NEVER else NEVER
        except MakeSyntaxError as error:
            self._fail(str(error))
            test = self.unknown()
        has_option = has_option or self.world.prefix in statement.left + statement.right
        outer.append((around, untaken.with_(negated(test)), has_option))
        self._guard = both(left, test)
        # A branch that options never reach is read all the same, so that what it lists is known to be dead.
        if self._guard == NEVER and has_option and around != NEVER and self._active[-1] != "$(eval)":
            self._guard = IMPOSSIBLE

    def _fail(self, cause: str) -> None:
        if self._active[-1] != "$(eval)":
            self.faults.append(MakeFault(self._line[0], cause, self._line[1]))
        self._lose(self._guard)

    def _try(self, statement: MakeStatement) -> Condition:
        """Run a statement that is no conditional, and return when it is a rule."""
        try:
            return self._do(statement) if self._guard != NEVER else NEVER
        except MakeSyntaxError as error:
            self._fail(str(error))
            return NEVER

    def _do(self, statement: MakeStatement) -> Condition:
        verb, _, left, operator, right, _, _ = statement
        if verb is Verb.ASSIGN and operator == ":=" and self._extends_long_list(statement):
            rest = self._written(right.removeprefix(f"$({left})"))
            self.variables[left].assign(MakeValue(rest.words, ANY_TEXT), self._guard, VariableChange.APPEND)
        elif verb is Verb.ASSIGN:
            self._assign(self._names(left), statement)
        elif verb is Verb.DIRECTIVE:
            self._directive(operator, left)
        elif verb is Verb.TARGET_VARIABLE:
            if not self.drives_kbuild and (inner := assignment(0, right, iter(()))) and FLAGS.match(inner.left):
                targets = self.expand(template(left)).words
                self._assign({f"{inner.left}:{word.text}": word.condition for word in targets}, inner)
        elif verb is Verb.RULE:
            if left.strip() == ".EXPORT_ALL_VARIABLES":
                self._directive("export", "")
            elif not self.drives_kbuild and (right or self._has_eval):
                self._rule(self.expand(template(left)).words, self.expand(template(right)))
            return ALWAYS
        elif left == "INSERT":
            # BusyBox puts the `//kbuild:` comments of the folder's C files here.
            for path in self.world.glob(posixpath.normpath(f"{self.folder}/*.c")):
                if not self._run_file(path, _EMBEDDED.sub(r"\1", self.world.text(path) or ""), ALWAYS):
                    self._lose(self._guard)
        elif "$" not in left and is_sure(left):
            raise MakeSyntaxError("has a line that is neither a rule nor an assignment")
        elif words := self.expand(template(left)).words:
            pieces = [word._replace(text=text) for word in words for text in word.text.split(":") if text]
            self._rule([], MakeValue(pieces))
            return has_any(words, self.unknown)
        return NEVER

    def _rule(self, targets: Words, prerequisites: MakeValue) -> None:
        words = under(self._guard, stamped(prerequisites, self._line).words)
        self.rules.append(MakeRule(targets, words))
        # After `.SECONDEXPANSION`, these are expanded again for each target.
        self._lose(any_of(word.condition for word in words if "$" in word.text))

    def _directive(self, directive: str, text: str) -> None:
        if directive.endswith("export") and not text.strip():
            self._exports_all = choose(self._guard, ALWAYS if directive == "export" else NEVER, self._exports_all)
            return
        words = self.expand(template(text)).words
        if directive == "vpath":
            self.searched += under(self._guard, stamped(MakeValue(words[1:]), self._line).words)
            return
        for word in words:
            guard = both(self._guard, word.condition)
            if directive.endswith("include"):
                self._include_each(word, directive != "include")
            elif directive.endswith("load") or not is_sure(word.text):
                self._lose(guard)
            elif word.text not in self._fixed:
                variable = self._own(word.text)
                variable.assign(EMPTY, both(guard, variable.unset()), VariableChange.SET_SIMPLE)
                variable.export(guard, directive == "export")

    def _include_each(self, word: Word, is_optional: bool) -> None:
        path, guard = posixpath.normpath(word.text), both(self._guard, word.condition)
        if OF_CONFIGURATION.search(path) or guard == NEVER:
            return
        pattern = as_glob(path)
        found = (
            [path] if pattern == path and "*" not in path else self.world.glob(pattern) if pattern.strip("*/") else []
        )
        is_there = False
        for each in found:
            is_named = ALWAYS if is_sure(path) else matching(path, each, self.unknown)
            is_there |= self.include(each, both(word.condition, is_named))
        if OPAQUE in path or not (is_there or is_optional):
            self._lose(guard)
        elif not is_there:
            self._lose(both(guard, atom(About.DOUBT, f"a build or its user makes {pattern}")))

    # Assignments

    def _extends_long_list(self, statement: MakeStatement) -> bool:
        """Tell whether this is `x := $(x) ...`, for a list so long that its blanks are given up to spare a copy."""
        variable = self.variables.get(statement.left)
        if variable is None or variable.size < _LONG_LIST or not statement.right.startswith(f"$({statement.left}) "):
            return False
        return not statement.modifiers and variable.overridden == NEVER and variable.simple() == ALWAYS

    def _names(self, left: str) -> Texts:
        if "$" not in left and is_sure(left):
            return {left: ALWAYS}
        usual, prefix = _BY_OPTION.fullmatch(left), self.world.prefix
        if usual and usual[2].startswith(prefix) and usual[2] not in self.variables and usual[2] not in self._inherited:
            stem, option = usual[1], usual[2][len(prefix) :]
            if not self.world.is_scalar(option) and not self._unsure:
                names = {stem + "y": is_yes(option), stem + "m": is_module(option)}
                if self._guard and all(both(self._guard, way) == NEVER for way in names.values()):
                    names[stem + "y"] = IMPOSSIBLE
                return names if stem == "obj-" else names | {stem: negated(is_on(option))}
        found: Texts = {}
        for name, condition in self._expand_as(bool(_ENDS_IN_SWITCH.search(left)), template(left)).texts().items():
            for each, way in [(name, condition)] if is_sure(name) else self._unsure_names(name, condition):
                found[each] = either(found[each], way) if each in found else way
        return found

    def _unsure_names(self, name: str, condition: Condition) -> Iterator[tuple[str, Condition]]:
        """Of all that an unknown ending can be, only y and m name a list of Kbuild. Those are assigned to."""
        # The blank beside an opaque word is not there if that stands for no word.
        name = OPAQUE.join(part.strip(" ") for part in name.split(OPAQUE))
        known = sure_parts(name)
        if name.startswith(self.world.prefix):
            self.assigned.add(name)
        if any(known) or not self.drives_kbuild:
            self._unsure.add(name, both(self._guard, condition))
        if is_open_list(name):
            yield from ((known[0] + ending, both(condition, self.unknown())) for ending in "ym")
        elif any(can_be(name, each) for each in ("obj-y", "obj-m", "lib-y", "subdir-y")):
            self._lose(both(self._guard, condition))

    def _assign(self, names: Texts, statement: MakeStatement) -> None:
        _, _, _, operator, right, modifiers, _ = statement
        right = "$(shell )" if operator == "!=" else right
        change, is_plain = _CHANGES.get(operator, VariableChange.SET), "$" not in right
        value = self._written(right) if is_plain else None
        for name, condition in names.items():
            if name == "obj-" or (name in self._fixed and "override" not in modifiers):
                continue
            if name.startswith(self.world.prefix):
                self.assigned.add(name)
            if operator == "?=":
                self._allow_given(name)
            variable, now = self._own(name), both(self._guard, condition)
            if modifiers or operator == "?=" or variable.overridden != NEVER:
                now = _admitted(variable, now, statement)
            later = NEVER
            if not is_plain and operator[0] != ":":
                simple = variable.simple() if change is VariableChange.APPEND else NEVER
                now, later = both(now, simple), both(now, negated(simple))
            if now != NEVER:
                value = value or self._written(right)
                own = shortened(value) if FLAGS.match(name) else value
                if now and change is VariableChange.SET_SIMPLE and f"({name}" in right and variable.simple() == ALWAYS:
                    own, now = self._merged(own, now, name), ALWAYS
                variable.assign(own, now, change)
            if later != NEVER:
                variable.assign(Deferred(right, self._line), later, change)

    def _written(self, text: str) -> MakeValue:
        """Expand the right side of an assignment, and note its words."""
        if "$" in text:
            value = stamped(self.expand(template(text)), self._line)
        else:
            lines, words = (self._line,), split(text)
            value = MakeValue(
                [Word(word, ALWAYS, lines) for word in words], None if " ".join(words) == text else {text: ALWAYS}
            )
        self.written.append((value.words, self._guard))
        return value

    def _merged(self, new: MakeValue, condition: Condition, name: str) -> MakeValue:
        """Return what a simple variable holds after a conditional assignment that was computed from it."""
        old = self.variables[name].value(lambda *_: EMPTY)
        either_one = chosen([(old, negated(condition)), (new, condition)], True)
        return either_one.with_words(interleaved(under(negated(condition), old.words), under(condition, new.words)))

    def exports(self, is_wanted: Callable[[str], bool]) -> Iterator[tuple[str, MakeValue, Condition]]:
        """Yield each variable whose export this Makefile may have changed, with its value and when it is passed on."""
        for name, variable in list(self.variables.items()):
            passed = variable.exported
            if self._exports_all != NEVER and IN_ENVIRONMENT.fullmatch(name) and name != "MAKEFILE_LIST":
                passed = either(passed, both(self._exports_all, negated(variable.withheld)))
            if (passed != NEVER or variable.withheld != NEVER) and is_wanted(name):
                value = self.read(name)
                if any("$" in word.text for word in value.words):  # The next make expands it once more.
                    value = literal(OPAQUE)
                elif not value.words and name.isupper() and not self.drives_kbuild:
                    value = self._expand_as(True, template(f"$({name})"))  # It is exported for the user to set.
                survives = ALWAYS if IN_ENVIRONMENT.fullmatch(name) else self.unknown()  # That depends on the shell.
                yield name, value, all_of((passed, negated(variable.unset()), survives))

    # Tests

    def _test(self, statement: MakeStatement) -> Condition:
        operator = statement.operator
        if not operator:
            return ALWAYS
        if operator.endswith("def"):
            names = self.expand(template(statement.left)).texts()
            holds = any_of([both(way, self._is_set(name.strip(BLANKS))) for name, way in names.items()])
        else:
            left, right = (self._expand_as(True, template(text)) for text in (statement.left, statement.right))
            if not statement.left or not statement.right:
                holds = negated((left if statement.left else right).is_filled(self.unknown))
            else:
                holds = any_of(list(self._agreements(left.texts(), right.texts())))
        return negated(holds) if operator.startswith("ifn") else holds

    def _is_set(self, name: str) -> Condition:
        self._is_testing = True
        value = self._unexpanded(name)
        self._is_testing = False
        return value.is_filled(self.unknown)

    def _agreements(self, left: Texts, right: Texts) -> Iterator[Condition]:
        spend(len(left) * len(right))
        for a, first in left.items():
            for b, second in right.items():
                if (a == b or not is_sure(a + b)) and (joint := both(first, second)) != NEVER:
                    yield both(joint, self._equal(a, b))

    def _equal(self, a: str, b: str) -> Condition:
        if is_sure(a + b):
            return ALWAYS
        for unsure, other in ((a, b), (b, a)):
            if (option := sole_option(unsure)) and other.isdecimal():
                return atom(About.EQUALS, option, other)
            # The blank beside an opaque word is not there if that stands for no word.
            if is_sure(other) and not other.startswith(sure_parts(unsure)[0].rstrip()):
                return NEVER
        return self.unknown()


def _admitted(variable: Variable, guard: Condition, statement: MakeStatement) -> Condition:
    """Apply the modifiers of an assignment, and return when it takes effect."""
    if "export" in statement.modifiers or "unexport" in statement.modifiers:
        variable.export(guard, "export" in statement.modifiers)
    if statement.operator == "?=":
        guard = both(guard, variable.unset())
    if "override" not in statement.modifiers:
        return both(guard, negated(variable.overridden))
    variable.overridden = choose(guard, NEVER if statement.operator == "undefine" else ALWAYS, variable.overridden)
    return guard
