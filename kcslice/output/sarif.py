"""Findings in the Static Analysis Results Interchange Format, version 2.1.0."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from textwrap import shorten
from typing import Any
from urllib.parse import quote

from kcslice.analysis.findings import SEVERITIES, Finding, Fix, Related
from kcslice.git.repository import project_of
from kcslice.output.json import dump
from kcslice.output.results import Results, fingerprints, path_from
from kcslice.output.text import explanation
from kcslice.rules.catalogue import named, names
from kcslice.text import printable
from kcslice.version import VERSION

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {"error": "error", "warning": "warning", "hint": "note"}
_BASE = "%SRCROOT%"
_MOST_DESCRIPTION = 1000
"""GitHub takes 1024 characters."""
_EXAMPLE = re.compile(r"^```(\w+) (wrong|right).*", re.MULTILINE)
_PAGE_LINK = re.compile(r"\[([^]]+)\]\([\w.#-]+\)")


def render(results: Results) -> str:
    checkout = project_of(results.root)
    name = cache(partial(path_from, checkout, results.root))
    rules = list(map(_rule, names()))
    notifications = [{"level": "note", "message": _message(note)} for note in results.notes]
    if results.unknown:
        notifications.append({"level": "error", "message": _message(f"the rest is unknown: {results.unknown}")})
    shown = results.shown()
    run = {
        "tool": {"driver": {"name": "kcslice", "version": VERSION, "rules": rules}},
        "invocations": [{"executionSuccessful": not results.unknown, "toolExecutionNotifications": notifications}],
        "originalUriBaseIds": {_BASE: {"uri": Path(checkout).as_uri().removesuffix("/") + "/"}},
        "columnKind": "unicodeCodePoints",
        "results": [
            _result(finding, witness, results, name) | {"partialFingerprints": {"kcslice/v1": fingerprint}}
            for (finding, witness), fingerprint in zip(shown, fingerprints(f for f, _ in shown), strict=True)
        ],
    }
    return dump({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})


def _rule(name: str) -> dict[str, Any]:
    """Rules of different kinds that share a name are one rule here."""
    rules = named(name)
    manual = _PAGE_LINK.sub(r"\1", "\n\n".join(rule.manual.strip() for rule in rules))
    markdown = _EXAMPLE.sub(lambda fence: f"{fence[2].title()}:\n\n```{fence[1]}", manual)
    opening = " ".join(manual.partition("\n\n")[0].split())
    return {
        "id": name,
        "shortDescription": {"text": rules[0].summary},
        "fullDescription": {"text": shorten(opening, _MOST_DESCRIPTION, placeholder=" ...")},
        "help": {"text": re.sub(r"^```.*\n?", "", markdown, flags=re.MULTILINE).strip(), "markdown": markdown},
        "defaultConfiguration": {"level": _LEVELS[min((rule.severity for rule in rules), key=SEVERITIES.index)]},
    }


def _result(finding: Finding, witness: str, results: Results, name: Callable[[str], str]) -> dict[str, Any]:
    # Viewers show a related location only if the message links to it.
    reasons = [
        f"[{_escaped(name(related.path))}:{related.line}]({index}): {_escaped(related.message)}"
        for index, related in enumerate(finding.related, 1)
    ]
    rest = explanation(replace(finding, related=()), results.arches, name, witness)
    result = {
        "ruleId": finding.rule,
        "ruleIndex": names().index(finding.rule),
        "level": _LEVELS[finding.severity],
        "message": {"text": "\n".join([_escaped(finding.message), *reasons, *map(_escaped, rest)])},
        "locations": [_location(finding, name)],
        "relatedLocations": [
            {"id": index, **_location(related, name), "message": _message(related.message)}
            for index, related in enumerate(finding.related, 1)
        ],
        "properties": {"symbol": finding.symbol, "arches": list(finding.arches)},
    }
    return result | {"fixes": [_fix(finding.fix, name(finding.fix.path or finding.path))]} if finding.fix else result


def _fix(fix: Fix, path: str) -> dict[str, Any]:
    region = {"startLine": fix.line, "startColumn": fix.column, "endLine": fix.end_line, "endColumn": fix.end_column}
    replacement = {"deletedRegion": region, "insertedContent": {"text": fix.text}}
    return {
        "description": _message(fix.title),
        "artifactChanges": [{"artifactLocation": _artifact(path), "replacements": [replacement]}],
    }


def _location(place: Finding | Related, name: Callable[[str], str]) -> dict[str, Any]:
    region = {"startLine": place.line, "startColumn": place.column, "endColumn": place.end_column}
    return {"physicalLocation": {"artifactLocation": _artifact(name(place.path)), "region": region}}


def _artifact(path: str) -> dict[str, str]:
    return (
        {"uri": Path(path).as_uri()} if os.path.isabs(path) else {"uri": quote(os.fsencode(path)), "uriBaseId": _BASE}
    )


def _message(text: str) -> dict[str, str]:
    return {"text": _escaped(text)}


def _escaped(text: str) -> str:
    """In a message, square brackets start a link and braces a placeholder."""
    return printable(text).translate(str.maketrans({"[": "\\[", "]": "\\]", "{": "{{", "}": "}}"}))
