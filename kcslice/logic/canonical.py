"""An order of each gate's operands that depends only on what they compute from which inputs.

A gate's number tells when it was made, and so what else was asked before. An example that is found in this order is
the same in every circuit that has its cone, such as one that encodes only what an edit has touched.
"""

import zlib
from collections.abc import Iterable

from kcslice.logic.circuit import TRUE, Circuit

_DEPTH = 1 << 64
"""A rank is a depth times this, plus a hash. So the simpler of two operands comes first."""


class CanonicalOrder(dict[int, tuple[int, ...]]):
    """Each variable's operands. It fills itself, and follows its circuit as that grows."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._ranks = {TRUE: 0, -TRUE: 1}
        self._ranked = {TRUE}

    def __missing__(self, variable: int) -> tuple[int, ...]:
        operands = self[variable] = tuple(self.sorted(self._circuit.gates[variable]))
        return operands

    def sorted(self, literals: Iterable[int]) -> list[int]:
        listed = list(literals)
        circuit, ranks = self._circuit, self._ranks
        for variable in circuit.cone(listed, self._ranked):
            if operands := circuit.gates[variable]:
                own = sorted(map(ranks.__getitem__, operands))
                rank = (own[-1] // _DEPTH + 1) * _DEPTH + (hash(tuple(own)) % _DEPTH & ~1)
            else:
                text = repr(circuit.keys[variable]).encode(errors="surrogatepass")
                rank = (zlib.crc32(text) << 31 ^ zlib.adler32(text)) << 1
            ranks[variable], ranks[-variable] = rank, rank + 1
        return sorted(listed, key=ranks.__getitem__)

    def copy_of(self, literals: list[int]) -> tuple[Circuit, dict[int, int]]:
        """The cone of these literals, numbered in this order, and each literal's number there."""
        copy, numbers = Circuit(), {TRUE: TRUE, -TRUE: -TRUE}
        for variable in self.sorted(self._circuit.cone(literals)):
            if variable != TRUE:
                operands = self._circuit.gates[variable]
                number = copy.all(map(numbers.__getitem__, operands)) if operands else copy.input(variable)
                numbers[variable], numbers[-variable] = number, -number
        return copy, numbers
