"""Input vectors that took a search to find, kept by the names of their inputs so that another circuit can try them.

An example is only ever simulated, so one that no longer fits the circuit shows nothing and does no harm.
"""

from collections.abc import Hashable, Iterable
from typing import Any

from kcslice.logic.circuit import Circuit

MANY = 8
"""The least `odds` of an input that an example leaves false unless it names it, such as a board of a long choice."""
MOST_LANES = 8192
"""Each gate costs a bit for each lane."""

Packed = tuple[int, dict[str, tuple[int, int]]]
"""The number of lanes, and for each input's name the lanes in which it is true and those in which it is false."""


def name_of(key: Hashable) -> str:
    """Return a name for an input that is the same in every circuit and process."""
    parts: Any = key
    try:
        return "\n".join(parts)
    except TypeError:
        return repr(key)


class Examples:
    """Some examples, each in one lane of a simulation. Those that do not contradict each other share a lane."""

    def __init__(self, packed: Packed | None = None) -> None:
        self.width, self.inputs = packed or (0, {})
        self._by_picks: dict[frozenset[int], int] = {}

    def pack(self) -> Packed:
        return self.width, self.inputs

    def add(self, circuit: Circuit, literals: Iterable[int], copies: int = 0) -> None:
        """Add the example in which these input literals hold. With `copies`, it gets so many lanes of its own."""
        odds, inputs = circuit.odds, self.inputs
        needed = [on for on in literals if on > 0 or odds.get(-on, 0) < MANY]
        named = [(name_of(circuit.keys[abs(on)]), on > 0) for on in needed]
        picks = frozenset(on for on in needed if odds.get(on, 0) >= MANY)
        free = 0 if copies else self._by_picks.get(picks, 0)
        for name, value in named:
            if free and name in inputs:
                free &= ~inputs[name][value]
        if not (lanes := free & -free):
            if self.width + (copies or 1) > MOST_LANES:
                return
            lanes = (1 << (copies or 1)) - 1 << self.width
            self.width += copies or 1
            self._by_picks[picks] = self._by_picks.get(picks, 0) | (0 if copies else lanes)
        for name, value in named:
            true, false = inputs.get(name, (0, 0))
            inputs[name] = (true | lanes, false) if value else (true, false | lanes)

    def joined(self, later: "Examples") -> "Examples":
        """Return these and the later ones. If they are too many, the oldest are dropped."""
        if not later.width or not self.width:
            return later if later.width else self
        dropped = max(0, self.width + later.width - MOST_LANES)
        inputs, start = dict(self.inputs), self.width - dropped
        if dropped:
            shifted = ((name, true >> dropped, false >> dropped) for name, (true, false) in inputs.items())
            inputs = {name: (true, false) for name, true, false in shifted if true or false}
        for name, (true, false) in later.inputs.items():
            was = inputs.get(name, (0, 0))
            inputs[name] = was[0] | true << start, was[1] | false << start
        return Examples((start + later.width, inputs))
