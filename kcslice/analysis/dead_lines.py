"""A `select`, `default` or `range` that never applies: is that meant, and what is at fault?"""

from dataclasses import replace

from kcslice.analysis.analysis import TOO_LONG, Analysis
from kcslice.analysis.argument import argue
from kcslice.analysis.claims import Details
from kcslice.analysis.findings import Related
from kcslice.analysis.wording import listing, related, undefined_dependency, undefined_names
from kcslice.encoding.proofs import Defined, Fact, Goal
from kcslice.reading.kconfig.expressions import conjuncts, is_name, show, truth_atoms
from kcslice.reading.kconfig.model import Property

INTENDED = ", which looks intended"


def is_parked(analysis: Analysis, lines: list[Property]) -> bool:
    """Tell whether the line is switched off on purpose, as by `if BROKEN`."""
    tree, encoder, arches = analysis.tree, analysis.encoder, analysis.arches_of(lines)

    def is_switch(name: str) -> bool:
        if name not in tree.definitions:
            return name == "n" or (not tree.open and name in analysis.switches)
        if not tree.is_boolean(name) or analysis.possible(on := encoder.value(name).tri[0], encoder.present(arches)):
            return False
        if not analysis.possible(on):
            return analysis.origin(name).is_meant
        return bool(tree.defined_on(name) & arches) and analysis.looks_intended(name, arches)

    return all(any(isinstance(part, str) and is_switch(part) for part in conjuncts(each.condition)) for each in lines)


def why_dead(analysis: Analysis, details: Details, goal: Goal, lines: list[Property]) -> Details:
    """Adds the proof and the cause.

    To remove the line is safe only where dependencies alone rule it out. Otherwise it may be right, and wait for
    something else to be mended.
    """
    line, arches = lines[0], analysis.arches_of(lines)
    details = replace(details, rests_on_values=True)
    blamed = _blame(analysis, details, lines)
    facts = analysis.brief_proof(goal, arches)
    if blamed is details and (undefined := undefined_dependency(analysis.tree, facts or ())):
        blamed = replace(details, cause=undefined, cause_rule="undefined-symbol")
    reasons = (*blamed.related, *argue(analysis.tree, facts or [], arches, line.entry.name, lines))
    is_plain = facts is not None and blamed is details and all(_is_plain(fact, line) for fact in facts)
    fix = details.fix and replace(details.fix, safe=details.fix.safe and is_plain and not analysis.tree.given.pins)
    if facts is None:
        return replace(blamed, help=TOO_LONG, fix=fix)
    return replace(blamed, related=reasons or (_own_reason(analysis, line),), fix=fix)


def _is_plain(fact: Fact, line: Property) -> bool:
    return isinstance(fact, Defined) or (
        isinstance(fact, Property) and (fact.kind == "depends" or fact.entry.name == line.entry.name)
    )


def _blame(analysis: Analysis, details: Details, lines: list[Property]) -> Details:
    """Finds the name that makes the condition false wherever it stands."""
    tree, encoder, line = analysis.tree, analysis.encoder, lines[0]
    if any(analysis.possible(encoder.expression(each.condition)[0], encoder.present(each.arches)) for each in lines):
        return details
    arches = analysis.arches_of(lines)
    names = [name for name in dict.fromkeys(truth_atoms(line.condition)) if is_name(name)]
    odd = [name for name in names if not tree.is_boolean(name, arches)]
    if undefined := [name for name in undefined_names(tree, line) if name in odd]:
        text = f"{listing(undefined)} {'is' if len(undefined) == 1 else 'are'} defined nowhere"
        reason = related(tree, line, text, undefined[0])
        return replace(details, related=(reason,), cause=undefined[0], cause_rule="undefined-symbol")
    for name in odd:
        if kind := tree.type_of(name, arches):
            text = f"{name} is {'an' if kind == 'int' else 'a'} {kind}, so as a condition it is always n"
            reason = related(tree, next(entry for entry in tree.definitions[name] if entry.type == kind), text)
            return replace(details, related=(reason,), cause=name, cause_rule="type-mismatch")
    if absent := [name for name in odd if name in tree.definitions and not tree.defined_on(name) & arches]:
        text = f"{absent[0]} is not defined on {listing(tree.arch_names(arches), word='or')}"
        return replace(details, related=(related(tree, tree.definitions[absent[0]][0], text),))
    dead = (name for name in names if name not in odd and not analysis.possible(encoder.value(name).tri[0]))
    return next((replace(details, cause=analysis.origin(name).root) for name in dead), details)


def _own_reason(analysis: Analysis, line: Property) -> Related:
    text = f"the condition {show(line.condition)} is never true"
    if undefined := undefined_names(analysis.tree, line):
        text += f"; {listing(undefined)} {'is' if len(undefined) == 1 else 'are'} defined nowhere"
    return related(analysis.tree, line, text)
