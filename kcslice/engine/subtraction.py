"""Tells new findings from old ones, whether those come from a baseline, a commit or an editor's first reading."""

import posixpath
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

from kcslice.analysis.findings import SEVERITIES, Finding, Severity
from kcslice.analysis.sources.subjects import traits

Key = tuple[str, str, str, str]
"""A finding's rule, symbol, path and subject."""


@dataclass(frozen=True, order=True)
class Known:
    """What is kept of a finding. It has no line, and so survives edits around it."""

    key: Key
    severity: Severity
    arches: tuple[str, ...]
    """Empty if it holds on all, which takes in those that are added later."""

    def covers(self, finding: "Finding | Known") -> bool:
        """Tell whether the finding is no graver and has not spread."""
        spread = self.arches and not (finding.arches and set(self.arches).issuperset(finding.arches))
        return not spread and SEVERITIES.index(finding.severity) >= SEVERITIES.index(self.severity)


_Item = TypeVar("_Item", bound=Finding | Known)


def known(key: Key, severity: Severity, arches: Sequence[str], of: Sequence[str]) -> Known:
    """Return what is kept of a finding that holds on some `of` a tree's architectures."""
    return Known(key, severity, () if len(arches) == len(of) else tuple(arches))


def placeless(key: Key) -> tuple[str, ...]:
    """Return what stays of a key when its option moves to another file."""
    return key[0], key[1], key[3]


def new_among(findings: Sequence[_Item], old: Iterable[Known]) -> list[_Item]:
    """Return the findings that no old one accounts for. Each accounts for one, in its own file if it can."""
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


def moved(item: Known, later_paths: Mapping[str, str]) -> Known:
    """Return an old finding as it would be after its files have been renamed. A subject may be a file's name."""
    rule, symbol, path, subject = item.key
    later = later_paths.get(path, path)
    subject = posixpath.basename(later) if subject == posixpath.basename(path) else later_paths.get(subject, subject)
    return replace(item, key=(rule, symbol, later, subject))
