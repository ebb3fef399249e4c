"""The tree of the cubes that have been compiled, and one way down it."""

import math
from dataclasses import dataclass, field

from kcslice.ddnnf.masks import Component


@dataclass(slots=True, eq=False)
class Side:
    """What one value of a hub leaves of a component."""

    true: int
    false: int
    factor: int
    """The number of solutions of the leaves and the free variables."""
    leaves: list[int] = field(default_factory=list)
    forks: list["Fork"] = field(default_factory=list)
    bound: int = 0
    guess: float = 0
    """The binary logarithm of the count, as far as it is known. It only steers dives."""
    is_complete: bool = False

    def update(self) -> None:
        self.bound, self.guess, self.is_complete = self.factor, math.log2(self.factor), True
        for fork in self.forks:
            self.bound *= fork.bound
            self.guess += fork.guess
            self.is_complete &= fork.is_complete


@dataclass(slots=True, eq=False)
class Fork:
    """A component that is split on a hub."""

    component: Component
    hub: int
    values: tuple[bool, ...] = ()
    """Those that have a solution; none before the first dive."""
    margin: int = 0
    """How many more projected variables propagation leaves free if the hub is true than if it is false."""
    sides: dict[bool, Side] = field(default_factory=dict)
    bound: int = 0
    guess: float = 0
    is_complete: bool = False
    is_searched: bool = False
    """Whether the side that leaves more freedom has been probed throughout."""

    def literal(self, value: bool) -> int:
        """Return the solver's literal for this value of the hub."""
        return self.hub + 1 if value else -self.hub - 1


@dataclass
class Dive:
    sides: list[Side] = field(default_factory=list)
    forks: list[Fork] = field(default_factory=list)
    opened: set[Fork] = field(default_factory=set)
    rivals: list[list[int]] = field(default_factory=list)
    """For each sliced hub at which it took the lighter side, the path into the heavier one."""
    surprise: float = 0
    """The negative binary logarithm of its probability."""
    has_probed: bool = False
    detours: list[Fork] = field(default_factory=list)
    """Where it took the lighter side to probe there."""
