"""Those of make's functions that need nothing but their arguments. What is not understood gives an opaque word."""

import posixpath
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest

from kcslice.reading.conditions import ALWAYS, NEVER, Condition, Conjunction, any_of, both, negated
from kcslice.reading.kbuild.limits import spend, spend_on_text
from kcslice.reading.kbuild.templates import ARGUMENTS, SUBSTITUTION
from kcslice.reading.kbuild.values import UNKNOWN, MakeValue, Segment, Texts, chosen, listed, literal, merged, of_texts
from kcslice.reading.kbuild.words import (
    OPAQUE,
    Unknown,
    Word,
    Words,
    is_sure,
    may_be_empty,
    sole_option,
    split,
    sure_parts,
    under,
)

_MOST_COMBINATIONS = 400


def stem(pattern: str, text: str) -> str | None:
    """Return what `%` stands for, or None if the text does not match."""
    head, percent, tail = pattern.partition("%")
    if not percent:
        return "" if text == pattern else None
    fits = len(text) >= len(head) + len(tail) and text.startswith(head) and text.endswith(tail)
    return text[len(head) : len(text) - len(tail)] if fits else None


def _matches(pattern: str, text: str) -> bool | None:
    """Tell whether a word matches a pattern, or return None if their unknown parts decide that."""
    if is_sure(pattern + text) and "\\" not in pattern:
        return stem(pattern, text) is not None
    if not is_sure(pattern) or "\\" in pattern or OPAQUE in text:
        return None
    if "%" in pattern and stem(pattern, text) is not None:
        return True
    known, head, tail = sure_parts(text), pattern.partition("%")[0], pattern.rpartition("%")[2]
    can_start = head.startswith(known[0]) or known[0].startswith(head)
    return None if can_start and (tail.endswith(known[-1]) or known[-1].endswith(tail)) else False


# These change one word. None takes it out of the list, and an empty text leaves its blank there.


def _patsubst(old: str, new: str, text: str) -> str | None:
    matches = _matches(old, text)
    if matches is None or "\\" in new or ("%" not in old and (not old or split(old) != [old])):
        return OPAQUE
    if not matches:
        return text
    return new if "%" not in old else new.replace("%", stem(old, text) or "", 1) if new else None


def _substitution(old: str, new: str, text: str) -> str | None:
    return _patsubst(old, new, text) if "%" in old else _patsubst("%" + old, "%" + new, text)


def _suffix(text: str) -> str | None:
    name = posixpath.basename(text)
    return name[name.rfind(".") :] if "." in name else None


def _if_sure(change: Callable[[str], str | None]) -> Callable[[str], str | None]:
    return lambda text: change(text) if is_sure(text) else OPAQUE


_EACH_WORD: dict[str, Callable[..., str | None]] = {
    "patsubst": _patsubst,
    SUBSTITUTION: _substitution,
    "addprefix": lambda prefix, text: prefix + text,
    "addsuffix": lambda suffix, text: text + suffix,
    "dir": _if_sure(lambda text: text[: text.rfind("/") + 1] or "./"),
    "notdir": _if_sure(posixpath.basename),
    "basename": _if_sure(lambda text: text.removesuffix(_suffix(text) or "")),
    "suffix": _if_sure(_suffix),
    "abspath": posixpath.normpath,
    "realpath": posixpath.normpath,
}


def _of_several(function: str, given: tuple[str, ...], text: str) -> str:
    """Return what a function makes of a text that may be several words, of which only the two ends are known."""
    if function in ("addprefix", "addsuffix"):
        return given[0] + text if function == "addprefix" else text + given[0]
    if not given or "%" not in given[-1]:
        return OPAQUE
    old, new = given
    if old.startswith("%") and new.lstrip().startswith("%") and (kept := stem(old, text)) is not None:
        return new.replace("%", kept, 1)
    return OPAQUE + new.partition("%")[2]


def _each_word(function: str, given: tuple[str, ...], value: MakeValue, unknown: Unknown) -> MakeValue:
    change, segments = _EACH_WORD[function], []
    is_unquoting = given == ('"%"', "%")
    for text, condition, lines in value.words:
        spend_on_text(len(text) + sum(map(len, given)))
        if is_unquoting and not is_sure(text):
            new: str | None = text
        elif OPAQUE in text or sole_option(text):
            new = _of_several(function, given, text if OPAQUE in text else OPAQUE)
            condition = both(condition, unknown()) if new != OPAQUE and may_be_empty(text) else condition
        else:
            new = change(*given, text)
        if new is not None:
            made = literal(new)
            words = [Word(word.text, ALWAYS, lines) for word in made.words]
            segments.append(Segment(MakeValue(words, made.texts(), is_tidy=made.is_tidy), condition, True))
    found = listed(segments)
    if function == "patsubst" and "%" not in given[0] and not value.is_tidy:
        return MakeValue(found.words, UNKNOWN.texts())  # Without `%`, it keeps the blanks as they were.
    return found


# These work on a whole text.


def _subst(old: str, new: str, text: str) -> str:
    if not (is_sure(old + text) or (old, new) == ('"', "")):
        return OPAQUE
    spend_on_text(len(text) + len(new) * (text.count(old) if old else 1))
    return text.replace(old, new) if old else text + new


def _wordlist(first: str, last: str, text: str) -> str:
    numbers = [int(n) for n in (first.strip(), last.strip()) if n.isascii() and n.isdecimal() and len(n) < 10]
    if len(numbers) < 2 or not numbers[0] or not is_sure(text):
        return OPAQUE
    start = end = 0
    for place, word in enumerate(split(text)[: numbers[1]], 1):
        end = text.index(word, end) + len(word)
        start = end - len(word) if place == numbers[0] else start if place > numbers[0] else end
    return text[start:end]


def _join(first: str, second: str) -> str:
    pairs = zip_longest(split(first), split(second), fillvalue="")
    return " ".join(map("".join, pairs)) if is_sure(first + second) else OPAQUE


_WHOLE: dict[str, Callable[..., str]] = {
    "subst": _subst,
    "word": lambda place, text: _wordlist(place, place, text),
    "wordlist": _wordlist,
    "words": lambda text: str(len(split(text))) if is_sure(text) else OPAQUE,
    "join": _join,
}


def _whole(function: str, given: tuple[str, ...], value: MakeValue) -> Texts:
    spend(len(value.texts()), sum(map(len, value.texts())))
    return merged((_WHOLE[function](*given, text), condition) for text, condition in value.texts().items())


def _applied(function: str, given: tuple[str, ...], value: MakeValue, unknown: Unknown) -> MakeValue:
    if function in _EACH_WORD:
        return _each_word(function, given, value, unknown)
    if function == "findstring":
        return _findstring(given[0], value, unknown)
    if function == "subst" and split(given[0]) == [given[0]]:
        words = [
            Word(new, c, lines) for text, c, lines in value.words for new in split(_subst(given[0], given[1], text))
        ]
        is_tidy = value.is_tidy and split(given[1]) == [given[1]]
        spend(len(words))
        return MakeValue(words, partial(_whole, function, given, value), [value], is_tidy)
    return of_texts(_whole(function, given, value))


def apply(function: str, arguments: Sequence[MakeValue], unknown: Unknown) -> MakeValue:
    if len(arguments) != ARGUMENTS.get(function, 3):
        return UNKNOWN
    *first, last = arguments
    spend(len(last.words))
    if function == "strip":
        return last if last.is_tidy else MakeValue(last.words)
    if function in ("filter", "filter-out"):
        return MakeValue(_filter(first[0].words, last.words, function == "filter", unknown))
    if function == "sort":
        return MakeValue(_sort(last.words))
    if function in ("firstword", "lastword"):
        return chosen(list(_first(last.words if function == "firstword" else last.words[::-1])))
    if function not in (*_EACH_WORD, *_WHOLE, "findstring"):
        return UNKNOWN
    combinations: list[tuple[tuple[str, ...], Condition]] = [((), ALWAYS)]
    for argument in first:
        combinations = [
            ((*given, text), joint)
            for text, condition in argument.texts().items()
            for given, held in combinations
            if (joint := both(held, condition)) != NEVER
        ]
        if len(combinations) > _MOST_COMBINATIONS:
            return UNKNOWN
    return chosen([(_applied(function, given, last, unknown), held) for given, held in combinations], True)


def _filter(patterns: Words, words: Words, keep: bool, unknown: Unknown) -> Words:
    exact: dict[str, list[Condition]] = {}
    wild = []
    for pattern in patterns:
        if "%" in pattern.text or "\\" in pattern.text or not is_sure(pattern.text):
            wild.append(pattern)
        else:
            exact.setdefault(pattern.text, []).append(pattern.condition)
    found = []
    for word in words:
        if OPAQUE in word.text and patterns:
            found.append(word._replace(text=OPAQUE))
            continue
        ways, others = list(exact.get(word.text, ())), wild if is_sure(word.text) else patterns
        spend(len(ways) + len(others))
        for pattern in others:
            if (matches := _matches(pattern.text, word.text)) is not False:
                ways.append(pattern.condition if matches else both(pattern.condition, unknown()))
        found += under(any_of(ways) if keep else negated(any_of(ways)), [word])
    return found


def _findstring(needle: str, value: MakeValue, unknown: Unknown) -> MakeValue:
    if not is_sure(needle):
        return literal(needle).under(unknown())
    places = [word[:2] for word in value.words] if split(needle) == [needle] else list(value.texts().items())
    spend(len(places))
    ways = [c if is_sure(t) else both(c, unknown()) for t, c in places if needle in t or not is_sure(t)]
    return literal(needle).under(any_of(ways))


def _sort(words: Words) -> Words:
    equals: dict[str, Words] = {}
    for word in words:
        equals.setdefault(word.text, []).append(word)
    found = [
        Word(text, any_of(w.condition for w in same), tuple(dict.fromkeys(line for w in same for line in w.lines)))
        for text, same in sorted(equals.items())
    ]
    # What an opaque word stands for may come first or last.
    ends = [word._replace(text=OPAQUE) for word in found if OPAQUE in word.text]
    return [*ends, *found, *ends]


def _first(words: Words) -> Iterator[tuple[MakeValue, Condition]]:
    none = Conjunction()
    for text, condition, lines in words:
        if (here := both(none.condition, condition)) != NEVER:
            is_one_word = OPAQUE not in text and not may_be_empty(text)
            yield MakeValue([Word(text if is_one_word else OPAQUE, ALWAYS, lines)]), here
        none = none.with_(negated(condition))
