"""Those of make's functions that need nothing but their arguments."""

import posixpath
from collections.abc import Callable, Iterator

from kcslice.reading.conditions import ALWAYS, NEVER, Condition, any_of, both, negated
from kcslice.reading.kbuild.words import OPAQUE, Word, Words, is_sure, sole_option, texts, under

Unknown = Callable[[], Condition]
"""Gives a new unknown each time."""


def stem(pattern: str, text: str) -> str | None:
    """What `%` stands for; None if the text does not match."""
    head, percent, tail = pattern.partition("%")
    if not percent:
        return "" if text == pattern else None
    fits = len(text) >= len(head) + len(tail) and text.startswith(head) and text.endswith(tail)
    return text[len(head) : len(text) - len(tail)] if fits else None


def _patsubst(text: str, old: str, new: str) -> str:
    found = stem(old, text)
    if found is not None:
        return new.replace("%", found, 1) if "%" in old else new
    if is_sure(text + old) or (old == '"%"' and new == "%"):
        return text
    tail, known = old.rpartition("%")[2], text[max(text.rfind(OPAQUE), text.rfind("\2")) + 1 :]
    return text if is_sure(old) and not (tail.endswith(known) or known.endswith(tail)) else OPAQUE


def _subst(text: str, old: str, new: str) -> str:
    if old == '"' and not new:
        return text.replace(old, new)
    return text.replace(old, new) if old.strip() and " " not in old and is_sure(text + old) else OPAQUE


def _if_sure(change: Callable[[str], str]) -> Callable[[str], str]:
    return lambda text: change(text) if is_sure(text) else OPAQUE


_EACH_WORD: dict[str, tuple[int, Callable[..., str]]] = {
    "subst": (2, _subst),
    "patsubst": (2, _patsubst),
    "addprefix": (1, lambda text, prefix: prefix + text),
    "addsuffix": (1, lambda text, suffix: text + suffix),
    "strip": (0, str),
    "dir": (0, _if_sure(lambda text: text[: text.rfind("/") + 1] or "./")),
    "notdir": (0, _if_sure(posixpath.basename)),
    "basename": (0, _if_sure(lambda text: posixpath.splitext(text)[0])),
    "suffix": (0, _if_sure(lambda text: posixpath.splitext(text)[1])),
    "abspath": (0, posixpath.normpath),
    "realpath": (0, posixpath.normpath),
}


def apply(function: str, arguments: list[Words], unknown: Unknown) -> Words:
    """What is not understood gives an opaque word."""
    *first, last = arguments
    last = [word for word in last if word.text]
    if function in _EACH_WORD and len(first) == _EACH_WORD[function][0]:
        change = _EACH_WORD[function][1]
        return [
            Word(text, word.condition, word.lines)
            for values, condition in _combinations(first)
            for word in under(condition, last)
            for text in change(word.text, *values).split(" ")
            if text
        ]
    if function in ("filter", "filter-out") and first:
        return _filter(first[0], last, function == "filter", unknown)
    if function == "findstring" and first:
        return list(_findstring(first[0], last, unknown))
    if function == "sort":
        return sorted(dict.fromkeys(last), key=lambda word: word.text)
    if function in ("firstword", "lastword"):
        return list(_first(last if function == "firstword" else last[::-1]))
    if function in ("word", "words"):
        return [
            Word(text, condition)
            for values, condition in _combinations(arguments)
            if (text := _counted(values[-1], *values[:-1]))
        ]
    return [Word(OPAQUE)]


def _combinations(arguments: list[Words]) -> list[tuple[tuple[str, ...], Condition]]:
    found: list[tuple[tuple[str, ...], Condition]] = [((), ALWAYS)]
    for argument in arguments:
        found = [
            ((*values, text), joint)
            for text, condition in texts(argument).items()
            for values, held in found
            if (joint := both(held, condition)) != NEVER
        ]
    return found


def _filter(patterns: Words, words: Words, keep: bool, unknown: Unknown) -> Words:
    exact: dict[str, list[Condition]] = {}
    for pattern in patterns:
        exact.setdefault(pattern.text, []).append(pattern.condition)
    wild = [pattern for pattern in patterns if "%" in pattern.text or not is_sure(pattern.text)]
    found = []
    for word in words:
        ways = list(exact.get(word.text, ())) if is_sure(word.text) else []
        for pattern in wild if is_sure(word.text) else patterns:
            if is_sure(pattern.text) and stem(pattern.text, word.text) is not None:
                ways.append(pattern.condition)
            elif not is_sure(pattern.text + word.text):
                ways.append(both(pattern.condition, unknown()))
        matches = any_of(ways)
        found += under(matches if keep else negated(matches), [word])
    return found


def _findstring(needles: Words, words: Words, unknown: Unknown) -> Iterator[Word]:
    for needle, condition in texts(needles).items():
        plain = is_sure(needle) and " " not in needle
        ways = [
            word.condition if plain and is_sure(word.text) else both(word.condition, unknown())
            for word in words
            if not plain or not is_sure(word.text) or needle in word.text
        ]
        yield from under(both(condition, any_of(ways)), [Word(text) for text in needle.split()])


def _first(words: Words) -> Iterator[Word]:
    none = ALWAYS
    for word in words:
        yield from under(none, [word if is_sure(word.text) or sole_option(word.text) else word._replace(text=OPAQUE)])
        none = both(none, negated(word.condition))


def _counted(text: str, position: str | None = None) -> str:
    if not is_sure(text) or not (position is None or position.strip().isdecimal()):
        return OPAQUE
    return str(len(text.split())) if position is None else "".join(text.split()[int(position) - 1 : int(position)])
