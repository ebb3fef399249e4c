"""The preprocessor's arithmetic, which is that of `intmax_t` and `uintmax_t`."""

import hashlib
import operator
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from kcslice.reading.c.expressions import Number, UnknownValue
from kcslice.reading.conditions import Condition

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
ZERO, ONE = Number(0), Number(1)
_BITS = 64
_WRAP = 1 << _BITS
_LONGEST_KEY = 200
_TOTAL: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}


class Scalar(NamedTuple):
    """The value of a number option."""

    option: str
    macro: str


Value: TypeAlias = Number | Scalar | UnknownValue
Cases: TypeAlias = list[tuple[Value, Condition]]
"""Values, each with the condition under which it is the one."""


def shown(value: Value) -> str:
    if isinstance(value, Number):
        return f"{value.value}{'u' * value.is_unsigned}"
    return value.macro if isinstance(value, Scalar) else value.key


def opaque(key: str) -> UnknownValue:
    """Return an unknown value. A long key is hashed, since keys are made of keys and could double at each step."""
    is_long = len(key) > _LONGEST_KEY
    return UnknownValue(hashlib.sha256(key.encode(errors="surrogatepass")).hexdigest() if is_long else key)


def _converted(a: Number, b: Number) -> tuple[int, int]:
    return (a.value % _WRAP, b.value % _WRAP) if a.is_unsigned or b.is_unsigned else (a.value, b.value)


def compared(sign: str, a: Number, b: Number) -> bool:
    return bool(COMPARISONS[sign](*_converted(a, b)))


def computed(sign: str, a: Value, b: Value) -> Value:
    """Return the result of an operator. It is unknown where C leaves it undefined, or to the compiler."""
    if isinstance(a, Number) and isinstance(b, Number):
        is_shift, value = sign in ("<<", ">>"), None
        left, right = (a.value, b.value) if is_shift else _converted(a, b)
        if sign in _TOTAL:
            value = _TOTAL[sign](left, right)
        elif is_shift and left >= 0 and 0 <= right < _BITS:
            value = left << right if sign == "<<" else left >> right
        elif not is_shift and right:
            quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
            value = quotient if sign == "/" else left - quotient * right
        if value is not None and (a.is_unsigned or (b.is_unsigned and not is_shift)):
            return Number(value % _WRAP, True)
        if value is not None and -_WRAP // 2 <= value < _WRAP // 2:
            return Number(value)
    return opaque(f"({shown(a)} {sign} {shown(b)})")


def chosen(taken: Value, other: Value) -> Value:
    """Return the result of `?:`, which is unsigned if either branch is."""
    if not isinstance(other, Number) or (other.is_unsigned and not isinstance(taken, Number)):
        return opaque(f"(1 ? {shown(taken)} : {shown(other)})")
    return Number(taken.value % _WRAP, True) if other.is_unsigned and isinstance(taken, Number) else taken
