"""The few settings that make something happen.

A search guided by the cost of each literal finds inputs that suffice. Settings are then dropped while the goal
still holds, under several toolchains at once, so that a witness does not lean on a probe by accident.
"""

import random
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice

from kcslice.encoding.encoder import Encoder
from kcslice.encoding.inputs import USER, Input, Who, origin
from kcslice.logic.circuit import FALSE, TRUE, Pick
from kcslice.logic.prover import Prover
from kcslice.reading.kconfig.expressions import Opaque, Probe, atoms, unpack
from kcslice.reading.kconfig.model import GUARD, is_choice

_WHICH_TOOL = re.compile(r'test "\$\(.*\)" !?= ')
_TOOLCHAINS = 32
_NEVER = 1 << 40


@dataclass(frozen=True)
class Witness:
    arch: str
    settings: dict[str, str]
    """Answers to prompts, as they are written in a `.config`. All other options keep their defaults."""
    assumes: tuple[str, ...] = ()
    """What must hold besides, of the toolchain or of files that are absent."""


class Witnesses:
    """The encoder must have a base."""

    def __init__(self, encoder: Encoder, prover: Prover) -> None:
        self.encoder = encoder
        self.prover = prover
        self._closed: dict[int, int] = {}
        self._provided: dict[int, int] = {}
        self._external: list[int] = []
        self._doubts: list[int] = []
        self._costs: dict[int, dict[int, int]] = {}
        self._foreign: list[tuple[int, Who | None]] = []
        self._rests: dict[int, int] = {}
        self._sorted = 0

    def origin(self, variable: int) -> Input:
        """Who decides an input, and what it is about."""
        found = origin(self.encoder.circuit.keys[variable])
        # A probe that asks which tool there is cannot succeed for all tools at once.
        return found._replace(who=Who.UNKNOWN) if found.who is Who.PROBE and _WHICH_TOOL.match(found.subject) else found

    def _is_pick(self, variable: int) -> bool:
        return isinstance(self.encoder.circuit.keys[variable], Pick)

    def closed(self, literal: int) -> int:
        """The literal where no absent file has a say. Questions about it need no `external` inputs to be given."""
        if not self.encoder.tree.open:
            return literal
        return self.encoder.circuit.restrict(
            literal, lambda on: FALSE if self.origin(on).who is Who.EXTERNAL else on, self._closed
        )

    def provided(self, literal: int) -> int:
        """The literal where absent files turn on every name that is defined nowhere, and do nothing else."""
        circuit, defined = self.encoder.circuit, self.encoder.tree.definitions

        def value(variable: int) -> int:
            who, name, _ = self.origin(variable)
            if who is not Who.EXTERNAL:
                return variable
            is_missing = name not in defined and not name.startswith(GUARD)
            return TRUE if is_missing and circuit.keys[variable] == Input(who, name) else FALSE

        return circuit.restrict(literal, value, self._provided) if self.encoder.tree.open else literal

    def ordinary(self, unknown: bool, doubt: bool = False, closed: bool = False) -> list[int]:
        """Inputs for a current toolchain on which every probe succeeds, and for no absent file having a say."""
        keys = self.encoder.circuit.keys
        for variable in reversed(list(islice(reversed(keys), len(keys) - self._sorted))):
            who = self.origin(variable).who
            if who is Who.EXTERNAL:
                self._external.append(-variable)
            elif who not in USER and who is not Who.VARIANT:
                self._foreign.append((variable, None if self._is_pick(variable) else who))
                self._doubts += [variable] * (who is Who.DOUBT)
        self._sorted = len(keys)
        holds = {Who.PROBE: True, Who.UNKNOWN: unknown, Who.DOUBT: doubt, None: False}
        given = [variable if holds.get(who) else -variable for variable, who in self._foreign]
        return given if closed and self.encoder.tree.open else given + self._external

    def unaided(self, doubt: bool = False) -> list[int]:
        """The part of `ordinary` that leaves the toolchain open, for a goal that is `closed`."""
        self.ordinary(True, doubt, True)
        doubts = [on if doubt and not self._is_pick(on) else -on for on in self._doubts]
        return doubts if self.encoder.tree.open else doubts + self._external

    def example(self, goals: Sequence[int], arch: int, given: Sequence[int] = ()) -> list[int] | None:
        return self.prover.example([*goals, self.encoder.present(arch)], given, lambda on: self._cost(on, arch))

    def find(self, goals: Sequence[int], arch: int, given: Sequence[int] = ()) -> Witness | None:
        """Find a witness of the goals on the architecture whose bit is `arch`."""
        example = self.example(goals, arch, given)
        if example is None:
            return None
        groups: dict[Input, list[int]] = {}
        fixed = []
        for literal in example:
            who, subject, _ = self.origin(abs(literal))
            if who is Who.VARIANT:
                fixed.append(literal)
            else:
                groups.setdefault(Input(Who.ANSWERED if who in USER else who, subject), []).append(literal)
        # What is assumed goes first: a setting more is better than a need for a certain toolchain.
        keys = [key for key in groups if key.who not in USER or max(groups[key]) > 0]
        keys.sort(key=lambda key: (key.who in USER, key.who, repr(key.subject)))
        goal = self.encoder.circuit.all(goals)
        while True:
            # One pass tries each group alone, and each run of groups from the start.
            spare = list(compress(keys, self._holds(goal, fixed, groups, keys, [[key] for key in keys])))
            if not spare:
                break
            runs = [spare[: length + 1] for length in range(len(spare))]
            dropped = max(compress(runs, self._holds(goal, fixed, groups, keys, runs)), key=len)
            keys = [key for key in keys if key not in dropped]
        settings = {key.subject: self._setting(key.subject, groups[key], arch) for key in keys if key.who in USER}
        assumes = tuple(dict.fromkeys(self._assumption(k.who, k.subject, groups[k]) for k in keys if k.who not in USER))
        order = sorted(settings, key=self._positions.__getitem__)
        return Witness("".join(self.encoder.tree.arch_names(arch)), {name: settings[name] for name in order}, assumes)

    def _holds(
        self, goal: int, fixed: list[int], groups: dict[Input, list[int]], keys: list[Input], trials: list[list[Input]]
    ) -> list[bool]:
        """Return, for each trial, whether the goal holds under all toolchains without the groups that it names."""
        block, full = (1 << _TOOLCHAINS) - 1, (1 << _TOOLCHAINS * len(trials)) - 1
        kept = dict.fromkeys(keys, full)
        for index, trial in enumerate(trials):
            for key in trial:
                kept[key] ^= block << _TOOLCHAINS * index
        lanes = {literal: kept[key] for key in keys for literal in groups[key]} | dict.fromkeys(fixed, full)

        repeat = full // block

        def inputs(variable: int) -> int:
            rest = self._rests.get(variable)
            if rest is None:
                rest = self._rests[variable] = self._toolchains(variable)
            if rest and variable not in lanes and self.origin(variable).who is Who.EXTERNAL:
                rest = 0
            return (rest * repeat | lanes.get(variable, 0)) & ~lanes.get(-variable, 0)

        holds = self.encoder.circuit.evaluate(goal, inputs, full, {})
        return [holds >> _TOOLCHAINS * index & block == block for index in range(len(trials))]

    def _toolchains(self, variable: int) -> int:
        """The toolchains, as bits, on which an input is true when nobody sets it."""
        who, key = self.origin(variable).who, self.encoder.circuit.keys[variable]
        if who in USER or who is Who.VARIANT:
            return 0
        if isinstance(key, Pick):
            # Each value of an unknown text gets its turn; chance would rarely reach the later ones.
            return sum(1 << lane for lane in range(key.position, _TOOLCHAINS, key.among))
        # The first toolchain has everything, the second nothing.
        return random.Random(" ".join(origin(key))).getrandbits(_TOOLCHAINS) & ~2 | 1

    def _setting(self, name: str, literals: list[int], arch: int) -> str:
        encoder = self.encoder
        kind = encoder.tree.type_of(name, arch)
        true = [encoder.circuit.keys[literal] for literal in literals if literal > 0]
        if kind in ("bool", "tristate"):
            return (
                "n" if Input(Who.ON, name) not in true else "y" if kind == "bool" or Input(Who.Y, name) in true else "m"
            )
        texts = encoder.domains.of(name, kind).texts
        return texts[min((key.position for key in true if isinstance(key, Pick)), default=-1)]

    def _assumption(self, who: Who, subject: str, literals: list[int]) -> str:
        if who is Who.EXTERNAL:
            return f"an absent file sets {subject}"
        owner = self._owners.get(subject)
        if self.encoder.circuit.keys[abs(literals[0])] == Input(Who.PROBE, subject):
            return (
                f"the probe {f'of {owner}' if owner else f'`{subject}`'} {'succeeds' if literals[0] > 0 else 'fails'}"
            )
        return f"{owner or subject} has a suitable value"

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.encoder.tree.definitions)}

    @cached_property
    def _owners(self) -> dict[str, str]:
        """Return the first option that uses each probe or unknown, since a name says more than a shell command."""
        owners: dict[str, str] = {}
        for entry in self.encoder.tree.entries:
            for line in (*entry.depends, *entry.properties) if entry.name and not is_choice(entry.name) else ():
                for atom in (*atoms(line.condition), *(atoms(line.value) if line.kind != "prompt" else ())):
                    match unpack(atom):
                        case Probe(command):
                            owners.setdefault(command, entry.name)
                        case Opaque(key) if line.kind == "default" and atom == line.value:
                            owners.setdefault(key, entry.name)
        return owners

    def _cost(self, literal: int, arch: int) -> int:
        """Roughly how much has to be set to make a literal true. Shared gates count twice, and conflicts not at all."""
        gates, costs = self.encoder.circuit.gates, self._costs.get(arch)
        if costs is None:
            costs = self._costs[arch] = {TRUE: 0, -TRUE: _NEVER}
            for pick in self._arch_inputs(arch):
                costs[pick], costs[-pick] = 0, _NEVER
        stack = [(literal, 0, 0 if literal > 0 else _NEVER)]
        while stack:
            node, index, cost = stack.pop()
            if node in costs:
                continue
            operands, sign = gates[abs(node)], 1 if node > 0 else -1
            while index < len(operands) and (cost < _NEVER if sign > 0 else cost):
                operand = sign * operands[index]
                known = costs.get(operand)
                if known is None:
                    stack += (node, index, cost), (operand, 0, 0 if operand > 0 else _NEVER)
                    break
                cost = cost + known if sign > 0 else min(cost, known)
                index += 1
            else:
                # Each gate on the way adds a little, so that an option's own prompt goes before its selectors'.
                costs[node] = min(cost + (cost > 0), _NEVER) if operands else self._input_cost(node)
        return costs[literal]

    def _arch_inputs(self, arch: int) -> list[int]:
        circuit = self.encoder.circuit
        selector = self.encoder.dimension.selectors[self.encoder.bits.index(arch)]
        return circuit.justify([selector], bool, set())

    def _input_cost(self, literal: int) -> int:
        who = self.origin(abs(literal)).who
        if who in USER:
            return 0 if literal < 0 else 20 if who is Who.Y else 100
        if who is Who.PROBE:
            return 1000 if literal > 0 else 10_000
        if who is Who.UNKNOWN:
            return 10_000 if literal > 0 or not self._is_pick(-literal) else 200
        return 0 if literal < 0 else 50_000
