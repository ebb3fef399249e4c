"""What a caller wants of the race between the compiler and the estimator."""

from enum import Enum, auto


class Aim(Enum):
    COUNT = auto()
    """The exact count, for which the whole budget is spent. An estimate is only what remains if that fails."""
    ESTIMATE = auto()
    """Estimates as early as possible, and the count only if it is quick."""
    ANSWER = auto()
    """The same, but the time limit waits for the first estimate."""
    ESTIMATE_ONLY = auto()
    """The compiler gets no turn. This is for measuring the estimator on formulas whose count is known."""
