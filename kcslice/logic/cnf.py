"""A formula in conjunctive normal form, with the variables that it is projected on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field


@dataclass
class Cnf:
    """Clauses over the variables 1 to `variables`, in DIMACS's signed literals."""

    variables: int
    clauses: list[list[int]]
    shown: list[int] | None = None
    """The projected variables; None for all. The others are sliced: existentially quantified."""
    names: dict[int, str] = field(default_factory=dict)

    @property
    def projected(self) -> list[int]:
        return list(range(1, self.variables + 1)) if self.shown is None else self.shown


def dense_numbers(variables: Iterable[int]) -> dict[int, int]:
    """New literals for these variables, from 1 on. A solver spends time on every number below the largest."""
    return {sign * old: sign * new for new, old in enumerate(variables, 1) for sign in (1, -1)}


def renamed(clauses: Iterable[Iterable[int]], literals: Mapping[int, int]) -> list[list[int]]:
    return [[literals[literal] for literal in clause] for clause in clauses]
