"""Why no configuration agrees with some assumptions."""

from collections.abc import Sequence
from dataclasses import dataclass

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.findings import Related
from kcslice.analysis.wording import describe, listing, related, undefined_names
from kcslice.encoding.assumptions import Assumption, NamingEncoder, holds, is_scalar
from kcslice.encoding.proofs import Dead, Fact
from kcslice.logic.budget import Meter
from kcslice.logic.prover import Prover
from kcslice.reading.kconfig.model import Property
from kcslice.reading.kconfig.tree import Tree


@dataclass(frozen=True)
class Conflict:
    message: str
    assumptions: tuple[str, ...] = ()
    """Some that cannot hold together, from which none can be left out."""
    related: tuple[Related, ...] = ()
    """The source lines that prove it."""
    elsewhere: tuple[str, ...] = ()
    """The other architectures on which all assumptions can hold."""
    help: str = ""


def analyse(tree: Tree, assumptions: Sequence[Assumption], meter: Meter) -> Analysis:
    """An analysis of all architectures in which the assumptions can be stated."""
    encoder = NamingEncoder(tree, tree.everywhere, assumptions, base={})
    return Analysis(encoder, Prover(encoder.circuit, meter), tree.everywhere)


def conflict(analysis: Analysis, assumptions: Sequence[Assumption], arches: int) -> Conflict:
    """Explain why the assumptions hold on none of these architectures."""
    tree, encoder = analysis.tree, analysis.encoder
    needed = list(assumptions)
    for assumption in assumptions:
        others = [other for other in needed if other != assumption]
        if not analysis.possible(encoder.present(arches), *(holds(encoder, other) for other in others)):
            needed = others
    elsewhere = tree.arch_names(analysis.arches_where(*(holds(encoder, a) for a in assumptions)))
    is_general = not analysis.possible(*(holds(encoder, a) for a in needed))
    where = "" if is_general else f" on {listing(tree.arch_names(arches), word='or')}"
    words, first = tuple(map(str, needed)), needed[0]
    advice = f"possible on {listing(elsewhere, 8)}; choose one with --arch" if elsewhere else ""
    if len(needed) > 1 and all(other.name == first.name for other in needed):
        return Conflict(f"{listing(words)} cannot hold together: an option has one value", words)
    subject = first.name if len(needed) == 1 else ""
    if subject and first.value != "n":
        defined = tree.defined_on(subject)
        if not arches & defined:
            place = related(tree, tree.definitions[subject][0], f"it is defined on {listing(tree.arch_names(defined))}")
            return Conflict(f"{subject} is not defined{where}", words, (place,), elsewhere, advice)
        arches &= defined
    if not subject:
        message = f"{listing(words, len(words))} cannot hold together"
    elif tree.is_boolean(subject) and first.value != "n" and _is_dead(analysis, subject, arches):
        message, needed = f"{subject} can never be enabled", [Assumption(subject, None)]
    else:
        message = f"{subject} can never be {'set' if first.value is None else str(first).partition('=')[2]}"
    facts = analysis.proof(lambda relaxed: [holds(relaxed, a) for a in needed], arches, subject)
    lines = list(describe(tree, facts, arches, subject))
    for name in dict.fromkeys(cause for f in facts if isinstance(f, Dead) for cause in analysis.causes(f.name, arches)):
        death = analysis.death(name, arches)
        facts = [*facts, *death]
        lines += describe(tree, death, arches)
    if (
        subject
        and is_scalar(tree, subject)
        and not any(tree.lines_of(subject, k, arches) for k in ("prompt", "default"))
    ):
        lines.append(related(tree, tree.definitions[subject][0], "it has no prompt and no default"))
    for choice, members in tree.choices.get(subject, {}).items() if first.value == "m" and not lines else ():
        if members & arches and tree.type_of(choice, arches) != "tristate":
            lines.append(related(tree, tree.definitions[choice][0], "it is a member of this bool choice"))
    advice = advice or _misspelling(analysis, facts)
    return Conflict(message + where, words, tuple(dict.fromkeys(lines)), elsewhere, advice)


def _is_dead(analysis: Analysis, name: str, arches: int) -> bool:
    return not analysis.possible(analysis.encoder.value(name).tri[0], analysis.encoder.present(arches))


def _misspelling(analysis: Analysis, facts: Sequence[Fact]) -> str:
    near = [
        suggestion
        for line in facts
        if isinstance(line, Property)
        for name in undefined_names(analysis.tree, line)
        if (suggestion := analysis.speller.suggest(name, line.entry.path, line.entry.name))
    ]
    return f"did you mean {listing(dict.fromkeys(near), word='or')}?" if near else ""
