"""Lets `--timeout` end the steps that have no budget of their own: reading a tree, and encoding it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from kcslice.errors import ExhaustedError

_STEPS_PER_LOOK = 256


class _Limit:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.ends = time.monotonic() + seconds
        self.steps = count(1)


_limits: list[_Limit] = []


@contextmanager
def limited(seconds: float) -> Iterator[float]:
    """Gives the deadline, by `time.monotonic`."""
    _limits.append(_Limit(seconds))
    try:
        yield _limits[-1].ends
    finally:
        _limits.pop()


def step() -> None:
    """Raise `ExhaustedError` soon after the deadline. Call this for each file or option."""
    for limit in _limits:
        if not next(limit.steps) % _STEPS_PER_LOOK and time.monotonic() >= limit.ends:
            raise ExhaustedError(f"the time budget of {limit.seconds:g} s ran out")
