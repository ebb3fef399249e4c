"""Tells new findings from known ones, whether those are stored in a file or come from an earlier revision."""

import json
import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from kcslice.analysis.findings import SEVERITIES, Finding, Severity
from kcslice.errors import KcsliceError
from kcslice.files import is_within
from kcslice.project.settings import refuse_conflict
from kcslice.text import read_text

FORMAT = "kcslice-baseline"
FORMAT_VERSION = 1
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
    return [findings[index] for index in sorted(new)]


def read(path: str) -> list[Known]:
    return _parse(read_text(path), path)


def read_to_replace(path: str) -> list[Known]:
    """What a file holds that is about to be replaced. It must be absent, empty or a baseline."""
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise KcsliceError(f"{path}: its folder does not exist")
    text = read_text(path) if os.path.exists(path) else ""
    try:
        return _parse(text, path) if text.strip() else []
    except KcsliceError as error:
        raise KcsliceError(f"{error}; it is left as it is") from None


def unchecked(
    old: Iterable[Known], paths: Sequence[str], rules: Collection[str], arches: Collection[str]
) -> list[Known]:
    """Those that a check of only these paths, rules and architectures cannot speak for. No architectures mean all."""
    return [
        item
        for item in old
        if item.key[0] not in rules
        or not is_within(item.key[2], paths)
        or (arches and not (item.arches and set(arches).issuperset(item.arches)))
    ]


def text_of(items: Iterable[Known]) -> str:
    """Sorted, with one finding a line, so that changes to it merge and read well."""
    lines = [
        json.dumps(
            {**dict(zip(_KEY, item.key, strict=True)), "severity": item.severity, "arches": item.arches or "all"}
        )
        for item in sorted(items)
    ]
    body = ",".join(f"\n  {line}" for line in lines)
    return f'{{"format": "{FORMAT}", "version": {FORMAT_VERSION}, "findings": [{body}\n]}}\n'


def _parse(text: str, path: str) -> list[Known]:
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
    return [_item(record, f"{path}: finding {number}") for number, record in enumerate(document["findings"], 1)]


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
