"""The protocol's methods. Each either changes the session at once, or awaits a worker."""

import asyncio
import contextlib
import io
import logging
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from kcslice_lsp.markdown import escape, plain
from kcslice_lsp.messages import Card, Counted, Document, Json, Want
from kcslice_lsp.preferences import Preferences
from kcslice_lsp.project import Project
from kcslice_lsp.session import Session
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from kcslice.errors import KcsliceError

ARCHITECTURES = "kcslice/architectures"
_PATIENCE_SECONDS, _COUNTED_PATIENCE_SECONDS = 0.1, 0.005
"""How long a hover waits for the background worker: without a count, and with one."""

_Handler = TypeVar("_Handler", bound=Callable[..., Any])
_FEATURES: list[tuple[str, object, Callable[..., Any]]] = []


def _feature(method: str, options: object = None) -> Callable[[_Handler], _Handler]:
    def register(handler: _Handler) -> _Handler:
        _FEATURES.append((method, options, handler))
        return handler

    return register


class _Outlet(io.BufferedWriter):
    """Drops what an editor that has gone cannot get. pygls would report each failed write by writing, without end."""

    def write(self, data: Any, /) -> int:
        with contextlib.suppress(OSError, ValueError):
            super().write(data)
        return len(data)

    def flush(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            super().flush()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            super().close()


def serve(defaults: Preferences) -> bool:
    """Serves one editor on standard input and output. Returns whether it asked for the shutdown."""
    logging.basicConfig(format="kcslice: %(message)s", level=logging.ERROR)
    session, shutdowns = Session(defaults), []
    for method, options, handler in _FEATURES:
        session.feature(method, options)(handler)

    @session.feature(types.SHUTDOWN)
    async def shutdown(_: None) -> None:
        shutdowns.append(True)
        with contextlib.suppress(asyncio.CancelledError):  # The editor may leave without waiting for the answer.
            await session.stop_workers()

    # pygls closes the stream that it is given, and nothing else may write to the editor.
    to_editor = _Outlet(io.FileIO(os.dup(1), "wb"))
    os.dup2(2, 1)
    session.start_io(stdout=to_editor)
    return bool(shutdowns)


# Changes


@_feature(types.INITIALIZE)
def initialize(ls: Session, params: types.InitializeParams) -> None:
    ls.configure(params.initialization_options)


@_feature(types.WORKSPACE_DID_CHANGE_CONFIGURATION)
def did_change_configuration(ls: Session, params: types.DidChangeConfigurationParams) -> None:
    # Some editors send the settings of all their servers, or none, to each.
    if isinstance(params.settings, dict) and "kcslice" in params.settings:
        ls.configure(params.settings)


@_feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def did_change_workspace_folders(ls: Session, params: types.DidChangeWorkspaceFoldersParams) -> None:
    if params.event.removed:
        ls.drop_unused()


@_feature(types.TEXT_DOCUMENT_DID_OPEN)
def did_open(ls: Session, params: types.DidOpenTextDocumentParams) -> None:
    ls.open(params.text_document)


@_feature(types.TEXT_DOCUMENT_DID_CHANGE)
def did_change(ls: Session, params: types.DidChangeTextDocumentParams) -> None:
    if (document := ls.documents.get(params.text_document.uri)) and params.content_changes:
        ls.set_document(replace(document, version=params.text_document.version, text=params.content_changes[-1].text))


@_feature(types.TEXT_DOCUMENT_DID_CLOSE)
def did_close(ls: Session, params: types.DidCloseTextDocumentParams) -> None:
    ls.close(params.text_document.uri)


# Questions


def _locate(
    ls: Session, uri: str, position: types.Position | None = None, load: bool = False
) -> tuple[Project, Document] | None:
    """A C file or Makefile is of interest only at a position on a line with a name in it."""
    document = ls.documents.get(uri)
    if document is None:
        return None
    if document.kind == "source":
        line = "".join(document.text.split("\n")[position.line : position.line + 1]) if position else ""
        if "CONFIG_" not in line and "BR2_" not in line:
            return None
    project = ls.project_of(document, load)
    return (project, document) if project else None


async def _ask(found: tuple[Project, Document] | None, topic: str, *arguments: object) -> Any:
    try:
        return found and await found[0].ask(topic, found[1], *arguments)
    except KcsliceError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed.value) from None


async def _ask_at(ls: Session, params: Any, topic: str, *arguments: object, load: bool = False) -> Any:
    position = params.position
    found = _locate(ls, params.text_document.uri, position, load)
    return await _ask(found, topic, position.line, position.character, *arguments)


@_feature(types.TEXT_DOCUMENT_HOVER)
async def hover(ls: Session, params: types.HoverParams) -> Json | None:
    found = _locate(ls, params.text_document.uri, params.position)
    card: Card | None = await _ask(found, "card", params.position.line, params.position.character)
    if found is None or card is None:
        return None
    text = "\n\n".join([*card.head, *(await _solved(found[0], card.want) if card.want else ()), *card.tail])
    formats = ls.capability("text_document.hover.content_format")
    if formats and types.MarkupKind.Markdown not in formats:
        return {"contents": {"kind": "plaintext", "value": plain(text)}, "range": card.range}
    return {"contents": {"kind": "markdown", "value": text}, "range": card.range}


async def _solved(project: Project, want: Want) -> list[str]:
    """The paragraphs of a hover that come from the background worker, as far as it has come."""
    patience = _COUNTED_PATIENCE_SECONDS if want.path in project.counted else _PATIENCE_SECONDS
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(patience):
            await project.wait_for(want, lambda: project.is_complete(want))
    counted, studied = project.counted.get(want.path), project.studied.get(want)
    lines = studied.lines if studied else []
    if counted is None:
        return ["Its count is pending.", *lines]
    share = f": {counted.shares[want.name]}" if want.name in counted.shares else ""
    pending = [] if project.is_complete(want) else [f"What {'else ' if lines else ''}it implies is pending."]
    return [escape(counted.title + share), *lines, *pending]


@_feature(types.TEXT_DOCUMENT_DEFINITION)
async def definition(ls: Session, params: types.DefinitionParams) -> Any:
    return await _ask_at(ls, params, "definition", load=True) or None


@_feature(types.TEXT_DOCUMENT_REFERENCES)
async def references(ls: Session, params: types.ReferenceParams) -> Any:
    return await _ask_at(ls, params, "references", params.context.include_declaration, load=True)


@_feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=['"', "/", "="]))
async def completion(ls: Session, params: types.CompletionParams) -> Any:
    found = _locate(ls, params.text_document.uri)
    return await _ask(found, "complete", params.position.line, params.position.character)


@_feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
async def prepare_rename(ls: Session, params: types.PrepareRenameParams) -> Any:
    return await _ask_at(ls, params, "prepare_rename")


@_feature(types.TEXT_DOCUMENT_RENAME)
async def rename(ls: Session, params: types.RenameParams) -> Any:
    return await _ask_at(ls, params, "rename", params.new_name)


@_feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def document_symbol(ls: Session, params: types.DocumentSymbolParams) -> Any:
    nested = bool(ls.capability("text_document.document_symbol.hierarchical_document_symbol_support"))
    return await _ask(_locate(ls, params.text_document.uri), "document_symbols", nested)


@_feature(types.WORKSPACE_SYMBOL)
async def workspace_symbol(ls: Session, params: types.WorkspaceSymbolParams) -> list[Json]:
    symbols: list[Json] = []
    for project in list(ls.projects.values()):
        document = next(reversed(project.documents.values()), Document("", project.start.path, "source", 0, ""))
        symbols += await _ask((project, document), "workspace_symbols", params.query) or ()
    return symbols


@_feature(types.TEXT_DOCUMENT_FOLDING_RANGE)
async def folding_range(ls: Session, params: types.FoldingRangeParams) -> Any:
    return await _ask(_locate(ls, params.text_document.uri), "folding_ranges")


@_feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix]))
async def code_action(ls: Session, params: types.CodeActionParams) -> Any:
    if params.context.only and types.CodeActionKind.QuickFix not in params.context.only:
        return None
    found = _locate(ls, params.text_document.uri)
    return await _ask(found, "quick_fixes", params.range.start.line, params.range.end.line)


async def _count(found: tuple[Project, Document] | None) -> Counted | None:
    """Waits for it: an editor keeps showing its last lens and hints meanwhile."""
    path = await _ask(found, "counted_path")
    if found is None or path is None:
        return None
    project, document = found

    def is_outdated() -> bool:
        return project.documents.get(document.uri) is not document

    await project.wait_for(Want(path), lambda: path in project.counted or is_outdated())
    return None if is_outdated() else project.counted.get(path)


@_feature(types.TEXT_DOCUMENT_CODE_LENS)
async def code_lens(ls: Session, params: types.CodeLensParams) -> list[Json]:
    counted = await _count(_locate(ls, params.text_document.uri)) if ls.preferences.code_lens else None
    start = {"line": 0, "character": 0}
    return (
        [{"range": {"start": start, "end": start}, "command": {"title": counted.title, "command": ""}}]
        if counted
        else []
    )


@_feature(types.TEXT_DOCUMENT_INLAY_HINT)
async def inlay_hint(ls: Session, params: types.InlayHintParams) -> Any:
    found = _locate(ls, params.text_document.uri)
    counted = await _count(found) if ls.preferences.inlay_hints else None
    return counted and await _ask(found, "inlay_hints", counted.shares, params.range.start.line, params.range.end.line)


@_feature(ARCHITECTURES)
async def architectures(ls: Session, params: Any) -> Any:
    return await _ask(_locate(ls, str(getattr(params, "uri", ""))), "architectures")
