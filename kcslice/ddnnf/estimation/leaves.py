"""The components that are left once the hubs have values. Each is compiled exactly, and all share one search."""

from collections.abc import Sequence
from typing import NamedTuple

from kcslice.ddnnf.masks import Component
from kcslice.ddnnf.nodes import TRUE
from kcslice.ddnnf.queries import NodeValues
from kcslice.ddnnf.search import Search, TooWideError

MAX_STEPS = 1500
_STEPS_PER_VARIABLE = 4
_COST_PER_STEP = 8


class Leaf(NamedTuple):
    node: int
    solutions: int


class Leaves:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.projected = search.formula.mask(search.table.projected)
        self.evaluation = NodeValues(search.table.nodes)

    def compile(self, component: Component, path: Sequence[int]) -> Leaf | None:
        """Compile a component, or return None if it is not easy after all. `path` leads to it, and has a solution."""
        search, (variables, _, _) = self.search, component
        if not variables & self.projected:
            return Leaf(TRUE, 1)
        node = search.cache.get(component)
        if node is None:
            search.begin(component, path)
            steps = MAX_STEPS + _STEPS_PER_VARIABLE * variables.bit_count()
            try:
                node = search.run(search.steps + steps, search.cost + _COST_PER_STEP * steps)
            except TooWideError:
                return None
            if node is None:
                return None
        size = (variables & self.projected).bit_count()
        return Leaf(node, 1 << size if node == TRUE else self.evaluation.solutions(node, size))
