"""What an optimising compiler may know of an expression's value, in all configurations at once."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from kcslice.reading.conditions import ALWAYS, NEVER, Condition, all_of, any_of, both, either, negated
from kcslice.reading.symbols.tokens import Group, Token, choice, is_group, is_name, spelt, split


class Folded(NamedTuple):
    """When the compiler may know that a value is zero, and when that it is not. Both hold for an unknown constant."""

    zero: Condition
    nonzero: Condition

    @property
    def constant(self) -> Condition:
        return either(self.zero, self.nonzero)

    @property
    def only_zero(self) -> Condition:
        return both(self.zero, negated(self.nonzero))

    @property
    def inverted(self) -> "Folded":
        return Folded(self.nonzero, self.zero)


VARIABLE, CONSTANT = Folded(NEVER, NEVER), Folded(ALWAYS, ALWAYS)
ZERO, NONZERO = Folded(ALWAYS, NEVER), Folded(NEVER, ALWAYS)
Locals: TypeAlias = Mapping[str, Callable[[], Folded]]
"""The values of variables and parameters, each worked out only if a test reads it."""


class ArgumentUse(NamedTuple):
    """What a macro or an inline function does with one argument."""

    evaluated: Condition = ALWAYS
    """That the calls in it are made."""
    kept: Condition = ALWAYS
    """That an address in it is kept."""
    pastes: tuple[tuple[str, str, Condition], ...] = ()
    """The names that are made of it and used, each as a prefix and a suffix."""


class Scope(Protocol):
    """What the names in a body mean."""

    def block(self, number: int) -> Condition:
        """Return when one of the file's conditional blocks is kept."""

    def option_test(self, macro: str, option: str) -> Condition | None:
        """Return when `IS_ENABLED` or the like holds, or None if the macro is no such test."""

    def value(self, name: str, arguments: tuple[Folded, ...] | None) -> Folded:
        """Return the value of a name, or with arguments that of a call."""

    def argument(self, name: str, position: int, arguments: tuple[Folded, ...]) -> ArgumentUse: ...

    def loop(self, name: str, arguments: tuple[Folded, ...]) -> Condition:
        """Return when the statement after a macro such as `for_each_node(...)` can run."""


Block: TypeAlias = Callable[[Group, Locals], Folded]
"""Gives the value of `({ ... })`."""

_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %")
_BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_TYPE = re.compile(r"(\w+\*+|\w*(int|long|char|short|bool|void|unsigned|_t|[us](8|16|32|64))|_*typeof.*)$")
_ZERO = re.compile(r"(0[xX])?0+[uUlL]*|NULL|false")
_SAME_TRUTH = frozenset(
    ("likely", "unlikely", "__builtin_expect", "ERR_PTR", "PTR_ERR", "ERR_CAST", "__must_check_overflow")
)
_OF_TYPES = frozenset(
    ("sizeof", "offsetof", "ARRAY_SIZE", "__alignof__", "__builtin_types_compatible_p", "__same_type")
)


def merged(ways: Sequence[tuple[Condition, Folded]]) -> Folded:
    """Return the value that one of several ways gives. Each comes with when it is sure to be compiled."""
    return Folded(
        *(
            both(all_of([either(negated(live), value[side]) for live, value in ways]), any_of(v[side] for _, v in ways))
            for side in (0, 1)
        )
    )


def all_constant(values: Iterable[Folded]) -> Folded:
    constant = all_of([value.constant for value in values])
    return Folded(constant, constant)


class Evaluator:
    def __init__(self, scope: Scope, block: Block) -> None:
        self._scope = scope
        self._block = block

    def arguments(self, group: Group, known: Locals) -> tuple[Folded, ...]:
        return tuple([self.value(each, known) for each in split(group, ",")]) if group else ()

    def value(self, tokens: list[Token], known: Locals) -> Folded:
        if len(tokens) < 2:
            return self._primary(tokens[0], known) if tokens else VARIABLE
        for separator in (",", "="):
            if separator in tokens:
                return self.value(split(tokens, separator)[-1], known)
        if "?" in tokens:
            asked, then, otherwise = choice(tokens)
            test = self.value(asked, known)
            first = self.value(then, known) if then else test
            return merged([(negated(test.zero), first), (negated(test.nonzero), self.value(otherwise, known))])
        lowest, where = len(_LEVELS), 0
        for at in range(1, len(tokens) - 1):
            token = tokens[at]
            if isinstance(token, str) and _BINDING.get(token, 99) <= lowest and _ends_operand(tokens, at - 1):
                lowest, where = _BINDING[token], at
        if where:
            return self._binary(tokens[:where], str(tokens[where]), tokens[where + 1 :], known)
        return self._unary(tokens, known)

    def _binary(self, left: list[Token], operator: str, right: list[Token], known: Locals) -> Folded:
        a, b = self.value(left, known), self.value(right, known)
        if operator == "&&":
            return Folded(either(a.zero, b.zero), both(a.nonzero, b.nonzero))
        if operator in ("||", "|"):
            return Folded(both(a.zero, b.zero), either(a.nonzero, b.nonzero))
        constant = both(a.constant, b.constant)
        if operator in ("==", "!="):
            same, other = (
                both(a.only_zero, b.only_zero),
                either(both(a.only_zero, negated(b.zero)), both(b.only_zero, negated(a.zero))),
            )
            differs = Folded(both(constant, negated(other)), both(constant, negated(same)))
            return differs if operator == "!=" else differs.inverted
        if operator in ("&", "*"):
            absorbed = either(a.only_zero, b.only_zero)
            return Folded(either(constant, absorbed), both(constant, negated(absorbed)))
        if operator in ("<", ">=") and not (len(right) == 1 and right[0] == "0"):
            # Nothing unsigned is below a count that is zero.
            below = Folded(either(constant, b.only_zero), constant)
            return below if operator == "<" else below.inverted
        if operator in ("<", ">", ">=", "<=") and b == ZERO:
            strictly = Folded(constant, a.nonzero)
            return strictly if len(operator) == 1 else strictly.inverted
        if operator == "<<":
            return Folded(either(a.only_zero, both(constant, a.zero)), both(constant, a.nonzero))
        return Folded(constant, constant)

    def _unary(self, tokens: list[Token], known: Locals) -> Folded:
        first, second = tokens[0], tokens[1]
        if first == "!":
            return self.value(tokens[1:], known).inverted
        if first == "-" and isinstance(second, str) and second.startswith("E") and len(tokens) == 2:
            return NONZERO
        if first in ("-", "+") or (is_group(first, "(") and second not in (".", "->") and not is_group(second, "[")):
            return self.value(tokens[1:], known)
        if first == "~":
            return all_constant([self.value(tokens[1:], known)])
        if isinstance(first, str) and first in _OF_TYPES:
            return CONSTANT
        if len(tokens) == 2 and isinstance(first, str) and isinstance(second, Group) and second.opening == "(":
            return self._call(first, second, known)
        held = known.get(spelt(tokens)) if known else None
        return held() if held else VARIABLE

    def _call(self, name: str, group: Group, known: Locals) -> Folded:
        if not is_name(name) or name in known:
            return VARIABLE
        if len(group) == 1 and (holds := self._scope.option_test(name, spelt(group))) is not None:
            return Folded(negated(holds), holds)
        if name in _SAME_TRUTH:
            return self.value(split(group, ",")[0], known)
        arguments = self.arguments(group, known)
        if name in ("IS_ERR", "IS_ERR_VALUE", "PTR_ERR_OR_ZERO") and arguments:
            return arguments[0]  # The only pointers that stubs return are NULL and errors.
        if name == "IS_ERR_OR_NULL" and arguments:
            return Folded(NEVER, arguments[0].constant)
        if name == "__builtin_constant_p" and arguments:
            return Folded(negated(arguments[0].constant), arguments[0].constant)
        if name.startswith("__builtin_"):
            return all_constant(arguments) if arguments and "object_size" not in name else VARIABLE
        return self._scope.value(name, arguments)

    def _primary(self, token: Token, known: Locals) -> Folded:
        if isinstance(token, Group):
            if token.opening == "{":
                return self._block(token, known) if ";" in token else VARIABLE
            return self.value(token, known)
        if token in known:
            return known[token]()
        if _ZERO.fullmatch(token):
            return ZERO
        if token[0].isdigit() or token in ("true", '""'):
            return NONZERO
        return self._scope.value(token, None) if is_name(token) else VARIABLE


def _ends_operand(tokens: list[Token], at: int) -> bool:
    token = tokens[at]
    if isinstance(token, Group):
        is_cast = token.opening == "(" and not (at and is_name(tokens[at - 1])) and len(token) < 6
        return not (is_cast and _TYPE.match(spelt(token)))
    return token[0].isalnum() or token[0] in '_"' or (token in ("++", "--") and at > 0)
