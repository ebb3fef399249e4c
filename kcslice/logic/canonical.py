"""An order of each gate's operands that depends only on what they compute from which inputs.

A gate's number tells when it was made, and so what else was asked before. An example that is found in this order is
the same in every circuit that has its cone, such as one that encodes only what an edit has touched.
"""

import zlib
from collections.abc import Iterable

from kcslice.logic.circuit import TRUE, Circuit, Pick

_USUAL = 0.7
_DEPTH = 1 << 64
"""A rank is a depth times this, plus a hash. So the simpler of two operands comes first."""


class CanonicalOrder(dict[int, tuple[int, ...]]):
    """Each variable's operands. It fills itself, and follows its circuit as that grows."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._ranks = {TRUE: 0, -TRUE: 1}
        self._ranked = {TRUE}
        self._chances = {TRUE: 1.0}
        self._estimated = {TRUE}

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

    def surprise(self, literal: int) -> float:
        """Return a number that is the lower the likelier a literal is, were the operands of each gate independent."""
        circuit, chances = self._circuit, self._chances
        if abs(literal) not in chances:
            for variable in circuit.cone([literal], self._estimated):
                key = circuit.keys.get(variable)
                chance = 1.0 if key is None else 1 / (key.among - key.position) if isinstance(key, Pick) else _USUAL
                for operand in self[variable]:
                    chance *= chances[operand] if operand > 0 else 1 - chances[-operand]
                chances[variable] = chance
        if not circuit.gates[abs(literal)]:
            return -1.0
        return -chances[literal] if literal > 0 else chances[-literal] - 1
