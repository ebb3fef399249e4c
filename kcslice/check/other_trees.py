"""Folders that have a Kconfig tree of their own, such as a payload or a sample. Their code tests other options."""

from kcslice.project.survey import MAIN_MENU, TOP_NAMES
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import Snapshot, folder_of


class OtherTrees:
    def __init__(self, tree: Tree, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._read = {folder_of(path) for path in tree.texts}
        self._tops = {".": ""}

    def top_above(self, path: str) -> str:
        """The top file of the other tree that a file is in; empty if it is in none."""
        folder = folder_of(path)
        if folder not in self._tops:
            self._tops[folder] = self.top_above(folder) or self._top_in(folder)
        return self._tops[folder]

    def _top_in(self, folder: str) -> str:
        snapshot, paths = self._snapshot, (f"{folder}/{name}" for name in TOP_NAMES if folder not in self._read)
        return next((p for p in paths if p in snapshot.paths and MAIN_MENU.search(snapshot.text(p) or "")), "")
