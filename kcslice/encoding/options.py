"""The value of one option, given those of all that it reads. This is the evaluator's rule, as gates."""

from kcslice.encoding import choices, scalars
from kcslice.encoding.dependencies import deciding, dependency_lines
from kcslice.encoding.domains import is_unknown_name
from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.prompts import answer, promote, visibility
from kcslice.encoding.values import CONSTANTS, NO, YES, Tri, Value
from kcslice.logic.circuit import FALSE, TRUE
from kcslice.reading.kconfig.expressions import Opaque, unpack
from kcslice.reading.kconfig.model import SCALAR_TYPES, Property, is_choice


def encode(encoder: LineEncoder, name: str) -> Value:
    tree = encoder.tree
    if name in tree.doubtful:
        return free(encoder, name, Who.DOUBT)
    if name not in tree.definitions:
        return free(encoder, name, Who.EXTERNAL) if is_unknown_name(tree, name) else Value()
    alternatives = []
    for kind, arches in tree.types(name).items():
        arches &= encoder.arches
        if not arches:
            continue
        if is_choice(name):
            alternatives.append((arches, choices.encode(encoder, name, kind, arches)))
        elif kind in SCALAR_TYPES:
            alternatives.append((arches, scalars.encode(encoder, name, kind)))
        else:
            for choice, mask in tree.choices.get(name, {}).items():
                if mask & arches:
                    alternatives.append((mask & arches, _member(encoder, name, kind, choice)))
                    arches &= ~mask
            if arches:
                alternatives.append((arches, _plain(encoder, name, kind)))
    if is_choice(name):
        if untyped := tree.defined_on(name) & encoder.arches & ~sum(tree.types(name).values()):
            alternatives.append((untyped, choices.encode(encoder, name, "", untyped)))
    elif not alternatives and tree.open and not tree.types(name):
        return free(encoder, name, Who.EXTERNAL)  # An absent file may declare its type.
    elif (
        tree.absent_on
        and (elsewhere := tree.absent_on & encoder.arches & ~tree.defined_on(name))
        and tree.is_boolean(name)
    ):
        alternatives.append((elsewhere, Value(encoder.free_tri(Input(Who.EXTERNAL, name)))))
    return encoder.join(alternatives)


def free(encoder: LineEncoder, name: str, who: Who) -> Value:
    """A value about which nothing is known but its type."""
    circuit, tree = encoder.circuit, encoder.tree
    low, high = encoder.free_tri(Input(who, name))
    types = tree.types(name)
    if is_choice(name):
        chosen = {member.name: circuit.input(Input(who, name, member.name)) for member in tree.members.get(name, ())}
        return Value((low, high), YES, TRUE, members={member: (YES, on, TRUE) for member, on in chosen.items()})
    if not types:
        # Of an unknown type: a tristate, or else a text.
        is_text = circuit.both(-low, circuit.input(Input(who, name, "text")))
        cases = {case: circuit.both(is_text, on) for case, on in encoder.free_cases(Input(who, name), name, "").items()}
        cases["tristate", "n"] = circuit.both(-low, -is_text)
        cases["tristate", "m"], cases["tristate", "y"] = circuit.both(low, -high), high
        return Value((low, high), YES, TRUE, cases)
    alternatives = []
    for kind, arches in types.items():
        if kind in SCALAR_TYPES:
            value = Value(NO, YES, TRUE, encoder.free_cases(Input(who, name), name, kind))
        else:
            value = Value((low, low if kind == "bool" else high), YES, TRUE)
        alternatives.append((arches, value))
    return encoder.join(alternatives)


def direct_dependency(encoder: LineEncoder, name: str) -> Tri:
    """Return what a `select` is measured against. In `conf`, a definition without dependencies adds nothing to it."""
    tree, tris, constrained = encoder.tree, [], 0
    for entry in deciding(tree, name):
        if entry.arches & encoder.arches and entry.kind != "configdefault":
            lines, choice = dependency_lines(tree, entry)
            if lines or choice or encoder.semantics.kconfiglib:
                tris.append(encoder.dependency(entry))
                constrained |= entry.arches
    unconstrained = encoder.present(tree.defined_on(name) & ~constrained)
    return encoder.highest([*tris, (unconstrained, unconstrained)])


def first_default(encoder: LineEncoder, name: str, kind: str) -> Tri:
    circuit, (low, high) = encoder.circuit, NO
    for line in reversed(encoder.tree.lines_of(name, "default", encoder.arches)):
        applies = encoder.applies(line)
        value = encoder.meet(encoder.relax(line, 1, _default_value(encoder, line, kind)), applies)
        # The value is n where the line does not apply, so no gate is needed to say that it does.
        low = circuit.either(value[0], circuit.both(-applies[0], low))
        high = low if kind == "bool" else circuit.either(value[1], circuit.both(-applies[0], high))
    return low, high


def _default_value(encoder: LineEncoder, line: Property, kind: str) -> Tri:
    low, high = encoder.expression(line.value)
    if kind == "tristate" and isinstance(opaque := unpack(line.value), Opaque):
        low = encoder.circuit.either(high, encoder.circuit.input(Input(Who.UNKNOWN, opaque.key, "m")))
    return low, high


def _plain(encoder: LineEncoder, name: str, kind: str) -> Value:
    circuit, tree, semantics = encoder.circuit, encoder.tree, encoder.semantics
    selects: list[Tri] = []
    implies: list[Tri] = []
    for line in tree.selectors.get(name, ()):
        if line.kind in ("select", "imply"):
            (selects if line.kind == "select" else implies).append(encoder.force(line))
    visible = visibility(encoder, name, kind)
    dependency = encoder.highest([encoder.dependency(entry) for entry in deciding(tree, name)])
    dependency = promote(encoder, dependency, kind)
    if tree.open:
        external = encoder.free_tri(Input(Who.EXTERNAL, name))
        selects.append(encoder.meet(external, dependency) if tree.lines_of(name, "prompt") else external)
    forced = promote(encoder, encoder.highest(selects), kind)
    implied = promote(encoder, encoder.highest(implies), kind)
    allowed = promote(encoder, direct_dependency(encoder, name), kind) if implied != NO else NO
    never_m = implied[1] if semantics.kconfiglib else FALSE
    if semantics.old_imply:
        implied = encoder.meet(implied, (allowed[0], allowed[0]))
        never_m = never_m if semantics.kconfiglib else implied[1]

    if (
        encoder.base is None
        and visible == dependency
        and (implied == NO or (allowed == visible and not semantics.old_imply))
    ):
        # No default can reach what the prompt cannot.
        own = encoder.meet(answer(encoder, name, kind)[1], visible) if visible != NO else NO
    else:
        own = first_default(encoder, name, kind)
        if implied != NO:
            raised = encoder.highest([own, implied])
            if not semantics.old_imply:
                raised = encoder.meet(raised, allowed)
            own = circuit.select(implied[0], raised[0], own[0]), circuit.select(implied[0], raised[1], own[1])
        own = _answered_or(encoder, name, kind, visible, own)
    low, high = promote(encoder, encoder.highest([own, forced]), kind)
    high = circuit.either(high, circuit.both(low, never_m))
    changeable = circuit.either(circuit.both(visible[0], -forced[0]), circuit.both(visible[1], -forced[1]))
    return Value((low, high), visible, changeable)


def _answered_or(encoder: LineEncoder, name: str, kind: str, visible: Tri, fallback: Tri) -> Tri:
    if visible == NO:
        return fallback
    circuit = encoder.circuit
    answered, user = answer(encoder, name, kind)
    if visible[0] == visible[1] if encoder.base is None else fallback == NO and name not in encoder.base:
        answered = TRUE  # No answer is then the same as one of the answers.
    taken, user = circuit.both(visible[0], answered), encoder.meet(user, visible)
    return circuit.select(taken, user[0], fallback[0]), circuit.select(taken, user[1], fallback[1])


def _member(encoder: LineEncoder, name: str, kind: str, choice: str) -> Value:
    circuit = encoder.circuit
    visible, chosen, changeable = (encoder.value(choice).members or {}).get(name, (NO, FALSE, FALSE))
    if not encoder.semantics.old_choices:
        return Value((chosen, chosen), visible, changeable)
    # A member that is not visible as y is evaluated like any option, except that nothing selects it.
    own = NO if encoder.semantics.kconfiglib else first_default(encoder, name, kind)
    if kind == "tristate":
        own = _answered_or(encoder, name, kind, encoder.meet(visible, CONSTANTS["m"]), own)
    low, high = promote(encoder, own, kind)
    tri = circuit.select(visible[1], chosen, low), circuit.select(visible[1], chosen, high)
    return Value(tri, visible, changeable)
