"""What the macros of one file are at the line being read, in all configurations at once."""

import operator
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from kcslice.reading.c.expressions import Expression, Invocation, Number, Operation, is_closed, parse
from kcslice.reading.conditions import (
    ALWAYS,
    AS_MODULE,
    NEVER,
    About,
    Condition,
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
from kcslice.reading.kconfig.dialects import Header
from kcslice.reading.spelling import ENABLE, HOST_MACRO, HOST_PHASE, Spelling

OPTION_TESTS = ("IS_ENABLED", "IS_BUILTIN", "IS_MODULE", "IS_REACHABLE")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}
_MOST_CASES = 32
_MOST_DEPTH = 8
_FAR = 1 << 63


class Surroundings(Protocol):
    """What a file's conditions depend on besides its own text."""

    spelling: Spelling
    configured: Condition
    """That the file is compiled with the header which defines the options."""
    for_host: Condition
    """That it is compiled into a program for the host."""

    def is_option(self, name: str) -> bool: ...

    def is_redefined(self, macro: str) -> bool:
        """Whether something other than the file itself and the configuration may define or undefine it there."""


class Scalar(NamedTuple):
    option: str


class Opaque(NamedTuple):
    key: str


Cases: TypeAlias = list[tuple[int | Scalar | Opaque, Condition]]
"""Values, each with the condition under which it is the one."""


class _Local(NamedTuple):
    body: str | None
    """None for `#undef`."""
    condition: Condition
    includes: int
    """How many `#include` lines came before it."""


class Macros:
    def __init__(self, path: str, surroundings: Surroundings) -> None:
        self._path = path
        self._around = surroundings
        self._spelling = surroundings.spelling
        self._passes = self._spelling.passes | {"MODULE": AS_MODULE}
        self._local: dict[str, list[_Local]] = {}
        self._bounds: dict[str, dict[int, Condition]] = {}
        self._includes = self._changes = self._depth = 0
        self._is_unsigned = False

    def define(self, name: str, body: str | None, condition: Condition) -> None:
        rest = negated(condition)
        kept = [each._replace(condition=both(each.condition, rest)) for each in self._local.get(name, ())]
        self._local[name] = [
            *(each for each in kept if each.condition != NEVER),
            _Local(body, condition, self._includes),
        ]
        self._changes += 1

    def pass_over(self, is_include: bool) -> None:
        """A line that may change what unknown macros expand to."""
        self._includes += is_include
        self._changes += 1

    def test(self, text: str) -> Condition:
        expression, self._is_unsigned = parse(text), False
        return self._unknown(text) if expression is None else self._truth(expression)

    # Macros

    def _unknown(self, subject: str, version: int = -1) -> Condition:
        return atom(About.UNKNOWN, subject, f"{self._path} {self._changes if version < 0 else version}")

    def _is_configured(self, name: str) -> bool:
        spelling = self._spelling
        return name.startswith(spelling.prefix) or (spelling.has_enable and name.startswith(ENABLE))

    def _states(self, name: str) -> tuple[list[_Local], Condition, Condition]:
        """The file's own definitions; that the macro is as the configuration made it; and that it is unknown."""
        is_configured = self._is_configured(name) or name in self._passes
        is_exposed = not is_configured or self._around.is_redefined(name)
        own, rest = [], ALWAYS
        for each in self._local.get(name, ()):
            if is_exposed and each.includes != self._includes:
                kept = negated(atom(About.DOUBT, f"a header changes {name}", f"{self._path} {self._includes}"))
                each = each._replace(condition=both(each.condition, kept))
            own.append(each)
            rest = both(rest, negated(each.condition))
        if not is_configured:
            return own, NEVER, rest
        if not is_exposed:
            return own, rest, NEVER
        changed = atom(About.DOUBT, f"{name} is redefined", f"{self._path} {self._includes}")
        return own, both(rest, negated(changed)), both(rest, changed)

    def defined(self, name: str) -> Condition:
        own, configured, unknown = self._states(name)
        ways = [each.condition for each in own if each.body is not None]
        if configured != NEVER:
            ways.append(both(configured, either(self._given(name), self._is_zero(name))))
        if unknown != NEVER:
            ways.append(both(unknown, self._unknown(f"defined({name})", self._includes)))
        return any_of(ways)

    def _given(self, name: str) -> Condition:
        return both(self._around.configured, self._written(name))

    def _is_zero(self, name: str) -> Condition:
        """That the configuration defines the macro of an option that is off."""
        spelling = self._spelling
        if spelling.header is Header.ZEROS and self._around.is_option(name.removeprefix(spelling.prefix)):
            return atom(About.UNKNOWN, f"{name} is defined as 0")
        return NEVER

    def _written(self, name: str) -> Condition:
        """That the configuration defines a macro."""
        if name in self._passes:
            return self._passes[name]
        if not name.startswith(self._spelling.prefix):
            return ALWAYS if self._around.is_option(name.removeprefix(ENABLE)) else NEVER
        option = name.removeprefix(self._spelling.prefix)
        if option in self._spelling.scalars or self._spelling.header is Header.NUMBERS:
            return is_on(option)
        stem = option.removesuffix("_MODULE")
        if stem != option and self._around.is_option(stem):
            return either(is_module(stem), is_yes(option) if self._around.is_option(option) else NEVER)
        return is_yes(option)

    def _value(self, name: str) -> Cases:
        own, configured, unknown = self._states(name)
        cases: Cases = []
        for body, condition, _ in own:
            inner = parse(body) if body and is_closed(body) and self._depth < _MOST_DEPTH else None
            self._depth += 1
            values = [(0, ALWAYS)] if body is None else self._opaque(name) if inner is None else self._cases(inner)
            self._depth -= 1
            cases += [(value, both(held, condition)) for value, held in values]
        if configured != NEVER:
            option = name.removeprefix(self._spelling.prefix)
            is_enable = option == name and name not in self._passes
            holds = is_on(name.removeprefix(ENABLE)) if is_enable else self._given(name)
            value = Scalar(option) if option in self._spelling.scalars and option != name else 1
            is_numbered = self._spelling.header is Header.NUMBERS and value == 1 and option != name
            is_two = is_module(option) if is_numbered else NEVER
            outcomes: Cases = [(value, both(holds, negated(is_two))), (2, both(holds, is_two)), (0, negated(holds))]
            cases += [(outcome, both(configured, held)) for outcome, held in outcomes]
        cases += [(value, unknown) for value, _ in self._opaque(name)]
        cases = [case for case in cases if case[1] != NEVER]
        return cases if len(cases) <= _MOST_CASES else self._opaque(name)

    def _opaque(self, key: str) -> Cases:
        return [(Opaque(key), ALWAYS)]

    def _is_one(self, name: str) -> Condition:
        """What `IS_BUILTIN` asks: that the macro is spelt 1."""
        return any_of(
            both(held, (ALWAYS if value == 1 else NEVER) if isinstance(value, int) else self._unknown(f"{name} is 1"))
            for value, held in self._value(name)
        )

    def _invoked(self, macro: str, name: str) -> Condition | None:
        spelling = self._spelling
        if not name.isidentifier() or macro in self._local:
            return None
        if macro == "defined":
            return self.defined(name)
        if macro == f"{spelling.prefix}IS_ENABLED":
            holds = self._is_one(spelling.prefix + name)
            for phase, now in reversed(spelling.phases.items()):
                holds = choose(now, self._is_one(spelling.prefix + phase + name), holds)
            if spelling.phases and self._around.for_host != NEVER:
                for_tools = both(self._around.for_host, self.defined(HOST_MACRO))
                holds = choose(for_tools, self._is_one(spelling.prefix + HOST_PHASE + name), holds)
            return holds
        if macro not in OPTION_TESTS:
            return None
        builtin = self._is_one(name)
        option = name.removeprefix(spelling.prefix)
        module = self._is_one(name + "_MODULE") if option == name or self._around.is_option(option) else NEVER
        if macro == "IS_ENABLED":
            return (
                is_on(option) if (builtin, module) == (is_yes(option), is_module(option)) else either(builtin, module)
            )
        if macro == "IS_REACHABLE":
            return either(builtin, both(module, self.defined("MODULE")))
        return builtin if macro == "IS_BUILTIN" else module

    # Expressions

    def _truth(self, expression: Expression) -> Condition:
        if isinstance(expression, Invocation):
            holds = self._invoked(*expression)
            return self._unknown("{}({})".format(*expression)) if holds is None else holds
        if isinstance(expression, Operation):
            sign, operands = expression
            if sign in ("&&", "||"):
                return (all_of if sign == "&&" else any_of)([self._truth(each) for each in operands])
            if sign == "!":
                return negated(self._truth(operands[0]))
            if sign in _COMPARISONS:
                return self._compared(sign, self._cases(operands[0]), self._cases(operands[1]))
        return self._compared("!=", self._cases(expression), [(0, ALWAYS)])

    def _cases(self, expression: Expression) -> Cases:
        if isinstance(expression, str):
            return self._value(expression)
        if isinstance(expression, Number):
            self._is_unsigned |= expression.is_unsigned
            return [(expression.value, ALWAYS)]
        if isinstance(expression, Invocation):
            holds = self._invoked(*expression)
            return self._opaque("{}({})".format(*expression)) if holds is None else [(1, holds), (0, negated(holds))]
        sign, operands = expression
        if sign in ("&&", "||", "!", *_COMPARISONS):
            holds = self._truth(expression)
            return [(1, holds), (0, negated(holds))]
        if sign == "?":
            holds = self._truth(operands[0])
            branches = zip((holds, negated(holds)), operands[1:], strict=True)
            return [(value, both(taken, held)) for taken, each in branches for value, held in self._cases(each)]
        left: Cases = self._cases(operands[0]) if len(operands) > 1 else [(-1 if sign == "~" else 0, ALWAYS)]
        cases: Cases = [
            (_computed("^" if sign == "~" else sign, a, b), joint)
            for b, second in self._cases(operands[-1])
            for a, first in left
            if (joint := both(first, second)) != NEVER
        ]
        return cases if len(cases) <= _MOST_CASES else self._opaque(repr(expression))

    def _compared(self, sign: str, left: Cases, right: Cases) -> Condition:
        return any_of(all_of((first, second, self._holds(sign, a, b))) for a, first in left for b, second in right)

    def _holds(self, sign: str, a: int | Scalar | Opaque, b: int | Scalar | Opaque) -> Condition:
        if isinstance(a, int) and not isinstance(b, int):
            return self._holds(_MIRRORED[sign], b, a)
        if isinstance(a, int) and isinstance(b, int) and not (self._is_unsigned and min(a, b) < 0):
            return ALWAYS if _COMPARISONS[sign](a, b) else NEVER
        if isinstance(a, Scalar) and isinstance(b, int) and not self._is_unsigned and b >= 0:
            reached, passed = self._at_least(a.option, b), self._at_least(a.option, b + 1)
            holds = (
                both(reached, negated(passed)) if sign in ("==", "!=") else reached if sign in (">=", "<") else passed
            )
            return negated(holds) if sign in ("!=", "<", "<=") else holds
        if sign == "!=":
            return negated(self._holds("==", a, b))
        return self._unknown(f"{_shown(a)} {sign} {_shown(b)}")

    def _at_least(self, option: str, bound: int) -> Condition:
        """Put between the nearest bounds that the file has asked about, so that all are seen to be in order."""
        bounds = self._bounds.setdefault(option, {})
        if bound not in bounds:
            below = max((each for each in bounds if each < bound), default=None)
            above = min((each for each in bounds if each > bound), default=None)
            holds = either(atom(About.AT_LEAST, option, str(bound)), NEVER if above is None else bounds[above])
            bounds[bound] = both(holds, ALWAYS if below is None else bounds[below])
        return bounds[bound]


def _shown(value: int | Scalar | Opaque) -> str:
    return str(value) if isinstance(value, int) else value[0]


def _computed(sign: str, a: int | Scalar | Opaque, b: int | Scalar | Opaque) -> int | Opaque:
    if isinstance(a, int) and isinstance(b, int):
        value = _FAR
        if sign in _ARITHMETIC:
            value = _ARITHMETIC[sign](a, b)
        elif a >= 0 and sign in ("/", "%") and b > 0:
            value = a // b if sign == "/" else a % b
        elif a >= 0 and sign in ("<<", ">>") and 0 <= b < 63:
            value = a << b if sign == "<<" else a >> b
        if abs(value) < _FAR:
            return value
    return Opaque(f"({_shown(a)} {sign} {_shown(b)})")
