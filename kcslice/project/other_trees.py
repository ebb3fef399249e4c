"""Finds the folders whose code tests other options than the tree's: host programs, payloads, samples and drivers."""

import os
from collections.abc import Iterable, Sequence

from kcslice.files import is_within
from kcslice.reading.kconfig.survey import MAIN_MENU, TOP_NAMES
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import Snapshot, folder_of, is_host_path
from kcslice.skipped import Skipped, SkipReason
from kcslice.text import listing

_FOR_THE_HOST = SkipReason("not judged, since programs for the host have options of their own")
_OWN_TREE = SkipReason(
    "not judged, since it has a Kconfig tree of its own, which --root picks",
    "not judged, since each has a Kconfig tree of its own, which --root picks",
)


class OtherTrees:
    def __init__(self, tree: Tree, snapshot: Snapshot) -> None:
        self._snapshot, self._own = snapshot, tree.units[0].path
        self._read = {folder_of(path) for path in tree.texts}
        self._tops = {".": ""} | {folder_of(path): path for path in tree.foreign_tops}
        self._tool = _home_of(tree.dialect.tool_folder)
        if is_host_path(self._tool) or any(path.startswith(self._tool) for path in tree.texts):
            self._tool = ""
        else:
            self._tops[folder_of(self._tool)] = self._tool

    def under(self, folders: Sequence[str]) -> Skipped:
        """Return what a check of these folders leaves out."""
        skipped, snapshot = Skipped(), self._snapshot
        if folders:
            skipped.update(snapshot.passed_over.only(lambda path: is_within(path.rstrip("/"), folders)))
            tops = snapshot.folders["."] if "." in folders else ()
            skipped.pass_over((name + "/" for name in (*tops, *folders) if is_host_path(name + "/")), _FOR_THE_HOST)
            if self._tool and is_within(folder_of(self._tool), folders):
                skipped.pass_over([self._tool], _FOR_THE_HOST)
            inside = (
                name + "/" for name in snapshot.folders if is_within(name, folders) and not is_host_path(name + "/")
            )
            skipped.pass_over((folder_of(top) + "/" for top in map(self.top_above, inside) if top), _OWN_TREE)
        return skipped

    def note_on_shared_code(self) -> list[str]:
        """Return a note if the top file has others beside it, as one for each architecture: they share the code."""
        above = folder_of(folder_of(self._own))
        beside = (name for name in self._snapshot.folders if above != "." and folder_of(name) == above)
        others = sorted(top for top in map(self._top_in, beside) if top)
        if not others:
            return []
        return [
            f"Makefiles and C are judged for {self._own} alone; what is called dead may be built with {listing(others)}"
        ]

    def refuse(self, files: Iterable[str]) -> None:
        """Raise an error if one of the files that the user named is in such a folder."""
        skipped = Skipped()
        for path in files:
            if is_host_path(path) or (self._tool and self.top_above(path) == self._tool):
                skipped.pass_over([path], _FOR_THE_HOST)
            elif top := self.top_above(path):
                root = os.path.relpath(f"{self._snapshot.root}/{folder_of(top)}")
                advice = f"pick that tree with --root {root}"
                skipped.pass_over(
                    [path], SkipReason(f"not judged, since its options are those of {top}", advice=advice)
                )
            skipped.refuse([path])

    def top_above(self, path: str) -> str:
        """Return the top file of the other tree that a file is in, or the folder of the tree's Kconfig tool."""
        folder = folder_of(path)
        if folder not in self._tops:
            self._tops[folder] = self.top_above(folder) or self._top_in(folder)
        return self._tops[folder]

    def _top_in(self, folder: str) -> str:
        snapshot, paths = self._snapshot, (f"{folder}/{name}" for name in TOP_NAMES if folder not in self._read)
        return next((p for p in paths if p in snapshot.paths and MAIN_MENU.search(snapshot.text(p) or "")), "")


def _home_of(tool: str) -> str:
    """Return the folder that was copied for the tool's sake, which may have Linux's Makefiles around it."""
    above, word, _ = f"/{tool}/".partition("/kconfig/")
    return (above + word)[1:] if tool else ""
