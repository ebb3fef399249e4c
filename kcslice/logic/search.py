"""A short backward search on the circuit itself, as in automatic test pattern generation.

It gives values only to the gates that a goal needs: all operands of a true gate, and one of a false gate. Once every
such need is met, the inputs that it reached make the goal true. That touches a few dozen gates of a cone that may
have tens of thousands, and settles most questions before a solver could have been loaded.
"""

from collections.abc import Callable, Collection, Iterable

from kcslice.logic.circuit import TRUE, Circuit

_MAX_CONFLICTS = 40


def search(circuit: Circuit, goals: Iterable[int], cost: Callable[[int], int]) -> Collection[int] | None:
    """True literals that make the goals hold; none if they cannot; None if that takes more than a few conflicts.

    Where there are several ways, the literal of the lowest cost is tried first.
    """
    gates = circuit.gates
    # For each true literal, the decisions that it follows from, as bits. A conflict undoes only those it rests on.
    true: dict[int, int] = {TRUE: 0}
    learnt: list[tuple[int, int]] = []
    decisions: list[tuple[int, int, list[int]]] = []
    needs: list[int] = []
    queue = [(goal, 0) for goal in goals]
    for _ in range(_MAX_CONFLICTS):
        conflict = None
        while conflict is None:
            while queue:
                literal, reasons = queue.pop()
                if literal in true:
                    continue
                if -literal in true:
                    conflict = reasons | true[-literal]
                    break
                true[literal] = reasons
                if literal > 0:
                    queue += [(operand, reasons) for operand in gates[literal]]
                elif gates[-literal]:
                    needs.append(-literal)
            if conflict is not None:
                break
            waiting, best = [], None
            for gate in needs:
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
                        break
                    if len(free) == 1:
                        queue.append((free[0], reasons))
                    else:
                        waiting.append(gate)
                        best = best or free
            needs = waiting
            if conflict is None and not queue:
                if best is None:
                    return true
                literal = min(best, key=cost)
                queue.append((literal, 1 << len(decisions)))
                decisions.append((literal, len(true), waiting[:]))
        if not conflict:
            return ()
        level = conflict.bit_length() - 1
        literal, size, needs = decisions[level]
        del decisions[level:]
        while len(true) > size:
            true.popitem()
        learnt = [(lesson, reasons) for lesson, reasons in learnt if reasons < 1 << level]
        learnt.append((-literal, conflict ^ 1 << level))
        queue = learnt[:]
    return None
