"""Bounds the work that one Makefile may ask for. A few lines of make can double a value again and again."""

from collections.abc import Iterator
from contextlib import contextmanager

from kcslice import deadline

MOST_WORDS = 2_000_000
MOST_CHARACTERS = 50_000_000
LONGEST_TEXT = 262_144
MOST_DEPTH = 100
_WORDS_PER_STEP = 64


class TooLargeError(Exception):
    """A Makefile asks for more work than any real one does. The message names the limit."""


class _Spent:
    words = characters = 0


_spent = [_Spent()]


@contextmanager
def afresh() -> Iterator[None]:
    """Give the code inside a full allowance of its own."""
    _spent.append(_Spent())
    try:
        yield
    finally:
        _spent.pop()


def spend(words: int, characters: int = 0) -> None:
    """Count work against the limits and against `--timeout`."""
    spent = _spent[-1]
    steps = (spent.words + words) // _WORDS_PER_STEP - spent.words // _WORDS_PER_STEP
    spent.words += words
    spent.characters += characters
    if spent.words > MOST_WORDS:
        raise TooLargeError(f"expands to too much: the limit is {MOST_WORDS:,} words")
    if spent.characters > MOST_CHARACTERS:
        raise TooLargeError(f"expands to too much: the limit is {MOST_CHARACTERS:,} characters")
    for _ in range(steps):
        deadline.step()


def spend_on_text(length: int) -> None:
    """Count one text that is about to be made."""
    if length > LONGEST_TEXT:
        raise TooLargeError(f"expands to too much: the limit is {LONGEST_TEXT:,} characters in one text")
    spend(1, length)


def check_depth(depth: int) -> None:
    if depth > MOST_DEPTH:
        raise TooLargeError(f"nests its conditionals, variables or includes deeper than the limit of {MOST_DEPTH}")
