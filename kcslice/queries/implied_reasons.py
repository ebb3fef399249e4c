"""For each forced setting, the settings that it follows from and the lines that link them.

Reasons spread from the assumptions, one definition at a time: with all that it reads left free, a definition carries
known values on to its own option, or back to an option that it reads. So no chain of reasons is a circle. A setting
that no single definition yields gets a full proof from the assumptions, and spreading goes on from there.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from kcslice.analysis.findings import Related
from kcslice.analysis.wording import describe, related
from kcslice.encoding import options
from kcslice.encoding.assumptions import Assumption, holds
from kcslice.encoding.dependencies import reads
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.inputs import Who
from kcslice.encoding.proofs import prove
from kcslice.encoding.values import Value
from kcslice.logic.prover import Prover
from kcslice.logic.solver import Solver
from kcslice.reading.kconfig.model import Entry, Property, is_choice

Values = Mapping[str, Sequence[str | None]]
_MOST_TO_MINIMISE = 24


@dataclass(frozen=True)
class Reason:
    because: tuple[str, ...]
    """Options that are assumed, or forced for an earlier reason. Their values force this one."""
    related: tuple[Related, ...]


def reasons(
    encoder: Encoder, prover: Prover, assumptions: Sequence[Assumption], forced: Values, anyway: Values
) -> dict[str, Reason]:
    """Return the reasons of the `forced` values, causes first. `anyway` holds the values without assumptions."""
    return _Spreading(encoder, prover, assumptions, forced, anyway).run()


def _within(encoder: Encoder, name: str, values: Sequence[str | None]) -> int:
    return encoder.circuit.any(holds(encoder, Assumption(name, value)) for value in values)


class _Local(Encoder):
    """Only the `own` options follow from their lines. All others are free."""

    def __init__(self, exact: Encoder, own: Sequence[str]) -> None:
        super().__init__(exact.tree, exact.arches, like=exact)
        self.cycles = exact.cycles
        self._own = set(own)

    def value(self, name: str) -> Value:
        if name not in self.values:
            follows = name in self._own or is_choice(name) or not self.tree.type_of(name, self.arches)
            follows = follows and name not in self.cycles
            self.values[name] = options.encode(self, name) if follows else options.free(self, name, Who.FREE)
        return self.values[name]


class _Spreading:
    def __init__(
        self, encoder: Encoder, prover: Prover, assumptions: Sequence[Assumption], forced: Values, anyway: Values
    ) -> None:
        self.encoder, self.tree, self.prover = encoder, encoder.tree, prover
        self.assumptions = assumptions
        self.anyway = anyway
        self.pending = dict(forced)
        self.known: dict[str, Sequence[str | None]] = {}
        self.found: dict[str, Reason] = {}
        self.waiting: dict[str, None] = {}
        """Definitions to look at again. That of a choice includes its members'."""
        self.readers: dict[str, dict[str, None]] = {}
        for name in list(encoder.values):
            for read in (name, *encoder.graph.successors(name)):
                self.readers.setdefault(read, {})[self._definition_of(name)] = None

    def _definition_of(self, name: str) -> str:
        choices = self.tree.choices.get(name, {})
        return next((choice for choice, arches in choices.items() if arches & self.encoder.arches), name)

    def run(self) -> dict[str, Reason]:
        for assumption in sorted(self.assumptions, key=lambda assumption: assumption.value is not None):
            self._learn(assumption.name, [assumption.value])
        # What must be on is mostly needed by something later, and what must be off lacks something earlier.
        order = [name for name in self.encoder.values if name in self.pending]
        needed = [n for n in reversed(order) if "n" not in self.pending[n] and self.tree.lines_of(n, "prompt")]
        self._spread()
        for name in (*needed, *order):
            if name in self.pending:
                self._prove(name)
                self._spread()
        return self.found

    def _learn(self, name: str, values: Sequence[str | None]) -> None:
        self.known[name] = values
        self.waiting.update(self.readers.get(name, {}))

    def _explain(self, name: str, reason: Reason) -> None:
        self.found[name] = reason
        self._learn(name, self.pending.pop(name))

    def _spread(self) -> None:
        while self.waiting and self.pending:
            wave, self.waiting = self.waiting, {}
            for definition in wave:
                self.prover.meter.check()
                self._visit(definition)

    def _visit(self, definition: str) -> None:
        members = (entry.name for entry in self.tree.members.get(definition, ()) if entry.arches & self.encoder.arches)
        own = list(dict.fromkeys([definition, *members]))
        scope = dict.fromkeys(read for name in own for read in (name, *self.encoder.graph.successors(name)))
        targets = [name for name in scope if name in self.pending]
        modules = self.tree.modules or ""
        if tuple(self.known.get(modules, ())) == ("n",) and self.pending.get(definition) == ("n", "y"):
            # This is the reason for thousands of options at once, and needs no solver.
            self._explain(definition, Reason((modules,), (self._modules_line(),)))
            targets.remove(definition)
        if not targets:
            return
        local = _Local(self.encoder, own)
        solver = Solver(local.circuit, self.prover.meter)
        for name in scope:
            if name in self.anyway:
                solver.require(_within(local, name, self.anyway[name]))
            if modules in scope and name not in own and self.tree.type_of(name, local.arches) == "tristate":
                solver.require(-local.has(name, "m"), local.modules())
        # The modules option comes first, so that a reason keeps it only where it is needed.
        causes = sorted((name for name in scope if name in self.known), key=lambda name: name != self.tree.modules)
        facts = {self._fact(local, name, own): name for name in causes}
        broken = {name: -_within(local, name, self.pending[name]) for name in targets}
        solver.load(broken.values())
        while broken:
            name = next(iter(broken))
            literal = broken.pop(name)
            if solver.solve([literal, *facts]):
                broken = {other: literal for other, literal in broken.items() if not solver.holds(literal)}
                continue
            core = solver.core()
            used = [fact for fact in facts if fact in core]
            if 1 < len(used) <= _MOST_TO_MINIMISE:
                used = solver.minimal_core([literal], used)
            because = tuple(facts[fact] for fact in used)
            self._explain(name, Reason(because, tuple(dict.fromkeys(self._links(own, [name, *because])))))

    def _fact(self, local: Encoder, name: str, own: list[str]) -> int:
        """An option's known values. A `select` also needs its selector's dependencies, which these mostly ensure."""
        exact, literals = self.encoder, [_within(local, name, self.known[name])]
        for entry in self.tree.definitions[name] if "n" not in self.known[name] else ():
            if any(line.kind in ("select", "imply") and line.value in own for line in entry.properties):
                given = _within(exact, name, self.known[name])
                wires = zip(local.dependency(entry), exact.dependency(entry), strict=True)
                literals += [wire for wire, real in wires if not self.prover.possible(given, -real)]
        return local.circuit.all(literals)

    def _links(self, own: list[str], names: list[str]) -> Iterator[Related]:
        """The lines of a definition that mention these options."""
        tree, arch = self.tree, self.encoder.arches
        involved = [name for name in own if name in names]
        lines: list[Property | Entry] = []
        if is_choice(own[0]) and (len(involved) > 1 or (names[0] in own and "n" not in self.pending[names[0]])):
            lines.append(next(entry for entry in tree.definitions[own[0]] if entry.arches & arch))
            involved = own
        wanted, mentioned = set(names), set()
        for name in involved if involved and len(own) == 1 else own:
            for read, line in reads(tree, name, arch):
                if read in wanted and isinstance(line, Property):
                    lines.append(line)
                    mentioned.add(read)
        yield from describe(tree, list(dict.fromkeys(lines)), arch)
        if tree.modules and tree.modules in wanted.difference(mentioned, own):
            yield self._modules_line()

    def _modules_line(self) -> Related:
        entry = self.tree.definitions[self.tree.modules or ""][0]
        return related(self.tree, entry, f"an option can be m only with {entry.name}")

    def _prove(self, name: str) -> None:
        def goal(encoder: Encoder) -> list[int]:
            return [-_within(encoder, name, self.pending[name]), *(holds(encoder, a) for a in needed)]

        needed = list(self.assumptions)
        for assumption in self.assumptions if len(needed) > 1 else ():
            needed.remove(assumption)
            if self.prover.possible(*goal(self.encoder)):
                needed.append(assumption)
        facts = prove(self.encoder, self.prover, goal, self.encoder.arches) or []
        because = tuple(dict.fromkeys(assumption.name for assumption in needed))
        self._explain(name, Reason(because, describe(self.tree, facts, self.encoder.arches)))
