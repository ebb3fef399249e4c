"""Findings as a Code Quality report, which GitLab shows in a merge request."""

from functools import cache, partial

from kcslice.git.repository import project_of
from kcslice.output.json import dump
from kcslice.output.results import Results, fingerprints, path_from
from kcslice.output.text import explanation
from kcslice.text import printable

_SEVERITIES = {"error": "major", "warning": "minor", "hint": "info"}


def render(results: Results) -> str:
    name = cache(partial(path_from, project_of(results.root), results.root))
    shown = results.shown()
    return dump(
        [
            {
                "check_name": finding.rule,
                "severity": _SEVERITIES[finding.severity],
                "description": printable(
                    "; ".join([finding.message, *explanation(finding, results.arches, name, witness)])
                ),
                "fingerprint": fingerprint,
                "location": {"path": name(finding.path), "lines": {"begin": finding.line}},
            }
            for (finding, witness), fingerprint in zip(shown, fingerprints(f for f, _ in shown), strict=True)
        ]
    )
