"""Turns options into gates, each when it is first asked for and after all that it is computed from.

The architecture is a dimension of the circuit. Where only the union of several architectures has a dependency
cycle, its options are encoded once for each architecture and joined by a choice. The options of a true cycle are
left free, since no value of theirs can be proved.
"""

from kcslice import deadline
from kcslice.encoding import options
from kcslice.encoding.changes import TreeChange, compare_trees
from kcslice.encoding.dependencies import Dependencies, folded_reads
from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.values import Cases, Value
from kcslice.logic.graph import components
from kcslice.reading.kconfig.tree import Tree


class Encoder(LineEncoder):
    def move_to(self, tree: Tree) -> TreeChange:
        """Follow an edit, and keep the gates of all options that are not downstream of it."""
        before, domains = self.tree, self.domains
        self.tree, self._domains = tree, None
        self._expressions, self._dependencies = {}, {}
        change = compare_trees(before, tree, (domains, self.domains), self.graph)
        if change.downstream is None:
            self.graph, self.values, self.cycles = Dependencies(tree, self.arches), {}, {}
        for name in change.downstream or ():
            self.values.pop(name, None)
            self.cycles.pop(name, None)
        return change

    def value(self, name: str) -> Value:
        value = self.values.get(name)
        if value is None:
            for component in components([name], self._reads, self.values):
                deadline.step()
                first = component[0]
                if len(component) == 1 and first not in self._reads(first):
                    self.values[first] = self.encode(first)
                else:
                    self._encode_cycle(component)
            value = self.values[name]
        return value

    def _reads(self, name: str) -> list[str]:
        return self.graph.successors(name)

    def encode(self, name: str, by: LineEncoder | None = None) -> Value:
        """Return the value of an option, once all that it reads is encoded. In a cycle, that is done `by` a helper."""
        return options.encode(by or self, name)

    def _encode_cycle(self, component: list[str]) -> None:
        if len(self.bits) == 1:
            self._encode_folded(component)
            return
        parts = [(bit, _Part(self, bit, component)) for bit in self.bits]
        values = {name: [(bit, part.value(name)) for bit, part in parts] for name in component}
        for name in component:
            self.values[name] = self.join(values[name])
            if arches := sum(part.cycles.get(name, 0) for _, part in parts):
                self.cycles[name] = arches

    def _encode_folded(self, component: list[str]) -> None:
        """A cycle may be none once constants are folded. What is then not read may have any value meanwhile."""
        pending = set(component)
        graph = {n: [read for read, _ in folded_reads(self.tree, n, self.arches) if read in pending] for n in component}
        if self.tree.modules in pending:
            graph = {name: [read for read in self.graph.successors(name) if read in pending] for name in component}
        for part in components(component, graph.__getitem__, ()):
            if len(part) == 1 and part[0] not in graph[part[0]]:
                self.values[part[0]] = self.encode(part[0], _Blind(self, pending))
            else:
                self.values.update({name: options.free(self, name, Who.DOUBT) for name in part})
                self.cycles.update(dict.fromkeys(part, self.arches))
            pending.difference_update(part)


class EarlierEncoder(Encoder):
    """Encodes an earlier revision in the circuit of a later one, whose gates it takes for all that is unchanged."""

    def __init__(self, tree: Tree, later: Encoder, downstream: set[str] | None) -> None:
        """`downstream` holds the options whose values may be computed otherwise; None for all."""
        super().__init__(tree, tree.everywhere, later.circuit, base={})
        self._later, self._downstream = later, downstream

    def _reads(self, name: str) -> list[str]:
        return super()._reads(name) if self._downstream is None or name in self._downstream else []

    def encode(self, name: str, by: LineEncoder | None = None) -> Value:
        if self._downstream is None or name in self._downstream:
            return super().encode(name, by)
        value = self._later.value(name)
        if name in self._later.cycles:
            self.cycles.update({n: arches for n, arches in self._later.cycles.items() if n not in self._downstream})
        return value


class _Blind(LineEncoder):
    """Takes the options that are still `pending` as n, and all others from the whole."""

    def __init__(self, whole: Encoder, pending: set[str]) -> None:
        super().__init__(whole.tree, whole.arches, whole.circuit, whole.base, whole)
        self._whole = whole
        self._pending = pending

    def value(self, name: str) -> Value:
        return self.values.get(name) or (Value() if name in self._pending else self._whole.value(name))

    def free_cases(self, key: Input, member: str, kind: str) -> Cases:
        return self._whole.free_cases(key, member, kind)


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

    def free_cases(self, key: Input, member: str, kind: str) -> Cases:
        return self._whole.free_cases(key, member, kind)

    def encode(self, name: str, by: LineEncoder | None = None) -> Value:
        return self._whole.encode(name, by or self)
