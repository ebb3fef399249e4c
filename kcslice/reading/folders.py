"""Lists the files under a folder for the readers of Makefiles, C and configuration files, and names what it omits."""

import os
from collections.abc import Callable, Iterator
from itertools import islice

from kcslice.files import Files
from kcslice.reading.kconfig.survey import MAIN_MENU, TOP_NAMES
from kcslice.skipped import Skipped, SkipReason

_MOST_GLANCED = 5000
"""Entries of a folder that is passed over. It is named only if one of these would have been judged."""
_OF_OTHER_PROGRAMS = (".git", ".hg", ".svn", ".repo", ".venv", ".cache")
_HIDDEN = SkipReason("not judged, since it is hidden", "not judged, since they are hidden", "name a file to judge it")
_BUILT = SkipReason(
    "not judged, since a build made it", "not judged, since a build made them", "name a file to judge it"
)
_LINKED = SkipReason(
    "not judged, since it is a link that leads out of the tree",
    "not judged, since they are links that lead out of the tree",
    "name a file to judge it",
)

_Entries = list[os.DirEntry[str]]


class FolderWalk:
    """`is_wanted` tells by a file's name whether the reader would judge it."""

    def __init__(self, root: str, is_wanted: Callable[[str], bool]) -> None:
        self._root = os.path.join(root, "")
        self._is_wanted = is_wanted
        self.skipped = Skipped()
        self.links: dict[str, str] = {}
        """For each link to a folder that is listed under another name, that name. Both end in `/`."""
        self.linked_files: list[str] = []
        self._followed = {os.path.join(os.path.realpath(root), ""): ""}

    def files(self, start: str = ".") -> list[str]:
        """Return all files, wanted or not. A hidden one is among them only if it is wanted."""
        found = []
        folders = ["" if start == "." else start + "/"]
        for folder in folders:
            try:
                entries = _entries(os.path.join(self._root, folder))
            except OSError as error:
                self.skipped.add(folder or "./", str(error.strerror).lower())
                continue
            if folder is not folders[0] and _is_build(folder, entries):
                self._pass_over(folder, _BUILT)
                continue
            for entry in entries:
                name = entry.name
                if entry.is_file(follow_symlinks=False) or os.path.isfile(entry):
                    if name[0] != "." or self._is_wanted(name):
                        found.append(folder + name)
                        if entry.is_symlink():
                            self.linked_files.append(folder + name)
                elif not os.path.isdir(entry):
                    if name[0] != "." and self._is_wanted(name):
                        kind = "a device, pipe or socket" if os.path.exists(entry) else "a link that leads nowhere"
                        self.skipped.add(folder + name, f"is {kind}")
                elif name[0] == ".":
                    if name not in _OF_OTHER_PROGRAMS:
                        self._pass_over(f"{folder}{name}/", _HIDDEN)
                elif not entry.is_symlink() or self._follows(f"{folder}{name}/"):
                    folders.append(f"{folder}{name}/")
        return found

    def _follows(self, link: str) -> bool:
        """Follow a link to a vendor's driver or to saved configurations, but none to a toolchain or another tree."""
        real = os.path.join(os.path.realpath(os.path.join(self._root, link)), "")
        for known, name in self._followed.items():
            if real.startswith(known):
                self.links[link] = name + real.removeprefix(known)
                return False
            if known.startswith(real):
                return False
        is_tree = any(MAIN_MENU.search(Files(real).text_or_empty(name)) for name in TOP_NAMES)
        if is_tree or not any(map(self._is_wanted, _names(real, deep=False))):
            self._pass_over(link, _LINKED)
            return False
        self._followed[real] = link
        return True

    def _pass_over(self, folder: str, reason: SkipReason) -> None:
        names = islice(_names(os.path.join(self._root, folder), deep=True), _MOST_GLANCED)
        if any(map(self._is_wanted, names)):
            self.skipped.pass_over([folder], reason)


def _entries(folder: str) -> _Entries:
    with os.scandir(folder) as listing:
        return list(listing)


def _names(folder: str, deep: bool) -> Iterator[str]:
    for _, _, files in islice(os.walk(folder), None if deep else 1):
        yield from files


def _is_build(folder: str, entries: _Entries) -> bool:
    """Tell the folder of a build from one in which a build was merely run, or that has a stray file of one."""
    if folder.endswith(("include/generated/", "/CMakeFiles/")) or folder == "CMakeFiles/":
        return True
    names = {entry.name: entry for entry in entries}
    if "CMakeCache.txt" in names and "CMakeLists.txt" not in names:
        return "CMakeFiles" in names or "Makefile" not in names
    if "source" in names and names["source"].is_symlink():
        # Kbuild puts a link to the tree beside its output.
        return ".config" in names or os.path.isfile(os.path.join(names["source"], "Kconfig"))
    return folder.endswith("include/config/") and "auto.conf" in names
