"""Findings as diagnostics, and their quick fixes."""

from collections.abc import Iterable, Sequence

from kcslice_lsp.documents import DocumentLanguage
from kcslice_lsp.features.edits import of_fix
from kcslice_lsp.features.view import DocumentView
from kcslice_lsp.shapes import CodeAction, Diagnostic, Level, RelatedPlace, Tag

from kcslice.analysis.findings import Finding, Fix
from kcslice.analysis.wording import listing
from kcslice.fixes.intact import embedding_mark
from kcslice.reading.kconfig.model import Place
from kcslice.reading.snapshot import is_c
from kcslice.text import printable

SOURCE = "kcslice"
_LEVELS = {"error": Level.ERROR, "warning": Level.WARNING, "hint": Level.HINT}
_FADED = ("dead-option", "dead-default", "dead-range", "dead-select", "dead-file", "redundant-dependency")


def diagnostic(view: DocumentView, finding: Finding) -> Diagnostic:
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


def note(view: DocumentView, code: str, message: str) -> Diagnostic:
    """A remark on a whole file."""
    span = view.whole_lines(1, 1)
    return {"range": span, "severity": Level.INFORMATION, "source": SOURCE, "code": code, "message": printable(message)}


def faded(view: DocumentView, lines: range) -> Diagnostic:
    """Fade the inside of a dead block. The finding stands on the directive, so that only that is underlined."""
    span = view.whole_lines(lines[0], lines[-1])
    item = Diagnostic(range=span, severity=Level.HINT, source=SOURCE, code="dead-block", message="never compiled")
    item["tags"] = [Tag.UNNECESSARY]
    return item


def of_report(view: DocumentView, findings: Iterable[Finding], unknown: str) -> list[Diagnostic]:
    items = [diagnostic(view, finding) for finding in findings]
    return [*items, note(view, "unknown", f"there may be more findings: {unknown}")] if unknown else items


def quick_fixes(view: DocumentView, findings: Sequence[Finding]) -> list[CodeAction]:
    """Return the quick fixes. Those that mend come before those that ignore."""
    fixes = [(finding, finding.fix) for finding in findings if finding.fix]
    help_ends = {entry.help[1] for entry in view.entries if entry.help} if findings else set()
    fixes += [(finding, _ignoring(view, finding, help_ends)) for finding in findings if _can_be_ignored(finding)]
    actions: dict[Fix, CodeAction] = {}
    for finding, fix in fixes:
        action = CodeAction(title=printable(fix.title), kind="quickfix", diagnostics=[], edit=of_fix(view, fix))
        if view.abilities.preferred_actions:
            action["isPreferred"] = fix is finding.fix
        actions.setdefault(fix, action)["diagnostics"].append(diagnostic(view, finding))
    return list(actions.values())


def _can_be_ignored(finding: Finding) -> bool:
    """One that is shown at the top of a source file is about a line of a Makefile."""
    return finding.rule != "syntax-error" and finding.file != finding.path


def _ignoring(view: DocumentView, finding: Finding, help_ends: set[int]) -> Fix:
    line = finding.line
    # At the end of a help text, a backslash continues nothing.
    while line > 1 and view.lines[line - 2].endswith("\\") and line - 1 not in help_ends:
        line -= 1
    text = view.lines[line - 1]
    indent = text[: len(text) - len(text.lstrip())]
    words = f"kcslice: ignore[{finding.rule}]"
    is_in_c = view.document.language is DocumentLanguage.SOURCE and is_c(view.path)
    comment = f"/* {words} */" if is_in_c else f"# {words}"
    if (mark := embedding_mark(view.trees[0], view.path)) and text.startswith(mark):
        rest = text.removeprefix(mark)
        indent, comment = mark + rest[: len(rest) - len(rest.lstrip())], f"# {words}"
    return Fix(f"Ignore {finding.rule} here", line, 1, line, 1, f"{indent}{comment}\n")
