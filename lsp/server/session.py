"""The server's state: the editor's settings, folders and buffers, and the tree that each buffer belongs to."""

import asyncio
import os
from collections.abc import Iterable
from typing import Any

from kcslice_lsp.abilities import Abilities
from kcslice_lsp.documents import Document, DocumentLanguage, language_of, path_of
from kcslice_lsp.messages import Busy, OriginalTexts, Start
from kcslice_lsp.preferences import Preferences
from kcslice_lsp.server.capabilities import abilities_of
from kcslice_lsp.server.homes import Home, find_home
from kcslice_lsp.server.lifecycle import OrderlyProtocol
from kcslice_lsp.server.progress import ProgressBars
from kcslice_lsp.server.project import Project
from kcslice_lsp.shapes import Diagnostic
from lsprotocol import converters, types
from pygls.lsp.server import LanguageServer

from kcslice.errors import KcsliceError
from kcslice.text import printable
from kcslice.version import VERSION

_REFRESH_SECONDS = 0.2


class Session(LanguageServer):
    def __init__(self, defaults: Preferences) -> None:
        # Whole texts, because pygls would also take a form feed for the end of a line when it applies a part.
        super().__init__(
            "kcslice", VERSION, text_document_sync_kind=types.TextDocumentSyncKind.Full, protocol_cls=OrderlyProtocol
        )
        self.preferences = self._defaults = defaults
        self.abilities = Abilities()
        self.converter = converters.get_converter()
        self.documents: dict[str, Document] = {}
        """By path."""
        self.projects: dict[Home, Project] = {}
        self._folders: list[str] = []
        self._homes: dict[str, Home] = {}
        """Of the documents, by path."""
        self._origins: dict[str, OriginalTexts] = {}
        """By root, those of the projects that were stopped only to be started again."""
        self._bars = ProgressBars(self)
        self._told: set[str] = set()
        self._stopping: set[asyncio.Future[Any]] = set()
        self._refresh: asyncio.TimerHandle | None = None

    def begin(self, params: types.InitializeParams) -> None:
        self.abilities = abilities_of(params.capabilities, self.workspace.position_encoding)
        uris = [folder.uri for folder in params.workspace_folders or ()] or [self.workspace.root_uri or ""]
        self._folders = _paths(uris)
        self.configure(params.initialization_options)

    def configure(self, given: object) -> None:
        try:
            before, self.preferences = self.preferences, self._defaults.updated(given)
        except KcsliceError as error:
            self.show_error(f"kcslice keeps its previous settings: {error}")
            return
        if before != self.preferences:
            self.find_homes_again()

    def change_folders(self, change: types.WorkspaceFoldersChangeEvent) -> None:
        removed = _paths(folder.uri for folder in change.removed)
        self._folders = [f for f in self._folders if f not in removed] + _paths(f.uri for f in change.added)
        for home, project in list(self.projects.items()):
            if not project.documents and _holder(home.start, removed) and not _holder(home.start, self._folders):
                self._stop(home)
        self.find_homes_again()

    # Buffers and their trees

    def document(self, uri: str) -> Document | None:
        return self.documents.get(path_of(uri))

    def open(self, item: types.TextDocumentItem) -> None:
        if path := path_of(item.uri):
            self.set_document(Document(item.uri, path, language_of(path, item.language_id), item.version, item.text))

    def set_document(self, document: Document) -> None:
        self.documents[document.path] = document
        if project := self.project_of(document, load=self._needs_tree(document)):
            project.set_document(document)

    def _needs_tree(self, document: Document) -> bool:
        """Most C files mention no option, and are not worth reading a tree for."""
        if document.language is not DocumentLanguage.SOURCE:
            return True
        home = self.home_of(document)
        is_inside = _holder(os.path.realpath(document.path), [home.root])
        return bool(document.is_code and is_inside and home.prefix and home.prefix in document.text)

    def close(self, uri: str) -> None:
        path = path_of(uri)
        self.documents.pop(path, None)
        self._homes.pop(path, None)
        if project := self._holding(path):
            project.close_document(path)

    def home_of(self, document: Document) -> Home:
        path = document.path
        if path not in self._homes:
            own = self._find_home(path)
            readers = (home for home, project in self.projects.items() if project.reads(path))
            # Zephyr's own files are read by each of its applications.
            self._homes[path] = min(readers, key=lambda home: (home.is_guess, home != own), default=own)
        return self._homes[path]

    def project_of(self, document: Document, load: bool) -> Project | None:
        """Return the project of a document. With `load`, its tree is read if it has not been."""
        home = self.home_of(document)
        if load and home not in self.projects and (home.is_found or document.language is DocumentLanguage.KCONFIG):
            self.projects[home] = Project(self._start(home), self._origins.pop(home.root, None), self)
            for other in self.documents.values():
                if (
                    other.language is DocumentLanguage.SOURCE
                    and not self._holding(other.path)
                    and self.home_of(other) == home
                ):
                    self.projects[home].set_document(other)
        return self.projects.get(home)

    def _holding(self, path: str) -> Project | None:
        return next((project for project in self.projects.values() if path in project.documents), None)

    def _folder_of(self, path: str) -> str:
        """The workspace folder that holds a file; else the first, or the file's own."""
        return _holder(path, self._folders) or next(iter(self._folders), os.path.dirname(path))

    def _find_home(self, path: str) -> Home:
        folder = self._folder_of(path)
        return find_home(path, self.preferences.within(folder), folder)

    def _start(self, home: Home) -> Start:
        return Start(home.start, self.preferences.within(self._folder_of(home.start)).for_workers(), self.abilities)

    def find_homes_again(self, outdated: Project | None = None) -> None:
        """A project goes on, with all that it shows, unless its tree is now another or is read in another way."""
        for home, project in list(self.projects.items()):
            if project is outdated or self._find_home(home.start) != home or self._start(home) != project.start:
                if project.origin:
                    self._origins[home.root] = project.origin
                self._stop(home)
        self._homes = {}
        for document in list(self.documents.values()):
            holder = self._holding(document.path)
            if holder is None or holder is not self.projects.get(self.home_of(document)):
                if holder:
                    holder.close_document(document.path)
                self.set_document(document)
        self.counts_changed()

    def tree_read(self, project: Project) -> None:
        """A tree that was only guessed ends when one that sources its files has been read."""
        for home, other in list(self.projects.items()):
            is_inner = other is not project and home.is_guess and not other.sources.read >= project.sources.read
            if is_inner and project.reads(home.start):
                self.find_homes_again(other)

    def _stop(self, home: Home) -> None:
        stopped = self.projects.pop(home).stop()
        self._stopping.add(stopped)
        stopped.add_done_callback(self._stopping.discard)

    async def stop_workers(self) -> None:
        for home in list(self.projects):
            self._stop(home)
        if self._refresh:
            self._refresh.cancel()
        await asyncio.gather(*self._stopping)

    # What projects tell the editor

    def publish(self, uri: str, version: int | None, items: list[Diagnostic]) -> None:
        diagnostics = [self.converter.structure(item, types.Diagnostic) for item in items]
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, version))

    def show_progress(self, key: object, busy: Busy) -> None:
        self._bars.show(key, busy)

    def show_error(self, message: str) -> None:
        self.window_show_message(types.ShowMessageParams(types.MessageType.Error, printable(message)))

    def show_note(self, message: str) -> None:
        """Once in a session."""
        if message not in self._told:
            self._told.add(message)
            self.window_show_message(types.ShowMessageParams(types.MessageType.Info, printable(f"kcslice: {message}")))

    def counts_changed(self) -> None:
        if self._refresh is None and self.documents:
            self._refresh = asyncio.get_running_loop().call_later(_REFRESH_SECONDS, self._refresh_counts)

    def _refresh_counts(self) -> None:
        self._refresh = None
        if self.abilities.refreshes_lenses:
            self.workspace_code_lens_refresh(None)
        if self.abilities.refreshes_hints:
            self.workspace_inlay_hint_refresh(None)


def _paths(uris: Iterable[str]) -> list[str]:
    return [os.path.normpath(path) for path in map(path_of, uris) if path]


def _holder(path: str, folders: Iterable[str]) -> str:
    """The innermost of the folders that holds a file; empty if none does."""
    inside = (
        folder for folder in folders if os.path.normcase(path).startswith(os.path.normcase(os.path.join(folder, "")))
    )
    return max(inside, key=len, default="")
