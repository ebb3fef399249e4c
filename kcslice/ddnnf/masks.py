"""A formula as bit masks, with the steps of the search that work on them.

A set of variables, or of clauses, is one Python integer, so a step handles all of its members in one operation of the
interpreter. A residual formula is a pair of masks: its unassigned variables, and its unsatisfied clauses of three or
more literals. Binary clauses need no mask, since one is unsatisfied just when both its variables are unassigned.
There is no trail and nothing to undo.
"""

from collections.abc import Iterable, Iterator, Sequence

from kcslice.logic.budget import Meter

Component = tuple[int, int, int]
"""Its unassigned variables, its unsatisfied long clauses, and the deferred variables next to it.

The search makes one for nearly every step, and a named tuple takes ten times as long to make."""


def bits(mask: int) -> Iterator[int]:
    """The members of a mask, descending."""
    while mask:
        index = mask.bit_length() - 1
        mask ^= 1 << index
        yield index


class MaskFormula:
    """Clauses of two or more literals, in which `variables[i]` has become bit i."""

    def __init__(self, clauses: Sequence[Sequence[int]], variables: Sequence[int], meter: Meter) -> None:
        self.variables = variables
        self.index = {variable: index for index, variable in enumerate(variables)}
        size = len(variables)
        long = [clause for clause in clauses if len(clause) > 2]
        long.sort(key=lambda clause: min(self.index[abs(literal)] for literal in clause))
        self.bit = [1 << index for index in range(max(size, len(long)))]
        # The tables that come in pairs are indexed by a value (0 or 1) and then by a variable.
        self.satisfied = ([0] * size, [0] * size)
        """The long clauses that the value satisfies."""
        self.forced_true = ([0] * size, [0] * size)
        self.forced_false = ([0] * size, [0] * size)
        """The variables that the value forces through one binary clause."""
        self.clause_variables = [self.mask(map(abs, clause)) for clause in long]
        self.clause_positives = [self.mask(literal for literal in clause if literal > 0) for clause in long]
        long_neighbours = [0] * size
        for number, clause in enumerate(long):
            meter.check()
            for literal in clause:
                index = self.index[abs(literal)]
                self.satisfied[literal > 0][index] |= self.bit[number]
                long_neighbours[index] |= self.clause_variables[number]
        for clause in clauses:
            if len(clause) == 2:
                for literal, other in (clause, clause[::-1]):
                    forced = self.forced_true if other > 0 else self.forced_false
                    forced[literal < 0][self.index[abs(literal)]] |= self.bit[self.index[abs(other)]]
        self.occurrences = [a | b for a, b in zip(*self.satisfied, strict=True)]
        self.binary_neighbours = [
            a | b | c | d for a, b, c, d in zip(*self.forced_true, *self.forced_false, strict=True)
        ]
        self.neighbours = [a | b for a, b in zip(self.binary_neighbours, long_neighbours, strict=True)]
        self.whole: Component = ((1 << size) - 1, (1 << len(long)) - 1, 0)
        self.conflict = 0
        """The variables at which the last propagation failed."""

    def mask(self, variables: Iterable[int]) -> int:
        return sum(self.bit[self.index[variable]] for variable in variables if variable in self.index)

    def propagate(self, free: int, active: int, true: int, false: int) -> tuple[int, int, int, int, int] | None:
        """Assign variables, and all that unit propagation then forces; None at a conflict.

        The result is the residual formula, the variables made true and false, and those next to any of them.
        """
        bit, neighbours, clause_variables = self.bit, self.neighbours, self.clause_variables
        if_false, if_true = self.satisfied
        true_if_false, true_if_true = self.forced_true
        false_if_false, false_if_true = self.forced_false
        touched = shortened = 0
        while True:
            while pending := (true | false) & free:
                index = pending.bit_length() - 1
                free ^= bit[index]
                touched |= neighbours[index]
                if true & bit[index]:
                    active ^= active & if_true[index]
                    shortened |= if_false[index]
                    true |= true_if_true[index] & free
                    false |= false_if_true[index] & free
                else:
                    active ^= active & if_false[index]
                    shortened |= if_true[index]
                    true |= true_if_false[index] & free
                    false |= false_if_false[index] & free
                if true & false:
                    self.conflict = true & false
                    return None
            shortened &= active
            while shortened:
                number = shortened.bit_length() - 1
                shortened ^= bit[number]
                rest = clause_variables[number] & free
                if rest.bit_count() < 2:
                    if not rest:
                        self.conflict = clause_variables[number]
                        return None
                    if rest & self.clause_positives[number]:
                        true |= rest
                    else:
                        false |= rest
            if true & false:
                self.conflict = true & false
                return None
            if not (true | false) & free:
                return free, active, true, false, touched & free

    def satisfy_pure(self, free: int, active: int, touched: int, sliced: int) -> tuple[int, int, int]:
        """Drop the clauses of sliced variables that occur with one sign only, starting from the `touched` ones."""
        pending = touched & sliced
        while pending:
            index = pending.bit_length() - 1
            pending ^= self.bit[index]
            for value in (0, 1):
                if not (
                    self.satisfied[1 - value][index] & active
                    or (self.forced_true[value][index] | self.forced_false[value][index]) & free
                ):
                    free ^= self.bit[index]
                    active ^= active & self.satisfied[value][index]
                    touched |= self.neighbours[index]
                    pending |= self.neighbours[index] & free & sliced
                    break
        return free, active, touched & free

    def split(self, free: int, active: int, touched: int) -> tuple[list[Component], int]:
        """The components of what is left of one component, and the variables that are left in no clause.

        Each of them holds a `touched` variable. So a walk that has met all of those can stop and claim the rest,
        and the largest component is seldom walked to its end.
        """
        bit, occurrences, clause_variables = self.bit, self.occurrences, self.clause_variables
        neighbours, binary_neighbours = self.neighbours, self.binary_neighbours
        components = []
        loose = 0
        while touched:
            index = touched.bit_length() - 1
            frontier = bit[index]
            if not (binary_neighbours[index] & free or occurrences[index] & active):
                loose |= frontier
                free ^= frontier
                touched ^= frontier
                continue
            if touched == frontier:
                components.append((free, active, 0))
                break
            unseen, used = free ^ frontier, 0
            while frontier:
                index = frontier.bit_length() - 1
                frontier ^= bit[index]
                used |= occurrences[index]
                if near := neighbours[index] & unseen:
                    reached = binary_neighbours[index] & near
                    if reached != near and (clauses := occurrences[index] & active):
                        near ^= reached
                        if near.bit_count() <= clauses.bit_count():
                            while near:
                                other = near.bit_length() - 1
                                near ^= bit[other]
                                if occurrences[other] & clauses:
                                    reached |= bit[other]
                        else:
                            while clauses:
                                number = clauses.bit_length() - 1
                                clauses ^= bit[number]
                                reached |= clause_variables[number] & near
                    if reached:
                        unseen ^= reached
                        frontier |= reached
                        if not touched & unseen:
                            components.append((free, active, 0))
                            return components, loose
            used &= active
            components.append((free ^ unseen, used, 0))
            free, active = unseen, active ^ used
            touched &= unseen
        return components, loose
