"""Changes to files, in the form that the editor takes."""

import re
from collections.abc import Mapping

from kcslice_lsp.features.view import View
from kcslice_lsp.shapes import DocumentEdit, TextEdit, WorkspaceEdit

from kcslice.analysis.findings import Fix
from kcslice.reading.kconfig.model import Place

_LINE_END = re.compile(r"\r\n?|\n")


def workspace_edit(view: View, edits: Mapping[str, list[TextEdit]]) -> WorkspaceEdit:
    """`edits` is by the files' names in the tree. With versions, an editor refuses it for a buffer that has changed."""
    if not view.abilities.versioned_edits:
        return {"changes": {view.uri(path): own for path, own in edits.items()}}
    changes: list[DocumentEdit] = []
    for path, own in edits.items():
        version = view.opened[path].version if path in view.opened else None
        changes.append({"textDocument": {"uri": view.uri(path), "version": version}, "edits": own})
    return {"documentChanges": changes}


def of_fix(view: View, fix: Fix) -> WorkspaceEdit:
    span = view.range(Place(view.path, fix.line, fix.column, fix.end_column), fix.end_line)
    if fix.end_line > len(view.lines):
        span["end"] = view.whole_lines(len(view.lines), len(view.lines))["end"]
    ending = found[0] if (found := _LINE_END.search(view.document.text)) else "\n"
    return workspace_edit(view, {view.path: [{"range": span, "newText": fix.text.replace("\n", ending)}]})
