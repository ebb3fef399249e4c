"""A check of a change: the findings after it, less those before it.

Only the units that read something which the change touches are judged. The others have the same claims on both sides.
Explaining costs the most, so a claim is explained only if no old finding is sure to account for it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from kcslice.analysis.findings import Finding, Report, in_order
from kcslice.analysis.renames import former_names
from kcslice.analysis.sources.losses import joined_to_new_options, with_losses
from kcslice.engine.evidence import Evidence, Step
from kcslice.engine.inputs import Inputs, Outcome, Unit, Wanted, everything, inputs_of, nothing
from kcslice.engine.kept import KeptEvidence
from kcslice.engine.options import OptionChange
from kcslice.engine.request import Request
from kcslice.engine.scheduling import is_large
from kcslice.engine.subtraction import Known, known, moved, new_among, placeless
from kcslice.engine.whole import joined
from kcslice.files import is_within
from kcslice.logic.budget import ExhaustedError
from kcslice.rules.catalogue import names_of
from kcslice.rules.rule import Kind
from kcslice.skipped import Skipped


class Revisions(NamedTuple):
    """Two revisions of a tree, and how they differ."""

    before: Request | None
    """None if there was no tree yet."""
    after: Request
    files: Collection[str]
    """Those that differ, of any kind."""
    options: OptionChange | None
    """None if the Kconfig files are the same."""
    later_paths: Mapping[str, str]
    """For each file that was renamed, its new path."""


def new_findings(revisions: Revisions, paths: Sequence[str], kinds: Iterable[Kind] = tuple(Kind)) -> Report:
    """Return the findings in these paths that a change brings, makes graver or spreads to more architectures."""
    before, after = revisions.before, revisions.after
    if before and revisions.options:
        after.analysis().speller.former = former_names(before.tree, after.tree)
    rules = set(after.layout.settings.rules)
    report = joined([_of_kind(kind, revisions, paths) for kind in kinds if rules.intersection(names_of(kind))])
    found = with_losses(
        after.files, [f for f in report.findings if is_within(f.path, paths) or is_within(f.file, paths)]
    )
    report.findings = joined_to_new_options(found, before.tree if before else None, after.tree)
    return report


def _of_kind(kind: Kind, revisions: Revisions, paths: Sequence[str]) -> Report:
    after, options = inputs_of(kind, revisions.after), revisions.options
    before = after.like = inputs_of(kind, revisions.before, after) if revisions.before else None
    report, skipped = Report(), Skipped()
    old: Evidence | None
    try:
        if (
            before
            and (own := after.reached_by(before, revisions.files, options.redefined if options else ())) is not None
        ):
            units, old, new = after.present(own), Evidence(before), Evidence(after)
            old_units = before.present([*own, *map(Unit, revisions.later_paths)]) if units else []
            report.findings = subtract(old, new, old_units, units, revisions.later_paths)
        elif before is None or (options and options.is_total):
            units, old_units = after.units((), ["."]), before.units((), ["."]) if before else []
            old, new = KeptEvidence(before).load() if before else None, Evidence(after)
            report.findings = subtract(old, new, old_units, units, revisions.later_paths)
        else:
            kept, files = KeptEvidence(before), {*revisions.files, *(options.files if options else ())}
            step = Step(
                files, after.facts(files) ^ before.facts(files) | (options.facts if options else set()), options
            )
            old, old_units, units = _reached(kept, before, after, step)
            new = old.after(step, after)
            unknown = [unit for unit in old_units if unit not in old.outcomes and unit not in old.doubted]
            report.findings = subtract(old, new, old_units, units, revisions.later_paths)
            if unknown and is_large(unknown):
                # The next change is likelier to start from the same commit than from this very state.
                learnt = new.after(step._replace(is_backwards=True), before)
                old.outcomes, old.doubted = learnt.outcomes | old.outcomes, learnt.doubted | old.doubted
                old.unjudged = None
                kept.save(old)
        report.unknown = new.unknown or (old.unknown if old else "")
        skipped.update(skip for unit in units if unit in new.outcomes for skip in new.outcomes[unit].skips)
    except ExhaustedError as error:
        report.unknown = str(error)
    report.findings = after.worded_as_change(report.findings, revisions.files)
    changed = {path for path in revisions.files if is_within(path, paths)}
    report.notes = after.notes_of_change(changed, skipped, bool(report.findings))
    return report


def _reached(kept: KeptEvidence, before: Inputs, after: Inputs, step: Step) -> tuple[Evidence, list[Unit], list[Unit]]:
    """Return what is known of the earlier revision, and the units of each revision that the step can bear on."""
    reached = {unit for inputs in (after, before) if step.facts for unit in inputs.readers_of_facts(step.facts)}
    options, old = step.options, None
    if options and (touched := options.for_claims) and (touched.values or touched.definitions):
        if before.records_reads:
            old = kept.load() if is_large(touched.values) else kept.current()
        if old and old.unjudged is not None and not kept.awaits(touched.declarations):
            is_same = not old.unjudged and step.facts == options.facts and reached <= old.outcomes.keys()
            reached |= old.in_doubt(options)
            if is_same:  # No file has come or gone, so no build needs to be read to know the units.
                return old, sorted(reached), sorted(reached)
        else:
            reached.update(unit for inputs in (after, before) for unit in inputs.readers_of_options(touched))
    units = after.present(reached)
    if old is None and units and len(units) >= after.worth_keeping:
        old = kept.load() if is_large(units) else kept.current()
    old = old or Evidence(before)
    # With an outcome for every unit, the evidence knows which there were.
    return (
        old,
        [u for u in sorted(reached) if u in old.outcomes] if old.unjudged == set() else before.present(reached),
        units,
    )


def subtract(
    old: Evidence | None,
    new: Evidence,
    old_units: Sequence[Unit],
    units: Sequence[Unit],
    later_paths: Mapping[str, str],
) -> list[Finding]:
    """Return the findings of some units that those of some earlier units do not account for.

    If a budget runs out, the evidence says so, and those that might be old are left out.
    """
    if old is None:
        return in_order(found for outcome in new.of(units, everything).values() for found in outcome.findings or ())
    claiming = {unit: outcome for unit, outcome in new.of(units, nothing).items() if outcome.claims}
    if not claiming or new.unknown:
        return []
    claims = [claim for outcome in claiming.values() for claim in outcome.claims]

    def known_of(units: Sequence[Unit], wanted: Wanted, rules: set[str] | None = None) -> list[Known]:
        outcomes = old.of(units, nothing if old.inputs.is_severity_sure else wanted, rules).values()
        return [moved(item, later_paths) for outcome in outcomes for item in _exact(outcome, old.inputs)]

    # An old finding nearly always stands in the same unit, or else in the same file.
    lost = set(old_units).difference(units)
    shifted = {unit.path for unit in lost} & {unit.path for unit in claiming} | later_paths.keys()
    near = {unit: None for unit in old_units if unit in claiming or unit.path in shifted}
    earlier = known_of(list(near), everything)
    if not old.unknown and (fresh := new_among(claims, earlier)):
        keys = {placeless(claim.key) for claim in fresh}
        rest = [unit for unit in old_units if unit not in near]
        earlier += known_of(rest, lambda key: placeless(key) in keys, {claim.key[0] for claim in fresh})
    if old.unknown:
        return []
    keys = {placeless(claim.key) for claim in new_among(claims, earlier)}
    outcomes = new.of(list(claiming), lambda key: placeless(key) in keys).values()
    items: list[Finding | Known] = []
    for outcome in outcomes:
        items += outcome.claims if outcome.findings is None else in_order(outcome.findings)
    return in_order(item for item in new_among(items, earlier) if isinstance(item, Finding))


def _exact(outcome: Outcome, inputs: Inputs) -> Sequence[Known]:
    """Return the old findings of a unit whose severity is known."""
    if outcome.findings is None:
        return outcome.claims if inputs.is_severity_sure else ()
    everywhere = inputs.request.tree.arch_names(inputs.request.focus)
    return [known(found.key, found.severity, found.arches, everywhere) for found in outcome.findings]
