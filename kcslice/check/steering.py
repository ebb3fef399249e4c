"""Has the simulation visit each member of a long choice, such as each board, which chance would miss."""

from collections.abc import Iterable

from kcslice.analysis.analysis import Analysis
from kcslice.encoding.prompts import answer
from kcslice.logic.examples import MANY


def steer_to_members(analysis: Analysis, names: Iterable[str]) -> None:
    """Of the names, only members of long choices count, and only if they are encoded."""
    tree, encoder, closed = analysis.tree, analysis.encoder, analysis.witnesses.closed
    long = [
        name
        for name in dict.fromkeys(names)
        if name in encoder.values and any(len(tree.members[c]) >= MANY for c in tree.choices.get(name, ()))
    ]
    picks = {name: answer(encoder, name, "bool")[1][0] for name in long}
    values = ((encoder.value(name), picks[name]) for name in long)
    analysis.prover.steer({closed(value.tri[0]): (pick, closed(value.visible[1])) for value, pick in values})
