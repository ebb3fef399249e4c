"""Why a value is impossible, or which prompts to change to reach it."""

from collections.abc import Sequence
from dataclasses import dataclass

from kcslice.encoding.encoder import Encoder
from kcslice.encoding.witnesses import Witness, Witnesses
from kcslice.logic.budget import Meter
from kcslice.logic.circuit import FALSE, TRUE, Circuit
from kcslice.logic.prover import Prover
from kcslice.reading.tree import Tree
from kcslice.workspace.assumptions import Assumption, NamingEncoder, holds
from kcslice.workspace.conflicts import Conflict, analyse, conflict
from kcslice.workspace.starting_point import StartingPoint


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
    base = start.values if start else {}
    named = [*goals, *(start.probed if start else ())]

    def attempt(arch: int, toolchain: dict[object, bool]) -> tuple[Witness | None, list[str]]:
        circuit = Circuit()
        circuit.inputs.update({key: TRUE if value else FALSE for key, value in toolchain.items()})
        encoder = NamingEncoder(tree, arch, named, base, circuit)
        literals = [holds(encoder, goal) for goal in goals]
        witnesses = Witnesses(encoder, Prover(circuit, meter))
        return witness_for(witnesses, literals, arch, _restraints(encoder, goals)), list(encoder.values)

    arch = analysis.first_arch(possible)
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
    return Explanation(
        words, None, tree.arch_names(possible), witness.arch, tuple(changes), witness.assumes, tuple(notes)
    )


def _restraints(encoder: Encoder, goals: Sequence[Assumption]) -> list[list[int]]:
    """Inputs that keep all options on that the user has on, and inputs that at least keep modules on.

    Switching modules off turns every m into y. That is often the shortest way, and never what was meant.
    """
    tree, inputs = encoder.tree, encoder.circuit.inputs
    on = {name for name, value in (encoder.base or {}).items() if value in ("m", "y")}
    if tree.modules and tree.modules not in (encoder.base or {}) and tree.lines_of(tree.modules, "default"):
        on.add(tree.modules)
    on -= {goal.name for goal in goals}
    kept = {name: inputs["on", name] for name in sorted(on) if ("on", name) in inputs}
    return [list(kept.values()), [literal for name, literal in kept.items() if name == tree.modules]]


def witness_for(
    witnesses: Witnesses, goals: Sequence[int], arch: int, restraints: Sequence[Sequence[int]] = ()
) -> Witness | None:
    """One for an ordinary toolchain if there is one, else one that needs no absent file, else any.

    Within each of these, it keeps to the first of the restraints that it can.
    """
    ordinary = witnesses.ordinary(True)
    present = [literal for literal in ordinary if witnesses.origin(abs(literal))[0] == "external"]
    for given in dict.fromkeys((*a, *b) for a in (ordinary, present, ()) for b in (*restraints, ())):
        if witness := witnesses.find(goals, arch, given):
            return witness
    return None


def _change(tree: Tree, arch: int, name: str, value: str, before: str | None) -> Change:
    entries = [entry for entry in tree.definitions[name] if entry.arches & arch]
    entry = next((entry for entry in entries if entry.prompt is not None), entries[0])
    return Change(name, value, before, entry.prompt or "", entry.path, entry.line)
