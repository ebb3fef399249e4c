"""The answers of `implied` and `explain`. Lines are safe for a terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from kcslice.analysis.wording import listing
from kcslice.encoding.assumptions import spelling
from kcslice.output import answers
from kcslice.output.text import plural
from kcslice.queries.explain import Explanation
from kcslice.queries.implied import Implied
from kcslice.reading.config.values import format_settings
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import printable

_MOST_LINES = 6


def implied_document(result: Implied) -> dict[str, Any]:
    return {
        "arch": result.arch or None,
        "assume": result.assumptions,
        "implied": result.values,
        "reasons": {name: answers.record(reason) for name, reason in result.reasons.items()},
        "conflict": answers.why(result.conflict),
    }


def _setting(name: str, values: Sequence[str]) -> str:
    return f"{name}={listing(map(spelling, values), len(values), 'or')}"


def implied_lines(result: Implied, spell: answers.Spell) -> Iterator[str]:
    if result.conflict:
        yield from answers.conflict_lines(result.conflict, spell)
        return
    verb = "forces" if len(result.assumptions) == 1 else "force"
    what = plural(len(result.values), "other setting") if result.values else "no other setting"
    yield printable(f"{listing(result.assumptions)} {verb} {what}{result.arch and ' on '}{result.arch}")
    known = {written.partition("=")[0]: written for written in result.assumptions}
    for name, values in result.values.items():
        setting, reason = _setting(name, values), result.reasons.get(name)
        causes = listing(known[cause] for cause in reason.because) if reason else ""
        known[name] = setting
        yield printable(f"  {setting}{causes and ', from '}{causes}")
        lines = list(answers.source_lines(reason.related, spell)) if reason else []
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES - 1 :] = [f"and {len(lines) - _MOST_LINES + 1} more lines, which --format json lists"]
        yield from (f"    {line}" for line in lines)


def explanation_document(result: Explanation) -> dict[str, Any]:
    return {
        "goals": result.goals,
        "possible": result.possible,
        "conflict": answers.why(result.conflict),
        "arches": result.arches,
        "arch": result.arch or None,
        "changes": [answers.record(change) for change in result.changes],
        "assumes": result.assumes,
    }


def explanation_lines(result: Explanation, tree: Tree, config: str | None, spell: answers.Spell) -> Iterator[str]:
    """Where the goals are possible, the lines are a `.config` fragment."""
    if result.conflict:
        yield from answers.conflict_lines(result.conflict, spell)
    else:
        yield from change_lines(result, tree, config or "the defaults", spell, ("holds", "hold"))


def change_lines(
    result: Explanation, tree: Tree, start: str, spell: answers.Spell, verbs: tuple[str, str]
) -> Iterator[str]:
    """The `verbs` say of one goal, and of several, that nothing is missing."""
    goals, where = listing(result.goals), result.arch and f" on {result.arch}"
    ending = "s" if len(result.goals) == 1 else ""
    if result.changes:
        lines = [f"# {goals} need{ending} {plural(len(result.changes), 'change')} to {start}{where}:"]
    else:
        lines = [f"# {goals} {verbs[not ending]} with {start}{where}; nothing needs to change"]
    for change in result.changes:
        before = "" if change.before is None else f", now {spelling(change.before)}"
        lines.append(f'# {spell(change.path)}:{change.line}: "{change.prompt}"{before}')
        lines.append(format_settings(tree, {change.name: change.value}).removesuffix("\n"))
    lines += [f"# Assuming: {assumption}" for assumption in result.assumes]
    if others := [arch for arch in result.arches if arch != result.arch]:
        everywhere = len(result.arches) == len(tree.arches)
        lines.append(f"# Also possible on {'all other architectures' if everywhere else listing(others, len(others))}")
    yield from map(printable, lines)
