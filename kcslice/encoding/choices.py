"""Which member of a choice is chosen."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kcslice.encoding.prompts import answer, changed, promote, visibility
from kcslice.encoding.values import MOD, NO, YES, Tri, Value
from kcslice.logic.circuit import FALSE, TRUE

if TYPE_CHECKING:
    from kcslice.encoding.encoder import Encoder


def encode(encoder: Encoder, choice: str, kind: str) -> Value:
    """The value's `tri` is the mode that an old-style choice is in."""
    circuit, tree, old = encoder.circuit, encoder.tree, encoder.semantics.old_choices
    present: dict[str, int] = {}
    for member in tree.members.get(choice, ()):
        if member.arches & encoder.arches and tree.is_boolean(member.name, encoder.arches):
            present[member.name] = present.get(member.name, 0) | member.arches
    types = {name: tree.type_of(name, arches & encoder.arches) if old else "bool" for name, arches in present.items()}
    optional = old and any("optional" in entry.flags for entry in tree.definitions[choice])
    mode = _mode(encoder, choice, kind, types, optional) if old else YES

    # The members' prompts depend on the mode that is asked for. The final mode depends on their prompts.
    encoder.values[choice] = Value(mode)
    visible = {}
    for name, arches in present.items():
        low, high = encoder.meet(visibility(encoder, name, types[name]), (encoder.present(arches),) * 2)
        visible[name] = circuit.either(high, circuit.both(low, -mode[1])), high
    del encoder.values[choice]

    candidates = {name: circuit.both(mode[1], tri[1]) for name, tri in visible.items()}
    chosen = _chosen(encoder, choice, candidates, types)
    some = several = FALSE
    for candidate in candidates.values():
        some, several = circuit.either(some, candidate), circuit.either(several, circuit.both(some, candidate))
    free_mode = optional or (old and kind == "tristate")
    members = {}
    for name, tri in visible.items():
        is_chosen = encoder.relax(tree.definitions[choice][0], name, (chosen[name],) * 2)[0]
        if is_chosen != chosen[name]:
            is_chosen = circuit.both(is_chosen, candidates[name])
        members[name] = tri, is_chosen, tri[0] if free_mode else circuit.both(tri[0], several)
    if old and not encoder.semantics.kconfiglib:
        mode = circuit.either(some, circuit.both(mode[0], -mode[1])), some
    return Value(mode, members=members)


def _mode(encoder: Encoder, choice: str, kind: str, types: dict[str, str], optional: bool) -> Tri:
    if encoder.base is None:
        wanted = answer(encoder, choice, kind)[1] if optional or kind == "tristate" else YES
    else:
        # A `.config` has no line for a choice: its mode is the highest value given to a member.
        answers = [answer(encoder, name, member_kind) for name, member_kind in types.items()]
        wanted = encoder.highest([encoder.meet((answered, answered), user) for answered, user in answers])
    wanted = encoder.highest([wanted, NO if optional else MOD])
    return promote(encoder, encoder.meet(wanted, visibility(encoder, choice, kind)), kind)


def _chosen(encoder: Encoder, choice: str, candidates: dict[str, int], types: dict[str, str]) -> dict[str, int]:
    """Exactly one of the candidates, if there is any."""
    circuit = encoder.circuit
    ranked: list[tuple[str, int]] = []
    if encoder.base is None:
        # The user can pick any candidate, so the defaults add no configuration.
        for index, name in enumerate(list(candidates)[:-1]):
            ranked.append((name, circuit.input(("pick", choice, name), len(candidates) - index)))
        ranked += [(name, TRUE) for name in reversed(candidates)]
    else:
        answers = {name: answer(encoder, name, types[name]) for name in candidates}
        said_y = {name: circuit.both(answered, user[1]) for name, (answered, user) in answers.items()}
        ranked += [(name, circuit.both(changed(encoder, name, types[name]), said_y[name])) for name in candidates]
        ranked += reversed(said_y.items())
        lines = [line for line in encoder.tree.lines_of(choice, "default", encoder.arches) if line.value in candidates]
        defaults = [(str(line.value), encoder.applies(line)[0]) for line in lines]
        defaults += [(name, TRUE) for name in candidates]
        if encoder.semantics.old_choices:
            ranked += defaults
        else:
            # A member that the user set to n is passed over while there is another.
            firsts = circuit.first(circuit.both(candidates[name], applies) for name, applies in defaults)
            ranked += [
                (name, circuit.both(on, -answers[name][0])) for (name, _), on in zip(defaults, firsts, strict=False)
            ]
            ranked += [(name, -answers[name][0]) for name in candidates]
            ranked += [(name, TRUE) for name in candidates]
    wins: dict[str, list[int]] = {name: [] for name in candidates}
    firsts = circuit.first(circuit.both(candidates[name], wanted) for name, wanted in ranked)
    for (name, _), first in zip(ranked, firsts, strict=False):
        wins[name].append(first)
    return {name: circuit.both(candidates[name], circuit.any(firsts)) for name, firsts in wins.items()}
