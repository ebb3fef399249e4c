"""Families of formulas that differ in places, solved as one ("Variational Satisfiability Solving", Young).

A dimension has named variants, and a choice is a formula that is one alternative on some of them and another on the
rest. Choices are gates of the same circuit as the plain parts, so whatever the variants share is encoded, simulated
and given to the solver once, and what is learnt on one variant serves all. A variation context is a formula over
dimensions alone. A result says on which variants a formula has a solution.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from kcslice.logic.circuit import FALSE, TRUE, Circuit
from kcslice.logic.prover import Prover


class Variant(NamedTuple):
    """The key of the inputs that pick a variant of a dimension."""

    dimension: str


class Dimension:
    """A set of its variants is a bit mask, with bit i for `variants[i]`."""

    def __init__(self, circuit: Circuit, name: str, variants: Sequence[str], weights: Sequence[int] = ()) -> None:
        """`weights` tell how much of the simulation each variant deserves."""
        self.circuit = circuit
        self.name = name
        self.variants = tuple(variants)
        self.everywhere = (1 << len(variants)) - 1
        self.selectors = circuit.one_of(Variant(name), len(variants), weights)
        self._within = {0: FALSE, self.everywhere: TRUE}

    def within(self, mask: int) -> int:
        """The literal that holds on these variants. It also serves as a variation context."""
        mask &= self.everywhere
        literal = self._within.get(mask)
        if literal is None:
            if 2 * mask.bit_count() > len(self.variants):
                literal = -self.within(~mask)
            else:
                literal = self.circuit.any(s for index, s in enumerate(self.selectors) if mask >> index & 1)
            self._within[mask] = literal
        return literal

    def choice(self, alternatives: Iterable[tuple[int, int]]) -> int:
        """The formula that is each literal on the variants of its mask, and false on all others."""
        masks: dict[int, int] = {}
        for mask, literal in alternatives:
            masks[literal] = masks.get(literal, 0) | mask
        return self.circuit.any([self.circuit.both(self.within(mask), literal) for literal, mask in masks.items()])

    def satisfiable_on(self, prover: Prover, *literals: int, context: int = TRUE) -> int:
        """The variants on which the literals can hold together, within a variation context."""
        return sum(1 << index for (index,) in solve(prover, [self], literals, context))


def solve(
    prover: Prover, dimensions: Sequence[Dimension], literals: Sequence[int], context: int = TRUE
) -> list[tuple[int, ...]]:
    """The variants within the context on which the literals can hold together, each as one index per dimension.

    One refutation rules out all variants below it, so a formula that has no solution costs one question.
    """
    if not prover.possible(*literals, context):
        return []
    if not dimensions:
        return [()]
    return [
        (index, *rest)
        for index, selector in enumerate(dimensions[0].selectors)
        for rest in solve(prover, dimensions[1:], [*literals, selector], context)
    ]
