"""Findings as a compiler would print them: the place, the claim, the lines that cause it, and what to do."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import TextIO

from kcslice.analysis.findings import SEVERITIES, Finding
from kcslice.output.results import Results, path_from
from kcslice.text import printable

_STYLES = {"error": "1;31", "warning": "1;33", "hint": "1;36", "bold": "1", "faint": "2"}
_MOST_FOLDED = 12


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
    here = cache(partial(path_from, os.getcwd(), results.root))
    lines = []
    for finding, witness, folded in _folded(results.shown()):
        place = paint(f"{here(finding.path)}:{finding.line}:{finding.column}:", "bold", colour)
        severity = paint(f"{finding.severity}:", finding.severity, colour)
        lines.append(f"{place} {severity} {printable(finding.message)} {paint(f'[{finding.rule}]', 'faint', colour)}")
        lines += [f"  {printable(line)}" for line in explanation(finding, results.arches, here, witness)]
        if folded:
            names = ", ".join(other.symbol for other in folded[:_MOST_FOLDED])
            rest = f" and {len(folded) - _MOST_FOLDED} more" if len(folded) > _MOST_FOLDED else ""
            lines.append(printable(f"  dead through it ({_tally(folded)}): {names}{rest}"))
    lines.append(paint(summary(results), "bold", colour))
    return "\n".join(lines) + "\n"


def explanation(finding: Finding, checked: Sequence[str], name: Callable[[str], str], witness: str) -> Iterator[str]:
    """The lines under a finding's first. `name` spells a path."""
    for related in finding.related:
        yield f"{name(related.path)}:{related.line}: {related.message}"
    if arches := arches_worth_naming(finding, checked):
        yield f"architectures: {arches}"
    if finding.has_witness:
        where = f" on {finding.settings_arch}" if finding.settings_arch and len(checked) > 1 else ""
        settings = " ".join(
            f"{option}={value}" if value and " " not in value else f'{option}="{value}"'
            for option, value in finding.settings.items()
        )
        yield f"happens{where} with: {settings or 'the defaults'}"
    for assumption in finding.assumes:
        yield f"assuming: {assumption}"
    if witness:
        yield f"witness: {witness}"
    if finding.help:
        yield f"help: {finding.help}"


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
    shown = [finding for finding, _ in results.shown()]
    new = "new " if results.since else ""
    text = _tally(shown, new) or f"no {new}findings"
    if results.since:
        text += f" since {results.since}"
    if results.unknown:
        text += " so far"
    elif len(results.arches) > 1:
        text += f", {plural(len(results.arches), 'architecture')} checked"
    elif results.arches:
        text += f", {results.arches[0]} checked"
    if results.in_baseline:
        text += f"; {results.in_baseline} in the baseline"
    return f"{text}; the rest is unknown: {results.unknown}" if results.unknown else text


def _tally(findings: Iterable[Finding], adjective: str = "") -> str:
    counts = Counter(finding.severity for finding in findings)
    return ", ".join(plural(counts[severity], adjective + severity) for severity in SEVERITIES if counts[severity])


def _folded(shown: list[tuple[Finding, str]]) -> Iterator[tuple[Finding, str, list[Finding]]]:
    """Each finding with those that it is the root cause of. One whose cause is not shown stands by itself."""
    under: dict[tuple[str, str], list[Finding]] = {(f.rule, f.symbol): [] for f, _ in shown if f.symbol and not f.cause}
    heads = []
    for finding, witness in shown:
        if (finding.rule, finding.cause) in under:
            under[finding.rule, finding.cause].append(finding)
        else:
            heads.append((finding, witness))
    for finding, witness in heads:
        yield finding, witness, under.pop((finding.rule, finding.symbol), [])
