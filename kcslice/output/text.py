"""Findings as a compiler would print them: the place, the claim, the lines that cause it, and what to do."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import accumulate
from typing import TextIO

from kcslice.analysis.findings import SEVERITIES, Finding, Related
from kcslice.output.folding import DEAD, UNDEFINED, Fold, Shown, folded
from kcslice.output.results import Results, path_from
from kcslice.text import printable

_STYLES = {"error": "1;31", "warning": "1;33", "hint": "1;36", "bold": "1", "faint": "2"}
MOST_LINES = 10
"""Of a finding, with all that is folded under it."""
_MOST_LISTED = 3
_NAMES_WIDTH = 120
_MANY = 20
_HOW_TO_START = (
    "To start, see only new findings: accept these with `--write-baseline FILE` and check with `--baseline FILE`,",
    "or check with `--since REV`. To mend the old ones, `--statistics` lists their main causes and `--diff` the fixes.",
)


def wants_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or (stream.isatty() and os.environ.get("TERM") != "dumb")


def paint(text: str, style: str, colour: bool) -> str:
    return f"\x1b[{_STYLES[style]}m{printable(text)}\x1b[0m" if colour else printable(text)


def plural(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def render(results: Results, colour: bool = False) -> str:
    """The findings and the summary. Paths count from the current folder, so that a terminal can open them."""
    here, shown = cache(partial(path_from, os.getcwd(), results.root)), results.shown()
    lines = []
    for fold in [Fold([Shown(*each)]) for each in shown] if results.verbose else folded(shown):
        finding = fold.members[0].finding
        place = paint(f"{here(finding.path)}:{finding.line}:{finding.column}:", "bold", colour)
        severity = paint(f"{finding.severity}:", finding.severity, colour)
        lines.append(f"{place} {severity} {printable(headline(fold))} {paint(f'[{finding.rule}]', 'faint', colour)}")
        lines += [f"  {printable(line)}" for line in _body(fold, results.arches, here, results.verbose)]
    lines.append(paint(summary(results), "bold", colour))
    if len(shown) >= _MANY and not (results.since or results.patches or results.in_baseline):
        lines += _HOW_TO_START
    return "\n".join(lines) + "\n"


def headline(fold: Fold) -> str:
    first = fold.members[0].finding
    if len(fold.members) == 1:
        return first.message
    return f"{fold.headline} ({tally(member.finding for member in fold.members)})"


def explanation(
    finding: Finding, checked: Sequence[str], name: Callable[[str], str], witness: str, verbose: bool = False
) -> Iterator[str]:
    """The lines under a finding's first. `name` spells a path."""
    return iter(_body(Fold([Shown(finding, witness)]), checked, name, verbose))


def _body(fold: Fold, checked: Sequence[str], name: Callable[[str], str], verbose: bool) -> list[str]:
    """The proof, the first finding with what to do, the others under its headline, and what follows from them."""
    (first, witness), *others = fold.members
    closing = _closing(first, checked, witness, verbose)
    if verbose:
        return [*(f"{name(line.path)}:{line.line}: {line.message}" for line in first.related), *closing]
    if others and first.message != fold.headline:
        closing.insert(0, f"{name(first.path)}:{first.line}: {first.message}")
    dead = [finding for finding in fold.followers if finding.rule == DEAD]
    # A dead option's proof has said that these names are undefined.
    told = [finding for finding in fold.followers if finding.rule == UNDEFINED and not finding.cause]
    rest = [finding for finding in fold.followers if finding.rule != DEAD and finding not in told]
    through = [f"dead through it ({tally(dead)}): {_names(f.symbol for f in dead)}"] if dead else []
    through += [f"also counted as {UNDEFINED} ({tally(told)}): {_names(f.symbol for f in told)}"] if told else []
    shared = set(first.related).intersection(*(other.finding.related for other in others))
    proof = list(_gists([line for line in first.related if line in shared] or first.related, name))
    room = MOST_LINES - 1 - len(closing) - len(through)
    proof = _cut(proof, max(room - bool(others) - bool(rest), 0))
    room -= len(proof)
    members = _members(fold, name, max(min(room - bool(rest), _MOST_LISTED), 1)) if others else []
    followers = _followers(rest, name, max(min(room - len(members), _MOST_LISTED), 1))
    return [*proof, *closing, *members, *through, *followers][: MOST_LINES - 1]


def _closing(finding: Finding, checked: Sequence[str], witness: str, verbose: bool) -> list[str]:
    lines = [f"brought by: {finding.patch}"] if finding.patch else []
    if arches := arches_worth_naming(finding, checked):
        lines.append(f"architectures: {arches}")
    if finding.has_witness:
        where = f" on {finding.settings_arch}" if finding.settings_arch and len(checked) > 1 else ""
        settings = " ".join(
            f"{option}={value}" if value and " " not in value else f'{option}="{value}"'
            for option, value in finding.settings.items()
        )
        lines.append(f"happens{where} with: {settings or 'the defaults'}")
    if finding.assumes:
        lines += [f"assuming: {text}" for text in (finding.assumes if verbose else ["; ".join(finding.assumes)])]
    if witness:
        lines.append(f"witness: {witness}")
    return [*lines, f"help: {finding.help}"] if finding.help else lines


def _gists(proof: Iterable[Related], name: Callable[[str], str]) -> Iterator[str]:
    said = {""}
    for line in proof:
        if line.gist not in said:
            yield f"{name(line.path)}:{line.line}: {line.gist or line.message}"
            said.add(line.gist or "")


def _cut(proof: list[str], room: int) -> list[str]:
    """A proof that is too long keeps its start and its end."""
    if len(proof) <= room:
        return proof
    if room < 2:
        return proof[:room]
    end = proof[-1:] if room > 3 else []
    start = proof[: room - 1 - len(end)]
    return [*start, f"... {plural(len(proof) - len(start) - len(end), 'more step')}, which -v shows", *end]


def _members(fold: Fold, name: Callable[[str], str], room: int) -> list[str]:
    """Return all but the first."""
    first, *others = (member.finding for member in fold.members)
    if first.message == fold.headline:
        apart = [other for other in others if (other.path, other.line) != (first.path, first.line)]
        return [f"also at {_names(f'{name(other.path)}:{other.line}' for other in apart)}"] if apart else []
    each = [
        [f"{name(finding.path)}:{finding.line}: {finding.message}", *[f"witness: {witness}"] * bool(witness)]
        for finding, witness in fold.members[1:]
    ]
    lengths = list(accumulate(map(len, each)))
    listed = len(each) if lengths[-1] <= room else sum(length < room for length in lengths)
    lines = [line for block in each[:listed] for line in block]
    if rest := others[listed:]:
        # The findings of a group differ in their symbols, or else in their subjects, such as the selectors.
        alike = all(other.symbol == first.symbol for other in others)
        lines.append(f"and {len(rest)} more, which -v shows: {_names(f.subject if alike else f.symbol for f in rest)}")
    return lines


def _followers(findings: list[Finding], name: Callable[[str], str], room: int) -> list[str]:
    listed = findings if len(findings) <= room else findings[: room - 1]
    lines = [f"{name(f.path)}:{f.line}: same cause: {f.message} [{f.rule}]" for f in listed]
    if rest := findings[len(listed) :]:
        counts = Counter(finding.rule for finding in rest)
        rules = ", ".join(f"{number} {rule}" for rule, number in counts.items())
        lines.append(f"{'and' if listed else 'it causes'} {len(rest)} more, which -v shows: {rules}")
    return lines


def _names(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    fitting = sum(length <= _NAMES_WIDTH for length in accumulate(len(name) + 2 for name in distinct)) or 1
    return ", ".join(distinct[:fitting]) + (
        f" and {plural(len(distinct) - fitting, 'other')}" if distinct[fitting:] else ""
    )


def arches_worth_naming(finding: Finding, checked: Sequence[str]) -> str:
    """Nothing where the finding's path or its "never" already says where it holds."""
    arches = finding.arches
    others = [arch for arch in checked if arch not in arches]
    if not others or finding.rule.startswith("dead-"):
        return ""
    if len(arches) == 1 and (arches[0] in finding.path.split("/") or arches[0] == finding.settings_arch):
        return ""
    return f"all but {', '.join(others)}" if 2 * len(others) < len(arches) else ", ".join(arches)


def summary(results: Results) -> str:
    if results.unchecked:
        return f"nothing was checked: {results.unchecked}"
    shown = [finding for finding, _ in results.shown()]
    new = "new " if results.since or results.patches else ""
    text = tally(shown, new) or f"no {new}findings"
    if results.patches:
        text += f" in {results.patches} patch{'es' * (results.patches > 1)}"
    elif results.since:
        text += f" since {results.since}"
    elif results.files:
        text += f" in {plural(results.files, 'file')}"
    if results.unknown:
        text += " so far"
    elif len(results.arches) > 1:
        text += f", {plural(len(results.arches), 'architecture')} checked"
    elif results.arches:
        text += f", {results.arches[0]} checked"
    if results.in_baseline:
        text += f"; {results.in_baseline} in the baseline"
    return f"{text}; the rest is unknown: {results.unknown}" if results.unknown else text


def tally(findings: Iterable[Finding], adjective: str = "") -> str:
    counts = Counter(finding.severity for finding in findings)
    return ", ".join(plural(counts[severity], adjective + severity) for severity in SEVERITIES if counts[severity])
