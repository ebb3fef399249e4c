"""The outcomes of one kind's units, and the one place that decides which of them a change leaves standing."""

import re
from collections.abc import Callable, Collection, Container, Iterable, Sequence
from typing import NamedTuple

from kcslice.engine.inputs import Fact, Inputs, Outcome, Touched, Unit, Wanted
from kcslice.engine.options import OptionChange
from kcslice.engine.scheduling import run

_FEW = 4


class Step(NamedTuple):
    """How one revision differs from another, for one kind of input."""

    files: Collection[str]
    """Those whose text differs, and so whose lines may have moved."""
    facts: Collection[Fact]
    """Those that hold in only one of the two."""
    options: OptionChange | None
    """None if the Kconfig files are the same."""
    is_backwards: bool = False
    """Whether it leads from the later revision of `options` to the earlier."""

    @property
    def is_total(self) -> bool:
        return self.options is not None and self.options.is_total


class Evidence:
    """What is known of the units of one revision."""

    def __init__(
        self,
        inputs: Inputs,
        outcomes: dict[Unit, Outcome] | None = None,
        doubted: dict[Unit, Outcome] | None = None,
        is_whole: bool = False,
    ) -> None:
        self.inputs = inputs
        self.outcomes = outcomes or {}
        self.doubted = doubted or {}
        """Outcomes that hold if their questions still get the same answers."""
        self.unjudged: set[Unit] | None = set() if is_whole else None
        """All units of the tree that have no outcome, if it is known which they are."""
        self.judged = 0
        """How many units have been judged or had their questions asked again."""
        self.unknown = ""
        """Why the last `of` lacks some units, if it does."""

    def of(self, units: Sequence[Unit], wanted: Wanted, rules: Container[str] | None = None) -> dict[Unit, Outcome]:
        """Return the outcomes of these units, with at least the wanted claims explained.

        Only what is not known is judged. With `rules`, it may be judged by those alone.
        """
        found, missing = {}, []
        for unit in units:
            outcome = self.outcomes.get(unit)
            if outcome is None or outcome.lacks(wanted):
                missing.append(unit)
            else:
                found[unit] = outcome
        fresh, self.unknown = run(self.inputs, missing, self.doubted, wanted, rules) if missing else ({}, "")
        if rules is None:
            self.judged += len(fresh)
            self.outcomes |= fresh
            self.doubted = {unit: outcome for unit, outcome in self.doubted.items() if unit not in fresh}
        return found | fresh

    def readers(self, touched: Touched, among: Collection[Unit] | None = None) -> Iterable[Unit]:
        """Return the units that read one of some options, or at least those of them that are `among` some."""
        names = touched.values | touched.definitions
        if not names:
            return ()
        if self.inputs.records_reads and (among is not None or self.unjudged is not None):
            outcomes = self.doubted | self.outcomes
            units = outcomes if among is None else among
            is_read = _finder(names)
            # An outcome that names no reads is that of a unit which reads all options.
            found = [u for u in units if not (reads := outcomes[u].reads) or is_read(reads)]
            return found if among is not None else [*found, *(self.unjudged or ())]
        return self.inputs.readers_of_options(touched, among)

    def in_doubt(self, options: OptionChange, among: Collection[Unit] | None = None) -> set[Unit]:
        """Return the units whose claims a change of options can bear on. Without `among`, all units must be known."""
        touched = options.for_claims
        if not (self.inputs.records_reads and options.only_widens):
            return set(self.readers(touched, among))
        outcomes = self.doubted | self.outcomes
        nevers = [unit for unit in (outcomes if among is None else among) if outcomes[unit].has_never]
        return {*self.readers(touched, nevers), *self.readers(Touched(set(), touched.declarations, set()), among)}

    def after(self, step: Step, inputs: Inputs) -> "Evidence":
        """Return what still holds in the revision of these inputs, which is one step from this one."""
        later, options = Evidence(inputs, self.doubted | self.outcomes), step.options
        outcomes, doubted = later.outcomes, set(self.doubted)
        if step.is_total or not outcomes:
            return Evidence(inputs)
        gone = set(inputs.readers_of_facts(step.facts)) if step.facts else set()
        explained = {
            unit: outcome for unit, outcome in outcomes.items() if outcome.claims and outcome.findings is not None
        }
        outdated = {unit for unit, outcome in explained.items() if _is_outdated(outcome, step)}
        if options:
            touched = options.for_claims
            doubted.update(later.readers(touched, outcomes) if step.is_backwards else later.in_doubt(options, outcomes))
            if inputs.records_reads:
                gone.update(later.readers(Touched(set(), touched.declarations, set()), doubted))
            wider = options.for_explanations if explained else None
            outdated.update(explained if wider is None else later.readers(wider, explained))
        for unit in explained.keys() & (outdated | doubted):
            outcomes[unit] = outcomes[unit]._replace(findings=None, is_spelled=False)
        for unit in gone | doubted:
            if (outcome := outcomes.pop(unit, None)) and outcome.questions and unit not in gone:
                later.doubted[unit] = outcome
        if self.unjudged is not None and not options:
            later.unjudged = self.unjudged | gone
        return later


def _finder(names: set[str]) -> Callable[[str], object]:
    """Return a test for whether some reads have one of the names. A few are sought without splitting the text."""
    if len(names) <= _FEW:
        return re.compile(f" (?:{'|'.join(map(re.escape, names))})(?: |$)").search
    return lambda reads: not names.isdisjoint(reads.split())


def _is_outdated(outcome: Outcome, step: Step) -> bool:
    """Tell whether findings that still hold may now be told in other words, or at other lines."""
    files, options = step.files, step.options
    return bool(options and outcome.is_spelled and options.has_other_names) or any(
        finding.path in files
        or any(line.path in files for line in finding.related)
        or any(fix and fix.path in files for fix in (finding.fix, *finding.other_fixes))
        or bool(options and finding.assumes and options.has_probes)
        for finding in outcome.findings or ()
    )
