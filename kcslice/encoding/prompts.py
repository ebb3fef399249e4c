"""What the user is asked, and what the user answers."""

from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.values import CONSTANTS, Tri
from kcslice.logic.circuit import TRUE, UNSTEADY


def promote(encoder: LineEncoder, tri: Tri, kind: str) -> Tri:
    """m becomes y for all but a tristate, and for that too while modules are off."""
    low, high = tri
    if kind != "tristate" or low == high:
        return low, low
    circuit = encoder.circuit
    return low, circuit.either(high, circuit.both(low, -encoder.modules()))


def visibility(encoder: LineEncoder, name: str, kind: str) -> Tri:
    prompts = encoder.tree.lines_of(name, "prompt", encoder.arches)
    tris = [encoder.applies(line) for line in prompts]
    if encoder.semantics.weak_not_n and kind == "tristate":
        tris = [encoder.weakened(line, tri) for line, tri in zip(prompts, tris, strict=True)]
    visible = encoder.highest(tris)
    if not prompts and encoder.tree.is_transitional(name):
        visible = (TRUE, TRUE)  # Its value is read from the old `.config`, as if it had a prompt.
    return promote(encoder, visible, kind)


def answer(encoder: LineEncoder, name: str, kind: str) -> tuple[int, Tri]:
    """That the input `.config` has a line for a bool or tristate, and the value on that line."""
    circuit = encoder.circuit
    rivals = max((len(encoder.tree.members[choice]) for choice in encoder.tree.choices.get(name, ())), default=0)
    everywhere = encoder.tree.definitions[name][0].arches == encoder.tree.everywhere
    low = circuit.input(Input(Who.ON, name), rivals or (0 if everywhere else UNSTEADY))
    high = low if kind == "bool" else circuit.both(low, circuit.input(Input(Who.Y, name)))
    answered = changed(encoder, name, kind)
    before = CONSTANTS.get(encoder.base.get(name, "")) if encoder.base else None
    if before is None or (kind == "bool" and before[0] != before[1]):
        return answered, (low, high)
    return TRUE, (circuit.select(answered, low, before[0]), circuit.select(answered, high, before[1]))


def changed(encoder: LineEncoder, name: str, kind: str) -> int:
    """That the user answers a prompt anew. A bool member of a choice is only picked, which turns the others off."""
    choices = encoder.tree.choices.get(name)
    is_member = choices and encoder.tree.member_on(name) == encoder.tree.defined_on(name)
    picked = kind == "bool" and is_member and (encoder.base or {}).get(name) != "y"
    return encoder.circuit.input(Input(Who.ON if picked else Who.ANSWERED, name))
