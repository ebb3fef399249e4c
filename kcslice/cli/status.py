"""The exit statuses of every command."""

from enum import IntEnum


class Status(IntEnum):
    DONE = 0
    FINDINGS = 1
    """Findings at or above `--fail-on`."""
    USAGE = 2
    """Wrong usage, unreadable input or unwritable output."""
    UNKNOWN = 3
    """A budget ran out before the answer."""
    INTERRUPTED = 130
    BROKEN_PIPE = 141
