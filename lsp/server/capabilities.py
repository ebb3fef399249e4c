"""Reads what an editor declares of itself."""

from kcslice_lsp.abilities import Abilities
from lsprotocol import types


def abilities_of(declared: types.ClientCapabilities, encoding: types.PositionEncodingKind | str | None) -> Abilities:
    text = declared.text_document or types.TextDocumentClientCapabilities()
    workspace = declared.workspace or types.WorkspaceClientCapabilities()
    diagnostics = text.publish_diagnostics or types.PublishDiagnosticsClientCapabilities()
    actions = text.code_action or types.CodeActionClientCapabilities()
    formats = text.hover and text.hover.content_format
    return Abilities(
        encoding=getattr(encoding, "value", encoding) or "utf-16",
        markdown=not formats or types.MarkupKind.Markdown in formats,
        faded_text=bool(
            diagnostics.tag_support and types.DiagnosticTag.Unnecessary in diagnostics.tag_support.value_set
        ),
        related_places=bool(diagnostics.related_information),
        versioned_edits=bool(workspace.workspace_edit and workspace.workspace_edit.document_changes),
        literal_actions=bool(actions.code_action_literal_support),
        preferred_actions=bool(actions.is_preferred_support),
        applies_edits=bool(workspace.apply_edit),
        nested_symbols=bool(text.document_symbol and text.document_symbol.hierarchical_document_symbol_support),
        refreshes_lenses=bool(workspace.code_lens and workspace.code_lens.refresh_support),
        refreshes_hints=bool(workspace.inlay_hint and workspace.inlay_hint.refresh_support),
    )
