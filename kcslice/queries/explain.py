"""Why a value is impossible, or which prompts to change to reach it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from kcslice.analysis.starting_point import StartingPoint
from kcslice.encoding.assumptions import Assumption, NamingEncoder, holds
from kcslice.encoding.inputs import Who
from kcslice.encoding.prompts import answer
from kcslice.encoding.proofs import Goal
from kcslice.encoding.witnesses import Witness, Witnesses
from kcslice.logic.budget import Meter
from kcslice.logic.circuit import FALSE, TRUE, Circuit
from kcslice.logic.prover import Prover
from kcslice.queries.conflicts import Conflict, analyse, conflict
from kcslice.reading.kconfig.tree import Tree


@dataclass(frozen=True)
class Change:
    name: str
    value: str
    before: str | None
    """The value in the given `.config`, if it has one."""
    prompt: str
    path: str
    line: int


@dataclass(frozen=True)
class Explanation:
    """Either a conflict, or changes."""

    goals: tuple[str, ...]
    conflict: Conflict | None = None
    arches: tuple[str, ...] = ()
    """Of the architectures asked about, those on which the goals are possible."""
    arch: str = ""
    """The one that the changes are for."""
    changes: tuple[Change, ...] = ()
    """Each comes after those that make its prompt visible. None can be left out."""
    assumes: tuple[str, ...] = ()
    """What must hold besides, of the toolchain or of files that are absent."""
    notes: tuple[str, ...] = ()

    @property
    def possible(self) -> bool:
        return self.conflict is None


def explain(
    tree: Tree, goals: Sequence[Assumption], arches: int, start: StartingPoint | None, meter: Meter
) -> Explanation:
    words, analysis = tuple(map(str, goals)), analyse(tree, goals, meter)
    arches = start.arch if start else arches
    possible = analysis.arches_where(*(holds(analysis.encoder, goal) for goal in goals)) & arches
    notes = list(start.notes) if start else []
    if not possible:
        return Explanation(words, conflict(analysis, goals, arches), notes=tuple(notes))
    arch = analysis.first_arch(possible)
    found = changes_for(tree, lambda encoder: [holds(encoder, goal) for goal in goals], goals, arch, start, meter)
    return replace(found, goals=words, arches=tree.arch_names(possible), notes=(*notes, *found.notes))


def changes_for(
    tree: Tree, goal: Goal, named: Sequence[Assumption], arch: int, start: StartingPoint | None, meter: Meter
) -> Explanation:
    """Find the changes for a goal that is possible on this architecture. `named` are its numbers and strings."""
    base, notes = start.values if start else {}, []
    named = [*named, *(start.probed if start else ())]

    def attempt(arch: int, toolchain: dict[object, bool]) -> tuple[Witness | None, list[str]]:
        circuit = Circuit()
        circuit.inputs.update({key: TRUE if value else FALSE for key, value in toolchain.items()})
        encoder = NamingEncoder(tree, arch, named, base, circuit)
        literals = list(goal(encoder))
        return _gentle_witness(Witnesses(encoder, Prover(circuit, meter)), literals, arch), list(encoder.values)

    toolchain = start.toolchain(named, meter) if start else {}
    witness, order = attempt(arch, toolchain)
    if witness is None and start:
        notes.append(f"the toolchain that {start.name} was made with does not allow this")
        witness, order = attempt(arch, {})
    assert witness is not None
    # A choice is encoded before its members, of which only those that something reads are encoded at all.
    rank = {name: index for index, name in enumerate(order)}
    names = sorted(
        witness.settings, key=lambda name: min(rank.get(n, len(rank)) for n in (name, *tree.choices.get(name, ())))
    )
    changes = [_change(tree, arch, name, witness.settings[name], base.get(name)) for name in names]
    return Explanation((), None, (), witness.arch, tuple(changes), witness.assumes, tuple(notes))


def _gentle_witness(witnesses: Witnesses, goals: list[int], arch: int) -> Witness | None:
    """One that switches off nothing that the user has on, wherever there is another way."""
    encoder = witnesses.encoder
    tree, base = encoder.tree, encoder.base or {}

    def stays_on(name: str) -> int:
        answered, (low, _) = answer(encoder, name, tree.type_of(name, arch))
        return encoder.circuit.either(-answered, low)

    untried = {name for name, value in base.items() if value in ("m", "y")}
    # Switching modules off turns every m into y. That is often the shortest way, and never what was meant.
    modules = tree.modules or ""
    first = [modules] if modules in encoder.values and base.get(modules) != "n" else []
    witness = witness_for(witnesses, goals, arch)
    while witness:
        name = first.pop() if first else next((n for n, v in witness.settings.items() if v == "n" and n in untried), "")
        if not name:
            break
        untried.discard(name)
        stricter = [*goals, stays_on(name)]
        other = witness_for(witnesses, stricter, arch) if witness.settings.get(name) == "n" else witness
        if other and len(other.assumes) <= len(witness.assumes):
            witness, goals = other, stricter
    return witness


def witness_for(witnesses: Witnesses, goals: Sequence[int], arch: int) -> Witness | None:
    """One for an ordinary toolchain if there is one, else one that needs no absent file, else any."""
    ordinary = witnesses.ordinary(True)
    present = [literal for literal in ordinary if witnesses.origin(abs(literal)).who is Who.EXTERNAL]
    for given in dict.fromkeys(map(tuple, (ordinary, present, []))):
        if witness := witnesses.find(goals, arch, given):
            return witness
    return None


def _change(tree: Tree, arch: int, name: str, value: str, before: str | None) -> Change:
    entries = [entry for entry in tree.definitions[name] if entry.arches & arch]
    entry = next((entry for entry in entries if entry.prompt is not None), entries[0])
    return Change(name, value, before, entry.prompt or "", entry.path, entry.line)
