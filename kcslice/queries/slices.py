"""A slice: the bool and tristate options that some files define, on one architecture."""

import posixpath
from collections.abc import Iterable, Iterator, Sequence

from kcslice.analysis.wording import listing
from kcslice.encoding.assumptions import Assumption, NamingEncoder, holds
from kcslice.encoding.inputs import Who, origin
from kcslice.errors import KcsliceError
from kcslice.logic.budget import Meter
from kcslice.queries.conflicts import Conflict, analyse, conflict
from kcslice.queries.formulas import CompiledSlice, Formula, Sample, is_inside
from kcslice.reading.kconfig.model import OPTIONS
from kcslice.reading.kconfig.tree import Tree

__all__ = ["CompiledSlice", "Slice", "require_kconfig"]

_UNREAD = {Who.EXTERNAL: "files that are absent", Who.DOUBT: "lines with a syntax error or in a dependency loop"}


class Slice(Formula):
    """Its formula is built in a circuit of its own, so equal cones give equal formulas whatever else was asked."""

    always_solvable = True

    def __init__(self, tree: Tree, paths: Sequence[str], arch: int, assume: Sequence[Assumption] = ()) -> None:
        """`arch` is a bit. Only configurations that agree with `assume` count."""
        self.paths = tuple(paths)
        self.arch = "".join(tree.arch_names(arch))
        self.encoder = encoder = NamingEncoder(tree, arch, assume)
        names = (e.name for e in tree.entries_under(paths) if e.kind in OPTIONS and e.name and e.arches & arch)
        variables: dict[str, dict[str, int]] = {}
        self.outputs: list[int] = []
        for name in dict.fromkeys(name for name in names if not tree.is_transitional(name)):
            for value in {"bool": "y", "tristate": "ym"}.get(tree.type_of(name, arch), ""):
                self.outputs.append(encoder.has(name, value))
                variables.setdefault(name, {})[value] = len(self.outputs)
        required = [holds(encoder, a) for a in assume if not is_inside(variables, a)]
        cnf = encoder.circuit.formula(self.outputs, required)
        for name, own in variables.items():
            cnf.names.update({number: name if value == "y" else f"{name}=m" for value, number in own.items()})
        super().__init__(variables, cnf, assume)

    def _goals(self) -> list[int]:
        return [holds(self.encoder, assumption) for assumption in self.assumptions]

    @property
    def notes(self) -> list[str]:
        circuit = self.encoder.circuit
        cone = circuit.cone([*self.outputs, *self._goals()])
        deciders = {origin(circuit.keys[variable]).who for variable in cone if variable in circuit.keys}
        return [
            f"{what} are taken to allow anything, so the real tree may have fewer configurations"
            for decider, what in _UNREAD.items()
            if decider in deciders
        ]

    def conflict(self, meter: Meter) -> Conflict:
        return conflict(analyse(self.encoder.tree, self.assumptions, meter), self.assumptions, self.encoder.arches)

    def signatures(self) -> dict[int, int] | None:
        from kcslice.logic.simulation import Simulation

        simulation = Simulation(self.encoder.circuit)
        valid = simulation.lanes(self.encoder.circuit.all(self._goals()))
        if not valid:
            return None
        # A vector that breaks an assumption is overwritten with the first that does not.
        first, invalid = valid & -valid, simulation.full ^ valid
        lanes = map(simulation.lanes, self.outputs)
        return {number: bits & valid | (invalid if bits & first else 0) for number, bits in enumerate(lanes, 1)}

    def complete(self, drawn: Iterable[dict[str, str]], meter: Meter) -> Iterator[Sample]:
        from kcslice.queries.sample_context import Contexts

        return map(Contexts(self.encoder.tree, self.encoder.arches, self.assumptions, meter).complete, drawn)


def require_kconfig(tree: Tree, paths: Sequence[str], arch: int) -> None:
    """Refuses a path whose slice is empty for a reason that its count of 1 would hide."""
    for path in paths:
        if not _files_under(tree, path):
            folder = posixpath.dirname(path)
            while folder.strip("/") and not _files_under(tree, folder):
                folder = posixpath.dirname(folder)
            advice = f"; the nearest folder that has some is {folder}" if folder.strip("/") else ""
            raise KcsliceError(f"{path}: the tree reads no Kconfig file there, so it has no options{advice}")
        arches = 0
        for entry in tree.entries_under([path]):
            arches |= entry.arches
        if arches and not arches & arch:
            here, there = (listing(tree.arch_names(mask)) for mask in (arch, arches))
            raise KcsliceError(f"{path}: has no options on {here}, only on {there}")


def _files_under(tree: Tree, path: str) -> bool:
    return path == "." or any(name == path or name.startswith(path + "/") for name in tree.texts)
