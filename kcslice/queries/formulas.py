"""A projected formula whose variables stand for options, and the questions that need nothing else."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import TYPE_CHECKING

from kcslice.ddnnf import queries
from kcslice.ddnnf.cache import compile_cached, fingerprint, keep, recall
from kcslice.ddnnf.circuit import Ddnnf, rooted_at
from kcslice.ddnnf.estimation.aim import Aim
from kcslice.encoding.assumptions import Assumption
from kcslice.errors import unknown_name
from kcslice.logic import atomic_sets
from kcslice.logic.budget import DEFAULT_BUDGET, Budget, ExhaustedError, Meter, Progress, Unknown
from kcslice.logic.cnf import Cnf
from kcslice.queries.conflicts import Conflict

if TYPE_CHECKING:
    from kcslice.ddnnf.estimation.estimator import Tally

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
class Estimate:
    """What is known of a count whose compilation has not ended."""

    at_least: int
    """Proved."""
    estimate: int
    low: int
    high: int
    """The count is very likely from `low` to `high`. Only if they are equal to `at_least` is that a proof."""
    is_rough: bool
    """Too little was sampled, so the estimate may be far too low, and `low` and `high` are proved bounds."""
    shares: Callable[[], dict[str, dict[str, int]]] = field(compare=False, repr=False)
    """For each option, about how many of the `estimate` configurations have it n, m and y. A zero proves nothing."""
    reason: str = ""
    """The budget that ran out, if one did."""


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
        """Return, for each option, in how many of the configurations it is n, m and y."""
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


def _estimate(variables: Variables, tally: "Tally") -> Estimate:
    @cache
    def shares() -> dict[str, dict[str, int]]:
        parts, total, found = tally.shares(), tally.estimate, {}
        for name, own in variables.items():
            y, m = (round(Fraction(max(0, parts[own[value]])) * total) if value in own else 0 for value in "ym")
            y = min(y, total)
            found[name] = {"n": max(0, total - y - m), "m": min(m, total - y), "y": y}
        return found

    return Estimate(tally.at_least, tally.estimate, tally.low, tally.high, tally.is_rough, shares)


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
        """Return what a reader of the answers should know."""
        return []

    @abstractmethod
    def conflict(self, meter: Meter) -> Conflict:
        """Explain why the formula has no solution."""

    def signatures(self) -> dict[int, int] | None:
        """Return, for each projected variable, its values in some solutions, as bits."""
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
        return (
            None if solvable or atomic_sets.IncrementalSolver(self.cnf.clauses, meter).solve() else self.conflict(meter)
        )

    def _nothing(self, per_option: bool, conflict: Conflict) -> Count:
        return Count(0, {name: dict.fromkeys("nmy", 0) for name in self.variables} if per_option else None, conflict)

    def count(
        self, per_option: bool = False, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None
    ) -> Count | Unknown:
        try:
            if conflict := self._contradiction(Meter(budget, progress)):
                return self._nothing(per_option, conflict)
        except ExhaustedError as error:
            return Unknown(str(error))
        compiled = self.compile(budget, progress)
        if isinstance(compiled, Unknown):
            return compiled
        return Count(compiled.count(), compiled.shares() if per_option else None)

    def estimate(
        self, per_option: bool = False, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None, seed: int = 0
    ) -> Count | Estimate | Unknown:
        """The count if that is quick, or else an estimate. The first estimate is finished however long it takes."""
        return self._last(Aim.ANSWER, per_option, budget, progress, seed)

    def count_or_estimate(
        self, per_option: bool = False, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None, seed: int = 0
    ) -> Count | Estimate | Unknown:
        """Count the configurations. If the budget runs out, return what was known by then."""
        return self._last(Aim.COUNT, per_option, budget, progress, seed)

    def estimates(
        self, budget: Budget = DEFAULT_BUDGET, progress: Progress | None = None, seed: int = 0
    ) -> Iterator[Estimate | CompiledSlice | Unknown]:
        """Ever better estimates, and last the compiled slice if that ends. `Unknown` comes only alone."""
        try:
            is_empty = self._contradiction(Meter(budget, progress)) is not None
        except ExhaustedError as error:
            yield Unknown(str(error))
            return
        if is_empty:
            yield CompiledSlice(self.variables, rooted_at((), [], set(self._open.projected)))
        else:
            yield from self._answers(Aim.ESTIMATE, budget, progress, seed)

    def _last(
        self, aim: Aim, per_option: bool, budget: Budget, progress: Progress | None, seed: int
    ) -> Count | Estimate | Unknown:
        try:
            limit = replace(budget, seconds=None) if aim is Aim.ANSWER else budget
            if conflict := self._contradiction(Meter(limit, progress)):
                return self._nothing(per_option, conflict)
        except ExhaustedError as error:
            return Unknown(str(error))
        answer = deque(self._answers(aim, budget, progress, seed), maxlen=1).pop()
        if isinstance(answer, CompiledSlice):
            return Count(answer.count(), answer.shares() if per_option else None)
        if isinstance(answer, Estimate) and answer.at_least == answer.high and not per_option:
            return Count(answer.at_least)
        return answer

    def _answers(
        self, aim: Aim, budget: Budget, progress: Progress | None, seed: int
    ) -> Iterator[Estimate | CompiledSlice | Unknown]:
        if circuit := recall(self._open):
            yield CompiledSlice(self.variables, circuit, self._given)
            return
        from kcslice.ddnnf.estimation.race import race

        latest = None
        try:
            for answer in race(self._open, self._given, aim, seed, budget, progress):
                if isinstance(answer, Ddnnf):
                    keep(self._open, answer)
                    yield CompiledSlice(self.variables, answer, self._given)
                else:
                    yield (latest := _estimate(self.variables, answer))
        except ExhaustedError as error:
            yield replace(latest, reason=str(error)) if latest else Unknown(str(error))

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
        """Return the formula as the text of a `cnf` or an `nnf` file."""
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
    """Tell whether an assumption is a conjunction of projected literals."""
    return assumption.name in variables and assumption.value is not None
