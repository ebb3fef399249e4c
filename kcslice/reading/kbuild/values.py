"""The result of an expansion in all configurations at once.

Lists are asked for their words, which grow with the Makefile. Tests and names are asked for their exact texts, blanks
included, which can be many more. So those are worked out on demand, and given up as `OPAQUE` when they are too many.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from kcslice.reading.conditions import ALWAYS, NEVER, Condition, any_of, both, either, negated
from kcslice.reading.kbuild.limits import spend, spend_on_text
from kcslice.reading.kbuild.words import OPAQUE, Unknown, Word, Words, has_any, may_be_empty, split, under

Texts = dict[str, Condition]
"""Each text that a value can have, and when. Exactly one of the conditions holds."""
ANY_TEXT: Texts = {OPAQUE: ALWAYS}
_MOST_TEXTS = 200
_MOST_PENDING = 20
"""How many values may wait for each other's texts, which are found by recursion."""


class MakeValue:
    __slots__ = ("_pending", "_texts", "is_tidy", "words")

    def __init__(
        self,
        words: Words,
        texts: Texts | Callable[[], Texts] | None = None,
        parts: Iterable["MakeValue"] = (),
        is_tidy: bool = False,
    ) -> None:
        """Without `texts`, the value is tidy. `parts` are the values whose texts that function asks for."""
        self.words = words
        self.is_tidy = is_tidy or texts is None
        """Whether its text is its words, with one blank between them and none around."""
        self._texts = texts
        self._pending: int = 1 + max([part._pending for part in parts], default=0) if callable(texts) else 0
        if self._pending > _MOST_PENDING:
            self.texts()

    def texts(self) -> Texts:
        if self._texts is None:
            self._texts = _listed(({text: ALWAYS}, condition, True) for text, condition, _ in self.words)
        elif callable(self._texts):
            self._texts, self._pending = self._texts(), 0
        return self._texts

    def is_filled(self, unknown: Unknown) -> Condition:
        """Return the condition that its text is not empty. A blank is enough."""
        worded = has_any(self.words, unknown)
        if self.is_tidy or not worded:
            return worded
        texts = self.texts().items()
        blank = [both(c, unknown()) if may_be_empty(t) else c for t, c in texts if may_be_empty(t.strip()) and t]
        return any_of([worded, *blank])

    def under(self, condition: Condition) -> "MakeValue":
        """Return a value that is empty unless the condition holds."""
        return chosen([(self, condition)]) if condition else self

    def with_words(self, words: Words) -> "MakeValue":
        """Return the same value with words that differ only in their lines."""
        return MakeValue(words) if self._texts is None else MakeValue(words, self.texts, [self], self.is_tidy)


class Segment(NamedTuple):
    """A part of a list, which one blank separates from the parts before it."""

    value: MakeValue
    condition: Condition
    counts_if_empty: bool


EMPTY = MakeValue([], {"": ALWAYS}, is_tidy=True)
UNKNOWN = MakeValue([Word(OPAQUE)], ANY_TEXT, is_tidy=True)


@lru_cache(4096)
def literal(text: str) -> MakeValue:
    words = split(text)
    return MakeValue([Word(word) for word in words], {text: ALWAYS}, is_tidy=" ".join(words) == text)


def of_texts(texts: Texts) -> MakeValue:
    if len(texts) == 1:
        return literal(next(iter(texts)))
    words = [Word(word, condition) for text, condition in texts.items() for word in split(text)]
    spend(len(words))
    return MakeValue(words, texts, is_tidy=all(" ".join(split(text)) == text for text in texts))


def merged(alternatives: Iterable[tuple[str, Condition]]) -> Texts:
    """Gather alternatives that exclude each other by their text."""
    found: dict[str, list[Condition]] = {}
    for text, condition in alternatives:
        if condition != NEVER:
            found.setdefault(text, []).append(condition)
            if len(found) > _MOST_TEXTS:
                return ANY_TEXT
    spend(sum(map(len, found.values())))
    return {text: ways[0] if len(ways) == 1 else any_of(ways) for text, ways in found.items()} or {"": ALWAYS}


def chosen(alternatives: Sequence[tuple[MakeValue, Condition]], is_exhaustive: bool = False) -> MakeValue:
    """Return the value whose condition holds. At most one does, and if none does the result is empty."""
    if len(alternatives) == 1 and not alternatives[0][1]:
        return alternatives[0][0]

    def texts() -> Texts:
        found = [(t, both(c, condition)) for value, condition in alternatives for t, c in value.texts().items()]
        return merged(found if is_exhaustive else [*found, ("", negated(any_of(c for _, c in alternatives)))])

    words = [word for value, condition in alternatives for word in under(condition, value.words)]
    spend(len(words))
    values = [value for value, _ in alternatives]
    return MakeValue(words, texts, values, all(value.is_tidy for value in values))


def listed(segments: Sequence[Segment]) -> MakeValue:
    """Return the segments that are present, joined by blanks."""
    if len(segments) == 1:
        return segments[0].value.under(segments[0].condition)
    words = [word for value, condition, _ in segments for word in under(condition, value.words)]
    spend(len(words) + len(segments))
    is_tidy = all(v.is_tidy and (not counts or (v.words and not v.words[0].condition)) for v, _, counts in segments)
    values = [segment.value for segment in segments]
    return MakeValue(words, lambda: _listed((v.texts(), c, counts) for v, c, counts in segments), values, is_tidy)


def _listed(segments: Iterable[tuple[Texts, Condition, bool]]) -> Texts:
    """Each segment is given a blank before it, and that of the first is taken off at the end."""
    parts = (
        merged([*((" " + t if t or counts else "", both(c, own)) for t, c in texts.items()), ("", negated(own))])
        for texts, own, counts in segments
    )
    found = _product(parts)
    return merged((text.removeprefix(" "), condition) for text, condition in found.items())


def _product(parts: Iterable[Texts]) -> Texts:
    found: Texts = {"": ALWAYS}
    for part in _with_constants_joined(parts):
        spend_on_text(max(map(len, found)) + max(map(len, part)))
        spend(len(found) * len(part), len(part) * sum(map(len, found)) + len(found) * sum(map(len, part)))
        found = merged((a + b, both(first, second)) for a, first in found.items() for b, second in part.items())
        if found is ANY_TEXT:
            break
    return found


def _with_constants_joined(parts: Iterable[Texts]) -> Iterator[Texts]:
    for is_constant, group in groupby(parts, lambda part: len(part) == 1):
        if is_constant:
            texts = [text for part in group for text in part]
            spend_on_text(sum(map(len, texts)))
            yield {"".join(texts): ALWAYS}
        else:
            yield from group


def concatenated(parts: Sequence[MakeValue]) -> MakeValue:
    """Return the values with nothing between them."""
    if len(parts) < 2:
        return parts[0] if parts else EMPTY
    return of_texts(_product(part.texts() for part in parts))


def spaced(runs: Sequence[MakeValue], gaps: Sequence[str]) -> MakeValue:
    """Return the values with a gap of blanks after each but the last."""
    words = [word for run in runs for word in run.words]
    spend(len(words) + len(runs))

    def texts() -> Texts:
        return _product(t for run, gap in zip(runs, (*gaps, ""), strict=True) for t in (run.texts(), {gap: ALWAYS}))

    return MakeValue(words, texts, runs)


def interleaved(first: Words, second: Words) -> Words:
    """Merge two lists of which only one is there, so that a word which both have from one line stands once.

    Otherwise each conditional `x := $(x) ...` would double the list.
    """
    places: dict[tuple[object, ...], list[int]] = {}
    for place in reversed(range(len(first))):
        places.setdefault((first[place].text, *first[place].lines[:1]), []).append(place)
    found: Words = []
    done = 0
    for word in second:
        twins = places.get((word.text, *word.lines[:1]), [])
        while twins and twins[-1] < done:
            twins.pop()
        if twins:
            found += first[done : twins[-1]]
            done = twins[-1] + 1
            word = word._replace(condition=either(first[done - 1].condition, word.condition))
        found.append(word)
    return found + first[done:]
