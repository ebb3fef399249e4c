"""Findings as diagnostics, and their quick fixes."""

from collections.abc import Iterable, Sequence

from kcslice_lsp.messages import Json
from kcslice_lsp.view import View

from kcslice.analysis.findings import Finding, Fix
from kcslice.analysis.wording import listing
from kcslice.reading.kconfig.model import Place
from kcslice.text import printable

SOURCE = "kcslice"
_SEVERITIES = {"error": 1, "warning": 2, "hint": 4}
_INFORMATION = 3
_UNNECESSARY = 1
_FADED = ("dead-option", "dead-default", "dead-range", "dead-select", "redundant-dependency")


def diagnostic(view: View, finding: Finding) -> Json:
    tree, lines = view.trees[0], [finding.message]
    if finding.arches and len(finding.arches) < len(tree.arches) and finding.rule != "dead-option":
        lines[0] += f" (on {listing(finding.arches)})"
    if finding.settings:
        settings = " ".join(f"{name}={value}" for name, value in finding.settings.items())
        lines.append(f"for example{f' on {finding.settings_arch}' if finding.settings_arch else ''} with {settings}")
    if finding.assumes:
        lines.append(f"provided that {listing(finding.assumes, 3)}")
    if finding.help:
        lines.append(finding.help)
    item = {
        "range": view.range(Place(finding.path, finding.line, finding.column, finding.end_column)),
        "severity": _SEVERITIES[finding.severity],
        "source": SOURCE,
        "code": finding.rule,
        "message": "\n".join(map(printable, lines)),
    }
    if finding.rule in _FADED:
        item["tags"] = [_UNNECESSARY]
    if related := [
        {"location": location, "message": printable(fact.message)}
        for fact in finding.related
        if (location := view.location(Place(fact.path, fact.line, fact.column, fact.end_column)))
    ]:
        item["relatedInformation"] = related
    return item


def note(view: View, code: str, message: str) -> Json:
    """A remark on a whole file."""
    item = {"severity": _INFORMATION, "source": SOURCE, "code": code, "message": printable(message)}
    return {"range": view.whole_lines(1, 1), **item}


def of_report(view: View, findings: Iterable[Finding], unknown: str) -> list[Json]:
    items = [diagnostic(view, finding) for finding in findings]
    return [*items, note(view, "unknown", f"there may be more findings: {unknown}")] if unknown else items


def quick_fixes(view: View, findings: Sequence[Finding], first: int, last: int) -> list[Json]:
    """For the findings on these lines, which count from 0. Those that mend come before those that ignore."""
    here = [finding for finding in findings if first < finding.line <= last + 1]
    fixes = [(finding, finding.fix) for finding in here if finding.fix]
    if view.document.kind == "kconfig":
        fixes += [(finding, _ignoring(view, finding)) for finding in here if finding.rule != "syntax-error"]
    actions: dict[Fix, Json] = {}
    for finding, fix in fixes:
        span = view.range(Place(view.path, fix.line, fix.column, fix.end_column), fix.end_line)
        if fix.end_line > len(view.lines):
            span["end"] = view.whole_lines(len(view.lines), len(view.lines))["end"]
        action = {
            "title": printable(fix.title),
            "kind": "quickfix",
            "isPreferred": fix is finding.fix,
            "diagnostics": [],
            "edit": {"changes": {view.document.uri: [{"range": span, "newText": fix.text}]}},
        }
        actions.setdefault(fix, action)["diagnostics"].append(diagnostic(view, finding))
    return list(actions.values())


def _ignoring(view: View, finding: Finding) -> Fix:
    line = finding.line
    while line > 1 and view.lines[line - 2].endswith("\\"):
        line -= 1
    text = view.lines[line - 1]
    indent = text[: len(text) - len(text.lstrip())]
    return Fix(f"Ignore {finding.rule} here", line, 1, line, 1, f"{indent}# kcslice: ignore[{finding.rule}]\n")
