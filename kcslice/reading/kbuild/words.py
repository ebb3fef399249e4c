"""The words of a Makefile, each with the condition that it is there, and the marks for their unknown parts."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from kcslice.reading.conditions import ALWAYS, NEVER, About, Condition, all_of, any_of, atom, both
from kcslice.reading.listed import Line

OPAQUE = "\0"
"""In a word, this stands for any text, also for none or for several words."""
BLANKS = " \t\n\r\f\v"
_UNSURE = re.compile("\0|\1(\\w+)\2")
_WORD = re.compile(f"[^{BLANKS}]+")

Unknown = Callable[[], Condition]
"""A function that gives a new unknown each time."""


class Word(NamedTuple):
    text: str
    condition: Condition = ALWAYS
    lines: tuple[Line, ...] = ()
    """The assignment that wrote it, and those that passed it on."""


Words = list[Word]


def split(text: str) -> list[str]:
    """Split a text into words as make does, which knows only the blanks of ASCII."""
    return text.split() if text.isascii() else _WORD.findall(text)


def value_of(option: str) -> str:
    """Return what stands in a word for the value of a number or string."""
    return f"\1{option}\2"


def is_sure(text: str) -> bool:
    return "\0" not in text and "\1" not in text


def may_be_empty(text: str) -> bool:
    return text[:1] in "\0\1" and not _UNSURE.sub("", text)


def sole_option(text: str) -> str:
    found = _UNSURE.fullmatch(text)
    return found[1] or "" if found else ""


def sure_parts(text: str) -> list[str]:
    """Return the texts before, between and after the unknown parts."""
    return _UNSURE.split(text)[::2]


def as_glob(text: str) -> str:
    return _UNSURE.sub("*", text)


def can_be(pattern: str, text: str) -> bool:
    """Tell whether some values of a text's unknown parts make it this one."""
    first, *others = sure_parts(pattern)
    if not others:
        return first == text
    at, end = len(first), len(text) - len(others[-1])
    for part in others[:-1]:
        if (found := text.find(part, at, end)) < 0:
            return False
        at = found + len(part)
    return at <= end and text.startswith(first) and text.endswith(others[-1])


def matching(pattern: str, path: str, unknown: Unknown) -> Condition:
    """Return the condition that a path with unknown parts is this one."""
    parts = _UNSURE.split(pattern)
    if len(parts) > 13:  # The regular expression would try too many ways to share the path among them.
        return unknown() if can_be(pattern, path) else NEVER
    found = re.fullmatch("([^/]*)".join(map(re.escape, parts[::2])), path)
    if not found:
        return NEVER
    values = zip(parts[1::2], found.groups(), strict=True)
    return all_of(atom(About.EQUALS, option, value) if option else unknown() for option, value in values)


def under(condition: Condition, words: Words) -> Words:
    if not condition:
        return words
    return [Word(text, joint, lines) for text, own, lines in words if (joint := both(own, condition)) != NEVER]


def has_any(words: Iterable[Word], unknown: Unknown) -> Condition:
    """Return the condition that there is a word at all."""
    return any_of([both(word.condition, unknown()) if may_be_empty(word.text) else word.condition for word in words])
