"""Evaluates a circuit on many random input vectors at once, each one bit of a Python integer."""

import random
import zlib
from functools import cache

from kcslice.logic.circuit import SELDOM, UNSTEADY, Circuit
from kcslice.logic.examples import MANY, Examples, name_of

LANES = 4096
FEW_LANES = 2048
"""For a circuit that is kept for long."""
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
    """The values of all gates on some random vectors and some examples. It follows its circuit as that grows.

    An input's random bits depend on its name alone, so a later run meets the same vectors whatever it encodes.
    """

    def __init__(self, circuit: Circuit, examples: Examples | None = None, width: int = LANES) -> None:
        """In the lanes of an example, the inputs that it does not name stay random."""
        self.circuit = circuit
        examples = examples or Examples()
        self._named, self._width = examples.inputs, width
        self._bytes = (width + examples.width + 7) // 8
        self._chance = (1 << width) - 1
        self.full = (1 << 8 * self._bytes) - 1
        self.values = [0, self.full]

    def update(self) -> None:
        values, full = self.values, self.full
        # A third of the gates agree with another on all vectors, and so can share its memory.
        shared = {full: full}.setdefault
        for operands in self.circuit.gates[len(values) :]:
            if operands:
                value = full
                for operand in operands:
                    value &= values[operand] if operand > 0 else values[-operand] ^ full
                value = shared(value, value)
            else:
                value = self._input(len(values))
            values.append(value)

    def _input(self, variable: int) -> int:
        name, odds = name_of(self.circuit.keys[variable]), self.circuit.odds.get(variable, 0)
        start = zlib.crc32(name.encode(errors="surrogatepass")) % (_POOL_BITS // 16)
        value = int.from_bytes(_pool(min(odds, 64))[start : start + self._bytes], "little")
        if odds >= MANY:
            value &= self._chance
        if lanes := self._named.get(name):
            value = (value | lanes[0] << self._width) & ~(lanes[1] << self._width)
        return value

    def lanes(self, literal: int) -> int:
        """The vectors that make a literal true."""
        if abs(literal) >= len(self.values):
            self.update()
        return self.values[literal] if literal > 0 else self.values[-literal] ^ self.full
