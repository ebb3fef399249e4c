"""Changes to files, in the form that the editor takes."""

import re
from collections.abc import Mapping

from kcslice_lsp.features.view import DocumentView
from kcslice_lsp.shapes import DocumentEdit, TextEdit, WorkspaceEdit

from kcslice.analysis.findings import Fix
from kcslice.reading.kconfig.model import Place

_LINE_END = re.compile(r"\r\n?|\n")


def workspace_edit(view: DocumentView, edits: Mapping[str, list[TextEdit]]) -> WorkspaceEdit:
    """`edits` is by the files' names in the tree. With versions, an editor refuses it for a buffer that has changed."""
    if not view.abilities.versioned_edits:
        return {"changes": {view.uri(path): own for path, own in edits.items()}}
    changes: list[DocumentEdit] = []
    for path, own in edits.items():
        version = view.opened[path].version if path in view.opened else None
        changes.append({"textDocument": {"uri": view.uri(path), "version": version}, "edits": own})
    return {"documentChanges": changes}


def of_fix(view: DocumentView, fix: Fix) -> WorkspaceEdit:
    path = fix.path or view.path
    document = view.document if path == view.path else view.opened.get(path)
    text = document.text if document else view.files.text_or_empty(path)
    span = view.range(Place(path, fix.line, fix.column, fix.end_column), fix.end_line)
    last = len(view.lines) if path == view.path else len(_LINE_END.findall(text)) + 1
    if fix.end_line > last:
        span["end"] = view.position(path, last, len(view.text_at(path, last)) + 1)
    ending = found[0] if (found := _LINE_END.search(text)) else "\n"
    return workspace_edit(view, {path: [{"range": span, "newText": fix.text.replace("\n", ending)}]})
