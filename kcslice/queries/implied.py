"""Every setting that some assumptions force, anywhere in the tree.

A value is possible once one configuration shows it. Simulation shows nearly all of them at once. Of the rest, each
solution of the SAT solver discards all that it shows, and only what is left needs a proof.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from kcslice.encoding.assumptions import VALUES, Assumption, NamingEncoder, canonical, holds, is_written
from kcslice.logic.budget import Meter
from kcslice.logic.circuit import FALSE
from kcslice.logic.prover import Prover
from kcslice.logic.simulation import FEW_LANES
from kcslice.logic.solver import Solver
from kcslice.queries.conflicts import Conflict, analyse, conflict
from kcslice.queries.implied_reasons import Reason, reasons
from kcslice.reading.kconfig.model import is_choice
from kcslice.reading.kconfig.tree import Tree


@dataclass(frozen=True)
class Implied:
    arch: str
    assumptions: tuple[str, ...]
    values: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The values that remain, of each other option that has lost some. With reasons, causes come before effects."""
    reasons: dict[str, Reason] = field(default_factory=dict)
    conflict: Conflict | None = None


class Implications:
    """Encodes one architecture once, for any number of questions."""

    def __init__(self, tree: Tree, arch: int, named: Sequence[Assumption] = ()) -> None:
        """`arch` is a bit. `named` must hold all assumptions about ints, hexes and strings that will be made."""
        self._encoder = NamingEncoder(tree, arch, named)
        self._prover = Prover(self._encoder.circuit, lanes=FEW_LANES)

    def move_to(self, tree: Tree) -> bool:
        """Follow an edit, where no values were `named`. Returns whether any answer may have changed."""
        if changed := self._encoder.tree is not tree and self._encoder.move_to(tree).downstream != set():
            self.__dict__.pop("_options", None)
        return changed

    @property
    def gates(self) -> int:
        """Edits only ever add to them."""
        return len(self._encoder.circuit.gates)

    @cached_property
    def _options(self) -> dict[str, dict[str | None, int]]:
        """Return, for each option, when it has each value. None stands for all values that cannot be listed."""
        encoder, found = self._encoder, {}
        for name in encoder.tree.definitions:
            kind = "" if is_choice(name) else encoder.tree.type_of(name, encoder.arches)
            if kind:
                self._prover.meter.check()
                values: dict[str | None, int] = {value: encoder.has(name, value) for value in VALUES.get(kind, ())}
                found[name] = values or self._scalar(name, kind)
        return found

    def _scalar(self, name: str, kind: str) -> dict[str | None, int]:
        encoder, circuit = self._encoder, self._encoder.circuit
        exact = {canonical(kind, text) for text in encoder.domains.constants(name)}
        written = is_written(encoder, name)
        ways: dict[str | None, list[int]] = {None: [-written]}
        for (_, text), literal in (encoder.value(name).cases or {}).items():
            value = canonical(kind, text)
            ways.setdefault(value if value in exact else None, []).append(circuit.both(written, literal))
        return {value: circuit.any(literals) for value, literals in ways.items()}

    def of(self, assumptions: Sequence[Assumption], why: bool = True, meter: Meter | None = None) -> Implied:
        """Raises `ExhaustedError` when the meter's budget runs out."""
        with self._prover.spending(meter or Meter()):
            return self._implied(assumptions, why)

    def _implied(self, assumptions: Sequence[Assumption], why: bool) -> Implied:
        encoder, prover, tree = self._encoder, self._prover, self._encoder.tree
        arch, words = "".join(tree.arch_names(encoder.arches)), tuple(map(str, assumptions))
        goals = [holds(encoder, assumption) for assumption in assumptions]
        if not prover.possible(*goals):
            analysis = analyse(tree, assumptions, prover.meter)
            return Implied(arch, words, conflict=conflict(analysis, assumptions, encoder.arches))
        options = self._options
        possible = _Possibilities(prover, goals)
        unlisted = possible.among(own[None] for own in options.values() if None in own)
        options = {name: own for name, own in options.items() if own.get(None) not in unlisted}
        shown = possible.among(literal for own in options.values() for literal in own.values())
        settled = {assumption.name for assumption in assumptions if assumption.value is not None}
        values, anyway = {}, {}
        for name, own in options.items():
            if lost := [literal for literal in own.values() if literal not in shown]:
                left = _in_order(value for value, literal in own.items() if literal in shown and value is not None)
                if not any(map(prover.possible, lost)):
                    anyway[name] = left
                elif name not in settled and (Assumption(name, None) not in assumptions or len(lost) > 1):
                    values[name] = left
        if not why:
            return Implied(arch, words, values)
        found = reasons(encoder, prover, assumptions, values, anyway)
        return Implied(arch, words, {name: values[name] for name in found}, found)


def _in_order(values: Iterable[str]) -> tuple[str, ...]:
    listed = tuple(values)
    return listed if set(listed) <= {"n", "m", "y"} else tuple(sorted(listed, key=lambda text: (len(text), text)))


class _Possibilities:
    """Which literals can hold together with the goals, which must be possible."""

    def __init__(self, prover: Prover, goals: Sequence[int]) -> None:
        circuit = prover.circuit
        self._meter = prover.meter
        goal = circuit.all(goals)
        self._solver = Solver(circuit, prover.meter)
        self._solver.require(goal)
        self._solver.solve()
        simulation = prover.simulation
        self._full = full = simulation.full
        # The vectors that miss the goals are given inputs that reach them, and stay random in all others.
        missing = simulation.lanes(-goal)
        needed = set(circuit.justify([goal], self._solver.holds, set()))
        self._lanes = lanes = [0, full]
        for variable, operands in enumerate(circuit.gates[2:], 2):
            if operands:
                bits = full
                for operand in operands:
                    bits &= lanes[operand] if operand > 0 else lanes[-operand] ^ full
            else:
                bits = simulation.lanes(variable)
                bits = bits | missing if variable in needed else bits & ~missing if -variable in needed else bits
            lanes.append(bits)

    def among(self, literals: Iterable[int]) -> set[int]:
        lanes, solver = self._lanes, self._solver
        asked = dict.fromkeys(literals)
        shown = {literal for literal in asked if (lanes[literal] if literal > 0 else lanes[-literal] != self._full)}
        pending = [literal for literal in asked if literal not in shown and literal != FALSE]
        solver.load(pending)
        solver.prefer(pending)
        while pending:
            self._meter.check()
            literal = pending.pop()
            if solver.solve([literal]):
                shown.update([literal], filter(solver.holds, pending))
                pending = [other for other in pending if other not in shown]
                solver.prefer(pending)
        return shown
