"""Prepares a circuit for many questions, before processes are forked to ask them."""

from collections.abc import Collection

from kcslice.analysis.analysis import Analysis
from kcslice.encoding.prompts import answer
from kcslice.logic.examples import MANY


def encode_and_simulate(analysis: Analysis, names: Collection[str]) -> None:
    """Encode these options, and have the simulation visit each member of a long choice, which chance would miss."""
    tree, encoder, closed = analysis.tree, analysis.encoder, analysis.witnesses.closed
    for name in names:
        analysis.prover.meter.check()
        encoder.value(name)
    long = [
        name
        for name, choices in tree.choices.items()
        if name in encoder.values and any(len(tree.members[choice]) >= MANY for choice in choices)
    ]
    picks = {name: answer(encoder, name, "bool")[1][0] for name in long}
    values = ((encoder.value(name), picks[name]) for name in long)
    analysis.prover.steer({closed(value.tri[0]): (pick, closed(value.visible[1])) for value, pick in values})
    analysis.prover.simulation.update()
