"""A short backward search on the circuit itself, as in automatic test pattern generation.

It gives values only to the gates that a goal needs: all operands of a true gate, and one of a false gate. Once every
such need is met, the inputs that it reached make the goal true. That touches a few dozen gates of a cone that may
have tens of thousands, and settles most questions before a solver could have been loaded.
"""

from collections.abc import Callable, Iterable
from itertools import islice

from kcslice.logic.circuit import Gates

_MAX_CONFLICTS = 40


def search(
    gates: Gates, goals: Iterable[int], cost: Callable[[int], float], true: dict[int, int], patience: int = 4000
) -> bool | None:
    """Tell whether the goals can hold beside the literals in `true`; None if that takes more than a few conflicts.

    `true` must hold `TRUE`, and maps each literal to 0. It gains those that make the goals hold, or else stays as it
    was. Where there are several ways, the literal of the lowest cost is tried first. `patience` bounds the sum, over
    all conflicts, of the literals that were added.
    """
    start = len(true)
    found = _extend(gates, goals, cost, true, patience)
    if found:
        true.update(dict.fromkeys(islice(reversed(true), len(true) - start), 0))
    for _ in range(0 if found else len(true) - start):
        true.popitem()
    return found


def _extend(
    gates: Gates, goals: Iterable[int], cost: Callable[[int], float], true: dict[int, int], patience: int
) -> bool | None:
    # `true` has for each literal the decisions that it follows from, as bits. A conflict undoes only those it rests on.
    start = len(true)
    learnt: list[tuple[int, int]] = []
    decisions: list[tuple[int, int, int, int]] = []
    # The false gates, in the order in which they became so. Those before `met` have a false operand.
    needs: list[int] = []
    met = work = 0
    queue = [(goal, 0) for goal in goals]
    for _ in range(_MAX_CONFLICTS):
        conflict, looked = None, met
        while conflict is None:
            for literal, reasons in queue:
                if literal not in true:
                    if -literal in true:
                        conflict = reasons | true[-literal]
                        break
                    true[literal] = reasons
                    if literal > 0:
                        for operand in gates[literal]:
                            queue.append((operand, reasons))
                    elif gates[-literal]:
                        needs.append(-literal)
            queue = []
            # Each need is looked at once for what it forces, and once more when its turn comes to be decided.
            while not queue and conflict is None:
                deciding = looked == len(needs)
                if not deciding:
                    gate = needs[looked]
                    looked += 1
                elif met < looked:
                    gate = needs[met]
                    met += 1
                else:
                    return True
                reasons, free = true[-gate], []
                for operand in gates[gate]:
                    if -operand in true:
                        break
                    if operand in true:
                        reasons |= true[operand]
                    else:
                        free.append(-operand)
                else:
                    if not free:
                        conflict = reasons
                    elif len(free) == 1:
                        queue.append((free[0], reasons))
                    elif deciding:
                        literal = min(free, key=cost)
                        queue.append((literal, 1 << len(decisions)))
                        decisions.append((literal, len(true), looked, met - 1))
        if not conflict:
            return False
        work += len(true) - start
        if work > patience:
            return None
        level = conflict.bit_length() - 1
        literal, size, looked, met = decisions[level]
        del decisions[level:], needs[looked:]
        while len(true) > size:
            true.popitem()
        learnt = [(lesson, reasons) for lesson, reasons in learnt if reasons < 1 << level]
        learnt.append((-literal, conflict ^ 1 << level))
        queue = learnt[:]
    return None
