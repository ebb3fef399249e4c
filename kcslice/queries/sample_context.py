"""What a sample of a slice needs from the rest of the tree before `conf` accepts it."""

from collections.abc import Sequence

from kcslice.encoding.assumptions import Assumption, NamingEncoder, holds
from kcslice.encoding.prompts import answer
from kcslice.encoding.witnesses import Witness, Witnesses
from kcslice.logic.budget import Meter
from kcslice.logic.prover import Prover
from kcslice.queries.explain import witness_for
from kcslice.queries.formulas import Sample
from kcslice.reading.kconfig.tree import Tree


class Contexts:
    def __init__(self, tree: Tree, arch: int, assumptions: Sequence[Assumption], meter: Meter) -> None:
        self._encoder = NamingEncoder(tree, arch, assumptions, base={})
        self._witnesses = Witnesses(self._encoder, Prover(self._encoder.circuit, meter))
        self._assumed = [holds(self._encoder, assumption) for assumption in assumptions]
        self._known: dict[tuple[str, ...], Sample] = {}

    def complete(self, settings: dict[str, str]) -> Sample:
        key = tuple(settings.values())
        if key not in self._known:
            self._known[key] = self._complete(settings)
        return self._known[key]

    def _complete(self, settings: dict[str, str]) -> Sample:
        values = [self._encoder.has(name, value) for name, value in settings.items()]
        lines = {name: self._line(name, value) for name, value in settings.items()}
        unanswered = []
        witness = self._find([*values, *lines.values()])
        if witness is None:
            # A default can be y where the prompt allows only m, and a line for that option would lower it.
            kept: list[int] = []
            for name, line in lines.items():
                if self._witnesses.prover.possible(*self._assumed, *values, *kept, line):
                    kept.append(line)
                else:
                    unanswered.append(name)
            witness = self._find([*values, *kept])
        assert witness is not None
        context = {name: value for name, value in witness.settings.items() if name not in settings}
        return Sample(settings, context, tuple(unanswered), witness.assumes)

    def _find(self, goals: list[int]) -> Witness | None:
        return witness_for(self._witnesses, [*self._assumed, *goals], self._encoder.arches)

    def _line(self, name: str, value: str) -> int:
        """That the input `.config` has this line."""
        encoder = self._encoder
        answered, (low, high) = answer(encoder, name, encoder.tree.type_of(name, encoder.arches))
        if answered == low:  # A member of a choice, which is either picked or not.
            return -low if value == "n" else low
        return encoder.circuit.all([answered, -low if value == "n" else low, high if value == "y" else -high])
