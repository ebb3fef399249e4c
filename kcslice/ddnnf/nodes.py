"""The nodes of a circuit under construction."""

from collections.abc import Sequence

from kcslice.ddnnf.circuit import Branch, Node

TRUE, FALSE = -1, -2
"""Results that need no node."""


class NodeTable:
    """Stores each node once. `followers` are the literals that preprocessing replaced by each variable."""

    def __init__(self, projected: set[int], followers: dict[int, list[int]]) -> None:
        self.projected = projected
        self.followers = followers
        self.nodes: list[Node] = []
        self._numbers: dict[Node, int] = {}

    def add(self, branches: Sequence[Branch]) -> int:
        """The number of the disjunction of these branches, or `TRUE` or `FALSE`."""
        if not branches:
            return FALSE
        if len(branches) == 1 and not branches[0][0] and len(branches[0][1]) < 2:
            return branches[0][1][0] if branches[0][1] else TRUE
        node = tuple(branches)
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def restored(self, literal: int) -> tuple[int, ...]:
        """A literal together with those that preprocessing replaced by it; nothing for a defined variable."""
        if abs(literal) not in self.projected:
            return ()
        return (literal, *(x if literal > 0 else -x for x in self.followers.get(abs(literal), ())))

    def either(self, variable: int) -> int:
        """The node of a variable that is free, but whose followers must still agree with it."""
        return self.add(((self.restored(variable), ()), (self.restored(-variable), ())))
