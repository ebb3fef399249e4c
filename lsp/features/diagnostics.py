"""Findings as diagnostics, and their quick fixes."""

from collections.abc import Iterable, Sequence

from kcslice_lsp.documents import Language
from kcslice_lsp.features.edits import of_fix
from kcslice_lsp.features.view import View
from kcslice_lsp.shapes import CodeAction, Diagnostic, Level, RelatedPlace, Tag

from kcslice.analysis.findings import Finding, Fix
from kcslice.analysis.wording import listing
from kcslice.reading.kconfig.model import Place
from kcslice.text import printable

SOURCE = "kcslice"
_LEVELS = {"error": Level.ERROR, "warning": Level.WARNING, "hint": Level.HINT}
_FADED = ("dead-option", "dead-default", "dead-range", "dead-select", "redundant-dependency")


def diagnostic(view: View, finding: Finding) -> Diagnostic:
    tree, lines = view.trees[0], [finding.message]
    if finding.arches and len(finding.arches) < len(tree.arches) and finding.rule != "dead-option":
        lines[0] += f" (on {listing(finding.arches)})"
    if not view.abilities.related_places:
        lines += [f"{fact.path}:{fact.line}: {fact.message}" for fact in finding.related]
    if finding.settings:
        settings = " ".join(f"{name}={value}" for name, value in finding.settings.items())
        lines.append(f"for example{f' on {finding.settings_arch}' if finding.settings_arch else ''} with {settings}")
    if finding.assumes:
        lines.append(f"provided that {listing(finding.assumes, 3)}")
    if finding.help:
        lines.append(finding.help)
    item: Diagnostic = {
        "range": view.range(Place(finding.path, finding.line, finding.column, finding.end_column)),
        "severity": _LEVELS[finding.severity],
        "source": SOURCE,
        "code": finding.rule,
        "message": "\n".join(map(printable, lines)),
    }
    if finding.rule in _FADED and view.abilities.faded_text:
        item["tags"] = [Tag.UNNECESSARY]
    related: list[RelatedPlace] = [
        {"location": location, "message": printable(fact.message)}
        for fact in finding.related
        if (location := view.location(Place(fact.path, fact.line, fact.column, fact.end_column)))
    ]
    if related and view.abilities.related_places:
        item["relatedInformation"] = related
    return item


def note(view: View, code: str, message: str) -> Diagnostic:
    """A remark on a whole file."""
    span = view.whole_lines(1, 1)
    return {"range": span, "severity": Level.INFORMATION, "source": SOURCE, "code": code, "message": printable(message)}


def of_report(view: View, findings: Iterable[Finding], unknown: str) -> list[Diagnostic]:
    items = [diagnostic(view, finding) for finding in findings]
    return [*items, note(view, "unknown", f"there may be more findings: {unknown}")] if unknown else items


def quick_fixes(view: View, findings: Sequence[Finding], lines: range) -> list[CodeAction]:
    """For the findings on these lines, which count from 0. Those that mend come before those that ignore."""
    here = [finding for finding in findings if finding.line - 1 in lines]
    fixes = [(finding, finding.fix) for finding in here if finding.fix]
    if view.document.language is Language.KCONFIG:
        fixes += [(finding, _ignoring(view, finding)) for finding in here if finding.rule != "syntax-error"]
    actions: dict[Fix, CodeAction] = {}
    for finding, fix in fixes:
        action = CodeAction(title=printable(fix.title), kind="quickfix", diagnostics=[], edit=of_fix(view, fix))
        if view.abilities.preferred_actions:
            action["isPreferred"] = fix is finding.fix
        actions.setdefault(fix, action)["diagnostics"].append(diagnostic(view, finding))
    return list(actions.values())


def _ignoring(view: View, finding: Finding) -> Fix:
    line = finding.line
    while line > 1 and view.lines[line - 2].endswith("\\"):
        line -= 1
    text = view.lines[line - 1]
    indent = text[: len(text) - len(text.lstrip())]
    return Fix(f"Ignore {finding.rule} here", line, 1, line, 1, f"{indent}# kcslice: ignore[{finding.rule}]\n")
