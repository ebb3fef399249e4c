"""Reads and writes the file that lists the findings which a project has accepted."""

import json
import os
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from kcslice.analysis.findings import SEVERITIES, Finding
from kcslice.engine.subtraction import Known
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


class Baseline(NamedTuple):
    known: list[Known]
    rules: Collection[str] | None = None
    """Those that existed when it was written; None for all."""

    def predates(self, finding: Finding) -> bool:
        return self.rules is not None and finding.rule not in self.rules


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
