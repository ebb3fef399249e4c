"""Arithmetic on counts that no float can hold."""

import math
from dataclasses import dataclass

_FRACTION_BITS = 32
_MIN_CHANCE = 2.0**-200


def add_logs(first: float, second: float) -> float:
    """The binary logarithm of the sum of two numbers, from theirs."""
    return max(first, second) + math.log2(1 + 2 ** -abs(first - second))


def chance(odds: float) -> float:
    """The probability that has these odds, as a binary logarithm. It is never zero."""
    return max(_MIN_CHANCE, math.exp2(-add_logs(0, -odds)))


def lookahead_odds(margin: int) -> float:
    """A first guess at a hub's odds, from how many more projected variables it leaves free if true than if false."""
    return 0.6 * margin


def scaled(number: int, logarithm: float) -> int:
    """About `number` times two to this power."""
    whole = math.floor(logarithm) - 52
    product = number * round(math.exp2(logarithm - whole))
    return product << whole if whole >= 0 else ((product >> (-whole - 1)) + 1) >> 1


@dataclass
class Weights:
    """The sums over random dives, each of which gives an unbiased estimate."""

    dives: int = 0
    total: int = 0
    squares: int = 0

    def add(self, solutions: int, surprise: float) -> int:
        """Record a dive by its count and the negative binary logarithm of its probability; return its weight."""
        weight = scaled(solutions, surprise + _FRACTION_BITS)
        self.dives += 1
        self.total += weight
        self.squares += weight * weight
        return weight

    @property
    def mean(self) -> float:
        """Return the binary logarithm of the mean."""
        return math.log2(self.total) - math.log2(self.dives) - _FRACTION_BITS

    @property
    def effective(self) -> float:
        """Return how many dives of equal weight would tell as much."""
        return self.total**2 / self.squares if self.total else 0

    @property
    def variance(self) -> float:
        """Return the variance of the mean, relative to the mean's square."""
        return max(0, 1 / self.effective - 1 / self.dives)
