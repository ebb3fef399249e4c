"""A worker's copy of one tree and of the editor's buffers in it."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from kcslice_lsp.messages import Document, Start, Update
from kcslice_lsp.view import View

from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.reading.kconfig.profiles import GENERIC
from kcslice.reading.kconfig.reader import Reader
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import normalise
from kcslice.workspace import Workspace


class Mirror:
    def __init__(self, start: Start) -> None:
        self.start = start
        self.revision = 0
        self.documents: dict[str, Document] = {}
        """By URI, the last edited last."""
        self.failure = ""
        """Why there is no tree, if there is none."""
        self.workspace: Workspace | None = None
        self._strays: dict[str, tuple[Document, Tree]] = {}
        try:
            self.workspace = Workspace(start.path, start.preferences.settings)
        except KcsliceError as error:
            self.failure = str(error)
        self._files = self.workspace.files if self.workspace else Files(os.path.dirname(start.path))
        # The editor may know the tree by way of a symbolic link, and would open a real path as a second buffer.
        inside = os.path.normpath(os.sep + self.name(start.path))
        self.root = start.path.removesuffix(inside) if start.path.endswith(inside) else self._files.root

    def name(self, path: str) -> str:
        return self.workspace.relative(path) if self.workspace else self._files.name(path)

    def apply(self, update: Update) -> None:
        self.revision = update.revision
        for uri in update.closed:
            self._strays.pop(uri, None)
            if (closed := self.documents.pop(uri, None)) and closed.kind == "kconfig" and self.workspace:
                self.workspace.use_disk(closed.path)
        for document in update.documents:
            was_open = self.documents.pop(document.uri, None) is not None
            self.documents[document.uri] = document
            if document.kind == "kconfig" and self.workspace:
                name = self.name(document.path)
                if was_open and name not in self.workspace.reader.linker.wanted:
                    # The workspace would take it for a new file, and link the whole tree again at each keystroke.
                    self._files.overlay[name] = normalise(document.text)
                else:
                    self.workspace.set_text(name, document.text)
        if self.workspace:
            self.workspace.files_changed(update.on_disk)

    def tree(self) -> Tree | None:
        """The project's, as it is now."""
        if self.workspace is None:
            return None
        try:
            tree, self.failure = self.workspace.tree, ""
        except KcsliceError as error:
            tree, self.failure = None, str(error)
        return tree

    def view(self, document: Document) -> View:
        path, tree = self.name(document.path), self.tree()
        trees = [tree] if tree else []
        if document.kind == "kconfig" and not (tree and path in tree.texts):
            trees.insert(0, self._alone(document, path))
        return View(document, path, trees, self.start.encoding, partial(self._uri, self._open_uris()))

    def view_of_closed(self, path: str, tree: Tree) -> View:
        uris = self._open_uris()
        document = Document(self._uri(uris, path), self._files.absolute(path), "kconfig", 0, tree.texts[path])
        return View(document, path, [tree], self.start.encoding, partial(self._uri, uris))

    def uri(self, path: str) -> str:
        """Of a file that is not open."""
        return Path(self.root or os.sep, path).as_uri()

    def _uri(self, known: Mapping[str, str], path: str) -> str:
        return known.get(path) or self.uri(path)

    def _open_uris(self) -> dict[str, str]:
        return {self.name(document.path): uri for uri, document in self.documents.items()}

    def _alone(self, document: Document, path: str) -> Tree:
        known, tree = self._strays.get(document.uri, (None, None))
        if tree is None or known != document:
            files = Files(self._files.root)
            files.overlay[path] = normalise(document.text)
            tree = Reader(files, self.workspace.dialect if self.workspace else GENERIC, path, {"": {}}, {}).read()
            self._strays[document.uri] = document, tree
        return tree
