"""The protocol's methods. Each either changes the session at once, or awaits a worker."""

import asyncio
import contextlib
import io
import logging
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from kcslice_lsp import questions
from kcslice_lsp.documents import Document, DocumentLanguage
from kcslice_lsp.features.markdown import plain
from kcslice_lsp.messages import Counted
from kcslice_lsp.preferences import Preferences
from kcslice_lsp.questions import Cursor, Question, Result, Want
from kcslice_lsp.server.hovers import paragraphs
from kcslice_lsp.server.project import Project
from kcslice_lsp.server.session import Session
from kcslice_lsp.shapes import SymbolInformation
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from kcslice.errors import KcsliceError

ARCHITECTURES = "kcslice/architectures"
APPLY_FIX = "kcslice.applyFix"

_Handler = TypeVar("_Handler", bound=Callable[..., Any])


class _Feature(NamedTuple):
    method: str
    options: object
    handler: Callable[..., Any]


_FEATURES: list[_Feature] = []


def _feature(method: str, options: object = None) -> Callable[[_Handler], _Handler]:
    def register(handler: _Handler) -> _Handler:
        _FEATURES.append(_Feature(method, options, handler))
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
    session.command(APPLY_FIX)(apply_fix)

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
    ls.begin(params)


@_feature(types.WORKSPACE_DID_CHANGE_CONFIGURATION)
def did_change_configuration(ls: Session, params: types.DidChangeConfigurationParams) -> None:
    # Some editors send the settings of all their servers, or none, to each.
    if isinstance(params.settings, dict) and "kcslice" in params.settings:
        ls.configure(params.settings)


@_feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def did_change_workspace_folders(ls: Session, params: types.DidChangeWorkspaceFoldersParams) -> None:
    ls.change_folders(params.event)


@_feature(types.TEXT_DOCUMENT_DID_OPEN)
def did_open(ls: Session, params: types.DidOpenTextDocumentParams) -> None:
    ls.open(params.text_document)


@_feature(types.TEXT_DOCUMENT_DID_CHANGE)
def did_change(ls: Session, params: types.DidChangeTextDocumentParams) -> None:
    if (document := ls.document(params.text_document.uri)) and params.content_changes:
        ls.set_document(replace(document, version=params.text_document.version, text=params.content_changes[-1].text))


@_feature(types.TEXT_DOCUMENT_DID_CLOSE)
def did_close(ls: Session, params: types.DidCloseTextDocumentParams) -> None:
    ls.close(params.text_document.uri)


# Questions


class _Target(NamedTuple):
    project: Project
    document: Document


def _cursor(position: types.Position) -> Cursor:
    return Cursor(position.line, position.character)


def _lines(span: types.Range) -> range:
    return range(span.start.line, span.end.line + 1)


def _locate(ls: Session, uri: str, position: types.Position | None = None, load: bool = False) -> _Target | None:
    """A C file or Makefile is of interest only at a position on a line with a name in it."""
    document = ls.document(uri)
    if document is None:
        return None
    if document.language is DocumentLanguage.SOURCE:
        line = "".join(document.text.split("\n")[position.line : position.line + 1]) if position else ""
        if not line or ls.home_of(document).prefix not in line:
            return None
    project = ls.project_of(document, load)
    return _Target(project, document) if project else None


async def _ask(target: _Target | None, question: Question[Result]) -> Result | None:
    try:
        return await target.project.ask(question, target.document) if target else None
    except KcsliceError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed.value) from None


@_feature(types.TEXT_DOCUMENT_HOVER)
async def hover(ls: Session, params: types.HoverParams) -> types.Hover | None:
    target = _locate(ls, params.text_document.uri, params.position)
    card = await _ask(target, questions.Hover(_cursor(params.position)))
    if target is None or card is None:
        return None
    text = "\n\n".join(await paragraphs(target.project, card))
    if ls.abilities.markdown:
        contents = types.MarkupContent(types.MarkupKind.Markdown, text)
    else:
        contents = types.MarkupContent(types.MarkupKind.PlainText, plain(text))
    return types.Hover(contents, ls.converter.structure(card.range, types.Range))


@_feature(types.TEXT_DOCUMENT_DEFINITION)
async def definition(ls: Session, params: types.DefinitionParams) -> object:
    target = _locate(ls, params.text_document.uri, params.position, load=True)
    return await _ask(target, questions.GoToDefinition(_cursor(params.position))) or None


@_feature(types.TEXT_DOCUMENT_REFERENCES)
async def references(ls: Session, params: types.ReferenceParams) -> object:
    target = _locate(ls, params.text_document.uri, params.position, load=True)
    return await _ask(target, questions.References(_cursor(params.position), params.context.include_declaration))


@_feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=['"', "/", "=", "_"]))
async def completion(ls: Session, params: types.CompletionParams) -> object:
    return await _ask(
        _locate(ls, params.text_document.uri, params.position), questions.Completion(_cursor(params.position))
    )


@_feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
async def prepare_rename(ls: Session, params: types.PrepareRenameParams) -> object:
    target = _locate(ls, params.text_document.uri, params.position)
    return await _ask(target, questions.PrepareRename(_cursor(params.position)))


@_feature(types.TEXT_DOCUMENT_RENAME)
async def rename(ls: Session, params: types.RenameParams) -> object:
    target = _locate(ls, params.text_document.uri, params.position)
    return await _ask(target, questions.Rename(_cursor(params.position), params.new_name))


@_feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def document_symbol(ls: Session, params: types.DocumentSymbolParams) -> object:
    return await _ask(_locate(ls, params.text_document.uri), questions.DocumentSymbols())


@_feature(types.WORKSPACE_SYMBOL)
async def workspace_symbol(ls: Session, params: types.WorkspaceSymbolParams) -> list[SymbolInformation]:
    symbols: list[SymbolInformation] = []
    for project in list(ls.projects.values()):
        document = next(reversed(project.documents.values()), Document("", "", DocumentLanguage.SOURCE, 0, ""))
        symbols += await _ask(_Target(project, document), questions.WorkspaceSymbols(params.query)) or ()
    return symbols


@_feature(types.TEXT_DOCUMENT_FOLDING_RANGE)
async def folding_range(ls: Session, params: types.FoldingRangeParams) -> object:
    return await _ask(_locate(ls, params.text_document.uri), questions.Folds())


@_feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix]))
def code_action(ls: Session, params: types.CodeActionParams) -> object:
    if params.context.only and types.CodeActionKind.QuickFix not in params.context.only:
        return None
    document = ls.document(params.text_document.uri)
    project = document and ls.project_of(document, load=False)
    actions = project.quick_fixes(document, _lines(params.range)) if project and document else []
    if ls.abilities.literal_actions or not actions:
        return actions
    return [types.Command(a["title"], APPLY_FIX, arguments=[a["edit"]]) for a in actions if ls.abilities.applies_edits]


async def apply_fix(ls: Session, edit: types.WorkspaceEdit) -> None:
    """For an editor that knows code actions only as commands."""
    await ls.workspace_apply_edit_async(types.ApplyWorkspaceEditParams(edit))


async def _count(target: _Target | None) -> Counted | None:
    """Waits for it: an editor keeps showing its last lens and hints meanwhile."""
    path = await _ask(target, questions.CountedPath())
    if target is None or path is None:
        return None
    project, document = target

    def is_outdated() -> bool:
        return project.documents.get(document.path) is not document

    await project.wait_for(Want(path), lambda: path in project.counted or is_outdated())
    return None if is_outdated() else project.counted.get(path)


@_feature(types.TEXT_DOCUMENT_CODE_LENS)
async def code_lens(ls: Session, params: types.CodeLensParams) -> list[types.CodeLens]:
    counted = await _count(_locate(ls, params.text_document.uri)) if ls.preferences.code_lens else None
    start = types.Position(0, 0)
    return [types.CodeLens(types.Range(start, start), types.Command(counted.title, ""))] if counted else []


@_feature(types.TEXT_DOCUMENT_INLAY_HINT)
async def inlay_hint(ls: Session, params: types.InlayHintParams) -> object:
    target = _locate(ls, params.text_document.uri)
    counted = await _count(target) if ls.preferences.inlay_hints else None
    return counted and await _ask(target, questions.InlayHints(_lines(params.range), counted.shares))


@_feature(ARCHITECTURES)
async def architectures(ls: Session, params: object) -> object:
    return await _ask(_locate(ls, str(getattr(params, "uri", ""))), questions.Architectures())
