"""The files of a tree in one revision, and what kind of code each is."""

import fnmatch
import os
import re
from collections.abc import Iterable
from functools import cached_property

from kcslice.files import Files, is_pattern
from kcslice.reading.folders import FolderWalk
from kcslice.skipped import Skipped
from kcslice.text import UnreadableError, read_text

UNIT_SUFFIXES = (".c", ".S", ".s", ".cc", ".cpp")
C_SUFFIXES = (*UNIT_SUFFIXES, ".h", ".hpp", ".inc", ".inl")
_MAKEFILE = re.compile(r"(GNUm|[Mm])akefile([._-].*)?|Kbuild([._-].*)?|.*\.(mk|mak)|Platform|Make\.defs")
_NOT_CODE = (".rst", ".md", ".html", ".orig", ".rej", ".patch", "~", ".mod.c")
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
        self.files = files
        self.differing = {path for path in (*files.overlay, *differing) if not os.path.isabs(path)}
        self.skipped = Skipped()
        """The files that were asked for but could not be read."""
        self._walk = FolderWalk(self.root, _is_code)

    def text(self, path: str) -> str | None:
        if path.startswith(("../", "/")):
            return None
        try:
            return self.files.read(path) if path in self.differing else read_text(f"{self.root}/{path}")
        except UnreadableError as error:
            if path in self.paths or self.files.is_file(path):
                self.skipped.add(path, error.cause)
            return None

    @cached_property
    def paths(self) -> set[str]:
        """All files but the hidden ones and those that builds have made."""
        found = set(self._walk.files())
        return (found - self.differing) | {path for path in self.differing if self.files.is_file(path)}

    @property
    def passed_over(self) -> Skipped:
        """The folders and links with code that `paths` leaves out."""
        _ = self.paths
        return self._walk.skipped

    @property
    def linked_folders(self) -> dict[str, str]:
        """For each link to a folder whose files `paths` has under another name, that name. Both end in `/`."""
        _ = self.paths
        return self._walk.links

    @cached_property
    def linked_files(self) -> list[list[str]]:
        """The names of each file that has several, through symbolic links."""
        root, names = os.path.realpath(self.root), dict[str, list[str]]()
        for link in sorted(self.paths.intersection(self._walk.linked_files)):
            real = os.path.relpath(os.path.realpath(f"{root}/{link}"), root)
            names.setdefault(real, [real] * (real in self.paths)).append(link)
        return list(names.values())

    @cached_property
    def folders(self) -> dict[str, list[str]]:
        """The names of the files and folders in each folder."""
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
        found, folders = [""], self.folders
        for part in pattern.split("/"):
            if is_pattern(part):
                fits = re.compile(fnmatch.translate(part)).match
                found = [f"{at}{name}/" for at in found for name in filter(fits, folders.get(at[:-1] or ".", ()))]
            else:
                found = [f"{at}{part}/" for at in found if at + part in folders or at + part in self.paths]
        return sorted(path[:-1] for path in found)


def _is_code(name: str) -> bool:
    return name[0] != "." and (is_c(name) or is_makefile(name))
