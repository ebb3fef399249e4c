"""One cause, one headline: which findings a report gives together."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kcslice.analysis.findings import SEVERITIES, Finding

DEAD = "dead-option"
UNDEFINED = "undefined-symbol"


class Shown(NamedTuple):
    finding: Finding
    witness: str
    """The file that was written for it, if any."""


@dataclass
class Fold:
    members: list[Shown]
    """Those that share the headline, the gravest first."""
    headline: str = ""
    followers: list[Finding] = field(default_factory=list)
    """Those that only follow from the members."""

    @property
    def findings(self) -> list[Finding]:
        return [*(member.finding for member in self.members), *self.followers]


def folded(shown: Sequence[tuple[Finding, str]]) -> list[Fold]:
    """Each finding is in one fold. One whose cause is not among them stands by itself."""
    findings = [finding for finding, _ in shown]
    parents = {own: other for own, other in _parents(findings) if findings[own].patch == findings[other].patch}
    for index in list(parents):
        if _top(parents, index) in parents:  # Findings that blame each other.
            del parents[index]
    folds: dict[tuple[str, ...] | int, Fold] = {}
    heads = [finding for index, finding in enumerate(findings) if index not in parents]
    shares = Counter((f.rule, text) for f in heads for text in (f.headline, *f.wider_headlines))
    places: dict[int, Fold] = {}
    for index, (finding, witness) in enumerate(shown):
        if index not in parents:
            _, text = max(
                ((finding.rule, t) for t in (finding.headline, *finding.wider_headlines)), key=shares.__getitem__
            )
            places[index] = folds.setdefault((finding.rule, text, finding.patch) if text else index, Fold([], text))
            places[index].members.append(Shown(finding, witness))
    for index in sorted(parents):
        places[_top(parents, index)].followers.append(findings[index])
    for fold in folds.values():
        fold.members.sort(key=lambda member: SEVERITIES.index(member.finding.severity))
    return list(folds.values())


def _top(parents: dict[int, int], index: int) -> int:
    seen = set()
    while index in parents and index not in seen:
        seen.add(index)
        index = parents[index]
    return index


def _parents(findings: list[Finding]) -> Iterator[tuple[int, int]]:
    """The index of each finding that follows from another, with that of the other."""
    about: dict[tuple[str, str], int] = {}
    at: dict[tuple[str, str, int], list[int]] = {}
    for index, finding in enumerate(findings):
        about.setdefault((finding.rule, finding.symbol), index)
        at.setdefault((finding.rule, finding.path, finding.line), []).append(index)
    for index, finding in enumerate(findings):
        if finding.cause:
            rule = finding.cause_rule or DEAD
            beside = at.get((rule, finding.path, finding.line), []) if finding.cause_rule else []
            beside = sorted((i for i in beside if i != index), key=lambda i: findings[i].symbol != finding.cause)
            parent = beside[0] if beside else about.get((rule, finding.cause), index)
            if parent != index:
                yield index, parent
        elif finding.rule == DEAD:
            # Its proof already says that the name is undefined, and it is the graver way to put it.
            for line in finding.related:
                yield from ((other, index) for other in at.get((UNDEFINED, line.path, line.line), ()))
