"""What all rules share: the tree, its circuit, the prover, and ways to explain."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from kcslice.analysis.argument import argue
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Finding
from kcslice.analysis.spelling import Speller
from kcslice.encoding.dependencies import Dependencies
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.proofs import Dead, Fact, Goal, prove
from kcslice.encoding.witnesses import Witness, Witnesses
from kcslice.logic.prover import Prover
from kcslice.reading.kconfig.expressions import conjuncts
from kcslice.reading.kconfig.model import Entry, Property, is_choice

Site = list[Entry]
"""The entries that one place in a file gives: one for each time that the file is sourced."""
TOO_LONG = "the proof runs through too many options to be listed"
_MOST_CONES = 64


class Origin(NamedTuple):
    root: str
    """The first of a dead option's causes that is dead by itself. That may be the option."""
    is_meant: bool
    """Whether it, or an option through which it is dead, is switched off on purpose."""


class Analysis:
    """An analysis is valid for one tree. Its encoder must have a base, and may outlive it."""

    def __init__(self, encoder: Encoder, prover: Prover, focus: int) -> None:
        self.encoder = encoder
        self.tree = encoder.tree
        self.circuit = encoder.circuit
        self.prover = prover
        self.possible = prover.possible
        self.focus = focus
        """The architectures to report on. "Never" is always judged on all that the encoder has."""
        self.witnesses = Witnesses(encoder, prover)
        self._graphs: dict[int, Dependencies] = {}
        self._upstream: dict[tuple[str, int], set[str]] = {}
        self._origins: dict[str, Origin] = {}
        self._deaths: dict[tuple[str, int], list[Fact]] = {}

    @cached_property
    def speller(self) -> Speller:
        return Speller(self.tree)

    @cached_property
    def switches(self) -> set[str]:
        """Return what a maintainer writes to switch something off. Some projects let the user turn `DEPRECATED` on."""
        retired = [] if self.possible(self.encoder.value("DEPRECATED").tri[0]) else ["DEPRECATED"]
        return {"n", *self.tree.dialect.meant_dead, *retired}

    def graph_on(self, arch: int) -> Dependencies:
        """The graph of one architecture; with 0, of all."""
        if not arch or arch == self.encoder.arches:
            return self.encoder.graph
        return self._graphs.setdefault(arch, Dependencies(self.tree, arch))

    def upstream(self, name: str, arch: int) -> set[str]:
        """The name and all that its value is computed from, on one architecture; with 0, on any."""
        if (name, arch) not in self._upstream:
            successors, seen, stack = self.graph_on(arch).successors, {name}, [name]
            while stack:
                fresh = set(successors(stack.pop())) - seen
                seen |= fresh
                stack += fresh
            if len(self._upstream) >= _MOST_CONES:
                del self._upstream[next(iter(self._upstream))]
            self._upstream[name, arch] = seen
        return self._upstream[name, arch]

    def sites(self, entries: Iterable[Entry]) -> list[Site]:
        """The places of these entries, each with all its entries."""
        sites: dict[tuple[str, int], Site] = {(e.path, e.line): [] for e in entries if e.arches & self.focus}
        for path in dict.fromkeys(path for path, _ in sites):
            for entry in self.tree.by_file[path]:
                site = sites.get((path, entry.line))
                if site is not None and entry.arches & self.encoder.arches:
                    site.append(entry)
        return list(sites.values())

    def lines(self, sites: Iterable[Site], *kinds: str) -> Iterator[list[Property]]:
        """Yield the properties of each source line of these kinds. Entries with a syntax error are passed over."""
        doubtful, in_depends = self.tree.doubtful, "depends" in kinds
        for site in sites:
            found: dict[int, list[Property]] = {}
            for entry in site:
                if "damaged" in entry.flags or entry.name in doubtful:
                    break
                for line in entry.depends if in_depends else entry.properties:
                    if line.kind in kinds:
                        found.setdefault(line.line, []).append(line)
            else:
                yield from found.values()

    def is_known(self, name: str) -> bool:
        """Tell whether an option's value follows from its lines. With a syntax error or in a loop, it does not."""
        self.encoder.value(name)
        return name in self.tree.definitions and name not in self.tree.doubtful and name not in self.encoder.cycles

    def is_live(self, entry: Entry) -> bool:
        """Tell whether a bool or tristate can be on; for anything else, whether its dependencies can hold."""
        name, encoder = entry.name, self.encoder
        if not name or not self.is_known(name):
            return False
        is_option = self.tree.is_boolean(name) and not is_choice(name)
        active = encoder.value(name).tri if is_option else encoder.dependency(entry)
        return self.possible(active[0], encoder.present(entry.arches))

    def arches_of(self, items: Iterable[Entry | Property]) -> int:
        arches = 0
        for item in items:
            arches |= item.arches
        return arches & self.encoder.arches

    def arches_where(self, *literals: int) -> int:
        """Return the architectures to report on where the literals can hold together."""
        encoder = self.encoder
        return encoder.arches_of(
            encoder.dimension.satisfiable_on(self.prover, *literals, context=encoder.present(self.focus))
        )

    def arches_surely(self, goal: int) -> int:
        """Return the architectures where a goal can hold without help from an absent file or a line with an error."""
        witnesses = self.witnesses
        goal = witnesses.closed(goal)
        arches = self.arches_where(goal)
        if not witnesses.unaided():
            return arches
        for given in dict.fromkeys(tuple(witnesses.unaided(doubt)) for doubt in (False, True)):
            arches = sum(bit for bit in self.encoder.bits if bit & arches and witnesses.example([goal], bit, given))
        return arches

    def first_arch(self, arches: int) -> int:
        """The bit of the architecture to give an example on."""
        names, usual = self.tree.arches, self.tree.dialect.default_arch
        return arches & (1 << names.index(usual) if usual in names else 0) or arches & -arches

    # Explanations

    def proof(self, goal: Goal, arches: int = 0, subject: str = "") -> list[Fact]:
        return prove(self.encoder, self.prover, goal, arches or self.encoder.arches, subject) or []

    def brief_proof(self, goal: Goal, arches: int) -> list[Fact] | None:
        """Return a proof that the goal cannot hold, or None if it is too long to be read."""
        return prove(self.encoder, self.prover, goal, arches, brief=True)

    def why_never(self, details: Details, goal: Goal, arches: int, subject: str) -> Details:
        """The details of a finding on a line, with its proof, or else the word that it is too long to be read."""
        facts = self.brief_proof(goal, arches)
        if facts is None:
            return replace(details, help=TOO_LONG)
        return replace(details, related=argue(self.tree, facts, arches, subject))

    def death(self, name: str, arches: int) -> list[Fact]:
        """The proof that an option is never on."""
        if (name, arches) not in self._deaths:
            own = arches & self.tree.defined_on(name)
            self._deaths[name, arches] = self.proof(lambda encoder: [encoder.value(name).tri[0]], own, name)
        return self._deaths[name, arches]

    def _dead_through(self, name: str, arches: int) -> list[str]:
        """The dead options that the proof of this one takes as facts."""
        encoder, dead = self.encoder, (fact.name for fact in self.death(name, arches) if isinstance(fact, Dead))
        return [other for other in dead if not self.possible(encoder.value(other).tri[0], encoder.present(arches))]

    def causes(self, name: str, arches: int) -> list[str]:
        """A dead option and the dead options that its proof rests on, depth first."""
        found: dict[str, None] = {}
        stack = [name]
        while stack:
            if (name := stack.pop()) not in found:
                found[name] = None
                stack += reversed(self._dead_through(name, arches))
        return list(found)

    def origin(self, name: str) -> Origin:
        """Return the origin of an option that is dead everywhere. Each is worked out once, however long the chain."""
        origins, arches, entered, stack = self._origins, self.encoder.arches, set(), [name]
        while stack:
            top = stack[-1]
            if top not in origins and top not in entered:
                entered.add(top)
                stack += [other for other in self._dead_through(top, arches) if other not in entered]
            elif stack.pop() not in origins:
                earlier = [origins[other] for other in self._dead_through(top, arches) if other in origins]
                meant = self.is_meant(top, arches) or any(origin.is_meant for origin in earlier)
                origins[top] = Origin(earlier[0].root if earlier else top, meant)
        return origins[name]

    def root_cause(self, name: str) -> str:
        return self.origin(name).root

    def looks_intended(self, name: str, arches: int) -> bool:
        if arches == self.encoder.arches:
            return self.origin(name).is_meant
        return any(self.is_meant(cause, arches) for cause in self.causes(name, arches))

    def is_meant(self, name: str, arches: int) -> bool:
        """Tell whether a dead option is switched off on purpose, by its own lines."""
        tree, switches = self.tree, self.switches
        for fact in self.death(name, arches):
            if isinstance(fact, Property):
                off = fact.condition if fact.kind == "prompt" else fact.value
                if fact.kind == "default":
                    if (off, fact.condition, fact.entry.name) == ("n", "y", name) and name not in tree.selectors:
                        return True
                elif switches.intersection(conjuncts(off)) or off == ("!", "y"):
                    return True
        return name in switches

    # Findings

    def claim(
        self,
        rule: str,
        symbol: str,
        where: Sequence[Entry | Property],
        details: Callable[[], Details],
        subject: str = "",
        is_hint: bool = False,
    ) -> Claim:
        """A claim at the one place that these entries or properties share."""
        first = where[0]
        path = first.path if isinstance(first, Entry) else first.entry.path
        return Claim(rule, symbol, path, first.line, subject, self.arches_of(where) & self.focus, details, is_hint)

    def text_of(self, line: Property) -> str:
        return self.tree.source_text(line.entry.path, line.line)

    def finding(self, claim: Claim) -> Finding:
        """The claim with its explanation."""
        details = claim.details()
        place = details.place or self.tree.place(claim.path, claim.line, details.at)
        witness = details.witness or Witness("", {})
        pins = self.tree.given.pins if details.rests_on_values else {}
        given = f", with {' '.join(f'-D {name}={value}' for name, value in pins.items())}" if pins else ""
        return Finding(
            rule=claim.rule,
            symbol=claim.symbol,
            path=claim.path,
            line=place.line,
            column=place.column,
            end_column=place.end_column,
            arches=self.tree.arch_names(claim.arches),
            subject=claim.subject,
            severity=details.severity,
            message=details.message + given,
            related=details.related,
            help=details.help,
            fix=details.fix,
            cause=details.cause,
            settings=witness.settings,
            settings_arch=witness.arch,
            assumes=witness.assumes,
            has_witness=details.witness is not None,
            file=details.file,
            cause_rule=details.cause_rule,
            headline=details.headline and details.headline + given,
            other_fixes=details.other_fixes,
            identifiers=details.identifiers,
            wider_headlines=tuple(headline + given for headline in details.wider_headlines),
        )


def symbol_of(entry: Entry) -> str:
    """The `symbol` of a finding in this entry: the option's name, or that of a choice that has one."""
    name = entry.name
    if name and is_choice(name):
        return "" if name.startswith("<choice of ") else name[len("<choice ") : -1]
    return name
