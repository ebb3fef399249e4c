"""A formula in conjunctive normal form, with the variables that it is projected on."""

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
