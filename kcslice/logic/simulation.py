"""Evaluates a circuit on many random input vectors at once, each one bit of a Python integer."""

import random
from collections.abc import Iterable, Sequence
from functools import cache

from kcslice.logic.circuit import SELDOM, UNSTEADY, Circuit

LANES = 4096
FEW_LANES = 2048
"""For a circuit that is kept for long."""
MANY = 8
"""The least `odds` of an input that the vectors of an example leave false, unless the example names it."""
MOST_EXAMPLES = 8192
"""Each gate costs a bit for each lane."""
_POOL_BITS = 1 << 18
# How often an input is true in each of eight neighbouring lanes, in 64ths. A deep gate needs nearly all its inputs
# true, or nearly all false; and it often needs both, of the ordinary inputs and of the unsteady ones.
_DENSITIES = {
    0: (63, 63, 62, 60, 56, 48, 32, 8),
    UNSTEADY: (56, 32, 44, 32, 20, 48, 32, 8),
    SELDOM: (0, 60, 0, 0, 0, 24, 0, 1),
}


def _random_bits(generator: random.Random, numerator: int, digits: int) -> int:
    """Bits that are each set with the probability `numerator` / 2 ** `digits`."""
    bits = 0
    for digit in range(digits):
        fresh = generator.getrandbits(_POOL_BITS)
        bits = bits | fresh if numerator >> digit & 1 else bits & fresh
    return bits


@cache
def _pool(odds: int) -> bytes:
    generator = random.Random(odds)
    if odds not in _DENSITIES:
        bits = _random_bits(generator, max(1, 1024 // odds), 10)
    else:
        every_eighth = int.from_bytes(b"\1" * (_POOL_BITS // 8))
        bits = sum(_random_bits(generator, d, 6) & every_eighth << lane for lane, d in enumerate(_DENSITIES[odds]))
    return bits.to_bytes(_POOL_BITS // 8)


class Simulation:
    """Follows its circuit as that grows."""

    def __init__(self, circuit: Circuit, examples: Sequence[Iterable[int]] = (), width: int = LANES) -> None:
        """Each example is some input literals. It gets vectors of its own, in which the other inputs stay random."""
        self.circuit = circuit
        share = max(1, min(8, LANES // max(1, len(examples))))
        self._bytes = width // 8 + (min(MOST_EXAMPLES, share * len(examples) + 7) // 8 if examples else 0)
        self._steered: dict[int, int] = {}
        for index, example in enumerate(examples[:MOST_EXAMPLES]):
            lanes = (1 << share) - 1 << share * index
            for literal in example:
                self._steered[literal] = self._steered.get(literal, 0) | lanes
        self._examples = (1 << min(MOST_EXAMPLES, share * len(examples))) - 1
        self.full = (1 << 8 * self._bytes) - 1
        self.values = [0, self.full]
        self._generator = random.Random(0)

    def update(self) -> None:
        values, full, odds, offset = self.values, self.full, self.circuit.odds, self._generator.random
        # A third of the gates agree with another on all vectors, and so can share its memory.
        shared = {full: full}.setdefault
        for operands in self.circuit.gates[len(values) :]:
            if operands:
                value = full
                for operand in operands:
                    value &= values[operand] if operand > 0 else values[-operand] ^ full
                value = shared(value, value)
            else:
                start = int(offset() * (_POOL_BITS // 8 - self._bytes))
                value = int.from_bytes(_pool(min(odds.get(len(values), 0), 64))[start : start + self._bytes])
                if self._steered:
                    value &= ~self._examples if odds.get(len(values), 0) >= MANY else -1
                    value = (value | self._steered.get(len(values), 0)) & ~self._steered.get(-len(values), 0)
            values.append(value)

    def lanes(self, literal: int) -> int:
        """The vectors that make a literal true."""
        if abs(literal) >= len(self.values):
            self.update()
        return self.values[literal] if literal > 0 else self.values[-literal] ^ self.full
