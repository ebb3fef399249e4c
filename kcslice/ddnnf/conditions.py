"""Boolean functions of the deferred variables, as reduced ordered binary decision diagrams.

Equal functions get equal numbers, which is what lets the search group assignments by the condition that they leave.
The lowest variable is at the top of a diagram, because it is the next to be quantified.
"""

import sys
from collections.abc import Callable, Iterable

NEVER, ALWAYS = 0, 1

MAX_VARIABLES = 120
"""The operations recurse once per variable, so a caller keeps to this many in one function."""
_GROWTH_MASK = 4095


class Conditions:
    """A store of functions over variables that are numbered from 0."""

    def __init__(self, on_growth: Callable[[], object]) -> None:
        """One operation can take exponential time, so `on_growth` is called within it, and may end it by raising."""
        self._on_growth = on_growth
        self._nodes = [(sys.maxsize, NEVER, NEVER), (sys.maxsize, ALWAYS, ALWAYS)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._conjunctions: dict[tuple[int, int], int] = {}
        self._disjunctions: dict[tuple[int, int], int] = {}

    def __len__(self) -> int:
        """The number of operations that have been worked out."""
        return len(self._conjunctions) + len(self._disjunctions)

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = variable, low, high
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def clause(self, descending: Iterable[int], positive: int) -> int:
        """The disjunction of variables, of which those outside the mask `positive` are negated."""
        result = NEVER
        for variable in descending:
            low, high = (result, ALWAYS) if positive >> variable & 1 else (ALWAYS, result)
            result = self._node(variable, low, high)
        return result

    def cube(self, descending: Iterable[int], positive: int) -> int:
        """Their conjunction."""
        result = ALWAYS
        for variable in descending:
            low, high = (NEVER, result) if positive >> variable & 1 else (result, NEVER)
            result = self._node(variable, low, high)
        return result

    def both(self, first: int, second: int) -> int:
        if first > second:
            first, second = second, first
        if first <= ALWAYS or first == second:
            return second if first else NEVER
        result = self._conjunctions.get((first, second))
        if result is None:
            top, low, high, other_low, other_high = self._cofactors(first, second)
            result = self._node(top, self.both(low, other_low), self.both(high, other_high))
            self._conjunctions[first, second] = result
            if not len(self._conjunctions) & _GROWTH_MASK:
                self._on_growth()
        return result

    def either(self, first: int, second: int) -> int:
        if first > second:
            first, second = second, first
        if first <= ALWAYS or first == second:
            return first or second
        result = self._disjunctions.get((first, second))
        if result is None:
            top, low, high, other_low, other_high = self._cofactors(first, second)
            result = self._node(top, self.either(low, other_low), self.either(high, other_high))
            self._disjunctions[first, second] = result
            if not len(self._disjunctions) & _GROWTH_MASK:
                self._on_growth()
        return result

    def exists(self, variable: int, function: int) -> int:
        """Quantify a variable. The function must depend on no lower one."""
        top, low, high = self._nodes[function]
        return self.either(low, high) if top == variable else function

    def forcing(self, variable: int, function: int) -> int:
        """The rest of a function that forces its lowest variable; `NEVER` for any other function."""
        top, low, high = self._nodes[function]
        return high if top == variable and low == NEVER else NEVER

    def _cofactors(self, first: int, second: int) -> tuple[int, int, int, int, int]:
        top, low, high = self._nodes[first]
        other_top, other_low, other_high = self._nodes[second]
        if top < other_top:
            return top, low, high, second, second
        if other_top < top:
            return other_top, first, first, other_low, other_high
        return top, low, high, other_low, other_high
