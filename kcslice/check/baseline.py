"""Tells new findings from known ones, whether those are stored in a file or come from an earlier revision."""

import json
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, TypeVar

from kcslice.analysis.findings import SEVERITIES, Finding, Severity
from kcslice.analysis.sources.subjects import traits
from kcslice.errors import KcsliceError
from kcslice.project.settings import refuse_conflict
from kcslice.text import read_text

FORMAT = "kcslice-baseline"
FORMAT_VERSION = 1
_FIRST_RULES = (
    *("syntax-error", "dependency-loop", "unmet-dependency", "dead-option", "undefined-symbol", "dead-default"),
    *("dead-range", "dead-select", "select-choice-member", "bad-range", "type-mismatch", "stuck-option"),
    "redundant-dependency",
)
"""Those that existed when a baseline was written that does not list its rules."""
_KEY = ("rule", "symbol", "path", "subject")


@dataclass(frozen=True, order=True)
class Known:
    """What is kept of a finding. It has no line, and so survives edits around it."""

    key: tuple[str, str, str, str]
    severity: Severity
    arches: tuple[str, ...]
    """Empty if it holds on all, which takes in those that are added later."""

    def covers(self, finding: "Finding | Known") -> bool:
        """Whether the finding is no graver and has not spread."""
        spread = self.arches and not set(self.arches).issuperset(finding.arches)
        return not spread and SEVERITIES.index(finding.severity) >= SEVERITIES.index(self.severity)


class Baseline(NamedTuple):
    known: list[Known]
    rules: Collection[str] | None = None
    """Those that existed when it was written; None for all."""

    def predates(self, finding: Finding) -> bool:
        return self.rules is not None and finding.rule not in self.rules


_Item = TypeVar("_Item", Finding, Known)


def known(key: tuple[str, str, str, str], severity: Severity, arches: Sequence[str], of: Sequence[str]) -> Known:
    """For a finding that holds on some `of` a tree's architectures."""
    return Known(key, severity, () if len(arches) == len(of) else tuple(arches))


def placeless(key: tuple[str, str, str, str]) -> tuple[str, ...]:
    """What stays of a key when its option moves to another file."""
    return key[0], key[1], key[3]


def new_among(findings: Sequence[_Item], old: Iterable[Known]) -> list[_Item]:
    """Each known finding accounts for one: in its own file if it can, and else in any other."""
    unused: dict[tuple[str, ...], list[Known]] = {}
    # The weakest first, and the gravest findings first, so that none takes what only another could use.
    for item in sorted(old, key=lambda item: (-SEVERITIES.index(item.severity), not item.arches, len(item.arches))):
        unused.setdefault(placeless(item.key), []).append(item)
    order = sorted(
        range(len(findings)), key=lambda i: (SEVERITIES.index(findings[i].severity), -len(findings[i].arches))
    )
    new = set(order)
    for moved in (False, True):
        for index in order:
            finding = findings[index]
            candidates = unused.get(placeless(finding.key), []) if index in new else []
            match = next((k for k in candidates if (moved or k.key == finding.key) and k.covers(finding)), None)
            if match:
                candidates.remove(match)
                new.remove(index)
    return _unless_edited([findings[index] for index in sorted(new)], chain.from_iterable(unused.values()))


def _unless_edited(findings: list[_Item], unused: Iterable[Known]) -> list[_Item]:
    """Drop each finding that a known one has turned into through an edit of its line."""
    by_trait: dict[tuple[str, ...], list[Known]] = {}
    left = Counter(unused)
    for item in left:
        for trait in traits(item.key):
            by_trait.setdefault(trait, []).append(item)
    new = []
    for finding in findings:
        candidates = (item for trait in traits(finding.key) for item in by_trait.get(trait, ()))
        if match := next((item for item in candidates if left[item] and item.covers(finding)), None):
            left[match] -= 1
        else:
            new.append(finding)
    return new


def read(path: str) -> Baseline:
    return _parse(read_text(path), path)


def read_to_replace(path: str) -> Baseline:
    """What a file holds that is about to be replaced. It must be absent, empty or a baseline."""
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise KcsliceError(f"{path}: its folder does not exist")
    text = read_text(path) if os.path.exists(path) else ""
    try:
        return _parse(text, path) if text.strip() else Baseline([])
    except KcsliceError as error:
        raise KcsliceError(f"{error}; it is left as it is") from None


def unchecked(old: Iterable[Known], was_checked: Callable[[str, str], bool], arches: Collection[str]) -> list[Known]:
    """Those that a check of only some rules, files and architectures cannot speak for. No architectures mean all."""
    return [
        item
        for item in old
        if not was_checked(item.key[0], item.key[2])
        or (arches and not (item.arches and set(arches).issuperset(item.arches)))
    ]


def text_of(baseline: Baseline) -> str:
    """Sorted, with one finding a line, so that changes to it merge and read well."""
    lines = [
        json.dumps(
            {**dict(zip(_KEY, item.key, strict=True)), "severity": item.severity, "arches": item.arches or "all"}
        )
        for item in sorted(baseline.known)
    ]
    rules = json.dumps(sorted(baseline.rules or ()))
    body = ",".join(f"\n  {line}" for line in lines)
    return f'{{"format": "{FORMAT}", "version": {FORMAT_VERSION}, "rules": {rules}, "findings": [{body}\n]}}\n'


def _parse(text: str, path: str) -> Baseline:
    refuse_conflict(text, path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise KcsliceError(f"{path}: not a kcslice baseline: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise KcsliceError(f"{path}: not a kcslice baseline")
    if (version := document.get("version")) != FORMAT_VERSION:
        raise KcsliceError(f"{path}: version {version!r} is not known; this kcslice reads version {FORMAT_VERSION}")
    if not isinstance(document.get("findings"), list):
        raise KcsliceError(f"{path}: 'findings' must be a list")
    rules = document.get("rules", list(_FIRST_RULES))
    if not isinstance(rules, list) or not all(isinstance(rule, str) for rule in rules):
        raise KcsliceError(f"{path}: 'rules' must be a list of texts")
    records = enumerate(document["findings"], 1)
    return Baseline([_item(record, f"{path}: finding {number}") for number, record in records], rules)


def _item(record: object, place: str) -> Known:
    if not isinstance(record, dict):
        raise KcsliceError(f"{place} must be an object")
    for name in _KEY:
        if not isinstance(record.get(name), str):
            raise KcsliceError(f"{place}: '{name}' must be a text")
    if record.get("severity") not in SEVERITIES:
        raise KcsliceError(f"{place}: 'severity' must be one of {', '.join(SEVERITIES)}")
    arches = record.get("arches")
    if arches != "all" and not (isinstance(arches, list) and all(isinstance(arch, str) for arch in arches)):
        raise KcsliceError(f"{place}: 'arches' must be \"all\" or a list of texts")
    key = record["rule"], record["symbol"], record["path"], record["subject"]
    return Known(key, record["severity"], () if arches == "all" else tuple(arches))
