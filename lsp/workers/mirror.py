"""A worker's copy of one tree and of the editor's buffers in it."""

import os
from pathlib import Path

from kcslice_lsp.documents import Document, DocumentLanguage
from kcslice_lsp.features.view import DocumentView
from kcslice_lsp.messages import Start, Update

from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.live.aliases import paths_of
from kcslice.live.present_config import PresentConfig
from kcslice.project.profiles.known import GENERIC
from kcslice.reading.kconfig.model import is_stand_in
from kcslice.reading.kconfig.reader import Reader
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import is_c, is_makefile
from kcslice.text import normalise
from kcslice.workspace import Workspace


class Mirror:
    def __init__(self, start: Start) -> None:
        self.start = start
        self.revision = 0
        self.documents: dict[str, Document] = {}
        """By path, the last edited last."""
        self.failure = ""
        """Why there is no tree, if there is none."""
        self.workspace: Workspace | None = None
        self._strays: dict[str, tuple[Document, Tree]] = {}
        self._aliases: dict[str, list[str]] = {}
        """For the path of a Kconfig document, the other names by which the tree sources that file."""
        self._aliases_among: frozenset[str] = frozenset()
        try:
            self.workspace = Workspace(start.path, start.preferences.settings)
        except KcsliceError as error:
            self.failure = str(error)
        self.files = self.workspace.files if self.workspace else Files(os.path.dirname(start.path))
        self.config = PresentConfig(self.workspace) if self.workspace else None
        # The editor may know the tree by way of a symbolic link, and would open a real path as a second buffer.
        ways = paths_of(self.files.root, map(str, reversed(Path(start.path).parents)))
        self.root = ways[0] if ways else self.files.root

    def name(self, path: str) -> str:
        """Return the tree's name for a document."""
        written, aliases = self._written(path), self._aliases.get(path)
        return aliases[0] if aliases and written not in self._aliases_among else written

    def _written(self, path: str) -> str:
        if path.startswith(inside := os.path.join(self.root, "")):
            return self.files.name(path.removeprefix(inside))
        return self.workspace.relative(path) if self.workspace else self.files.name(path)

    def _names(self, path: str) -> list[str]:
        return [self._written(path), *self._aliases.get(path, ())]

    def path(self, name: str) -> str:
        """Return the path of a file that is not open, as the editor would name it."""
        return os.path.normpath(os.path.join(self.root, name))

    def apply(self, update: Update) -> None:
        self.revision = update.revision
        for path in update.closed:
            self._strays.pop(path, None)
            closed = self.documents.pop(path, None)
            for name in self._names(path) if closed else ():
                if closed and self.workspace and (closed.language is DocumentLanguage.KCONFIG or name in self._wanted):
                    self.workspace.use_disk(name)
                else:
                    self.files.overlay.pop(name, None)
            self._aliases.pop(path, None)
        for document in update.documents:
            was_open = self.documents.pop(document.path, None) is not None
            self.documents[document.path] = document
            self._overlay(document, may_be_new=not was_open and document.language is DocumentLanguage.KCONFIG)
        if self.workspace and self.config:
            names = map(self.workspace.relative, update.on_disk.difference(self.config.candidates))
            self.workspace.files_changed(n for n in names if n in self._wanted or not (is_makefile(n) or is_c(n)))
            if not update.on_disk.isdisjoint(self.config.candidates):
                self.config.forget()

    @property
    def _wanted(self) -> set[str]:
        return self.workspace.reader.linker.wanted if self.workspace else set()

    def _overlay(self, document: Document, may_be_new: bool) -> None:
        for name in self._names(document.path):
            if self.workspace and (may_be_new or name in self._wanted):
                self.workspace.set_text(name, document.text)
            else:
                # The workspace would take it for a new file, and link the whole tree again at each keystroke.
                self.files.overlay[name] = normalise(document.text)

    def reread(self) -> None:
        """Takes in the changes on disk that the watcher has not yet told of."""
        if self.workspace and (tree := self.tree()):
            read = (path for path in tree.texts if not is_stand_in(path))
            self.workspace.files_changed([path for path in read if self.files.text_or_empty(path) != tree.texts[path]])

    def tree(self) -> Tree | None:
        """The project's, as it is now."""
        if self.workspace is None:
            return None
        try:
            self._find_aliases(self.workspace.tree)
            tree, self.failure = self.workspace.tree, ""
        except KcsliceError as error:
            tree, self.failure = None, str(error)
        return tree

    def _find_aliases(self, tree: Tree) -> None:
        is_same = tree.texts.keys() == self._aliases_among
        if not is_same:
            self._aliases_among = frozenset(tree.texts)
        for path, document in self.documents.items():
            if document.language is DocumentLanguage.KCONFIG and not (is_same and path in self._aliases):
                names = {self.files.absolute(name): name for name in tree.texts if not is_stand_in(name)}
                found = [names[other] for other in paths_of(path, names) if names[other] != self._written(path)]
                self._aliases[path] = found
                if found:
                    self._overlay(document, may_be_new=False)

    def opened(self) -> dict[str, Document]:
        """Return the open documents, under each of their names in the tree."""
        return {name: document for path, document in self.documents.items() for name in self._names(path)}

    def saved_texts(self) -> dict[str, str]:
        """Return the saved texts of the tree's files. So what an unsaved buffer brings is new, even at the start."""
        tree, opened, disk = self.tree(), self.opened(), Files(self.files.root)
        texts = tree.texts.items() if tree else ()
        return {
            name: disk.text_or_empty(name) if name in opened else text for name, text in texts if not is_stand_in(name)
        }

    def view(self, document: Document) -> DocumentView:
        tree, path = self.tree(), self.name(document.path)
        trees = [tree] if tree else []
        if is_stray := document.language is DocumentLanguage.KCONFIG and not (tree and path in tree.texts):
            trees.insert(0, self._alone(document, path))
        return DocumentView(
            document,
            path,
            trees,
            self.start.abilities,
            self.root,
            self.files,
            self.opened() | {path: document},
            is_stray,
        )

    def view_of_closed(self, name: str, tree: Tree) -> DocumentView:
        document = Document("", self.path(name), DocumentLanguage.KCONFIG, 0, tree.texts[name])
        return DocumentView(document, name, [tree], self.start.abilities, self.root, self.files, self.opened())

    def _alone(self, document: Document, path: str) -> Tree:
        known, tree = self._strays.get(document.path, (None, None))
        if tree is None or known != document:
            files = Files(self.files.root)
            files.overlay[path] = normalise(document.text)
            tree = Reader(files, self.workspace.dialect if self.workspace else GENERIC, path, {"": {}}, {}).read()
            self._strays[document.path] = document, tree
        return tree
