"""The server's state: the editor's settings and buffers, and the tree that each buffer belongs to."""

import asyncio
import os
import re
from collections.abc import Hashable
from typing import Any, Literal

from kcslice_lsp.homes import find_home
from kcslice_lsp.messages import Busy, Document, Json, Start
from kcslice_lsp.preferences import Preferences
from kcslice_lsp.progress import ProgressBars
from kcslice_lsp.project import Project
from lsprotocol import converters, types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from kcslice.errors import KcsliceError
from kcslice.text import printable
from kcslice.version import VERSION

_SOURCE_NAME = re.compile(
    r"(Makefile|Kbuild)(\..*)?|CMakeLists\.txt|.*\.(c|h|cc|cpp|hpp|S|rs|mk|py|rst|md|cmake|dtsi?)"
)
_KCONFIG_NAME = re.compile(r"Kconfig([._-].*)?|.*\.[Kk]config|Config\.(in|src)(\..*)?")
_CONFIG_NAME = re.compile(r".*defconfig|.*\.config(\.old)?|.*\.conf|sdkconfig(\..*)?")
_REFRESH_SECONDS = 0.2


def _kind(path: str, language: str) -> Literal["kconfig", "config", "source"]:
    """The name goes first, since editors disagree on what to call these languages."""
    name = os.path.basename(path)
    if _SOURCE_NAME.fullmatch(name):
        return "source"
    if _KCONFIG_NAME.fullmatch(name):
        return "kconfig"
    if _CONFIG_NAME.fullmatch(name) or language == "dotconfig":
        return "config"
    return "kconfig" if language.lower() == "kconfig" else "source"


class Session(LanguageServer):
    def __init__(self, defaults: Preferences) -> None:
        # Whole texts, because pygls would also take a form feed for the end of a line when it applies a part.
        super().__init__("kcslice", VERSION, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.preferences = self._defaults = defaults
        self.documents: dict[str, Document] = {}
        self.projects: dict[Hashable, Project] = {}
        self._bars = ProgressBars(self)
        self._converter = converters.get_converter()
        self._stopping: set[asyncio.Future[Any]] = set()
        self._refresh: asyncio.TimerHandle | None = None

    def capability(self, path: str) -> Any:
        """What the editor has declared under a dotted path; None if nothing."""
        found: Any = self.client_capabilities
        for part in path.split("."):
            found = getattr(found, part, None)
        return found

    def configure(self, given: object) -> None:
        try:
            before, self.preferences = self.preferences, self._defaults.updated(given)
        except KcsliceError as error:
            self.show_error(f"kcslice keeps its previous settings: {error}")
            return
        if before != self.preferences:
            self.reload()

    # Buffers and their trees

    def open(self, item: types.TextDocumentItem) -> None:
        if item.uri.startswith("file:") and (path := to_fs_path(item.uri)):
            self.set_document(Document(item.uri, path, _kind(path, item.language_id), item.version, item.text))

    def set_document(self, document: Document) -> None:
        self.documents[document.uri] = document
        if document.kind != "source" and (project := self.project_of(document, load=True)):
            project.set_document(document)

    def close(self, uri: str) -> None:
        self.documents.pop(uri, None)
        for project in self.projects.values():
            if uri in project.documents:
                project.close_document(uri)

    def project_of(self, document: Document, load: bool) -> Project | None:
        """With `load`, the tree is read if it has not been."""
        for project in self.projects.values():
            if document.uri in project.documents:
                return project
        real = os.path.realpath(document.path)
        for project in self.projects.values():
            if real in project.sources.read:
                return project
        folder = self._folder_of(document.path)
        preferences = self.preferences.within(folder)
        home = find_home(document.path, preferences.settings, folder)
        if load and home.key not in self.projects and (home.is_found or document.kind == "kconfig"):
            encoding = self.workspace.position_encoding or "utf-16"
            self.projects[home.key] = Project(
                Start(home.start, preferences, getattr(encoding, "value", encoding)), self
            )
        return self.projects.get(home.key)

    def _folder_of(self, path: str) -> str:
        """The workspace folder that holds a file; else the first, or the file's own."""
        folders = [folder for uri in self.workspace.folders if (folder := to_fs_path(uri))]
        folders = folders or [self.workspace.root_path or os.path.dirname(path)]
        return max((f for f in folders if path.startswith(os.path.join(f, ""))), key=len, default=folders[0])

    def drop_unused(self) -> None:
        """Forgets the trees that have no open file."""
        for home in [home for home, project in self.projects.items() if not project.documents]:
            self._stop(home)

    def reload(self) -> None:
        for home in list(self.projects):
            self._stop(home)
        for document in list(self.documents.values()):
            self.set_document(document)
        self.counts_changed()

    def _stop(self, home: Hashable) -> None:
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

    def publish(self, uri: str, version: int | None, items: list[Json]) -> None:
        diagnostics = [self._converter.structure(item, types.Diagnostic) for item in items]
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, version))

    def show_progress(self, key: object, busy: Busy) -> None:
        self._bars.show(key, busy)

    def show_error(self, message: str) -> None:
        self.window_show_message(types.ShowMessageParams(types.MessageType.Error, printable(message)))

    def counts_changed(self) -> None:
        if self._refresh is None and self.documents:
            self._refresh = asyncio.get_running_loop().call_later(_REFRESH_SECONDS, self._refresh_counts)

    def _refresh_counts(self) -> None:
        self._refresh = None
        if self.capability("workspace.code_lens.refresh_support"):
            self.workspace_code_lens_refresh(None)
        if self.capability("workspace.inlay_hint.refresh_support"):
            self.workspace_inlay_hint_refresh(None)
