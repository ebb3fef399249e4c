"""What the project's tool makes of many input files at once.

The tree is encoded once, with an input for each answer, and each file is a lane of a simulation. What the toolchain,
the devicetree and absent files decide stays open there. Two more lanes for each file try it with everything available
and with nothing, so only a value that is open and the same in both is left to the solver.
"""

from collections.abc import Hashable, Sequence
from functools import cached_property

from kcslice.analysis.configs.scenarios import FilesEncoder, Scenario, inputs_for, is_foreign_say
from kcslice.encoding.inputs import USER, Who, origin
from kcslice.logic.budget import Meter
from kcslice.logic.circuit import Circuit, Pick
from kcslice.logic.prover import Prover
from kcslice.logic.ternary import Ternary
from kcslice.reading.config.layers import Facts
from kcslice.reading.kconfig.model import GUARD

RICH, POOR = 1, 2
"""The two surroundings that are tried: one that has every feature, and one that has none."""


class _Inputs:
    """Gives for an input the lanes in which it is true and those in which it is false."""

    def __init__(self, encoder: FilesEncoder, scenarios: Sequence[Scenario]) -> None:
        self._encoder = encoder
        self._width = len(scenarios)
        self._all = (1 << self._width) - 1
        self._full = (1 << 3 * self._width) - 1
        self._true: dict[Hashable, int] = {}
        self._arches: dict[int, int] = {}
        self._facts: dict[Facts, int] = {}
        self._foreign = 0
        alike: dict[tuple[int, int], int] = {}
        for index, scenario in enumerate(scenarios):
            key = id(scenario.answers), scenario.arch
            alike[key] = alike.get(key, 0) | 1 << index
            self._arches[scenario.arch] = self._arches.get(scenario.arch, 0) | 1 << index
            self._foreign |= scenario.is_foreign << index
            if scenario.facts:
                self._facts[scenario.facts] = self._facts.get(scenario.facts, 0) | 1 << index
        true = self._true
        for lanes in alike.values():
            for answer in encoder.true_inputs(scenarios[lanes.bit_length() - 1]):
                true[answer] = true.get(answer, 0) | lanes
        for index, scenario in enumerate(scenarios):
            for name, value in scenario.added:
                true.update(
                    {k: true[k] & ~(1 << index) for k in encoder.displaced(name, value, scenario.arch) if k in true}
                )
                true.update({k: true.get(k, 0) | 1 << index for k in inputs_for(name, value)})

    def __call__(self, variable: int) -> tuple[int, int]:
        encoder, key = self._encoder, self._encoder.circuit.keys[variable]
        who, subject, part = origin(key)
        is_pick, is_rich, true, left_open = isinstance(key, Pick), not isinstance(key, Pick), 0, 0
        if who is Who.VARIANT and subject == encoder.dimension.name:
            assert isinstance(key, Pick)
            true = self._arches.get(encoder.bits[key.position], 0)
        elif who in USER or who is Who.PICK:
            true = self._true.get(key, 0)
        elif is_foreign_say(encoder.tree, key):
            return 0, self._full ^ self._foreign
        else:
            left_open, is_rich = self._all, is_rich and not subject.startswith(GUARD)
            for facts, lanes in () if is_pick else self._facts.items():
                if (fact := facts(subject)) is not None:
                    left_open ^= lanes
                    true |= lanes if fact and part in ("", "y") else 0
        on = true * _thrice(self._width) | left_open << self._width * (RICH if is_rich else POOR)
        return on, self._full ^ on ^ left_open


def _thrice(width: int) -> int:
    """Return the three lanes of the first scenario."""
    return 1 | 1 << width | 1 << 2 * width


class Outcomes:
    """Scenarios are told by their index. The encoder must have been made for their answers."""

    def __init__(self, encoder: FilesEncoder, scenarios: Sequence[Scenario], meter: Meter) -> None:
        self.encoder = encoder
        self.scenarios = scenarios
        self.meter = meter
        self._width = len(scenarios)
        self._all = (1 << self._width) - 1
        self._thrice = _thrice(self._width)
        self._ternary = Ternary(encoder.circuit, 3 * self._width, _Inputs(encoder, scenarios))
        self._rests: tuple[int, dict[int, int]] = -1, {}

    def lanes(self, literal: int, surroundings: int = 0) -> int:
        """Return the scenarios, as bits, in which the literal holds there; with 0, plainly everywhere."""
        return self._ternary.lanes(literal) >> self._width * surroundings & self._all

    def holds(self, literal: int, index: int, surroundings: int = 0) -> bool:
        return bool(self._ternary.lanes(literal) >> self._width * surroundings + index & 1)

    def can(self, literal: int, index: int) -> bool:
        """Tell whether the literal holds in some surroundings."""
        if self._ternary.lanes(literal) >> index & self._thrice:
            return True
        if self.holds(-literal, index):
            return False
        if self._rests[0] != index:
            self._rests = index, {}
        return self._prover.possible(self._ternary.rest(literal, index, self._prover.circuit, self._rests[1]))

    @cached_property
    def _prover(self) -> Prover:
        return Prover(Circuit(), self.meter)
