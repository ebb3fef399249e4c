"""Findings as JSON. Fields may be added within a version; none is removed or changes its meaning."""

import json
from typing import Any

from kcslice.analysis.findings import SEVERITIES, Finding
from kcslice.output.results import Results

FORMAT_VERSION = 1


def render(results: Results) -> str:
    findings = results.findings
    return dump(
        {
            "version": FORMAT_VERSION,
            "root": results.root,
            "arches": list(results.arches),
            "since": results.since or None,
            "findings": [record(finding, results.witnesses.get(index)) for index, finding in enumerate(findings)],
            "summary": {
                **{severity: sum(finding.severity == severity for finding in findings) for severity in SEVERITIES},
                "in_baseline": results.in_baseline,
                **({"files": results.files} if results.files else {}),
            },
            "notes": list(results.notes),
            "unknown": results.unknown or None,
        }
    )


def dump(document: object) -> str:
    """Return JSON in ASCII without control characters, which is safe for any terminal and locale."""
    return json.dumps(document, indent=2).replace("\x7f", "\\u007f") + "\n"


def record(finding: Finding, witness: str | None = None) -> dict[str, Any]:
    trigger = {"arch": finding.settings_arch or None, "settings": finding.settings, "assumes": list(finding.assumes)}
    fix = finding.fix and {
        "title": finding.fix.title,
        "line": finding.fix.line,
        "column": finding.fix.column,
        "end_line": finding.fix.end_line,
        "end_column": finding.fix.end_column,
        "text": finding.fix.text,
        "safe": finding.fix.safe,
    }
    # Those who apply `fix` take it to be in the finding's file.
    elsewhere = finding.fix and finding.fix.path
    return {
        "rule": finding.rule,
        "severity": finding.severity,
        "symbol": finding.symbol,
        "path": finding.path,
        "line": finding.line,
        "column": finding.column,
        "end_column": finding.end_column,
        "message": finding.message,
        "arches": list(finding.arches),
        "related": [
            {"path": r.path, "line": r.line, "column": r.column, "end_column": r.end_column, "message": r.message}
            for r in finding.related
        ],
        "help": finding.help or None,
        "fix": None if elsewhere else fix,
        "cause": finding.cause or None,
        "trigger": trigger if finding.has_witness else None,
        "witness": witness,
        "file": finding.file or None,
        "cause_rule": finding.cause_rule or None,
        "headline": finding.headline or None,
        "patch": finding.patch or None,
        "identifiers": list(finding.identifiers),
        "fix_elsewhere": {"path": elsewhere, **fix} if fix and elsewhere else None,
    }
