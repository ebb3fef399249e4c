"""`check --statistics`: the findings counted by rule, and the causes of the most."""

import os
from collections import Counter
from typing import Any

from kcslice.output.folding import Fold, folded
from kcslice.output.json import FORMAT_VERSION, dump
from kcslice.output.results import Results, path_from
from kcslice.output.text import headline, summary, tally
from kcslice.text import printable

_MOST_CAUSES = 10


def render(results: Results) -> str:
    findings = [finding for finding, _ in results.shown()]
    rules = Counter(finding.rule for finding in findings)
    wide, long = len(str(len(findings))), max(map(len, rules), default=0)
    lines = [
        f"{number:{wide}}  {rule:{long}}  {tally(f for f in findings if f.rule == rule)}"
        for rule, number in rules.most_common()
    ]
    if causes := _causes(results):
        lines += ["", "causes of the most findings:"]
    for fold in causes:
        first = fold.members[0].finding
        place = f"{path_from(os.getcwd(), results.root, first.path)}:{first.line}"
        lines.append(f"{len(fold.findings):{wide}}  {place}: {headline(fold)} [{first.rule}]")
    return "".join(printable(line) + "\n" for line in [*lines, *[""] * bool(lines), summary(results)])


def render_json(results: Results) -> str:
    return dump(
        {
            "version": FORMAT_VERSION,
            "rules": dict(Counter(finding.rule for finding, _ in results.shown()).most_common()),
            "causes": [_record(fold) for fold in _causes(results)],
            "unknown": results.unknown or None,
        }
    )


def _causes(results: Results) -> list[Fold]:
    folds = [fold for fold in folded(results.shown()) if len(fold.findings) > 1]
    return sorted(folds, key=lambda fold: -len(fold.findings))[:_MOST_CAUSES]


def _record(fold: Fold) -> dict[str, Any]:
    first = fold.members[0].finding
    return {
        "findings": len(fold.findings),
        "rule": first.rule,
        "cause": first.cause or first.symbol,
        "path": first.path,
        "line": first.line,
        "message": headline(fold),
    }
