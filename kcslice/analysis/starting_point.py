"""A user's `.config` or defconfig: its values, its architecture, and what it shows of the toolchain."""

from collections.abc import Sequence

from kcslice.analysis.wording import listing
from kcslice.encoding.assumptions import Assumption, NamingEncoder, canonical, holds
from kcslice.encoding.dependencies import dependency_lines
from kcslice.encoding.inputs import TOOLCHAIN, Who, origin
from kcslice.errors import KcsliceError
from kcslice.logic.budget import Meter
from kcslice.logic.solver import Solver
from kcslice.reading.dotconfig import is_generated, likely_arch, parse, stated_arch
from kcslice.reading.kconfig.expressions import atoms, is_unknown
from kcslice.reading.kconfig.model import is_choice
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import read_text


class StartingPoint:
    def __init__(self, tree: Tree, path: str, name_in_tree: str, arches: int, text: str | None = None) -> None:
        """The architecture is one of `arches`. `text` takes the place of the file."""
        self.tree = tree
        self.name = name_in_tree
        text = read_text(path) if text is None else text
        assignments, problems = parse(text, tree.dialect.prefix)
        if problems:
            raise KcsliceError(f"{path}:{problems[0][0]}: {problems[0][1]}")
        self.values: dict[str, str] = {}
        for assignment in assignments:
            # Among the members of a choice, the order of the lines counts.
            self.values.pop(assignment.name, None)
            self.values[assignment.name] = assignment.value
        self.notes: list[str] = []
        stated = stated_arch(tree, name_in_tree, text)
        if stated & ~arches:
            self.notes.append(f"{self.name} is for {listing(tree.arch_names(stated))}")
        self.arch = stated & arches or likely_arch(tree, self.values, arches)
        self.probed = self._probed() if is_generated(text) else []
        """The values of the options that read the toolchain. Only a file that `conf` wrote shows them."""
        if strangers := [n for n, value in self.values.items() if value != "n" and n not in tree.definitions]:
            self.notes.append(f"{self.name} sets {listing(strangers, 4)}, which this tree does not define")

    def _probed(self) -> list[Assumption]:
        tree, found = self.tree, {}
        for entry in tree.entries:
            if not entry.name or is_choice(entry.name) or not entry.arches & self.arch:
                continue
            for line in (*dependency_lines(tree, entry)[0], *entry.properties):
                expressions = (line.condition,) if line.kind == "prompt" else (line.condition, line.value)
                if any(is_unknown(atom) for expression in expressions for atom in atoms(expression)):
                    name = str(line.value) if line.kind in ("select", "imply") else entry.name
                    found[name] = canonical(tree.type_of(name, self.arch) or "bool", self.values.get(name, "n"))
        return [
            Assumption(name, value)
            for name, value in found.items()
            if value is not None and (name in self.values or tree.is_boolean(name, self.arch))
        ]

    def toolchain(self, named: Sequence[Assumption], meter: Meter) -> dict[object, bool]:
        """By their keys, the inputs that must have been so for `conf` to write this file.

        The keys suit an encoder that has the same `named` values.
        """
        encoder = NamingEncoder(self.tree, self.arch, named, self.values)
        circuit = encoder.circuit
        shown = [holds(encoder, assumption) for assumption in self.probed]
        for name in (assumption.name for assumption in self.probed if assumption.value == "n"):
            # `conf` writes "is not set" for each visible prompt, and its old versions for each default too.
            visible = encoder.value(name).visible[0]
            if name not in self.values:
                shown.append(-visible)
            elif not self.tree.lines_of(name, "default", self.arch):
                shown.append(visible)
        solver = Solver(circuit, meter)
        solver.load(shown)
        inputs = [variable for variable in circuit.cone(shown) if variable in circuit.keys]
        unknown = [variable for variable in inputs if origin(circuit.keys[variable]).who in TOOLCHAIN]
        for variable in inputs:
            if origin(circuit.keys[variable]).who not in (*TOOLCHAIN, Who.VARIANT, Who.EXTERNAL, Who.DOUBT):
                solver.require(-variable)
        # A file from another version of the tree has values that no toolchain explains.
        while not solver.solve(shown):
            core = solver.core()
            shown.remove(next(literal for literal in reversed(shown) if literal in core))
        for literal in shown:
            solver.require(literal)
        solver.solve()
        candidates = [variable if solver.holds(variable) else -variable for variable in unknown]
        known: dict[object, bool] = {}
        while candidates:
            meter.check()
            literal = candidates.pop()
            solver.prefer([-other for other in candidates])
            if solver.solve([-literal]):
                candidates = [other for other in candidates if solver.holds(other)]
            else:
                known[circuit.keys[abs(literal)]] = literal > 0
        return known
