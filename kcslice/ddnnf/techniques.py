"""The switches of the compiler. None changes the solutions of the result, only its size and the time it takes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Techniques:
    """All are on by default; an ablation turns them off."""

    backbone: bool = True
    """Take out the literals that always hold."""
    equivalences: bool = True
    """Keep one literal of each class of equivalent ones, and so of each atomic set."""
    resolution: bool = True
    """Resolve away sliced variables before the search."""
    definitions: bool = True
    """Branch on sliced variables that the projected ones define, and forget them afterwards."""
    pure_literals: bool = True
    """Satisfy sliced variables that occur with one sign only."""
    sat_checks: bool = True
    """Leave branches without a solution early, with a SAT solver that keeps its learnt clauses."""
    components: bool = True
    """Compile parts that share no variable apart."""
    cache: bool = True
    """Compile a component once."""
    partitioning: bool = True
    """Branch first on the cuts that KaHyPar finds, where it is installed."""
    tree_decomposition: bool = True
    """Branch in the order of a greedy tree decomposition."""
    vsads: bool = True
    """Prefer variables that occur in many clauses and in recent conflicts."""


ALL_TECHNIQUES = Techniques()
