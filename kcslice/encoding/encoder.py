"""Turns options into gates, each when it is first asked for and after all that it is computed from.

The architecture is a dimension of the circuit. Where only the union of several architectures has a dependency
cycle, its options are encoded once for each architecture and joined by a choice. The options of a true cycle are
left free, since no value of theirs can be proved.
"""

from kcslice import deadline
from kcslice.encoding import options
from kcslice.encoding.dependencies import Dependencies, changed_names, folded_reads
from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.values import Cases, Value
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
        widely = (before.open, before.absent_on, before.modules) != (
            tree.open,
            tree.absent_on,
            tree.modules,
        ) or tree.modules in changed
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
                deadline.step()
                first = component[0]
                if len(component) == 1 and first not in self.graph.successors(first):
                    self.values[first] = self.encode(first)
                else:
                    self._encode_cycle(component)
            value = self.values[name]
        return value

    def encode(self, name: str, by: LineEncoder | None = None) -> Value:
        """Of an option, once all that it reads is encoded. In a cycle, that is done `by` a helper."""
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
