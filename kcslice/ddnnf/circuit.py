"""The compiled form of a formula: a deterministic, decomposable circuit over its projected variables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

Branch = tuple[tuple[int, ...], tuple[int, ...]]
"""A conjunction of literals and of earlier nodes, no two of which share a variable."""
Node = tuple[Branch, ...]
"""A disjunction of branches, no two of which share a solution."""


@dataclass(frozen=True)
class Ddnnf:
    """A d-DNNF. It is not smooth: a variable that a branch does not mention is free there."""

    variables: tuple[int, ...]
    """The projected variables, ascending, under the numbers that they have in the formula."""
    nodes: Sequence[Node]
    """Children before parents, the root last. Only the root of an unsatisfiable formula has no branch."""

    def __repr__(self) -> str:
        return f"Ddnnf({len(self.variables)} variables, {len(self.nodes)} nodes)"

    @property
    def satisfiable(self) -> bool:
        return bool(self.nodes[-1])

    @property
    def edges(self) -> int:
        """The size in which every query is linear."""
        return sum(len(literals) + len(children) for node in self.nodes for literals, children in node)

    @cached_property
    def widths(self) -> list[int]:
        """Return, for each node, the most literals that one way through it sets."""
        widths: list[int] = []
        extend_widths(widths, self.nodes, len(self.nodes))
        return widths


def extend_widths(widths: list[int], nodes: Sequence[Node], end: int) -> None:
    """Add the widths that are missing, of the nodes before `end`."""
    width_of = widths.__getitem__
    for node in nodes[len(widths) : end]:
        widths.append(max([len(literals) + sum(map(width_of, children)) for literals, children in node], default=0))


def rooted_at(root: Node, nodes: Sequence[Node], variables: Iterable[int]) -> Ddnnf:
    """The circuit of `root`, without the nodes that it does not reach."""
    reached = {child for _, children in root for child in children}
    for index in range(len(nodes) - 1, -1, -1):
        if index in reached:
            for _, children in nodes[index]:
                reached.update(children)
    order = sorted(reached)
    place = {old: new for new, old in enumerate(order)}.__getitem__
    kept = [nodes[index] for index in order] + [root]
    if len(order) < len(nodes):
        kept = [tuple([(literals, tuple(map(place, children))) for literals, children in node]) for node in kept]
    return Ddnnf(tuple(sorted(variables)), kept)
