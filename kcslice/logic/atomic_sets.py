"""Variables that agree in every solution: "A Fast Counting-Free Algorithm for Computing Atomic Sets in Feature Models".

The paper generates candidates for one variable from two solutions, tests each by SAT, and lets every failed test and
every leftover narrow later candidates. Here that narrowing is carried to its end: all variables are kept in one
partition, and each solution that is ever seen splits all of its classes. A variable that is alone in its class costs
no call. Solutions that are known beforehand, such as those of a simulated circuit, split classes for free.
"""

import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from kcslice.logic.budget import DEFAULT_BUDGET, Budget, ExhaustedError, Meter, Progress, Unknown
from kcslice.logic.cnf import Cnf

_PROPAGATIONS_PER_CHECK = 300_000


@dataclass(frozen=True)
class AtomicVariables:
    """All lists ascend. Without a solution there are no sets and no core, and every variable is dead."""

    sets: list[list[int]]
    """Sets of two or more variables, none of them core or dead."""
    core: list[int]
    dead: list[int]
    satisfiable: bool = True


class IncrementalSolver:
    """An incremental SAT solver that keeps its learnt clauses, and works in short spells between budget checks."""

    def __init__(self, clauses: Iterable[Sequence[int]], meter: Meter) -> None:
        from pysat.solvers import Minisat22

        self.meter = meter
        self.solver = Minisat22()
        self.add(clauses)

    def add(self, clauses: Iterable[Sequence[int]]) -> None:
        add_clause = self.solver.add_clause
        for index, clause in enumerate(clauses):
            add_clause(clause)
            if not index & 1023:
                self.meter.check()

    def attempt(self, assumptions: Sequence[int], propagations: int) -> bool | None:
        """Tell whether there is a solution; None if that takes more than so many propagations."""
        self.meter.check()
        self.solver.prop_budget(propagations)
        # Without `expect_interrupt`, PySAT takes over Ctrl-C and jumps out of the solver's C++ frames.
        answer: bool | None = self.solver.solve_limited(assumptions, expect_interrupt=True)
        return answer

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        # Every spell starts afresh, so it must be long enough to assign all variables.
        spell = _PROPAGATIONS_PER_CHECK + 4 * self.solver.nof_vars()
        while (answer := self.attempt(assumptions, spell)) is None:
            pass
        return answer


def atomic_sets(
    cnf: Cnf,
    signatures: Mapping[int, int] | None = None,
    budget: Budget = DEFAULT_BUDGET,
    progress: Progress | None = None,
) -> AtomicVariables | Unknown:
    """The atomic sets, core and dead of the projected variables.

    Bit i of `signatures[v]` is the value of `v` in the i-th of some known solutions. Signatures are used only if
    every projected variable has one.
    """
    variables = sorted(set(cnf.projected))
    try:
        found = equivalences(cnf.clauses, variables, Meter(budget, progress), signatures)
    except ExhaustedError as error:
        return Unknown(str(error))
    if found is None:
        return AtomicVariables([], [], variables, satisfiable=False)
    backbone, classes = found
    sides = [[sign * literal for literal in group if sign * literal > 0] for group in classes for sign in (1, -1)]
    return AtomicVariables(
        sets=sorted(sorted(side) for side in sides if len(side) > 1),
        core=sorted(literal for literal in backbone if literal > 0),
        dead=sorted(-literal for literal in backbone if literal < 0),
    )


def equivalences(
    clauses: Sequence[Sequence[int]],
    variables: Sequence[int],
    meter: Meter,
    signatures: Mapping[int, int] | None = None,
) -> tuple[list[int], list[list[int]]] | None:
    """The literals of `variables` that always hold, and the classes of equivalent ones; None without a solution."""
    mentioned = {abs(literal) for clause in clauses for literal in clause}
    oracle = IncrementalSolver(clauses, meter)
    if not oracle.solve():
        return None
    partition = _Partition(oracle, [variable for variable in variables if variable in mentioned])
    if signatures and all(variable in signatures for variable in variables):
        partition.split_by_signatures(signatures)
    return partition.prove_backbone(), partition.prove_classes()


class _Partition:
    """Classes of literals that agreed in every solution so far. All of them hold in the first solution."""

    def __init__(self, oracle: IncrementalSolver, variables: list[int]) -> None:
        self.oracle = oracle
        self.random = random.Random(0)
        self.variables = variables
        model = self._model()
        self.constant = [model[variable - 1] for variable in variables]
        """The literals that have never been false."""
        self.classes: list[list[int]] = []

    def _model(self) -> list[int]:
        model: list[int] = self.oracle.solver.get_model()
        # The solver does not know the last variables if they occur only in tautologies.
        model += range(-len(model) - 1, -max(self.variables[-1:], default=0) - 1, -1)
        return model

    def split_by_signatures(self, signatures: Mapping[int, int]) -> None:
        # A trailing solution in which all variables are false leaves no trace, and is merely not used.
        full = (1 << max((signatures[variable].bit_length() for variable in self.variables), default=0)) - 1
        groups: dict[int, list[int]] = {}
        for literal in self.constant:
            groups.setdefault(signatures[literal] if literal > 0 else signatures[-literal] ^ full, []).append(literal)
        self.constant = groups.pop(full, [])
        self.classes = [group for group in groups.values() if len(group) > 1]

    def _refute(self, assumptions: list[int]) -> bool:
        """Tell whether the assumptions are impossible. If they are not, their solution splits the classes."""
        if not self.oracle.solve(assumptions):
            self.oracle.solver.add_clause([-literal for literal in assumptions])
            return True
        true = set(self._model())
        classes = []
        for group in self.classes:
            if true.issuperset(group) or true.isdisjoint(group):
                classes.append(group)
            else:
                classes += [x for x in group if x in true], [x for x in group if x not in true]
        classes.append([literal for literal in self.constant if literal not in true])
        self.classes = [group for group in classes if len(group) > 1]
        self.constant = [literal for literal in self.constant if literal in true]
        # The next solution should differ from this one in many places, and should falsify what it can.
        coin = self.random.random
        phases = [literal if coin() < 0.5 else -literal for group in self.classes for literal in group]
        self.oracle.solver.set_phases(phases + [-literal for literal in self.constant])
        return False

    def prove_backbone(self) -> list[int]:
        backbone = []
        while self.constant:
            self.random.shuffle(self.constant)
            while self.constant and self._refute([-self.constant[-1]]):
                backbone.append(self.constant.pop())
        return backbone

    def prove_classes(self) -> list[list[int]]:
        proven: dict[int, list[int]] = {}
        while self.classes:
            group = self.classes[-1]
            # Splits keep the order of a class, so a literal that has proven partners stays the first of its class.
            first, last = group[0], group[-1]
            if self._refute([first, -last]) and self._refute([-first, last]):
                proven.setdefault(first, [first]).append(group.pop())
                if len(group) == 1:
                    self.classes.pop()
        return list(proven.values())
