"""New variables that make a formula narrower without changing its projected solutions."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence

_MIN_SAVING = 2


def name_alternatives(
    clauses: Sequence[list[int]], shown: Container[int], fresh: Iterator[int]
) -> tuple[list[list[int]], list[int]]:
    """The clauses with a new variable for "a or b" wherever that saves some, and those variables.

    This is for projected variables that exclude each other, above all the "is y" and "is m" of a tristate. Most of
    Kconfig asks only whether an option is on, and one branch on that replaces two. The projected variables define the
    new one, so its two branches share no solution and it can be left out of the circuit.
    """
    current = dict.fromkeys(map(frozenset, clauses))
    holding: dict[int, dict[frozenset[int], None]] = {}
    for clause in current:
        for literal in clause:
            holding.setdefault(literal, {})[clause] = None
    pairs = [(-a, -b) for a, b in (clause for clause in clauses if len(clause) == 2) if -a in shown and -b in shown]
    exclusions = Counter(variable for pair in pairs for variable in pair)
    defined = []
    for a, b in pairs:
        if min(exclusions[a], exclusions[b]) > 2:
            continue  # The members of a choice would make this quadratic.
        naming = [clause for clause in holding.get(a, ()) if b in clause and len(clause) > 2]
        rests = [clause - {-a} for clause in holding[-a] if clause ^ {-a, -b} in current and -b not in clause]
        if len(naming) + len(rests) < _MIN_SAVING:
            continue
        either = next(fresh)
        defined.append(either)
        for clause in [*naming, *(rest | {-variable} for rest in rests for variable in (a, b))]:
            if current.pop(clause, True) is None:
                for literal in clause:
                    del holding[literal][clause]
        new = [clause - {a, b} | {either} for clause in naming] + [rest | {-either} for rest in rests]
        for clause in new + list(map(frozenset, ((-either, a, b), (either, -a), (either, -b)))):
            current[clause] = None
            for literal in clause:
                holding.setdefault(literal, {})[clause] = None
    return [sorted(clause) for clause in current], defined


def flag_long_clauses(
    clauses: Sequence[list[int]], shown: Container[int], longest: int, fresh: Iterator[int]
) -> tuple[list[list[int]], list[int]]:
    """The clauses with a flag in place of each long one over projected variables, and the flags.

    Every literal of the clause implies its flag, so the clause holds just when the flag is forced. The search checks
    that, and can defer a flag like a sliced variable, whereupon the clause no longer joins components.
    """
    result, flags = [], []
    for clause in clauses:
        if len(clause) > longest and all(abs(literal) in shown for literal in clause):
            flags.append(next(fresh))
            result += [[-literal, flags[-1]] for literal in clause]
        else:
            result.append(clause)
    return result, flags
