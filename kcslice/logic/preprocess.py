"""Simplification that keeps the projected solutions, after "Efficient Slicing of Feature Models via Projected d-DNNF
Compilation".

Sliced variables may simply vanish. A projected variable that is fixed, or equivalent to another, is taken out of the
clauses too, but is recorded so that the compiler can restore it.
"""

from collections.abc import Container, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import chain

from kcslice.logic.atomic_sets import equivalences
from kcslice.logic.budget import Meter
from kcslice.logic.cnf import Cnf, dense_numbers, renamed

_MAX_PASSES = 24
_PROGRESS = 0.97
# Nine tenths of a cone are gates that plain elimination removes. The costlier steps wait for the later passes.
_FIRST_OPTIONS = {"elimrounds": 8, "elimboundmin": 4}
_FIRST_STEPS = dict.fromkeys(("probe", "probehbr", "subsume", "ternary", "transred", "vivify"), False)
_LATER_OPTIONS = {"elimrounds": 30, "elimboundmin": 16} | dict.fromkeys(
    ("elimocclim", "blockocclim", "subsumeocclim", "subsumeclslim"), 10_000
)
# An option with hundreds of selectors has a clause as long, on which resolution would take quadratic time.
_LONGEST = 100
_PIECE = 30


@dataclass
class Reduced:
    """A formula under simplification. Its variables keep their numbers."""

    clauses: list[list[int]]
    """An unsatisfiable formula may be reduced to the empty clause."""
    shown: set[int]
    """The projected variables that are neither fixed nor replaced."""
    unused: int
    """No variable has this number or a higher one."""
    fixed: list[int] = field(default_factory=list)
    """Projected literals that always hold."""
    followers: dict[int, list[int]] = field(default_factory=dict)
    """For a variable of `shown`, the projected literals that are equivalent to it."""

    @classmethod
    def of(cls, cnf: Cnf) -> "Reduced":
        return cls(cnf.clauses, set(cnf.projected), cnf.variables + 1)

    def copy(self) -> "Reduced":
        """Simplifying either leaves the other as it is."""
        followers = {leader: list(literals) for leader, literals in self.followers.items()}
        return Reduced(list(self.clauses), set(self.shown), self.unused, list(self.fixed), followers)

    @property
    def size(self) -> int:
        return sum(map(len, self.clauses))

    @property
    def sliced(self) -> int:
        """Return how many sliced variables are left."""
        return len(set(self.variables()) - self.shown)

    def variables(self) -> list[int]:
        """Return the variables that occur in a clause, in ascending order."""
        return sorted(set(map(abs, chain.from_iterable(self.clauses))))

    def normalise(self) -> None:
        """Leave no tautology, nothing repeated and no unit clause."""
        self.clauses = _normalised(self.clauses)
        if units := [clause[0] for clause in self.clauses if len(clause) == 1]:
            self.fix(_propagated(self.clauses, units))

    def fix(self, literals: Iterable[int]) -> None:
        """Take out literals that hold in every solution."""
        true = set(literals)
        false = {-literal for literal in true}
        if not true.isdisjoint(false):
            self.clauses = [[]]
            return
        for literal in sorted(true):
            if abs(literal) in self.shown:
                self.shown.remove(abs(literal))
                self.fixed += [literal, *self._release_followers(literal)]
        self.clauses = [
            clause if false.isdisjoint(clause) else [literal for literal in clause if literal not in false]
            for clause in self.clauses
            if true.isdisjoint(clause)
        ]

    def merge(self, classes: Iterable[list[int]]) -> None:
        """Replace each class of equivalent literals by one of them, which is projected if any is."""
        replacement = {}
        for group in classes:
            leader = min(group, key=lambda literal: (abs(literal) not in self.shown, abs(literal)))
            for literal in group if leader > 0 else [-literal for literal in group]:
                if literal == abs(leader):
                    continue
                replacement[literal], replacement[-literal] = abs(leader), -abs(leader)
                if abs(literal) in self.shown:
                    self.shown.remove(abs(literal))
                    self.followers.setdefault(abs(leader), []).extend([literal, *self._release_followers(literal)])
        if replacement:
            self.clauses = _normalised(map(replacement.get, clause, clause) for clause in self.clauses)

    def _release_followers(self, literal: int) -> list[int]:
        return [follower if literal > 0 else -follower for follower in self.followers.pop(abs(literal), ())]


def _normalised(clauses: Iterable[Iterable[int | None]]) -> list[list[int]]:
    unique = dict.fromkeys(tuple(sorted(set(filter(None, clause)))) for clause in clauses)
    return [list(clause) for clause in unique if len(set(map(abs, clause))) == len(clause)]


def _propagated(clauses: list[list[int]], units: list[int]) -> list[int]:
    """The literals that unit propagation derives. At a conflict they hold some variable with both signs."""
    shortened_by: dict[int, list[int]] = {}
    for number, clause in enumerate(clauses):
        for literal in clause:
            shortened_by.setdefault(-literal, []).append(number)
    left = list(map(len, clauses))
    trail = list(dict.fromkeys(units))
    known, done = set(trail), set()
    for literal in trail:
        if -literal in known:
            break
        done.add(literal)
        for number in shortened_by.get(literal, ()):
            left[number] -= 1
            if left[number] == 1:
                last = next(other for other in clauses[number] if -other not in done)
                if last not in known:
                    known.add(last)
                    trail.append(last)
    return trail


def eliminate_atomic_sets(formula: Reduced, meter: Meter, backbone: bool = True, classes: bool = True) -> None:
    """Propagate the backbone, and replace equivalent literals, of which atomic sets are the positive case."""
    inward = dense_numbers(formula.variables())
    found = equivalences(renamed(formula.clauses, inward), range(1, len(inward) // 2 + 1), meter)
    if found is None:
        formula.clauses = [[]]
        return
    constant, *groups = renamed([found[0], *found[1]], {new: old for old, new in inward.items()})
    if backbone:
        formula.fix(constant)
    if classes:
        formula.merge(groups)


def resolve_gates(formula: Reduced, meter: Meter, blocked: bool = True) -> None:
    """One quick pass of `resolve_sliced`, for a formula that has had none."""
    _run_cadical(formula, meter, _FIRST_OPTIONS, _FIRST_STEPS | {"block": blocked, "cover": blocked})


def resolve_sliced(formula: Reduced, meter: Meter, blocked: bool = True, passes: int = _MAX_PASSES) -> None:
    """Resolve away sliced variables for as long as that pays.

    With `blocked`, clauses that are blocked or covered on a sliced variable go too: flipping that variable repairs any
    solution that breaks them. In Kconfig these are mostly the options outside the slice that select into it.
    """
    dropping = {"block": blocked, "cover": blocked}
    size, sliced, idle = formula.size, formula.sliced, 0
    for _ in range(passes):
        # CaDiCaL looks for blocked clauses only once subsumption finds nothing, so an idle pass is retried without.
        steps = dropping | {"subsume": not idle}
        _run_cadical(formula, meter, _LATER_OPTIONS, steps, _cut_long_clauses(formula))
        idle = 0 if formula.size < size * _PROGRESS or formula.sliced < sliced * _PROGRESS else idle + 1
        if not sliced or idle == 2:
            break
        size, sliced = min(size, formula.size), formula.sliced


def _cut_long_clauses(formula: Reduced) -> range:
    """Move the sliced literals of very long clauses into pieces, each under a new sliced variable; return those."""
    first = fresh = formula.unused
    clauses = []
    for clause in formula.clauses:
        if len(clause) > _LONGEST:
            sliced = [literal for literal in clause if abs(literal) not in formula.shown]
            if len(sliced) > _PIECE:
                clause = [literal for literal in clause if abs(literal) in formula.shown]
                for start in range(0, len(sliced), _PIECE):
                    clauses.append([-fresh, *sliced[start : start + _PIECE]])
                    clause.append(fresh)
                    fresh += 1
        clauses.append(clause)
    formula.clauses, formula.unused = clauses, fresh
    return range(first, fresh)


def _run_cadical(
    formula: Reduced, meter: Meter, options: dict[str, int], steps: dict[str, bool], kept: Container[int] = ()
) -> None:
    """One round of CaDiCaL's preprocessor, with the projected and the `kept` variables frozen."""
    from pysat.solvers import Cadical153

    variables, clauses = formula.variables(), formula.clauses
    if not variables:
        return
    frozen = [variable for variable in variables if variable in formula.shown or variable in kept]
    sparse = variables[-1] > 2 * len(variables)
    if sparse:
        inward = dense_numbers(variables)
        frozen, *clauses = renamed([frozen, *clauses], inward)
    with Cadical153() as solver, ThreadPoolExecutor(1) as thread:
        solver.configure(options)
        add_clause = solver.add_clause
        for index, clause in enumerate(clauses):
            add_clause(clause)
            if not index & 1023:
                meter.check()
        # On the main thread PySAT takes over Ctrl-C and jumps out of the solver's C++ frames.
        status, clauses = thread.submit(solver.process, 1, freeze=frozen, **steps).result()
    meter.check()
    if status == 20:
        formula.clauses = [[]]
    else:
        formula.clauses = renamed(clauses, {new: old for old, new in inward.items()}) if sparse else clauses
