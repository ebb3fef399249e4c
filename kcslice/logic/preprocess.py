"""Simplification that keeps the projected solutions, after "Efficient Slicing of Feature Models via Projected d-DNNF
Compilation".

Sliced variables may simply vanish. A projected variable that is fixed, or equivalent to another, is taken out of the
clauses too, but is recorded so that the compiler can restore it.
"""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, field

from kcslice.logic.atomic_sets import equivalences
from kcslice.logic.budget import Meter
from kcslice.logic.cnf import Cnf


@dataclass
class Reduced:
    """A formula under simplification. Its variables keep their numbers."""

    clauses: list[list[int]]
    """Without repeated variables. An unsatisfiable formula may be reduced to the empty clause."""
    shown: set[int]
    """The projected variables that are neither fixed nor replaced."""
    fixed: list[int] = field(default_factory=list)
    """Projected literals that always hold."""
    followers: dict[int, list[int]] = field(default_factory=dict)
    """For a variable of `shown`, the projected literals that are equivalent to it."""

    @classmethod
    def of(cls, cnf: Cnf) -> "Reduced":
        return cls(_normalised(cnf.clauses), set(cnf.projected))

    @property
    def size(self) -> int:
        return sum(map(len, self.clauses))

    def variables(self) -> list[int]:
        """Those that occur in a clause, ascending."""
        return sorted({abs(literal) for clause in self.clauses for literal in clause})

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


def eliminate_atomic_sets(formula: Reduced, meter: Meter, backbone: bool = True, classes: bool = True) -> None:
    """Propagate the backbone, and replace equivalent literals, of which atomic sets are the positive case."""
    found = equivalences(formula.clauses, formula.variables(), meter)
    if found is None:
        formula.clauses = [[]]
        return
    if backbone:
        formula.fix(found[0])
    if classes:
        formula.merge(found[1])


def simplify_natively(formula: Reduced, meter: Meter, rounds: int = 1) -> None:
    """Let CaDiCaL resolve away the sliced variables that it cheaply can, and subsume and shorten clauses."""
    from pysat.solvers import Cadical153

    variables = formula.variables()
    if not variables:
        return
    # CaDiCaL spends time and memory on every number below the largest.
    inward = {sign * old: sign * new for new, old in enumerate(variables, 1) for sign in (1, -1)}
    outward = {new: old for old, new in inward.items()}
    solver = Cadical153()
    for index, clause in enumerate(formula.clauses):
        solver.add_clause([inward[literal] for literal in clause])
        if not index & 1023:
            meter.check()
    frozen = [inward[variable] for variable in variables if variable in formula.shown]
    outcome: list[tuple[bool, list[list[int]]]] = []
    # On the main thread PySAT takes over Ctrl-C and jumps out of the solver's C++ frames.
    thread = threading.Thread(target=lambda: outcome.append(solver.process(rounds, freeze=frozen)))
    thread.start()
    thread.join()
    meter.check()
    for status, clauses in outcome:
        formula.clauses = [[]] if status == 20 else [[outward[literal] for literal in clause] for clause in clauses]
