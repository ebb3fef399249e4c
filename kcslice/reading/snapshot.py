"""The files of a tree in one revision, and what kind of code each is."""

import fnmatch
import os
import re
import time
from collections.abc import Iterable
from functools import cached_property

from kcslice.files import Files, is_pattern
from kcslice.reading.folders import FolderWalk
from kcslice.skipped import Skipped
from kcslice.stored import digest
from kcslice.text import UnreadableError, read_text

UNIT_SUFFIXES = (".c", ".S", ".s", ".cc", ".cpp")
C_SUFFIXES = (*UNIT_SUFFIXES, ".h", ".hpp", ".inc", ".inl")
_MAKEFILE = re.compile(r"(GNUm|[Mm])akefile([._-].*)?|Kbuild([._-].*)?|.*\.(mk|mak)|Platform|Make\.defs")
_NOT_CODE = (".rst", ".md", ".html", ".orig", ".rej", ".patch", "~", ".mod.c")
_NOT_SEARCHED = (
    *_NOT_CODE,
    ".svg",
    ".json",
    ".o",
    ".a",
    ".ko",
    ".so",
    ".png",
    ".jpg",
    ".pdf",
    ".bin",
    ".gz",
    ".xz",
    ".dtb",
    ".mod",
    ".order",
)
SETTLED_NS = 2_000_000_000
"""A file that changed more lately may change again and keep its time stamp."""
_BESIDE_THE_BUILD = ("tools/", "scripts/", "Documentation/", "doc/")


def is_c(path: str) -> bool:
    return path.endswith(C_SUFFIXES) and not path.endswith(_NOT_CODE) and not is_makefile(path)


def is_makefile(path: str) -> bool:
    return _MAKEFILE.fullmatch(path, path.rfind("/") + 1) is not None and not path.endswith(_NOT_CODE)


def is_host_path(path: str) -> bool:
    """Tell whether a file is among the host's programs, which have options of their own under the same prefix."""
    return path.startswith(_BESIDE_THE_BUILD)


def is_searched(path: str) -> bool:
    """Tell whether a file may name or define options. Prose and what a build has made do not."""
    if path.startswith(("Documentation/", "doc/")):
        return is_makefile(path)
    return not path.endswith(_NOT_SEARCHED)


def folder_of(path: str) -> str:
    return path.rpartition("/")[0] or "."


class _Disk:
    """The files on disk, listed and stamped once."""

    def __init__(self, root: str) -> None:
        self._root = root
        self.walk = FolderWalk(root, _is_code)

    @cached_property
    def paths(self) -> set[str]:
        return set(self.walk.files())

    @cached_property
    def stamps(self) -> dict[str, int]:
        root, settled, found = self._root + "/", time.time_ns() - SETTLED_NS, {}
        for path in filter(is_searched, self.paths):
            try:
                status = os.stat(root + path)
            except OSError:
                found[path] = 0
                continue
            parts = status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
            found[path] = hash(parts) if status.st_ctime_ns < settled else 0
        return found


class Snapshot:
    """Reads the disk, which is quick, and asks `files` only for its overlay and for the paths that are `differing`."""

    def __init__(self, files: Files, differing: Iterable[str] = (), like: "Snapshot | None" = None) -> None:
        """`like` is another revision, and shares what it finds on disk."""
        self.root = files.root
        self.files = files
        self.differing = {path for path in (*files.overlay, *differing) if not os.path.isabs(path)}
        self.skipped = Skipped()
        """The files that were asked for but could not be read."""
        self._disk: _Disk = like._disk if like else _Disk(self.root)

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
        """Return all files but the hidden ones and those that builds have made."""
        found = self._disk.paths
        return (found - self.differing) | {path for path in self.differing if self.files.is_file(path)}

    @cached_property
    def stamps(self) -> dict[str, int]:
        """A number for each searched file that changes when the file does; 0 where that cannot be told."""
        found = dict(self._disk.stamps)
        for path in self.differing:
            found.pop(path, None)
            if path in self.paths and is_searched(path):
                found[path] = int.from_bytes(digest(self.text(path) or "")[:7]) + 1
        return found

    @property
    def passed_over(self) -> Skipped:
        """The folders and links with code that `paths` leaves out."""
        _ = self.paths
        return self._disk.walk.skipped

    @property
    def linked_folders(self) -> dict[str, str]:
        """Map each link to a folder to the other name under which `paths` has its files. Both end in `/`."""
        _ = self.paths
        return self._disk.walk.links

    @cached_property
    def linked_files(self) -> list[list[str]]:
        """The names of each file that has several, through symbolic links."""
        root, names = os.path.realpath(self.root), dict[str, list[str]]()
        for link in sorted(self.paths.intersection(self._disk.walk.linked_files)):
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
