"""The files of a tree in one revision, and what kind of code each is."""

import fnmatch
import os
import posixpath
import re
from collections.abc import Iterable
from functools import cached_property

from kcslice.files import Files, is_pattern
from kcslice.skipped import Skipped
from kcslice.text import UnreadableError, read_text

UNIT_SUFFIXES = (".c", ".S", ".s", ".cc", ".cpp")
C_SUFFIXES = (*UNIT_SUFFIXES, ".h", ".hpp", ".inc", ".inl")
_MAKEFILE = re.compile(r"(GNUm|[Mm])akefile([._-].*)?|Kbuild([._-].*)?|.*\.(mk|mak)|Platform|Make\.defs")
_NOT_CODE = (".rst", ".md", ".html", ".orig", ".rej", ".patch", "~", ".mod.c")
_MADE_BY_A_BUILD = ("include/generated", "include/config")
_MARKS_OF_A_BUILD = ("CMakeCache.txt", "source")
_BESIDE_THE_BUILD = ("tools/", "scripts/", "Documentation/", "doc/")


def is_c(path: str) -> bool:
    return path.endswith(C_SUFFIXES) and not path.endswith(_NOT_CODE) and not is_makefile(path)


def is_makefile(path: str) -> bool:
    return _MAKEFILE.fullmatch(path, path.rfind("/") + 1) is not None and not path.endswith(_NOT_CODE)


def is_beside(path: str) -> bool:
    """Whether a file is in a folder for the host's programs, which have options of their own under the same prefix."""
    return path.startswith(_BESIDE_THE_BUILD)


def folder_of(path: str) -> str:
    return path.rpartition("/")[0] or "."


class Snapshot:
    """Reads the disk, which is quick, and asks `files` only for its overlay and for the paths that are `differing`."""

    def __init__(self, files: Files, differing: Iterable[str] = ()) -> None:
        self.root = files.root
        self._files = files
        self.differing = {path for path in (*files.overlay, *differing) if not os.path.isabs(path)}
        self.skipped = Skipped()
        """What the walk has passed over, and the files that were asked for but could not be read."""

    def text(self, path: str) -> str | None:
        if path.startswith(("../", "/")):
            return None
        try:
            return self._files.read(path) if path in self.differing else read_text(f"{self.root}/{path}")
        except UnreadableError as error:
            if path in self.paths:
                self.skipped.add(path, error.cause)
            return None

    @cached_property
    def paths(self) -> set[str]:
        """Without hidden files, and without what builds have made."""
        found: set[str] = set()
        folders = [""]
        for folder in folders:
            try:
                with os.scandir(f"{self.root}/{folder}") as listing:
                    entries = [entry for entry in listing if entry.name[0] != "."]
                if folder and any(entry.name in _MARKS_OF_A_BUILD and _marks_a_build(entry) for entry in entries):
                    continue
                for entry in entries:
                    if entry.is_file():
                        found.add(folder + entry.name)
                    elif entry.is_dir(follow_symlinks=False) and not (folder + entry.name).endswith(_MADE_BY_A_BUILD):
                        folders.append(f"{folder}{entry.name}/")
            except OSError as error:
                self.skipped.add(folder or "./", str(error.strerror).lower())
        return (found - self.differing) | {path for path in self.differing if self._files.is_file(path)}

    @cached_property
    def folders(self) -> dict[str, list[str]]:
        """The names in each, of files and of folders."""
        found: dict[str, list[str]] = {".": []}
        for path in self.paths:
            while True:
                folder, _, name = path.rpartition("/")
                path = folder or "."
                if path in found:
                    found[path].append(name)
                    break
                found[path] = [name]
        return found

    @cached_property
    def makefiles(self) -> list[str]:
        return sorted(path for path in self.paths if not path.endswith((".c", ".h")) and is_makefile(path))

    def glob(self, pattern: str) -> list[str]:
        if not is_pattern(pattern):
            return [pattern] if pattern in self.paths or pattern in self.folders else []
        found = ["."]
        for part in pattern.split("/"):
            found = [
                posixpath.normpath(f"{folder}/{name}")
                for folder in found
                for name in fnmatch.filter(self.folders.get(folder, ()), part)
            ]
        return sorted(found)


def _marks_a_build(entry: os.DirEntry[str]) -> bool:
    """Kbuild puts a link to the tree into the folder of a build."""
    return entry.name != "source" or entry.is_symlink()
