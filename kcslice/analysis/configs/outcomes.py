"""What the project's tool makes of many input files at once.

The tree is encoded once, with an input for each answer, and each file is a lane of a simulation. What the toolchain,
the devicetree and absent files decide stays open there. Two more lanes for each file try it with everything available
and with nothing, so only a value that is open and the same in both is left to the solver.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from kcslice.encoding.assumptions import Assumption, NamingEncoder, holds
from kcslice.encoding.inputs import USER, Input, Who, origin
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.values import Cases, Tri, Value
from kcslice.logic.budget import Meter
from kcslice.logic.circuit import Circuit, Pick
from kcslice.logic.prover import Prover
from kcslice.logic.ternary import Ternary
from kcslice.reading.configs.builds import Facts
from kcslice.reading.kconfig.model import GUARD, SCALAR_TYPES
from kcslice.reading.kconfig.tree import Tree

_Lines = tuple[tuple[str, str], ...]
"""Options with their values, in the order of a file."""

RICH, POOR = 1, 2
"""The two surroundings that are tried: one that has every feature, and one that has none."""


class Scenario(NamedTuple):
    arch: int
    answers: Mapping[str, str]
    facts: Facts | None = None
    is_foreign: bool = False
    """Whether absent files may select options and give them defaults. They may always define other names."""
    added: _Lines = ()
    """Values of bools and tristates that follow the answers."""


def choice_of(tree: Tree, name: str, arch: int) -> str:
    return next((choice for choice, arches in tree.choices.get(name, {}).items() if arches & arch), "")


def is_foreign_say(tree: Tree, key: Hashable) -> bool:
    """Whether an input stands for what an absent file does to an option or choice that the tree itself defines."""
    who, subject, _ = origin(key)
    return who is Who.EXTERNAL and (subject in tree.definitions or " " in subject)


def inputs_for(name: str, value: str) -> list[Input]:
    """Those that a line for a bool or tristate makes true."""
    return [Input(who, name) for who in (Who.ANSWERED, Who.ON, Who.Y)[: "nmy".index(value) + 1]]


class FilesEncoder(NamingEncoder):
    """Knows only the texts that scenarios give to an int, hex or string, and the order of their lines in a choice."""

    def __init__(self, tree: Tree, scenarios: Iterable[Scenario]) -> None:
        self.tree = tree
        self._texts: dict[str, dict[str, None]] = {}
        self._orders: dict[str, dict[_Lines, Input]] = {}
        self._inputs: dict[tuple[str, str, int], list[Input]] = {}
        self._of_answers: dict[tuple[int, int], tuple[Mapping[str, str], list[Input]]] = {}
        self._literals: dict[tuple[str, str | None], int] = {}
        arches = 0
        for scenario in scenarios:
            arches |= scenario.arch
            self.true_inputs(scenario)
        named = [Assumption(name, text) for name, texts in self._texts.items() for text in texts]
        super().__init__(tree, arches, named, {})

    def true_inputs(self, scenario: Scenario) -> list[Input]:
        """Those that its answers make true."""
        tree, arch, answers = self.tree, scenario.arch, scenario.answers
        if (id(answers), arch) not in self._of_answers:
            found: list[Input] = []
            members: dict[str, list[tuple[str, str]]] = {}
            for name, value in answers.items():
                if name in tree.choices and (choice := choice_of(tree, name, arch)) and tree.is_boolean(name, arch):
                    members.setdefault(choice, []).append((name, value))
                else:
                    found += self._inputs.get((name, value, arch)) or self._of_line(name, value, arch)
            for choice, lines in members.items():
                found += self._of_choice(choice, lines)
            self._of_answers[id(answers), arch] = answers, found
        return self._of_answers[id(answers), arch][1]

    def _of_line(self, name: str, value: str, arch: int) -> list[Input]:
        kind, found = self.tree.type_of(name, arch), []
        if kind in SCALAR_TYPES:
            self._texts.setdefault(name, {})[value] = None
            found = [Input(Who.ANSWERED, name), Input(Who.TEXT, name, f"={value}")]
        elif kind and value in ("n", "m", "y"):
            found = inputs_for(name, value)
        self._inputs[name, value, arch] = found
        return found

    def _of_choice(self, choice: str, lines: list[tuple[str, str]]) -> list[Input]:
        if self.tree.dialect.semantics.old_choices and not {"m", "y"} <= {value for _, value in lines}:
            pick = next((line for line in reversed(lines) if line[1] == "y"), None)
            return [key for line in lines if line[1] != "y" or line is pick for key in inputs_for(*line)]
        if len(lines) == 1 and lines[0][1] == "y":
            return inputs_for(*lines[0])
        orders = self._orders.setdefault(choice, {})
        return [orders.setdefault(tuple(lines), Input(Who.PICK, choice, str(len(orders))))]

    def displaced(self, name: str, value: str, arch: int) -> Iterator[Input]:
        """The inputs that a line at the end of a file makes false."""
        yield from inputs_for(name, "y")
        if value == "y" and (choice := choice_of(self.tree, name, arch)):
            yield from self._orders.get(choice, {}).values()
            yield from (key for member in self.tree.members[choice] for key in inputs_for(member.name, "y"))

    def free_cases(self, key: Input, member: str, kind: str) -> Cases:
        if key.who is not Who.TEXT:
            return super().free_cases(key, member, kind)
        texts = self._texts.get(member, ())
        return {(kind, text): self.circuit.input(Input(Who.TEXT, member, f"={text}")) for text in texts}

    def encode(self, name: str, by: LineEncoder | None = None) -> Value:
        by = by or self
        value = super().encode(name, by)
        # In an old choice, a member that is m has a value of its own.
        for choice in self.tree.choices.get(name, [name]) if self.semantics.old_choices else [name]:
            for lines, key in self._orders.get(choice, {}).items():
                by.base = dict(lines)
                other, by.base = super().encode(name, by), {}
                value = self._either(self.circuit.input(key), other, value)
        return value

    def _either(self, condition: int, then: Value, otherwise: Value) -> Value:
        """Of two values of a choice, or of its member."""
        select = partial(self.circuit.select, condition)

        def pair(a: Tri, b: Tri) -> Tri:
            return select(a[0], b[0]), select(a[1], b[1])

        value = Value(pair(then.tri, otherwise.tri), otherwise.visible, otherwise.changeable, otherwise.cases)
        if then.members is not None and otherwise.members is not None:
            value.members = {
                name: (pair(then.members[name][0], visible), select(then.members[name][1], chosen), changeable)
                for name, (visible, chosen, changeable) in otherwise.members.items()
            }
        return value

    def literal(self, name: str, value: str | None) -> int:
        """That the option gets this value; with None, any but n."""
        found = self._literals.get((name, value))
        if found is None:
            found = self._literals[name, value] = holds(self, Assumption(name, value))
        return found


class Outcomes:
    """Scenarios are told by their index. The encoder must have been made for their answers."""

    def __init__(self, encoder: FilesEncoder, scenarios: Sequence[Scenario], meter: Meter) -> None:
        self.encoder = encoder
        self.scenarios = scenarios
        self.meter = meter
        self._width = len(scenarios)
        self._all = (1 << self._width) - 1
        self._thrice = 1 | 1 << self._width | 1 << 2 * self._width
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
        self._ternary = Ternary(encoder.circuit, 3 * self._width, self._input)
        self._rests: tuple[int, dict[int, int]] = -1, {}

    def _input(self, variable: int) -> tuple[int, int]:
        encoder, key = self.encoder, self.encoder.circuit.keys[variable]
        who, subject, part = origin(key)
        is_pick, is_rich, true, left_open = isinstance(key, Pick), not isinstance(key, Pick), 0, 0
        if who is Who.VARIANT and subject == encoder.dimension.name:
            assert isinstance(key, Pick)
            true = self._arches.get(encoder.bits[key.position], 0)
        elif who in USER or who is Who.PICK:
            true = self._true.get(key, 0)
        elif is_foreign_say(encoder.tree, key):
            return 0, self._ternary.full ^ self._foreign
        else:
            left_open, is_rich = self._all, is_rich and not subject.startswith(GUARD)
            for facts, lanes in () if is_pick else self._facts.items():
                if (fact := facts(subject)) is not None:
                    left_open ^= lanes
                    true |= lanes if fact and part in ("", "y") else 0
        on = true * self._thrice | left_open << self._width * (RICH if is_rich else POOR)
        return on, self._ternary.full ^ on ^ left_open

    def lanes(self, literal: int, surroundings: int = 0) -> int:
        """The scenarios, as bits, in which the literal holds there; with 0, plainly everywhere."""
        return self._ternary.lanes(literal) >> self._width * surroundings & self._all

    def holds(self, literal: int, index: int, surroundings: int = 0) -> bool:
        return bool(self._ternary.lanes(literal) >> self._width * surroundings + index & 1)

    def can(self, literal: int, index: int) -> bool:
        """Whether the literal holds in some surroundings."""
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
