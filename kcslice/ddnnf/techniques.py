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
    blocked_clauses: bool = True
    """During resolution, drop clauses that flipping a sliced variable can always satisfy."""
    definitions: bool = True
    """Name "m or y" by a new variable, branch on it, and forget it afterwards."""
    deferral: bool = True
    """Split components at sliced variables too, and quantify those afterwards."""
    flags: bool = True
    """With deferral, split components at long clauses too."""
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
    dominance: bool = True
    """Fix a frequent sliced variable if one of its values allows all that the other does."""


ALL_TECHNIQUES = Techniques()
