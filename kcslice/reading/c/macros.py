"""What the macros of one file are at the line being read, in all configurations at once."""

import re
from collections.abc import Collection
from typing import NamedTuple, Protocol

from kcslice.reading.c.arithmetic import ONE, ZERO, Cases, Scalar, Value, opaque
from kcslice.reading.c.directives import Directive
from kcslice.reading.c.expressions import Number, is_name
from kcslice.reading.conditions import (
    ALWAYS,
    AS_MODULE,
    NEVER,
    About,
    Condition,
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
from kcslice.reading.kconfig.dialects import Header
from kcslice.reading.spelling import ENABLE, HOST_MACRO, HOST_PHASE, Spelling

OPTION_TESTS = ("IS_ENABLED", "IS_BUILTIN", "IS_MODULE", "IS_REACHABLE")
MOST_DEFINITIONS = 64
"""So many `#define` and `#undef` lines of one macro are followed. Where none of the last applies, it is unknown."""
_HEAD = re.compile(r"(\w*)([$\\\x80-\U0010ffff]?)", re.ASCII)
"""A macro's name, and after it a character that only some dialects take as a part of the name."""
_SELF_CHANGING = ("__LINE__", "__COUNTER__")


class Surroundings(Protocol):
    """What a file's conditions depend on besides its own text."""

    spelling: Spelling
    configured: Condition
    """That the file is compiled with the header which defines the options."""
    for_host: Condition
    """That it is compiled into a program for the host."""

    def is_option(self, name: str) -> bool: ...

    def is_redefined(self, macro: str) -> bool:
        """Tell whether something other than the file itself and the configuration may define or undefine it there."""


class UnmodelledError(Exception):
    """Unwinds the evaluation of a test that cannot be followed, which is then an unknown as a whole."""


class MacroDefinition(NamedTuple):
    """A `#define` or `#undef`."""

    directive: Directive
    condition: Condition
    includes: int
    """How many `#include` lines came before it."""


class MacroState(NamedTuple):
    """Where a macro comes from. The conditions exclude each other, and one of them holds."""

    own: list[tuple[str | None, Condition]]
    """The file's own definitions, each with its body: None for `#undef`, and empty for a function-like macro."""
    configured: Condition
    unknown: Condition


class Macros:
    def __init__(self, path: str, surroundings: Surroundings, volatile: Collection[str]) -> None:
        """The `volatile` macros may change without a `#define` or `#undef`."""
        self.path = path
        self.version = 0
        """It changes with every line that may change what a macro expands to."""
        self.volatile = set(volatile)
        self.definitions: dict[str, list[MacroDefinition]] = {}
        self._around = surroundings
        self._spelling = surroundings.spelling
        self._passes = self._spelling.passes | {"MODULE": AS_MODULE}
        self._states: dict[str, MacroState] = {}
        self._includes = 0

    def define(self, directive: Directive, condition: Condition) -> None:
        head = _HEAD.match(directive.text)
        assert head
        name, odd = head.groups()
        if odd:
            self.volatile.add(name)
        self.definitions.setdefault(name, []).append(
            tuple.__new__(MacroDefinition, (directive, condition, self._includes))
        )
        self._states.pop(name, None)
        self.version += 1

    def include(self) -> None:
        self._states.clear()
        self._includes += 1
        self.version += 1

    def is_own(self, name: str) -> bool:
        return name in self.definitions or name in self.volatile

    def unknown(self, subject: str, about: About = About.UNKNOWN) -> Condition:
        """Return an unknown that is the same wherever it is asked for, until a macro may have changed."""
        return atom(about, subject, f"{self.path} {self.version}")

    def state(self, name: str) -> MacroState:
        if name in self.volatile or name in _SELF_CHANGING or not is_name(name):
            raise UnmodelledError
        if name not in self._states:
            self._states[name] = self._state(name)
        return self._states[name]

    def _state(self, name: str) -> MacroState:
        spelling, here = self._spelling, f"{self.path} {self._includes}"
        definitions, own, rest = self.definitions.get(name, []), [], ALWAYS
        for directive, condition, includes in reversed(definitions[-MOST_DEFINITIONS:]):
            # Even where no other file defines an option, a header can bring in the configuration again.
            if includes != self._includes:
                condition = both(condition, negated(atom(About.DOUBT, f"a header changes {name}", here)))
            if (in_force := both(rest, condition)) != NEVER:
                own.append((_body(name, directive), in_force))
                rest = both(rest, negated(condition))
        is_given = name.startswith(spelling.prefix) or (spelling.has_enable and name.startswith(ENABLE))
        if not (is_given or name in self._passes) or len(definitions) > MOST_DEFINITIONS:
            return MacroState(own, NEVER, rest)
        if not self._around.is_redefined(name):
            return MacroState(own, rest, NEVER)
        changed = atom(About.DOUBT, f"{name} is redefined", here)
        return MacroState(own, both(rest, negated(changed)), both(rest, changed))

    def defined(self, name: str) -> Condition:
        own, configured, unknown = self.state(name)
        ways = [condition for body, condition in own if body is not None]
        if configured != NEVER:
            ways.append(both(configured, either(self._given(name), self._is_zero(name))))
        if unknown != NEVER:
            forgotten = max(0, len(self.definitions.get(name, ())) - MOST_DEFINITIONS)
            here = f"{self.path} {self._includes} {forgotten}"
            ways.append(both(unknown, atom(About.UNKNOWN, f"defined({name})", here)))
        return ways[0] if len(ways) == 1 else any_of(ways)

    # What the configuration defines

    def _given(self, name: str) -> Condition:
        return both(self._around.configured, self._written(name))

    def _is_zero(self, name: str) -> Condition:
        """Return that the configuration defines the macro of an option that is off."""
        spelling = self._spelling
        if spelling.header is Header.ZEROS and self._around.is_option(name.removeprefix(spelling.prefix)):
            return atom(About.UNKNOWN, f"{name} is defined as 0")
        return NEVER

    def _written(self, name: str) -> Condition:
        """Return that the configuration defines a macro."""
        if name in self._passes:
            return self._passes[name]
        if not name.startswith(self._spelling.prefix):
            return ALWAYS if self._around.is_option(name.removeprefix(ENABLE)) else NEVER
        option = name.removeprefix(self._spelling.prefix)
        if option in self._spelling.scalars or self._spelling.header is Header.NUMBERS:
            return is_on(option)
        stem = option.removesuffix("_MODULE")
        if stem != option and self._around.is_option(stem) and stem not in self._spelling.scalars:
            return either(is_module(stem), is_yes(option) if self._around.is_option(option) else NEVER)
        return is_yes(option)

    def configured_values(self, name: str) -> Cases:
        option = name.removeprefix(self._spelling.prefix)
        is_enable = option == name and name not in self._passes
        holds = is_on(name.removeprefix(ENABLE)) if is_enable else self._given(name)
        value: Value = Scalar(option, name) if option in self._spelling.scalars and option != name else ONE
        if option != name and self._spelling.has_unknown_type(option):
            value = opaque(name)
        if self._spelling.header is Header.NUMBERS and value is ONE and option != name:
            is_two = is_module(option)
            return [(ONE, both(holds, negated(is_two))), (Number(2), both(holds, is_two)), (ZERO, negated(holds))]
        return [(value, holds), (ZERO, negated(holds))]

    # IS_ENABLED and its kin

    def invoked(self, macro: str, name: str) -> Condition | None:
        """Return the outcome of `defined` or of a macro that tests an option, and None for any other macro."""
        spelling = self._spelling
        if self.is_own(macro):
            raise UnmodelledError
        if macro == "defined":
            return self.defined(name)
        if macro == f"{spelling.prefix}IS_ENABLED":
            return self._is_on_in_phase(name)
        if macro not in OPTION_TESTS or not is_name(name):
            return None
        if macro == "IS_BUILTIN":
            return self._is_one(name)
        option, twin = name.removeprefix(spelling.prefix), name + "_MODULE"
        has_twin = option == name or self._around.is_option(option) or self.is_own(twin)
        module = self._is_one(twin) if has_twin or self._around.is_redefined(twin) else NEVER
        if macro == "IS_MODULE":
            return module
        # These may expand their argument before they paste `_MODULE` on.
        own, _, unknown = self.state(name)
        if (replaced := any_of([unknown, *(held for body, held in own if body not in (None, "1"))])) != NEVER:
            module = choose(replaced, self.unknown(f"{name} stands for a module"), module)
        builtin = self._is_one(name)
        if macro == "IS_REACHABLE":
            return either(builtin, both(module, self._is_one("MODULE")))
        return is_on(option) if (builtin, module) == (is_yes(option), is_module(option)) else either(builtin, module)

    def _is_on_in_phase(self, name: str) -> Condition:
        """Return the outcome of U-Boot's `CONFIG_IS_ENABLED`."""
        spelling = self._spelling
        if self.is_own(name):
            raise UnmodelledError
        holds = self._is_one(spelling.prefix + name)
        for phase in reversed(spelling.phases):
            now = self.defined(f"{spelling.prefix}{phase}BUILD")
            holds = choose(now, self._is_one(spelling.prefix + phase + name), holds)
        if spelling.phases and (self._around.for_host != NEVER or self.is_own(HOST_MACRO)):
            for_tools = both(ALWAYS if self.is_own(HOST_MACRO) else self._around.for_host, self.defined(HOST_MACRO))
            holds = choose(for_tools, self._is_one(spelling.prefix + HOST_PHASE + name), holds)
        return holds

    def _is_one(self, name: str) -> Condition:
        """Return that a macro is spelt `1`, which is what `IS_BUILTIN` asks. Neither `(1)` nor `01` will do."""
        own, configured, unknown = self.state(name)
        ways = [condition for body, condition in own if body == "1"]
        unsure = [unknown, *(held for body, held in own if body is not None and not body.isdecimal())]
        for value, held in self.configured_values(name) if configured != NEVER else ():
            if value is ONE or isinstance(value, Scalar):
                (ways if value is ONE else unsure).append(both(configured, held))
        if (spelt_otherwise := any_of(unsure)) != NEVER:
            ways.append(both(spelt_otherwise, self.unknown(f"{name} is 1")))
        return any_of(ways)


def _body(name: str, directive: Directive) -> str | None:
    rest = directive.text[len(name) :]
    return None if directive.keyword == "undef" else "" if rest.startswith("(") else rest.lstrip()
