"""Turns options into gates, each when it is first asked for and after all that it is computed from.

The architecture is a dimension of the circuit. Where only the union of several architectures has a dependency
cycle, its options are encoded once for each architecture and joined by a choice. The options of a true cycle are
left free, since no value of theirs can be proved.
"""

from kcslice.encoding import options
from kcslice.encoding.dependencies import Dependencies, changed_names
from kcslice.encoding.inputs import Who
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.values import Value
from kcslice.logic.graph import components
from kcslice.reading.kconfig.tree import Tree


class Encoder(LineEncoder):
    def move_to(self, tree: Tree) -> set[str] | None:
        """Follow an edit. Returns the names whose gates are now others; None for all."""
        before, domains = self.tree, self.domains
        changed = changed_names(before, tree)
        self.tree, self._domains = tree, None
        self._expressions, self._dependencies = {}, {}
        for name in {*domains.members(), *self.domains.members()}:
            if any(domains.of(name, kind) != self.domains.of(name, kind) for kind in tree.types(name) or [""]):
                changed.add(name)
        widely = (before.open, before.modules) != (tree.open, tree.modules) or tree.modules in changed
        if widely or any(name[0] == "$" for name in changed):
            self.graph, self.values, self.cycles = Dependencies(tree, self.arches), {}, {}
            return None
        self.graph.move_to(tree, changed)
        stale = self.graph.downstream(changed) if changed else changed
        for name in stale:
            self.values.pop(name, None)
            self.cycles.pop(name, None)
        return stale

    def value(self, name: str) -> Value:
        value = self.values.get(name)
        if value is None:
            for component in components([name], self.graph.successors, self.values):
                first = component[0]
                if len(component) == 1 and first not in self.graph.successors(first):
                    self.values[first] = options.encode(self, first)
                else:
                    self._encode_cycle(component)
            value = self.values[name]
        return value

    def _encode_cycle(self, component: list[str]) -> None:
        if len(self.bits) == 1:
            for name in component:
                self.values[name] = options.free(self, name, Who.DOUBT)
                self.cycles[name] = self.arches
            return
        parts = [(bit, _Part(self, bit, component)) for bit in self.bits]
        values = {name: [(bit, part.value(name)) for bit, part in parts] for name in component}
        for name in component:
            self.values[name] = self.join(values[name])
            if arches := sum(part.cycles.get(name, 0) for _, part in parts):
                self.cycles[name] = arches


class _Part(Encoder):
    """Encodes the options of a cycle for one architecture, and takes all others from the whole."""

    def __init__(self, whole: Encoder, arch: int, component: list[str]) -> None:
        super().__init__(whole.tree, arch, whole.circuit, whole.base, whole)
        self._whole = whole
        self._own = set(component)
        self.values = {
            read: whole.values[read] for n in component for read in whole.graph.successors(n) if read not in self._own
        }

    def value(self, name: str) -> Value:
        return super().value(name) if name in self._own else self._whole.value(name)
