"""What goes to standard error beside a result: notes, and on a terminal a line that says what is going on."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from kcslice.text import printable

_QUIET_SECONDS = 0.5
_ERASE = "\r\x1b[K"


def note(message: str) -> None:
    print(f"kcslice: note: {printable(message)}", file=sys.stderr)


@contextmanager
def log_shown() -> Iterator[None]:
    """Show the log for `-v`. A tree may be looked for more than once, but each line is said once."""
    import logging

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (message := record.getMessage()) not in said:
                said.add(message)
                print(f"kcslice: {printable(message)}", file=sys.stderr)

    said: set[str] = set()
    logger = logging.getLogger("kcslice")
    logger.addHandler(handler := Handler())
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)


class ProgressLine:
    """A context manager that erases the line at its end. An instance serves as a `Progress` callback."""

    def __init__(self, activity: str = "") -> None:
        self._activity = activity
        self._started = time.monotonic()
        self._drawn = ""
        self._wanted = sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._process = os.getpid()

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        self.erase()

    def __call__(self) -> None:
        seconds = time.monotonic() - self._started
        # Forked workers inherit the callback, and must not draw over their parent.
        if self._wanted and seconds >= _QUIET_SECONDS and os.getpid() == self._process:
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            self._draw(printable(f"kcslice: {self._activity} ({seconds:.0f} s)")[: columns - 1])

    def show(self, activity: str) -> None:
        self._activity = activity
        self()

    def erase(self) -> None:
        """Make room for other output. The next call draws the line again."""
        self._draw("")

    def _draw(self, line: str) -> None:
        if line != self._drawn:
            self._drawn = line
            sys.stderr.write(_ERASE + line)
            sys.stderr.flush()
