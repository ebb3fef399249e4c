"""The value of an int, hex or string option."""

from collections.abc import Iterable

from kcslice.encoding.comparison import WORD, Case, bound, number
from kcslice.encoding.dependencies import deciding
from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.lines import LineEncoder
from kcslice.encoding.prompts import visibility
from kcslice.encoding.values import NO, Cases, Value
from kcslice.logic.circuit import FALSE, SELDOM, TRUE, Circuit
from kcslice.reading.kconfig.expressions import (
    Expression,
    is_name,
)
from kcslice.reading.kconfig.model import Property


def encode(encoder: LineEncoder, name: str, kind: str) -> Value:
    circuit, tree = encoder.circuit, encoder.tree
    visible = visibility(encoder, name, kind)
    cases = defaults(encoder, name, kind)
    setters = tree.selectors.get(name, ())
    if setters:
        allowed = encoder.highest([encoder.dependency(entry) for entry in deciding(tree, name)])[0]
        cases = _set_by(encoder, [line for line in setters if line.kind == "set default"], allowed, kind, cases)
    if tree.open and (external := _set_elsewhere(encoder, name, visible[0])) != FALSE:
        cases = merge(
            circuit, [(external, encoder.free_cases(Input(Who.EXTERNAL, name), name, kind)), (-external, cases)]
        )
    if visible != NO:
        answered = anew = circuit.input(Input(Who.ANSWERED, name))
        user = encoder.free_cases(Input(Who.TEXT, name), name, kind)
        before = encoder.base.get(name) if encoder.base else None
        if before is not None and (kind == "string" or number((kind, before)) is not None):
            answered, user = TRUE, merge(circuit, [(answered, user), (-answered, {(kind, before): TRUE})])
        taken = circuit.both(visible[0], answered)
        if kind != "string":
            taken = circuit.both(taken, -_dropped(encoder, name, kind, user, anew))
        cases = merge(circuit, [(taken, user), (-taken, cases)])
    cases = _set_by(encoder, [line for line in setters if line.kind == "set"], TRUE, kind, cases)
    if kind != "string":
        cases = _clamp(encoder, name, kind, cases)
    return Value(NO, visible, visible[0], cases)


def defaults(encoder: LineEncoder, name: str, kind: str) -> Cases:
    """The value of the first default that applies, before any range."""
    circuit, tree = encoder.circuit, encoder.tree
    lines = tree.lines_of(name, "default", encoder.arches)
    *firsts, none = circuit.first(encoder.applies(line)[0] for line in lines)
    options = [
        (first, encoder.relax_cases(line, default_cases(encoder, line, kind), kind))
        for first, line in zip(firsts, lines, strict=True)
        if first != FALSE
    ]
    return merge(circuit, [*options, (none, {_empty(encoder, kind): TRUE})])


def _set_by(encoder: LineEncoder, lines: list[Property], allowed: int, kind: str, otherwise: Cases) -> Cases:
    """ESP-IDF's `set` and `set default`, of which the first that acts counts."""
    if not lines:
        return otherwise
    circuit = encoder.circuit
    *firsts, none = circuit.first(circuit.both(allowed, encoder.force(line)[0]) for line in lines)
    values = [encoder.relax_cases(line, _as(encoder, line.high, kind), kind) for line in lines]
    return merge(circuit, [*zip(firsts, values, strict=True), (none, otherwise)])


def _set_elsewhere(encoder: LineEncoder, name: str, visible: int) -> int:
    """That an absent file gives the default. That matters only where the user could not give the same value."""
    circuit, tree, room = encoder.circuit, encoder.tree, TRUE
    if tree.lines_of(name, "prompt"):
        room = circuit.both(encoder.highest([encoder.dependency(e) for e in deciding(tree, name)])[0], -visible)
    return FALSE if room == FALSE else circuit.both(room, circuit.input(Input(Who.EXTERNAL, name), SELDOM))


def _dropped(encoder: LineEncoder, name: str, kind: str, user: Cases, anew: int) -> int:
    """That an answer is passed over for being out of range, rather than moved to the nearest bound."""
    circuit, semantics = encoder.circuit, encoder.semantics
    if semantics.kconfiglib:
        return outside(encoder, name, kind, user)
    if not semantics.drops_out_of_range or encoder.base is None:
        return FALSE
    # Before it drops the answer, `conf` has computed all other options from the nearest bound, and it writes those.
    # That adds configurations only where a range is empty, since elsewhere the bound is a valid answer.
    empty = circuit.any(
        circuit.both(on, outside_line(encoder, kind, limit_cases(encoder, line.value, kind), line))
        for line, on in ranges(encoder, name)
    )
    return circuit.both(outside(encoder, name, kind, user), -circuit.both(anew, empty))


def merge(circuit: Circuit, alternatives: Iterable[tuple[int, Cases]]) -> Cases:
    """The cases of whichever alternative holds. They exclude each other."""
    terms: dict[Case, list[int]] = {}
    for condition, cases in alternatives:
        for case, literal in cases.items():
            if (term := circuit.both(condition, literal)) != FALSE:
                terms.setdefault(case, []).append(term)
    return {case: circuit.any(literals) for case, literals in terms.items()}


def default_cases(encoder: LineEncoder, line: Property, kind: str) -> Cases:
    """The text that a default gives. Only a single name or constant gives any."""
    if not isinstance(line.value, str):
        return {_empty(encoder, kind): TRUE}
    return _as(encoder, line.value, kind)


def _as(encoder: LineEncoder, atom: Expression, kind: str) -> Cases:
    return merge(encoder.circuit, ((on, {(kind, case[1]): TRUE}) for case, on in _copied(encoder, atom).items()))


def _copied(encoder: LineEncoder, atom: Expression) -> Cases:
    """Return an atom's cases as `conf` copies them: a bool or tristate is the text n, whatever its value."""
    assert isinstance(atom, str)
    cases = encoder.cases(atom)
    if not is_name(atom) or encoder.semantics.kconfiglib:
        return cases
    return merge(encoder.circuit, ((on, {("", "n") if c[0] == "tristate" else c: TRUE}) for c, on in cases.items()))


def _empty(encoder: LineEncoder, kind: str) -> Case:
    return kind, "" if kind == "string" or encoder.semantics.empty_numbers else "0" if kind == "int" else "0x0"


def ranges(encoder: LineEncoder, name: str) -> list[tuple[Property, int]]:
    """Each `range` line, and when it is the one in force."""
    lines = encoder.tree.lines_of(name, "range", encoder.arches)
    return list(zip(lines, encoder.circuit.first(encoder.applies(line)[0] for line in lines), strict=False))


def beyond(encoder: LineEncoder, kind: str, cases: Cases, limit: Expression, sign: int) -> Cases:
    """For each value of the limit, that it has it and that the cases lie below it (sign -1) or above (1)."""
    circuit, kconfiglib, found = encoder.circuit, encoder.semantics.kconfiglib, {}
    numbers = [(sign * bound((kind, case[1]), kind, kconfiglib), literal) for case, literal in cases.items()]
    for case, literal in _copied(encoder, limit).items():
        edge = sign * bound(case, kind, kconfiglib)
        found[case] = circuit.both(literal, circuit.any(on for value, on in numbers if value > edge))
    return found


def limit_cases(encoder: LineEncoder, limit: Expression, kind: str) -> Cases:
    """The numbers that a bound can be, as values of the option that it bounds."""
    cases = _copied(encoder, limit).items()
    return merge(encoder.circuit, ((on, {_respelt(encoder, case, kind): TRUE}) for case, on in cases))


def _respelt(encoder: LineEncoder, limit: Case, kind: str) -> Case:
    value = bound(limit, kind, encoder.semantics.kconfiglib)
    if kind != "hex":
        return kind, str(value)
    return kind, hex(value if encoder.semantics.kconfiglib else value % WORD)


def outside_line(encoder: LineEncoder, kind: str, cases: Cases, line: Property) -> int:
    low, high = beyond(encoder, kind, cases, line.value, -1), beyond(encoder, kind, cases, line.high, 1)
    return encoder.circuit.any([*low.values(), *high.values()])


def outside(encoder: LineEncoder, name: str, kind: str, cases: Cases) -> int:
    circuit = encoder.circuit
    return circuit.any(circuit.both(on, outside_line(encoder, kind, cases, line)) for line, on in ranges(encoder, name))


def _clamp(encoder: LineEncoder, name: str, kind: str, cases: Cases) -> Cases:
    circuit = encoder.circuit
    respells = encoder.semantics.respells_bounds or encoder.semantics.kconfiglib
    moved: list[tuple[int, Cases]] = []
    for line, in_force in ranges(encoder, name):
        low = beyond(encoder, kind, cases, line.value, -1)
        not_low = circuit.both(in_force, -circuit.any(low.values()))
        for applies, limits in (in_force, low), (not_low, beyond(encoder, kind, cases, line.high, 1)):
            for limit, on in limits.items():
                case = _respelt(encoder, limit, kind) if respells else (kind, limit[1])
                moved.append((applies, {case: on}))
    clamped = merge(circuit, moved)
    return merge(circuit, [(TRUE, clamped), (-circuit.any(clamped.values()), cases)]) if clamped else cases
