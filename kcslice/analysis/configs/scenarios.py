"""Input files as values of a circuit's inputs, and the circuit that serves many of them at once."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from kcslice.encoding.assumptions import Assumption, NamingEncoder, holds
from kcslice.encoding.inputs import Input, Who, origin
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.values import Cases, Tri, Value
from kcslice.reading.config.layers import Facts
from kcslice.reading.kconfig.model import SCALAR_TYPES
from kcslice.reading.kconfig.tree import Tree

_Lines = tuple[tuple[str, str], ...]
"""Options with their values, in the order of a file."""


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
    """Tell whether an input stands for what an absent file does to an option or choice that the tree itself defines."""
    who, subject, _ = origin(key)
    return who is Who.EXTERNAL and (subject in tree.definitions or " " in subject)


def inputs_for(name: str, value: str) -> list[Input]:
    """Return the inputs that a line for a bool or tristate makes true."""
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
        """Return the inputs that the answers of a scenario make true."""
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
        """Yield the inputs that a line at the end of a file makes false."""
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
        """Select between two values of a choice, or of its member."""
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
        """Return the literal that the option gets this value; with None, any but n."""
        found = self._literals.get((name, value))
        if found is None:
            found = self._literals[name, value] = holds(self, Assumption(name, value))
        return found
