"""Evaluates a circuit in many lanes at once, in each of which an input is true, false or left open."""

from collections.abc import Callable

from kcslice.logic.circuit import FALSE, TRUE, Circuit


class Ternary:
    """Follows its circuit as that grows. A lane is one bit of a Python integer.

    A gate that is settled here has that value however the open inputs are set. One that is open may still be constant.
    """

    def __init__(self, circuit: Circuit, lanes: int, inputs: Callable[[int], tuple[int, int]]) -> None:
        """`inputs` gives the lanes in which an input is true, and those in which it is false."""
        self.circuit = circuit
        self.full = (1 << lanes) - 1
        self._inputs = inputs
        self._true = [0, self.full]
        self._false = [self.full, 0]

    def lanes(self, literal: int) -> int:
        """Return the lanes in which the literal is settled as true."""
        if abs(literal) >= len(self._true):
            self._update()
        return self._true[literal] if literal > 0 else self._false[-literal]

    def _update(self) -> None:
        true, false, full = self._true, self._false, self.full
        for operands in self.circuit.gates[len(true) :]:
            if operands:
                on, off = full, 0
                for operand in operands:
                    if operand > 0:
                        on &= true[operand]
                        off |= false[operand]
                    else:
                        on &= false[-operand]
                        off |= true[-operand]
            else:
                on, off = self._inputs(len(true))
            # Most gates are the same in all lanes, and share one integer.
            true.append(full if on == full else on)
            false.append(full if off == full else off)

    def rest(self, literal: int, lane: int, into: Circuit, known: dict[int, int]) -> int:
        """The literal in one lane, as a function of the open inputs. `known` may be kept for the same lane."""
        self.lanes(literal)
        gates, true, false, bit = self.circuit.gates, self._true, self._false, 1 << lane
        stack = [abs(literal)]
        while stack:
            variable = stack.pop()
            if variable in known:
                continue
            if true[variable] & bit or false[variable] & bit:
                known[variable] = TRUE if true[variable] & bit else FALSE
            elif not (operands := gates[variable]):
                known[variable] = into.input(self.circuit.keys[variable])
            elif waiting := [abs(operand) for operand in operands if abs(operand) not in known]:
                stack += variable, *waiting
            else:
                known[variable] = into.all([known[o] if o > 0 else -known[-o] for o in operands])
        return known[literal] if literal > 0 else -known[-literal]
