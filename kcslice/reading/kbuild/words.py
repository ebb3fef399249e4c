"""The value of a make variable in all configurations at once: words, each with the condition that it is there."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from kcslice.reading.conditions import ALWAYS, NEVER, Condition, any_of, both, either, negated
from kcslice.reading.listed import Line

OPAQUE = "\0"
"""In a word, stands for any text, also for none or for several words."""
_UNSURE = re.compile("\0|\1(\\w+)\2")
_MOST_TEXTS = 96


class Word(NamedTuple):
    text: str
    """Empty for the blank that is left between two references which may both be empty."""
    condition: Condition = ALWAYS
    lines: tuple[Line, ...] = ()
    """The assignment that wrote it, and those that passed it on."""


Words = list[Word]


def value_of(option: str) -> str:
    """What stands in a word for the value of a number or string."""
    return f"\1{option}\2"


def is_sure(text: str) -> bool:
    return "\0" not in text and "\1" not in text


def sole_option(text: str) -> str:
    found = _UNSURE.fullmatch(text)
    return found[1] or "" if found else ""


def as_glob(text: str) -> str:
    return _UNSURE.sub("*", text)


def fit(pattern: str, text: str) -> list[tuple[str, str]] | None:
    """The values that make an unsure path this one, each with its option or with none; None if none do."""
    parts = _UNSURE.split(pattern)
    found = re.fullmatch("([^/]*)".join(map(re.escape, parts[::2])), text)
    return [(name or "", value) for name, value in zip(parts[1::2], found.groups(), strict=True)] if found else None


def under(condition: Condition, words: Words) -> Words:
    if not condition:
        return words
    return [Word(w.text, joint, w.lines) for w in words if (joint := both(w.condition, condition)) != NEVER]


def is_filled(words: Iterable[Word]) -> Condition:
    return any_of(word.condition for word in words)


def texts(words: Words) -> dict[str, Condition]:
    """Each text that the value can have, and when. Where there are too many, the one text is opaque."""
    if len(words) == 1 and not words[0].condition:
        return {words[0].text or " ": ALWAYS}
    found = {"": ALWAYS}
    for text, condition, _ in words:
        before, found, absent = found, {}, negated(condition)
        for start, held in before.items():
            longer = f"{start} {text}".strip(" ") or " "
            for key, joint in ((longer, both(held, condition)), (start, both(held, absent))):
                if joint != NEVER:
                    found[key] = either(found[key], joint) if key in found else joint
        if len(found) > _MOST_TEXTS:
            return {OPAQUE: ALWAYS}
    return found


def joined(parts: Iterable[dict[str, Condition]]) -> dict[str, Condition]:
    """The texts of values that are written with no blank between them."""
    found = {"": ALWAYS}
    for part in parts:
        found = merged(
            (start + text, both(held, condition)) for text, condition in part.items() for start, held in found.items()
        )
        if len(found) > 4 * _MOST_TEXTS:
            return {OPAQUE: ALWAYS}
    return found


def merged(alternatives: Iterable[tuple[str, Condition]]) -> dict[str, Condition]:
    found: dict[str, Condition] = {}
    for text, condition in alternatives:
        if condition != NEVER:
            found[text] = either(found[text], condition) if text in found else condition
    return found
