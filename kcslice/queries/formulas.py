"""A projected formula whose variables stand for options, and the questions that need nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from kcslice.ddnnf import queries
from kcslice.ddnnf.cache import compile_cached, fingerprint
from kcslice.ddnnf.circuit import Ddnnf
from kcslice.encoding.assumptions import Assumption
from kcslice.errors import unknown_name
from kcslice.logic import atomic_sets
from kcslice.logic.budget import DEFAULT_BUDGET, Budget, ExhaustedError, Meter, Progress, Unknown
from kcslice.logic.cnf import Cnf
from kcslice.queries.conflicts import Conflict

Variables = Mapping[str, Mapping[str, int]]
"""For each option, the variable that says that it is y and, for a tristate, the one that says that it is m."""


@dataclass(frozen=True)
class Count:
    count: int
    shares: dict[str, dict[str, int]] | None = None
    """For each option, in how many of the configurations it is n, m and y."""
    conflict: Conflict | None = None
    """Why the count is zero."""

    @property
    def dead(self) -> list[str]:
        """Needs the shares."""
        return [name for name, share in (self.shares or {}).items() if share["n"] == self.count]

    @property
    def core(self) -> list[str]:
        """The options that are always on. Needs the shares."""
        return [name for name, share in (self.shares or {}).items() if self.count and not share["n"]]


@dataclass(frozen=True)
class AtomicSets:
    sets: list[list[str]]
    """Two or more options that have the same value in every configuration. None of them is core or dead."""
    core: list[str]
    """Never n."""
    dead: list[str]
    conflict: Conflict | None = None


@dataclass(frozen=True)
class Sample:
    settings: dict[str, str]
    """The value of each option of the slice."""
    context: dict[str, str]
    """The answers to other prompts that `conf` needs to accept them."""
    unanswered: tuple[str, ...] = ()
    """Options that get their value only if the `.config` has no line for them."""
    assumes: tuple[str, ...] = ()
    """What must hold besides, of the toolchain or of files that are absent."""


@dataclass(frozen=True)
class Samples:
    samples: list[Sample]
    conflict: Conflict | None = None


@dataclass(frozen=True)
class Export:
    text: str
    variables: dict[int, str]
    """What the file's projected variables stand for: `X` for X=y, and `X=m`."""
    conflict: Conflict | None = None


class CompiledSlice:
    """Answers in time linear in its d-DNNF. It holds no tree. `assume` names options of the slice."""

    def __init__(self, variables: Variables, circuit: Ddnnf, given: Sequence[int] = ()) -> None:
        self.variables = variables
        self.circuit = circuit
        self._given = given

    def _literals(self, assume: Mapping[str, str] | None) -> list[int]:
        literals = list(self._given)
        for name, value in (assume or {}).items():
            if name not in self.variables:
                raise unknown_name("option of this slice", name, self.variables)
            literals += _literals(self.variables[name], value)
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

    def samples(self, number: int, seed: int = 0) -> Iterator[dict[str, str]]:
        """Independent and uniform. A seed always gives the same ones."""
        for literals in queries.samples(self.circuit, number, seed, self._given):
            true = set(literals)
            yield {
                name: next((value for value, variable in variables.items() if variable in true), "n")
                for name, variables in self.variables.items()
            }


def _literals(variables: Mapping[str, int], value: str) -> list[int]:
    literals = [number if own == value else -number for own, number in variables.items()]
    return literals if value == "n" or value in variables else [*literals, variables["y"]]


class Formula(ABC):
    """What a slice of a tree and a DIMACS file have in common."""

    paths: tuple[str, ...]
    arch = ""
    always_solvable = False
    """Whether there is a solution whenever there are no assumptions."""

    def __init__(self, variables: Variables, cnf: Cnf, assumptions: Sequence[Assumption]) -> None:
        """`cnf` holds the assumptions that `is_inside` denies. The others need no compilation of their own."""
        self.variables = variables
        self.assumptions = tuple(assumptions)
        self._open = cnf
        self._given = [
            literal
            for a in assumptions
            if is_inside(variables, a)
            for literal in _literals(variables[a.name], a.value or "")
        ]

    @property
    def options(self) -> list[str]:
        return list(self.variables)

    @cached_property
    def cnf(self) -> Cnf:
        return replace(self._open, clauses=[*self._open.clauses, *([literal] for literal in self._given)])

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.cnf)

    @property
    def notes(self) -> list[str]:
        """What a reader of the answers should know."""
        return []

    @abstractmethod
    def conflict(self, meter: Meter) -> Conflict:
        """For a formula without a solution."""

    def signatures(self) -> dict[int, int] | None:
        """For each projected variable, its values in some solutions, as bits."""
        return None

    def complete(self, drawn: Iterable[dict[str, str]], meter: Meter) -> Iterator[Sample]:
        """Each sample with what it needs from outside the projection."""
        return (Sample(settings, {}) for settings in drawn)

    def compile(self, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None) -> CompiledSlice | Unknown:
        circuit = compile_cached(self._open, budget=budget, progress=progress)
        return circuit if isinstance(circuit, Unknown) else CompiledSlice(self.variables, circuit, self._given)

    def _contradiction(self, meter: Meter) -> Conflict | None:
        """Found by SAT, so that a contradiction is explained even where compiling would not end."""
        solvable = not self.assumptions and self.always_solvable
        return None if solvable or atomic_sets.Oracle(self.cnf.clauses, meter).solve() else self.conflict(meter)

    def count(
        self, per_option: bool = False, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None
    ) -> Count | Unknown:
        try:
            if conflict := self._contradiction(Meter(budget, progress)):
                shares = {name: dict.fromkeys("nmy", 0) for name in self.variables}
                return Count(0, shares if per_option else None, conflict)
        except ExhaustedError as error:
            return Unknown(str(error))
        compiled = self.compile(budget, progress)
        if isinstance(compiled, Unknown):
            return compiled
        return Count(compiled.count(), compiled.shares() if per_option else None)

    def sample(
        self,
        number: int = 1,
        seed: int = 0,
        bare: bool = False,
        budget: Budget = DEFAULT_BUDGET,
        progress: Progress | None = None,
    ) -> Samples | Unknown:
        """Uniform samples; `bare` ones come without their context, which costs more than they do."""
        meter = Meter(budget, progress)
        try:
            if conflict := self._contradiction(meter):
                return Samples([], conflict)
            compiled = self.compile(budget, progress)
            if isinstance(compiled, Unknown):
                return compiled
            drawn = compiled.samples(number, seed)
            samples = []
            for sample in Formula.complete(self, drawn, meter) if bare else self.complete(drawn, meter):
                meter.check()
                samples.append(sample)
        except ExhaustedError as error:
            return Unknown(str(error))
        return Samples(samples)

    def atomic_sets(self, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None) -> AtomicSets | Unknown:
        """Two options are always equal if they are on together and y together."""
        cnf, signatures = self.cnf, self.signatures()
        clauses, total, wires = list(cnf.clauses), cnf.variables, {}
        for name, variables in self.variables.items():
            on = y = variables["y"]
            if m := variables.get("m"):
                on = total = total + 1
                clauses += [-on, y, m], [on, -y], [on, -m]
                if signatures:
                    signatures[on] = signatures[y] | signatures[m]
            wires[name] = on, y
        shown = sorted({variable for pair in wires.values() for variable in pair})
        found = atomic_sets.atomic_sets(Cnf(total, clauses, shown), signatures, budget, progress)
        if isinstance(found, Unknown):
            return found
        if not found.satisfiable:
            try:
                return AtomicSets([], [], self.options, self.conflict(Meter(budget, progress)))
            except ExhaustedError as error:
                return Unknown(str(error))
        core, dead = set(found.core), set(found.dead)
        leader = {variable: group[0] for group in (*found.sets, found.dead) for variable in group}
        groups: dict[tuple[int, int], list[str]] = {}
        for name, (on, y) in wires.items():
            if on not in core and on not in dead:
                groups.setdefault((leader.get(on, on), leader.get(y, y)), []).append(name)
        return AtomicSets(
            [group for group in groups.values() if len(group) > 1],
            [name for name, (on, _) in wires.items() if on in core],
            [name for name, (on, _) in wires.items() if on in dead],
        )

    def export(self, kind: str, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None) -> Export | Unknown:
        """As a `cnf` or an `nnf` file."""
        from kcslice.ddnnf.nnf import format_nnf
        from kcslice.logic.dimacs import format_dimacs

        if kind not in ("cnf", "nnf"):
            raise unknown_name("format", kind, ("cnf", "nnf"))
        try:
            conflict = self._contradiction(Meter(budget, progress))
        except ExhaustedError as error:
            return Unknown(str(error))
        names = {variable: self.cnf.names.get(variable, str(variable)) for variable in sorted(set(self.cnf.projected))}
        if kind == "cnf":
            return Export(format_dimacs(self.cnf), names, conflict)
        circuit = compile_cached(self.cnf, budget=budget, progress=progress)
        if isinstance(circuit, Unknown):
            return circuit
        return Export(format_nnf(circuit), dict(enumerate(names.values(), 1)), conflict)


def is_inside(variables: Variables, assumption: Assumption) -> bool:
    """Whether an assumption is a conjunction of projected literals."""
    return assumption.name in variables and assumption.value is not None
