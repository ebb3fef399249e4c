"""Which member of a choice is chosen."""

from kcslice.encoding.dependencies import is_extensible
from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.prompts import answer, changed, promote, visibility
from kcslice.encoding.values import CONSTANTS, NO, YES, Tri, Value
from kcslice.logic.circuit import FALSE, TRUE

_Ranking = list[tuple[str, int]]
"""Options in the order in which they are tried, each with the condition for trying it."""


def encode(encoder: LineEncoder, choice: str, kind: str, arches: int) -> Value:
    """The value's `tri` is the mode that an old-style choice is in."""
    circuit, tree, old = encoder.circuit, encoder.tree, encoder.semantics.old_choices
    present: dict[str, int] = {}
    for member in tree.members.get(choice, ()):
        if member.arches & arches and tree.is_boolean(member.name, arches):
            present[member.name] = present.get(member.name, 0) | member.arches
    types = {name: tree.type_of(name, mask & arches) if old else "bool" for name, mask in present.items()}
    optional = circuit.any(encoder.present(e.arches) for e in tree.definitions[choice] if old and "optional" in e.flags)
    mode = _mode(encoder, choice, kind, types, optional) if old else YES

    # The members' prompts depend on the mode that is asked for. The final mode depends on their prompts.
    encoder.values[choice] = Value(mode)
    visible = {}
    for name, mask in present.items():
        low, high = encoder.meet(visibility(encoder, name, types[name]), (encoder.present(mask),) * 2)
        visible[name] = circuit.either(high, circuit.both(low, -mode[1])), high
    del encoder.values[choice]

    candidates = {name: circuit.both(mode[1], tri[1]) for name, tri in visible.items()}
    chosen = _chosen(encoder, choice, candidates, types)
    some = several = FALSE
    for candidate in candidates.values():
        some, several = circuit.either(some, candidate), circuit.either(several, circuit.both(some, candidate))
    free_mode = TRUE if old and kind == "tristate" else optional
    members = {}
    for name, tri in visible.items():
        is_chosen = encoder.relax(tree.definitions[choice][0], name, (chosen[name],) * 2)[0]
        if is_chosen != chosen[name]:
            is_chosen = circuit.both(is_chosen, candidates[name])
        members[name] = tri, is_chosen, circuit.both(tri[0], circuit.either(free_mode, several))
    if old and not encoder.semantics.kconfiglib:
        mode = circuit.either(some, circuit.both(mode[0], -mode[1])), some
    return Value(mode, members=members)


def _input_lines(encoder: LineEncoder, types: dict[str, str]) -> list[tuple[str, Tri]]:
    """Return what the input `.config` says of the members, in order: the base's lines, then the new answers."""
    assert encoder.base is not None
    kept, new = {}, []
    for name, kind in types.items():
        (answered, user), anew = answer(encoder, name, kind), changed(encoder, name, kind)
        new.append((name, encoder.meet((anew, anew), user)))
        if answered == TRUE:
            kept[name] = encoder.meet((-anew, -anew), CONSTANTS[encoder.base[name]])
    return [(name, kept[name]) for name in encoder.base if name in kept] + new if kept else new


def _mode(encoder: LineEncoder, choice: str, kind: str, types: dict[str, str], optional: int) -> Tri:
    if not kind:
        return encoder.relax(encoder.tree.definitions[choice][0], 0, NO)
    if optional == FALSE and kind != "tristate":
        wanted = YES
    elif encoder.base is None:
        wanted = answer(encoder, choice, kind)[1]
    else:
        wanted = _mode_asked(encoder, kind, [said for _, said in _input_lines(encoder, types)])
    wanted = encoder.highest([wanted, (-optional, FALSE)])
    return promote(encoder, encoder.meet(wanted, visibility(encoder, choice, kind)), kind)


def _mode_asked(encoder: LineEncoder, kind: str, lines: list[Tri]) -> Tri:
    """A `.config` has no line for a choice, so its mode follows from those of the members."""
    circuit = encoder.circuit
    some = some_y = last_y = conflict = FALSE
    for low, high in lines:
        is_m = circuit.both(low, -high)
        conflict = circuit.either(conflict, circuit.both(some_y, is_m))
        some, some_y = circuit.either(some, low), circuit.either(some_y, high)
        last_y = circuit.either(high, circuit.both(last_y, -is_m))
    if encoder.semantics.kconfiglib:
        return (some, last_y) if kind == "tristate" else (some_y, some_y)
    return circuit.both(some, -conflict), circuit.both(some_y, -conflict)


def _chosen(encoder: LineEncoder, choice: str, candidates: dict[str, int], types: dict[str, str]) -> dict[str, int]:
    """Return for each candidate when the choice picks it. At most one is picked."""
    circuit = encoder.circuit
    if encoder.base is None:
        # The user can pick any candidate, so the defaults add no configuration but the one without a member.
        ranked = _defaults(encoder, choice, candidates, strays_only=True)
        for index, name in enumerate(list(candidates)[:-1]):
            ranked.append((name, circuit.input(Input(Who.PICK, choice, name), len(candidates) - index)))
        ranked += [(name, TRUE) for name in reversed(candidates)]
    else:
        ranked = _preferences(encoder, choice, candidates, types)
    wins: dict[str, list[int]] = {}
    firsts = circuit.first(circuit.both(candidates.get(name, TRUE), wanted) for name, wanted in ranked)
    for (name, _), first in zip(ranked, firsts, strict=False):
        wins.setdefault(name, []).append(first)
    return {name: circuit.both(on, circuit.any(wins[name])) for name, on in candidates.items()}


def _preferences(encoder: LineEncoder, choice: str, candidates: dict[str, int], types: dict[str, str]) -> _Ranking:
    circuit, lines = encoder.circuit, _input_lines(encoder, types)
    picks = [(name, said[1]) for name, said in reversed(lines)]
    defaults = _defaults(encoder, choice, candidates) + [(name, TRUE) for name in candidates]
    if encoder.semantics.old_choices:
        # Only the last pick counts, even if it is not visible.
        lasts = circuit.first(on for _, on in picks)
        return [(name, last) for (name, _), last in zip(picks, lasts, strict=False)] + defaults
    refused = {name for name in candidates if answer(encoder, name, "bool")[0] == TRUE}
    if not refused:
        return picks + defaults
    # A member that the user set to n is passed over while there is another. Of those, the first in the file wins.
    firsts = circuit.first(circuit.both(candidates.get(name, TRUE), applies) for name, applies in defaults)
    picks += [(name, first) for (name, _), first in zip(defaults, firsts, strict=False) if name not in refused]
    picks += [(name, TRUE) for name in candidates if name not in refused]
    return picks + [(name, TRUE) for name, _ in lines if name in refused]


def _defaults(encoder: LineEncoder, choice: str, candidates: dict[str, int], strays_only: bool = False) -> _Ranking:
    """A stray is a default that is no known member, and leaves all those n."""
    circuit, tree, ranked = encoder.circuit, encoder.tree, []
    if tree.open and is_extensible(tree, choice):
        ranked.append(("", circuit.input(Input(Who.EXTERNAL, f"a member of {choice[1:-1]}"))))
    for line in tree.lines_of(choice, "default", encoder.arches):
        name = str(line.value)
        if name in candidates:
            if not strays_only:
                ranked.append((name, encoder.applies(line)[0]))
        elif tree.lines_of(name, "prompt", encoder.arches):
            # It counts if its own prompt is visible, which `conf` does not compute but takes as it is at the time.
            visible = circuit.input(Input(Who.DOUBT, f"the default {name} of a choice"))
            ranked.append((name, circuit.both(visible, encoder.applies(line)[0])))
    return ranked
