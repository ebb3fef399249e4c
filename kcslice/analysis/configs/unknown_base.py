"""What a fragment can get from a base that is not known."""

from collections.abc import Callable, Hashable, Iterable

from kcslice.analysis.configs.merged import MergedConfig, RequestedValue
from kcslice.analysis.configs.scenarios import choice_of, inputs_for, is_foreign_say
from kcslice.encoding.assumptions import Assumption, NamingEncoder, canonical, holds
from kcslice.encoding.inputs import Input, Who
from kcslice.logic.budget import Meter
from kcslice.logic.circuit import FALSE, Circuit
from kcslice.logic.prover import Prover
from kcslice.reading.kconfig.model import SCALAR_TYPES
from kcslice.reading.kconfig.tree import Tree


class _Quiet(Circuit):
    """In this circuit, absent files select nothing."""

    def __init__(self, tree: Tree) -> None:
        super().__init__()
        self._tree = tree

    def input(self, key: Hashable, odds: int = 0) -> int:
        return FALSE if self._tree.open and is_foreign_say(self._tree, key) else super().input(key, odds)


class UnknownBase:
    def __init__(self, tree: Tree, fragments: Iterable[MergedConfig], meter: Meter) -> None:
        arches, named = 0, []
        for fragment in fragments:
            arches |= fragment.build.arches
            named += [Assumption(name, value) for name, value in fragment.answers.items()]
        self.encoder = NamingEncoder(tree, arches, named, {}, _Quiet(tree))
        self._prover = Prover(self.encoder.circuit, meter)

    def literal(self, asked: RequestedValue) -> int:
        return holds(self.encoder, Assumption(asked.name, asked.value))

    def possible_with(self, fragment: MergedConfig) -> Callable[[int], bool]:
        """Return a test of whether some starting file makes a literal true once the fragment is merged over it."""
        circuit, build = self.encoder.circuit, fragment.build
        answers = {name: value for name, value in fragment.answers.items() if name not in build.presumed}
        picks = {choice_of(self.encoder.tree, n, build.arches): n for n, value in answers.items() if value == "y"}
        given = [self.encoder.present(build.arches)]
        for name, value in answers.items():
            given += self._says(name, value, build.arches, name in picks.values())
        together = circuit.all(given)
        return lambda literal: self._prover.possible(literal, together)

    def _says(self, name: str, value: str, arches: int, is_last_pick: bool) -> list[int]:
        """Return the literals that a line makes true. Leaving one out can hide a fault, and cannot make one up."""
        encoder, circuit, tree = self.encoder, self.encoder.circuit, self.encoder.tree
        kinds = [kind for kind, mask in tree.types(name).items() if mask & arches]
        if len(kinds) != 1:
            return []
        if kinds[0] in SCALAR_TYPES:
            cases = encoder.free_cases(Input(Who.TEXT, name), name, kinds[0])
            typed = (
                cases.get((kinds[0], value)) if kinds[0] == "string" or canonical(kinds[0], value) == value else None
            )
            return [] if typed is None else [circuit.input(Input(Who.ANSWERED, name)), typed]
        if name in tree.choices:
            own = encoder.value(name)
            return (
                [circuit.either(-own.visible[1], own.tri[1])] if is_last_pick and choice_of(tree, name, arches) else []
            )
        true = inputs_for(name, value)
        return [circuit.input(key) * (1 if key in true else -1) for key in inputs_for(name, "y")]
