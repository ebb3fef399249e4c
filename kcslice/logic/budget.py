"""Limits on time and memory, and the answer that is given when one is reached."""

import mmap
import os
import time
from collections.abc import Callable
from dataclasses import dataclass

from kcslice.errors import ExhaustedError

__all__ = ["DEFAULT_BUDGET", "Budget", "ExhaustedError", "Meter", "Progress", "Unknown"]

Progress = Callable[[], object]
"""Called without arguments about ten times a second. An exception that it raises cancels the work."""

_REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class Budget:
    """What one computation may spend. None lifts a limit."""

    seconds: float | None = None
    """Wall time."""
    megabytes: int | None = 1800
    """Memory on top of what the process held at the start. The default keeps a process under 2 GB."""
    deadline: float | None = None
    """A time by `time.monotonic` at which `seconds` count as spent, whenever the computation began."""


DEFAULT_BUDGET = Budget()


@dataclass(frozen=True)
class Unknown:
    """The answer of a computation whose budget ran out."""

    reason: str


class Meter:
    """A budget that is being spent. Long loops call `check`, which is cheap."""

    def __init__(self, budget: Budget | None = None, progress: Progress | None = None) -> None:
        self.budget = budget or Budget(None, None)
        self.estimated_bytes = 0
        """The computation's own account of its memory, for systems that do not tell the resident size."""
        self.is_forked = False
        self._progress = progress
        self._started = time.monotonic()
        self._next_report = self._started + _REPORT_SECONDS
        self._resident_at_start = _resident_bytes()

    def check(self) -> None:
        """Report progress if it is due, and raise `ExhaustedError` if the budget is spent."""
        now = time.monotonic()
        seconds, deadline = self.budget.seconds, self.budget.deadline
        if seconds is not None and (now - self._started >= seconds or (deadline is not None and now >= deadline)):
            raise ExhaustedError(f"the time budget of {seconds:g} s ran out")
        if now < self._next_report:
            return
        self._next_report = now + _REPORT_SECONDS
        if self.budget.megabytes is not None:
            self.require(max(self.estimated_bytes, _resident_bytes() - self._resident_at_start))
        if self._progress:
            self._progress()

    def follow_parent(self) -> None:
        """Set up a forked copy, which reports to nobody, has the memory budget anew, and ends when its parent has."""
        parent = os.getppid()
        self.is_forked, self._resident_at_start = True, _resident_bytes()
        self._progress = lambda: os.getppid() == parent or os._exit(0)

    def require(self, size: int) -> None:
        """Raise `ExhaustedError` if so many bytes are more than the whole budget."""
        megabytes = self.budget.megabytes
        if megabytes is not None and size > megabytes << 20:
            raise ExhaustedError(f"the memory budget of {megabytes} MB ran out")


def _resident_bytes() -> int:
    try:
        with open("/proc/self/statm", "rb") as file:
            return int(file.read().split()[1]) * mmap.PAGESIZE
    except (OSError, ValueError, IndexError):
        return 0
