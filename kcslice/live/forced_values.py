"""What turning an option on forces anywhere in a tree that is being edited."""

from kcslice.encoding.assumptions import Assumption
from kcslice.logic.budget import Meter
from kcslice.queries.implied import Implications
from kcslice.reading.kconfig.tree import Tree

_SPARE = 1.25
"""A circuit that edits have made this much larger is built anew."""


class ForcedValues:
    """Holds the circuit of one architecture at a time, since that of a kernel takes hundreds of megabytes."""

    def __init__(self) -> None:
        self._implications: Implications | None = None
        self._arch = 0
        self._gates = 0
        """Of the circuit when it first answered."""
        self._known: dict[str, dict[str, tuple[str, ...]]] = {}

    def of(self, tree: Tree, arch: int, name: str, meter: Meter) -> dict[str, tuple[str, ...]]:
        """The values that are left to other options, first to those that this one's own lines name."""
        if self._implications and (arch != self._arch or 0 < self._gates * _SPARE < self._implications.gates):
            self._implications = None
        if self._implications is None:
            self._implications, self._arch, self._gates, self._known = Implications(tree, arch), arch, 0, {}
        elif self._implications.move_to(tree):
            self._known = {}
        if name not in self._known:
            values = self._implications.of([Assumption(name, None)], False, meter).values
            lines = [line for entry in tree.definitions[name] for line in (*entry.depends, *entry.properties)]
            named = {other for line in lines for other in (*line.names, line.value)}
            self._known[name] = dict(sorted(values.items(), key=lambda item: item[0] not in named))
            self._gates = self._gates or self._implications.gates
        return self._known[name]
