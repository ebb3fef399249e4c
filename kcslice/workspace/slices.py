"""A slice: the bool and tristate options that some files define, on one architecture."""

from collections.abc import Mapping, Sequence

from kcslice.ddnnf import queries
from kcslice.ddnnf.cache import compile_cached, fingerprint
from kcslice.ddnnf.circuit import Ddnnf
from kcslice.encoding.encoder import Encoder
from kcslice.logic.budget import DEFAULT_BUDGET, Budget, Progress, Unknown
from kcslice.reading.linker import OPTIONS
from kcslice.reading.tree import Tree


class Slice:
    """Its formula is built in a circuit of its own, so equal cones give equal formulas whatever else was asked."""

    def __init__(self, tree: Tree, paths: Sequence[str], arch: int, assume: Mapping[str, str] | None = None) -> None:
        """`arch` is a bit. Only configurations that agree with `assume` count."""
        self.paths = tuple(paths)
        self.arch = "".join(tree.arch_names(arch))
        self.encoder = Encoder(tree, arch)
        names = (e.name for e in tree.entries_under(paths) if e.kind in OPTIONS and e.name and e.arches & arch)
        self.variables: dict[str, dict[str, int]] = {}
        """For each option, the variable that says that it is y and, for a tristate, the one that says it is m."""
        self.outputs: list[int] = []
        for name in dict.fromkeys(names):
            for value in {"bool": "y", "tristate": "ym"}.get(tree.type_of(name, arch), ""):
                self.outputs.append(self.encoder.has(name, value))
                self.variables.setdefault(name, {})[value] = len(self.outputs)
        required = [self.encoder.has(name, value) for name, value in (assume or {}).items()]
        self.cnf = self.encoder.circuit.formula(self.outputs, required)
        for name, variables in self.variables.items():
            self.cnf.names.update({number: name if v == "y" else f"{name}=m" for v, number in variables.items()})

    @property
    def options(self) -> list[str]:
        return list(self.variables)

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.cnf)

    def compile(self, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None) -> "CompiledSlice | Unknown":
        circuit = compile_cached(self.cnf, budget=budget, progress=progress)
        return circuit if isinstance(circuit, Unknown) else CompiledSlice(self.variables, circuit)


class CompiledSlice:
    """Answers in time linear in its d-DNNF. It holds no tree. `assume` names options of the slice."""

    def __init__(self, variables: Mapping[str, Mapping[str, int]], circuit: Ddnnf) -> None:
        self.variables = variables
        self.circuit = circuit

    def _literals(self, assume: Mapping[str, str] | None) -> list[int]:
        literals = []
        for name, value in (assume or {}).items():
            variables = self.variables[name]
            literals += [number if own == value else -number for own, number in variables.items()]
            if value != "n" and value not in variables:
                literals.append(variables["y"])
        return literals

    def count(self, assume: Mapping[str, str] | None = None) -> int:
        return queries.count(self.circuit, self._literals(assume))

    def shares(self, assume: Mapping[str, str] | None = None) -> dict[str, dict[str, int]]:
        """For each option, in how many of the configurations it is n, m and y."""
        total, counts = self.count(assume), queries.variable_counts(self.circuit, self._literals(assume))
        found = {}
        for name, variables in self.variables.items():
            y, m = counts[variables["y"]], counts[variables["m"]] if "m" in variables else 0
            found[name] = {"n": total - y - m, "m": m, "y": y}
        return found
