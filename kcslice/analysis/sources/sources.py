"""Asks the circuit about the conditions of Makefiles and C, and explains why one never holds."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from kcslice.analysis.analysis import TOO_LONG, Analysis
from kcslice.analysis.argument import argue
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Related
from kcslice.analysis.sources.own_macros import cite_tests
from kcslice.analysis.sources.places import directive_place, quoted, related_at, shortened
from kcslice.analysis.sources.questions import SourceQuestions
from kcslice.analysis.wording import listing
from kcslice.builds.code import Code, Source
from kcslice.builds.model import Listing
from kcslice.encoding.build_conditions import Gates
from kcslice.encoding.proofs import Dead, Fact
from kcslice.logic.circuit import FALSE
from kcslice.reading.c.blocks import Block
from kcslice.reading.conditions import (
    ALWAYS,
    About,
    Condition,
    all_of,
    atoms,
    is_on,
    negated,
    options_in,
)
from kcslice.reading.kconfig.model import Property
from kcslice.reading.listed import Requirement, Role
from kcslice.reading.spelling import ENABLE, HOST_PHASE

UNDEFINED = "undefined-symbol"
_MOST_DEFAULTS = 60
"""An option with more, such as the name of the board, brings every board into a proof."""


class ExclusionProof(NamedTuple):
    """A proof that something is never compiled."""

    related: tuple[Related, ...]
    cause: str = ""
    """The dead option or undefined name that it comes from."""
    cause_rule: str = ""
    is_intended: bool = False
    help: str = ""


class Sources:
    """The questions that source rules ask. An instance serves one `Code`, as it is before its search or after."""

    def __init__(self, analysis: Analysis, code: Code, hints: bool = False) -> None:
        self.analysis = analysis
        self.tree = analysis.tree
        self.code = code
        self.wants_hints = hints
        self.questions = SourceQuestions(analysis, code.is_defined_elsewhere)
        self.gates = self.questions.gates
        self.lines = code.build.text
        self._proofs: dict[tuple[Condition, int], ExclusionProof] = {}

    def possible(self, *conditions: Condition, arches: int = 0) -> bool:
        return self.questions.possible(*conditions, arches=arches)

    def usually_possible(self, *conditions: Condition) -> bool:
        """Tell whether conditions can hold together on an architecture to report on, without any doubt's help."""
        return self.questions.possible(*conditions, arches=self.analysis.focus, is_usual=True)

    def is_written_with_option(self, block: Block) -> bool:
        spelling, text = self.code.spelling, block.directive.text
        return spelling.prefix in text or (spelling.has_enable and ENABLE in text)

    def possible_if_defined(self, names: Collection[str], *conditions: Condition, arches: int = 0) -> bool:
        """Tell whether conditions could hold together if these undefined names had any value."""
        return self.questions.possible(*conditions, arches=arches, freed=names)

    def can_vary(self, test: Condition, reached: Condition) -> bool:
        """Tell whether any values of options make a test hold, and others fail. None do that to a local switch."""
        outcomes = (test, negated(test)) if test else (ALWAYS,)
        return all(self.questions.loosely_possible(reached, outcome) for outcome in outcomes)

    def is_self_contradictory(self, condition: Condition) -> bool:
        """Tell whether a condition never holds, whatever Kconfig says."""
        return not self.questions.loosely_possible(condition)

    def needs_undefined(self, condition: Condition) -> list[str]:
        """Return the numbers and strings that a condition needs to be undefined."""
        loosely, scalars = self.questions.loosely_possible, self.code.spelling.scalars
        names = [name for name in options_in(condition) if name in scalars]
        if not names or not loosely(condition):
            return []
        return [name for name in names if not loosely(condition, is_on(name))]

    def is_undefined(self, name: str) -> bool:
        tree, code = self.tree, self.code
        known = name in tree.definitions or name in tree.doubtful or code.is_defined_elsewhere(name)
        return not known and code.spelling.prefix + name not in code.spelling.passes

    def is_undefined_in_all_phases(self, name: str) -> bool:
        """Few of U-Boot's options have a twin for each phase, and it is no fault to ask for one."""
        phases = [*self.code.spelling.phases, HOST_PHASE] if self.code.spelling.phases else []
        stem = next((name.removeprefix(phase) for phase in phases if name.startswith(phase)), name)
        return all(self.is_undefined(phase + stem) for phase in ("", *phases))

    def arches_of(self, path: str) -> int:
        """Return those of the architectures to report on that a file is a part of."""
        own = self.code.own_arch(path)
        return self.analysis.focus & (1 << self.tree.arches.index(own) if own else -1)

    def claim(
        self, rule: str, symbol: str, path: str, line: int, subject: str, details: Callable[[], Details], hint: bool
    ) -> Claim:
        return Claim(rule, symbol, path, line, subject, self.arches_of(path), details, hint)

    # Explanations

    def why_never(
        self, path: str, tests: Sequence[tuple[Block, bool]] = (), source: Source | None = None, arches: int = 0
    ) -> ExclusionProof:
        """Explain why a file is never compiled with these outcomes of its tests. The first test is not cited."""
        code = self.code
        outcomes = {block: block.test if wanted else negated(block.test) for block, wanted in tests}
        for outcome in list(outcomes.values())[:1]:
            if self.gates.of(outcome) == FALSE and (why := self._for_a_name(outcome, arches)):
                return why
        route = code.build.route(code.build.sources.get(path, []))
        steps = {step: way for way in route for step in way.requirements[::-1] if step.builtin != ALWAYS}
        waived: set[Requirement] = set()
        compiled = code.compiled(path)
        if not self.possible(*outcomes.values(), arches=arches):
            compiled, steps = ALWAYS, {}
        # The line that enters an architecture's folder says more than an option that only it defines.
        by_arch = [step for step in steps if any(each.about is About.ARCH for each in atoms(step.builtin))]
        # A string such as the board's name brings all boards into the proof, so it is the first to be done without.
        by_value = [step for step in steps if any(each.about is About.EQUALS for each in atoms(step.builtin))]
        outermost_first = list(reversed(steps))
        for step in sorted(outermost_first, key=lambda step: (step not in by_value, step in by_arch)):
            wider = code.compiled(path, {*waived, step})
            if not self.possible(wider, *outcomes.values(), arches=arches):
                compiled = wider
                waived.add(step)
        self._drop_needless(outcomes, list(outcomes)[:0:-1], compiled, arches)
        needed = [(block, wanted) for block, wanted in tests if block in outcomes]
        cited = list(cite_tests(source, needed)) if source else []
        if compiled != ALWAYS:
            cited += [line for step, way in steps.items() if step not in waived for line in self.cite(way, step)]
            cited += self._cite_includers(path)
        why = self._proof(all_of([compiled, *outcomes.values()]), arches)
        return why._replace(related=tuple(dict.fromkeys((*cited, *why.related))))

    def _drop_needless(
        self, outcomes: dict[Block, Condition], tried: list[Block], compiled: Condition, arches: int
    ) -> None:
        """Remove the outcomes that a proof can do without, in the order of `tried`. Halving keeps the questions few."""
        left_out = set(tried)
        rest = (held for block, held in outcomes.items() if block not in left_out)
        if tried and not self.possible(compiled, *rest, arches=arches):
            for block in tried:
                del outcomes[block]
        elif len(tried) > 1:
            self._drop_needless(outcomes, tried[: len(tried) // 2], compiled, arches)
            self._drop_needless(outcomes, tried[len(tried) // 2 :], compiled, arches)

    def cite(self, way: Listing, step: Requirement) -> Iterator[Related]:
        """Yield the lines that make a step depend on anything."""
        said = False
        is_folder = way.role in (Role.FOLDER, Role.VISIT) and step == way.requirements[-1]
        what = f"{way.path}/ is entered" if is_folder else f"{way.path.rpartition('/')[2]}.o is built"
        for line in step.lines:
            if name := shortened(self.lines.computed_list(line)):
                said = True
                yield related_at(self.lines.place(line, way.word), f"{what} through `{name}`")
            for test, is_taken in self.lines.conditionals(line):
                if self.code.spelling.prefix in (text := self.lines.text(test)):
                    said, outcome = True, "holds" if is_taken else "fails"
                    yield related_at(self.lines.place(test), f"{what} only if `{shortened(text)}` {outcome}")
        if not said and step.lines:
            needs = atoms(step.builtin)
            values = [f"{each.subject}={each.value}" for each in needs if each.about is About.EQUALS]
            own = self.code.own_arch(way.path + "/") or self.code.own_arch(step.lines[0][0])
            if own and any(each.about is About.ARCH for each in needs):
                how = f"only on {own}"
            elif values:
                how = f"by the values {listing(values, 3)}"
            else:
                how = f"through `{shortened(self.lines.text(step.lines[0]))}`"
            yield related_at(self.lines.place(step.lines[0], way.word), f"{what} {how}")

    def _cite_includers(self, path: str) -> Iterator[Related]:
        code = self.code
        for includer in code.includers(path) if not path.endswith(".h") else ():
            source = code.source(includer)
            for directive, block in code.inclusions(includer, path) if source else ():
                where = f", inside {quoted(block)}" if block else ""
                place = directive_place(includer, source.text if source else "", directive)
                yield related_at(place, f"{path.rpartition('/')[2]} is included here{where}")

    def _proof(self, condition: Condition, arches: int) -> ExclusionProof:
        if (condition, arches) not in self._proofs:
            self._proofs[condition, arches] = self._prove(condition, arches)
        return self._proofs[condition, arches]

    def _for_a_name(self, condition: Condition, arches: int) -> ExclusionProof | None:
        """Return the reason if the condition could hold but for the undefined names in it."""
        undefined = [name for name in options_in(condition) if self.is_undefined_in_all_phases(name)]
        if not undefined or not self.possible_if_defined(undefined, condition, arches=arches):
            return None
        return ExclusionProof(
            (), undefined[0], UNDEFINED, help=f"{self.code.spelling.prefix}{undefined[0]} is defined nowhere"
        )

    def _prove(self, condition: Condition, arches: int) -> ExclusionProof:
        analysis, tree, is_free = self.analysis, self.tree, self.code.is_defined_elsewhere
        if why := self._for_a_name(condition, arches):
            return why
        names = options_in(condition)
        if any(len(tree.lines_of(name, "default")) > _MOST_DEFAULTS for name in names):
            return ExclusionProof((), help=TOO_LONG)
        arches = arches or self._arches_named(condition)
        facts = analysis.brief_proof(lambda relaxed: [Gates(relaxed, is_free).of(condition)], arches)
        if facts is None:
            return ExclusionProof((), help=TOO_LONG)
        related = argue(tree, facts, arches, "")
        twins = [name for name in names if self.is_undefined(name)]
        missing = [name for name in names if name in tree.definitions and not tree.defined_on(name) & arches]
        where = listing(tree.arch_names(arches), word="or")
        for name in missing:
            entry = tree.definitions[name][0]
            related += (related_at(tree.place(entry.path, entry.line, name), f"{name} is not defined on {where}"),)
        related += tuple(self._values_given(condition, arches))
        return ExclusionProof(
            related, *self._cause(facts), help=f"there is no option {listing(twins, 4, 'or')}" if twins else ""
        )

    def _values_given(self, condition: Condition, arches: int) -> Iterator[Related]:
        """Yield the reasons why no user can leave such a number or string undefined."""
        tree = self.tree
        for name in self.needs_undefined(condition):
            for line in [*tree.lines_of(name, "prompt", arches), *tree.lines_of(name, "default", arches)][:1]:
                when = "its prompt is visible" if line.kind == "prompt" else "a default applies"
                place = tree.place(line.entry.path, line.entry.line, name)
                yield related_at(place, f"{name} is {tree.type_of(name, arches)}, so it is defined whenever {when}")

    def _arches_named(self, condition: Condition) -> int:
        """Return the architectures that a condition leaves open, whatever the options are."""
        encoder = self.analysis.encoder
        named = {each.subject for each in atoms(condition) if each.about is About.ARCH}
        if not named:
            return encoder.arches
        return (
            sum(bit for bit in encoder.bits if self.questions.loosely_possible(condition, arches=bit)) or encoder.arches
        )

    def _cause(self, facts: list[Fact]) -> tuple[str, str, bool]:
        analysis = self.analysis
        for fact in facts:
            if isinstance(fact, Dead) and not analysis.possible(analysis.encoder.value(fact.name).tri[0]):
                return analysis.root_cause(fact.name), "", analysis.looks_intended(fact.name, analysis.encoder.arches)
        lines = [fact for fact in facts if isinstance(fact, Property) and fact.kind == "depends"]
        return "", "", any(not analysis.switches.isdisjoint(line.names) for line in lines)
