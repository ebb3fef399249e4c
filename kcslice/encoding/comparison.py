"""How Kconfig's evaluator reads numbers and compares values."""

import operator
import re
from functools import lru_cache

from kcslice.reading.kconfig.semantics import CURRENT, Semantics

Case = tuple[str, str]
"""A type and a text. Constants and undefined names have the empty type; bools count as `tristate`."""

_RELATIONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DIGITS = {
    10: re.compile(r"\s*[-+]?[0-9]{1,400}"),
    16: re.compile(r"\s*[-+]?(0[xX])?[0-9a-fA-F]{1,400}"),
    8: re.compile(r"\s*[-+]?0[0-7]{0,400}"),
}
SMALLEST, LARGEST = -(1 << 63), (1 << 63) - 1
WORD = 1 << 64
_BASES = {"int": 10, "hex": 16}


def _prefix(text: str, base: int) -> tuple[int, int]:
    """Return the number that starts a text, and its length, as C's `strtol` does. Base 0 goes by the text."""
    if not base:
        bare = text.lstrip().lstrip("+-")
        base = 16 if bare[:2] in ("0x", "0X") else 8 if bare[:1] == "0" else 10
    found = _DIGITS[base].match(text)
    return (int(found[0], base), found.end()) if found else (0, 0)


@lru_cache(1 << 16)
def number(case: Case) -> int | None:
    """The number that a value is in a comparison; None if it is compared as text."""
    kind, text = case
    if kind == "tristate":
        return "nmy".index(text)
    value, length = _prefix(text, _BASES.get(kind, 0))
    fits = abs(value) < WORD if kind == "hex" else SMALLEST <= value <= LARGEST
    return value if length and length == len(text) and fits else None


@lru_cache(1 << 16)
def _python_number(case: Case) -> int | None:
    """Read a number as kconfiglib does, with Python's `int`."""
    kind, text = case
    try:
        return "nmy".index(text) if kind == "tristate" else int(text, _BASES.get(kind, 0))
    except ValueError:
        return None


@lru_cache(1 << 16)
def bound(case: Case, kind: str, kconfiglib: bool = False) -> int:
    """The number that a value is for a range of an option of this type. What is no number counts as zero."""
    if kconfiglib:
        return _python_number((kind, case[1])) or 0
    return max(SMALLEST, min(LARGEST, _prefix(case[1], _BASES.get(case[0]) or _BASES.get(kind, 10))[0]))


def compare(relation: str, left: Case, right: Case, semantics: Semantics = CURRENT) -> bool:
    kinds = left[0], right[0]
    if kinds != ("string", "string") and not (semantics.untyped_tristates and "tristate" in kinds):
        read = _python_number if semantics.kconfiglib else number
        a, b = read(left), read(right)
        if a is not None and b is not None:
            if "hex" in kinds and not semantics.kconfiglib:
                a, b = a % WORD, b % WORD
            return bool(_RELATIONS[relation](a, b))
    return bool(_RELATIONS[relation](left[1], right[1]))
