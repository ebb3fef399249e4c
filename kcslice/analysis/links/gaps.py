"""Gathers the faults of a source by their cause: the option at fault, and what it fails to ask for."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from kcslice.analysis.links.links import Fault, Lack, Links, Mode
from kcslice.analysis.links.questions import required
from kcslice.builds.links.definitions import in_pass
from kcslice.encoding.dependencies import dependency_lines
from kcslice.encoding.inputs import USER
from kcslice.encoding.witnesses import Witness
from kcslice.logic.circuit import FALSE
from kcslice.reading.conditions import (
    ALWAYS,
    Condition,
    all_of,
    any_of,
    both,
    either,
    is_on,
    is_yes,
    negated,
    options_in,
)
from kcslice.reading.spelling import PBL_OPTION
from kcslice.reading.symbols.preprocessing import names_in

_MOST_CANDIDATES = 24
_FEW_SELECTORS = 30


@dataclass(eq=False)
class Gap:
    """The faults of one source that one missing dependency causes."""

    faults: list[Fault]
    culprit: str
    """The option that has the uses compiled. It is empty if none does."""
    missing: tuple[str, ...]
    """The options that end the faults if they are built in, or modules beside a module. It is empty if none do."""
    arches: int


class Gaps:
    def __init__(self, links: Links) -> None:
        self.links = links
        self._tree = links.tree
        self._questions = links.questions
        self._builders: dict[tuple[str, Condition], str] = {}

    @cached_property
    def dependers(self) -> Counter[str]:
        """How many `depends on` lines name each option."""
        return Counter(name for entry in self._tree.entries for line in entry.depends for name in line.names)

    def in_context(self, mode: Mode, *conditions: Condition) -> Condition:
        """Return a sure condition on options alone: that a source is compiled in a mode while these hold."""
        questions = self._questions
        whole = all_of([questions.with_implied(mode.condition), questions.given, *conditions])
        return questions.surely(in_pass(whole, mode.condition))

    def failing(self, faults: Iterable[Fault]) -> Condition:
        return any_of(self.in_context(fault.mode, fault.condition) for fault in faults)

    def arches_where(self, condition: Condition) -> int:
        return self.links.analysis.arches_surely(self._questions.literal(condition))

    def witness(self, conditions: Sequence[Condition], arches: int) -> tuple[int, Witness] | None:
        """Return the first condition that holds with a usual toolchain, as its index, and the answers that make it."""
        analysis, best = self.links.analysis, None
        first, witnesses = analysis.first_arch(arches), analysis.witnesses
        for bit in [first, *(bit for bit in analysis.encoder.bits if bit & arches & ~first)][:4]:
            for index, condition in enumerate(conditions):
                goal = self._questions.literal(condition)
                if analysis.possible(goal, analysis.encoder.present(bit)) and (found := self._find(condition, bit)):
                    if not found.assumes:
                        return index, found
                    # Neither value of a plain unknown is the usual one, so the fault must show under both.
                    if not best and witnesses.example([goal], bit, witnesses.ordinary(False)):
                        best = index, found
                    break
        return best

    def _find(self, condition: Condition, arch: int) -> Witness | None:
        """First leave all prompts alone but those near the condition's options.

        Keeping a library off takes a thousand selectors off, which is slow to search for, and most are off by default.
        """
        analysis, goal = self.links.analysis, self._questions.literal(condition)
        witnesses, near = analysis.witnesses, self._near(options_in(condition))

        def value(variable: int) -> int:
            who, subject, _ = witnesses.origin(variable)
            return FALSE if who in USER and subject not in near else variable

        narrow = analysis.circuit.restrict(goal, value, {})
        found = witnesses.find([narrow], arch, witnesses.ordinary(True)) if narrow != FALSE else None
        return found or witnesses.find([goal], arch, witnesses.ordinary(True))

    def _near(self, names: list[str]) -> set[str]:
        """Return some options, those that they depend on, and those that select one of these by default or alone."""
        tree, found, pending = self._tree, set(names), list(names)
        for name in pending:
            entries, selectors = tree.definitions.get(name, ()), [line.entry for line in tree.selectors.get(name, ())]
            lines = [line for entry in entries for line in (*dependency_lines(tree, entry)[0], *entry.properties)]
            fresh = {each for line in lines if line.kind != "select" for each in line.names}
            fresh.update(tree.choices.get(name, ()), (member.name for member in tree.members.get(name, ())))
            if name in names:
                fresh.update(
                    e.name for e in selectors if len(selectors) <= _FEW_SELECTORS or tree.lines_of(e.name, "default")
                )
            pending += sorted(fresh - found)
            found |= fresh
        return found | {tree.modules or ""}

    def of(self, path: str) -> list[Gap]:
        alike: dict[tuple[object, ...], list[Fault]] = {}
        for fault in self.links.faults(path):
            supply = self.links.definitions.of(fault.name) if fault.lack is Lack.DEFINITION else None
            source = (supply.builtin, supply.exported) if supply else fault.supplied
            alike.setdefault((self._culprit(path, fault), fault.mode.phase, source), []).append(fault)
        gaps: list[Gap] = []
        for (culprit, _, _), faults in alike.items():
            faults.sort(key=lambda fault: (fault.site.use.line, fault.name, fault.mode.is_module))
            if arches := self._arches(faults):
                gaps.append(Gap(faults, str(culprit), self._missing(faults), arches))
        return self._merged(gaps)

    def _arches(self, faults: list[Fault]) -> int:
        """Where a name can never be had, something that was not read is likely to define it."""
        first = faults[0]
        supply = self.links.definitions.of(first.name) if first.lack is Lack.DEFINITION else None
        had = self._questions.possibly(supply.anywhere if supply else first.supplied)
        if option := self.links.program.linker.arch_option:
            folders = {self.links.program.arch_of(each.path) for each in supply.definitions} if supply else {""}
            own = any_of(self.links.program.arches.get(name, ALWAYS) for name in folders)
            if option in self._tree.definitions and own != ALWAYS:
                faults[:] = [fault._replace(used=both(fault.used, own)) for fault in faults]
        arches = self.arches_where(self.failing(faults))
        return arches and arches & self.links.analysis.arches_where(self._questions.gates.of(had))

    def builder(self, path: str, mode: Mode) -> str:
        """Return the option that is nearest to a source on the way that builds it, if there is any."""
        if (path, mode.condition) not in self._builders:
            self._builders[path, mode.condition] = self._builder(path, mode)
        return self._builders[path, mode.condition]

    def _builder(self, path: str, mode: Mode) -> str:
        build = self.links.program.part_of(path)[0].code.build
        steps = [step for way in build.route([mode.listing]) for step in reversed(way.requirements)]
        asked = (in_pass(either(step.builtin, step.module), mode.condition) for step in steps)
        on = set(required(mode.condition)) - {mode.phase, PBL_OPTION}
        names = [name for each in asked for name in options_in(each) if name in on and self._tree.is_boolean(name)]
        # A part may be listed under an option of another subsystem, such as PCI.
        homes = ((name, entry.path.rpartition("/")[0]) for name in names for entry in self._tree.definitions[name])
        return next((name for name, home in homes if path.startswith(home)), names[0] if names else "")

    def _culprit(self, path: str, fault: Fault) -> str:
        """Prefer an option round the use, if it is defined beside the one that builds the file."""
        tree, own = self._tree, self.builder(path, fault.mode)
        home = {entry.path for entry in tree.definitions.get(own, ())}
        named = set(options_in(fault.supplied))
        for name in self.guards(fault):
            entries = tree.definitions[name]
            is_beside = any(entry.path in home for entry in entries) or not own
            if is_beside and name not in named and (not own or own in self.links.analysis.upstream(name, 0)):
                return name
        return own

    def guards(self, fault: Fault) -> list[str]:
        """Return the options that a use needs besides the one that builds its source."""
        live = in_pass(any_of(fault.site.roots.values()), fault.mode.condition)
        builder = self.builder(fault.path, fault.mode)
        implied = self._questions.with_implied(is_on(builder) if builder else fault.mode.condition)
        listed = required(fault.mode.condition & either(*fault.mode.listing.requirements[-1][1:]))
        words = names_in(self.links.program.text(fault.path)) if required(live) else set()
        tested = [name for name in required(live) if name in words or self._tree.dialect.prefix + name in words]
        return [
            name
            for name in (*tested, *listed)
            if self._tree.is_boolean(name) and not is_on(name) <= implied and name != PBL_OPTION
        ]

    def enough(self, names: Iterable[str], mode: Mode) -> Condition:
        """Return that options are on, and no modules unless their user is one."""
        return all_of(is_on(name) if mode.is_module else is_yes(name) for name in names)

    def _ends(self, faults: list[Fault], names: Sequence[str]) -> bool:
        can = self._questions.can
        return not any(
            can(self.in_context(each.mode, each.condition, self.enough(names, each.mode))) for each in faults
        )

    def _missing(self, faults: list[Fault]) -> tuple[str, ...]:
        tree, can, first = self._tree, self._questions.can, faults[0]
        distinct = list({(fault.mode.condition, fault.condition): fault for fault in faults}.values())
        named = options_in(*(in_pass(fault.supplied, fault.mode.condition) for fault in distinct))
        implied = self._questions.with_implied(first.mode.condition)
        candidates = [
            name
            for name in named
            if tree.is_boolean(name) and name != tree.modules and not is_yes(name) <= implied
            if any(can(self.in_context(each.mode, each.used, self.enough([name], each.mode))) for each in distinct)
        ]
        candidates.sort(key=lambda name: -len(tree.selectors.get(name, ())) - self.dependers[name])
        candidates = candidates[:_MOST_CANDIDATES]
        if single := [name for name in candidates if self._ends(distinct, [name])]:
            # Of two that serve, one may merely bring the other with it.
            plain = (
                n for n in single if not any(o != n and not can(both(is_on(n), negated(is_on(o)))) for o in single)
            )
            return (next(plain, single[0]),)
        is_possible = can(self.in_context(first.mode, first.used, self.enough(candidates, first.mode)))
        if not is_possible or not self._ends(distinct, candidates):
            return ()
        for name in candidates[::-1]:
            if self._ends(distinct, fewer := [other for other in candidates if other != name]):
                candidates = fewer
        return tuple(sorted(candidates))

    def _brings(self, names: Sequence[str], others: Sequence[str]) -> bool:
        """Options that are only ever selected together are on together, but a new `select` would part them."""
        implied = required(self._questions.with_implied(all_of(map(is_on, names))))
        upstream = self.links.analysis.upstream
        return all(other in implied or not upstream(other, 0).isdisjoint(names) for other in others)

    def _merged(self, gaps: list[Gap]) -> list[Gap]:
        """Let a gap take in those that its cure ends too, and those of later phases that have the same names."""
        gaps.sort(key=lambda gap: (gap.faults[0].mode.phase, gap.faults[0].lack.value, gap.missing, gap.faults[0].name))
        for gap in gaps[::-1]:
            names = {fault.name for fault in gap.faults}
            for other in gaps:
                if other is gap:
                    continue
                if other.faults[0].mode.phase < gap.faults[0].mode.phase and names <= {f.name for f in other.faults}:
                    gaps.remove(gap)
                    break
                if other.culprit == gap.culprit and (
                    self._brings(other.missing, gap.missing) and self._ends(gap.faults, other.missing)
                    if other.missing
                    else not gap.missing
                ):
                    other.faults += gap.faults
                    other.arches |= gap.arches
                    gaps.remove(gap)
                    break
        return gaps
