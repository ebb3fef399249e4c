"""The condition under which the expression of an `#if` holds.

The preprocessor replaces a macro by its tokens and not by its value, so `A && B` can be true without B if A is
`1 || 0`. The tokens of such a macro reach as far as the brackets around its name. Where a macro may be more than one
operand, and stands beside others, what is in those brackets is therefore unknown.
"""

from typing import NamedTuple

from kcslice import deadline
from kcslice.reading.c.arithmetic import (
    COMPARISONS,
    ONE,
    ZERO,
    Cases,
    Scalar,
    Value,
    chosen,
    compared,
    computed,
    opaque,
    shown,
)
from kcslice.reading.c.directives import Directive
from kcslice.reading.c.expressions import (
    Bracketed,
    Expression,
    Invocation,
    Number,
    Operation,
    UnknownValue,
    is_operand,
    parse,
)
from kcslice.reading.c.macros import Macros, UnmodelledError
from kcslice.reading.conditions import (
    ALWAYS,
    NEVER,
    About,
    Condition,
    all_of,
    any_of,
    atom,
    both,
    choose,
    either,
    negated,
)

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_MOST_CASES = 32
_MOST_BOUNDS = 32
_MOST_DEPTH = 100
"""Of an expression with its macros, and of the condition that it gives."""
_FIRST_STEPS, _STEPS_PER_CHARACTER = 100_000, 10
"""A file's tests may take so many steps, which keeps their cost in proportion to their length."""


class _Expansion(NamedTuple):
    cases: Cases
    """Its values where it stands alone in brackets."""
    spills: Condition
    """That it may be more than one operand."""


class DirectiveEvaluator:
    """Evaluates the tests of one file, in their order."""

    def __init__(self, macros: Macros) -> None:
        self._macros = macros
        self._steps_left = _FIRST_STEPS
        self._depth = self._line = 0
        self._spills: list[Condition] = []
        """Those of the macros that have been met inside the present brackets."""
        self._expansions: dict[str, _Expansion] = {}
        self._expanded_in = macros.version
        self._bounds: dict[str, dict[int, Condition]] = {}
        self._heights: dict[Condition, int] = {}

    def test(self, directive: Directive) -> Condition:
        macros, keyword, text = self._macros, directive.keyword, directive.text
        macros.version += bool(macros.volatile)
        if self._expanded_in != macros.version:
            self._expansions, self._expanded_in = {}, macros.version
        self._steps_left += _STEPS_PER_CHARACTER * len(text)
        self._depth, self._line = 0, directive.line
        try:
            if keyword.endswith("def"):
                holds = macros.defined(text.split(None, 1)[0] if text else "")
            else:
                holds = self._truth(Bracketed(_parsed(text), text))
            self._height(holds, 0)
        except UnmodelledError:
            return self.unknown(directive)
        return negated(holds) if keyword.endswith("ndef") else holds

    def unknown(self, directive: Directive) -> Condition:
        """Return an outcome for a test that has nothing to do with any other."""
        return atom(About.UNKNOWN, f"the #{directive.keyword} holds", f"{self._macros.path}:{directive.line}")

    def _height(self, condition: Condition, depth: int) -> int:
        """Refuse a condition too deep to be walked, as when each definition of a macro depends on the one before."""
        height = self._heights.get(condition)
        if depth + (height or 0) > _MOST_DEPTH:
            raise UnmodelledError
        if height is None:
            below = [self._height(member, depth + 1) for member in condition if not isinstance(member, str)]
            height = self._heights[condition] = 1 + max(below) if below else 0
        return height

    def _spend(self, steps: int) -> None:
        deadline.step()
        if steps > self._steps_left or self._depth > _MOST_DEPTH:
            raise UnmodelledError
        self._steps_left -= steps

    # Macros

    def _expansion(self, name: str) -> _Expansion:
        """Return what a macro expands to. One that leads back to itself runs into the limit on depth."""
        if name not in self._expansions:
            macros, cases, spills = self._macros, Cases(), []
            own, configured, unknown = macros.state(name)
            for body, condition in own:
                self._spend(1 + len(body or "") // _STEPS_PER_CHARACTER)
                expression = ZERO if body is None else _parsed(body)
                values, spill = self._alone(expression, body or "")
                cases += [(value, both(held, condition)) for value, held in values]
                spills.append(both(condition, spill) if is_operand(expression) else condition)
            if configured != NEVER:
                cases += [(value, both(configured, held)) for value, held in macros.configured_values(name)]
            if unknown != NEVER:
                cases.append((opaque(f"({name})"), unknown))
                spills.append(both(unknown, self._unbracketed(name)))
            self._expansions[name] = _Expansion(_merged(cases, name), any_of(spills))
        return self._expansions[name]

    def _unbracketed(self, name: str) -> Condition:
        return self._macros.unknown(f"{name} expands to more than one operand", About.DOUBT)

    def _invoked(self, invocation: Invocation) -> Cases:
        if (holds := self._macros.invoked(*invocation)) is not None:
            return [(ONE, holds), (ZERO, negated(holds))]
        self._spills.append(self._unbracketed(invocation.macro))
        return [(opaque("{}({}) in line {}".format(*invocation, self._line)), ALWAYS)]

    def _alone(self, expression: Expression, text: str) -> _Expansion:
        outer, self._spills = self._spills, []
        cases = self._cases(expression)
        spills, self._spills = any_of(self._spills), outer
        if spills != NEVER and isinstance(expression, Operation):
            cases = [*((value, both(held, negated(spills))) for value, held in cases), (opaque(f"({text})"), spills)]
        return _Expansion(cases, spills)

    # Expressions

    def _truth(self, expression: Expression) -> Condition:
        self._spend(1)
        self._depth += 1
        if isinstance(expression, Bracketed):
            outer, self._spills = self._spills, []
            holds = self._truth(expression.inner)
            spills, self._spills = self._spills, outer
            if spills and isinstance(expression.inner, Operation):
                holds = choose(any_of(spills), self._holds("!=", opaque(f"({expression.text})"), ZERO), holds)
        elif isinstance(expression, Operation) and expression.operator in ("&&", "||"):
            holds = (all_of if expression.operator == "&&" else any_of)(list(map(self._truth, expression.operands)))
        elif isinstance(expression, Operation) and expression.operator == "!":
            holds = negated(self._truth(expression.operands[0]))
        elif isinstance(expression, Operation) and expression.operator in COMPARISONS:
            holds = self._compared(expression.operator, *map(self._cases, expression.operands))
        else:
            holds = self._compared("!=", self._cases(expression), [(ZERO, ALWAYS)])
        self._depth -= 1
        return holds

    def _cases(self, expression: Expression) -> Cases:
        if isinstance(expression, Number | UnknownValue):
            return [(expression, ALWAYS)]
        self._spend(1)
        self._depth += 1
        if isinstance(expression, str):
            cases, spills = self._expansion(expression)
            self._spills += [spills] * (spills != NEVER)
        elif isinstance(expression, Invocation):
            cases = self._invoked(expression)
        elif isinstance(expression, Bracketed):
            cases = self._alone(*expression).cases
        elif expression.operator in ("&&", "||", "!", *COMPARISONS):
            holds = self._truth(expression)
            cases = [(ONE, holds), (ZERO, negated(holds))]
        else:
            cases = _merged(self._calculated(*expression), expression)
        self._depth -= 1
        return cases

    def _calculated(self, sign: str, operands: tuple[Expression, ...]) -> Cases:
        if sign == "?":
            holds, pairs = self._truth(operands[0]), self._pairs(*map(self._cases, operands[1:]))
            taken = [(chosen(a, b), both(holds, joint)) for a, b, joint in pairs]
            return taken + [(chosen(b, a), both(negated(holds), joint)) for a, b, joint in pairs]
        if len(operands) == 1:
            sign, operands = ("^", (Number(-1), *operands)) if sign == "~" else (sign, (ZERO, *operands))
        return [(computed(sign, a, b), joint) for a, b, joint in self._pairs(*map(self._cases, operands))]

    def _pairs(self, left: Cases, right: Cases) -> list[tuple[Value, Value, Condition]]:
        self._spend(len(left) * len(right))
        return [(a, b, joint) for a, first in left for b, second in right if (joint := both(first, second)) != NEVER]

    def _compared(self, sign: str, left: Cases, right: Cases) -> Condition:
        return any_of([both(joint, self._holds(sign, a, b)) for a, b, joint in self._pairs(left, right)])

    def _holds(self, sign: str, a: Value, b: Value) -> Condition:
        if isinstance(a, Number):
            if not isinstance(b, Number):
                return self._holds(_MIRRORED[sign], b, a)
            return ALWAYS if compared(sign, a, b) else NEVER
        if isinstance(a, Scalar) and isinstance(b, Number) and not b.is_unsigned and b.value >= 0:
            reached, passed = self._at_least(a.option, b.value), self._at_least(a.option, b.value + 1)
            holds = (
                both(reached, negated(passed)) if sign in ("==", "!=") else reached if sign in (">=", "<") else passed
            )
            return negated(holds) if sign in ("!=", "<", "<=") else holds
        if sign == "!=":
            return negated(self._holds("==", a, b))
        return self._macros.unknown(f"{shown(a)} {sign} {shown(b)}")

    def _at_least(self, option: str, bound: int) -> Condition:
        """Put a bound between the nearest that the file has asked about, so that they are seen to be in order."""
        bounds = self._bounds.setdefault(option, {})
        if bound in bounds:
            return bounds[bound]
        below = max((each for each in bounds if each < bound), default=None)
        above = min((each for each in bounds if each > bound), default=None)
        holds = either(atom(About.AT_LEAST, option, str(bound)), NEVER if above is None else bounds[above])
        holds = both(holds, ALWAYS if below is None else bounds[below])
        if len(bounds) < _MOST_BOUNDS:
            bounds[bound] = holds
        return holds


def _parsed(text: str) -> Expression:
    if (expression := parse(text)) is None:
        raise UnmodelledError
    return expression


def _merged(cases: Cases, source: Expression) -> Cases:
    """Return each value once. Too many values become one unknown, which is named after their source."""
    ways: dict[Value, list[Condition]] = {}
    for value, condition in cases:
        if condition != NEVER:
            ways.setdefault(value, []).append(condition)
    if len(ways) > _MOST_CASES:
        return [(opaque(f"the value of {source!r}"), ALWAYS)]
    return [(value, any_of(conditions)) for value, conditions in ways.items()]
