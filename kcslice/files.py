"""A tree's files as kcslice sees them: the disk, under texts that take its place."""

import fnmatch
import os
from collections.abc import Callable, Sequence

from kcslice.text import UnreadableError, read_text

MAX_LISTED = 500_000


class Files:
    """Paths are relative to the root, with `/`. Only files outside the root have absolute ones."""

    def __init__(self, root: str) -> None:
        self.root = root
        self.overlay: dict[str, str | None] = {}
        """Unsaved buffers, or the files of another revision. None hides a file that the disk has."""

    def name(self, path: str) -> str:
        """The one name of an absolute path, or of one relative to the root."""
        path = os.path.normpath(path)
        if os.path.isabs(path) or path.startswith(".."):
            path = os.path.normpath(os.path.join(self.root, path))
            path = path.removeprefix(os.path.join(self.root, ""))
        return path.replace(os.sep, "/")

    def absolute(self, path: str) -> str:
        return os.path.join(self.root, path)

    def exists(self, path: str) -> bool:
        if path in self.overlay:
            return self.overlay[path] is not None
        return os.path.exists(self.absolute(path))

    def is_file(self, path: str) -> bool:
        return self.overlay[path] is not None if path in self.overlay else os.path.isfile(self.absolute(path))

    def read(self, path: str) -> str:
        if path not in self.overlay:
            return read_text(self.absolute(path))
        text = self.overlay[path]
        if text is None:
            raise UnreadableError(path, "no such file or directory")
        return text

    def text_or_empty(self, path: str) -> str:
        try:
            return self.read(path)
        except UnreadableError:
            return ""

    def off_disk(self, is_wanted: Callable[[str], object]) -> set[str]:
        """Return the wanted paths that a walk of the disk may miss."""
        return {path for path in self.overlay if not os.path.isabs(path) and is_wanted(path)}

    def glob(self, pattern: str) -> list[str]:
        """Return the paths that match a pattern. As in the projects' own tools, `**` is no more than `*`."""
        parts, paths, listed = pattern.split("/"), [""], 0
        for part in parts:
            if not is_pattern(part):
                paths = [f"{path}{part}/" for path in paths]
                continue
            folders, paths = paths, []
            for folder in folders:
                try:
                    names = os.listdir(self.absolute(folder))
                except (OSError, ValueError):
                    continue
                listed += len(names)
                if listed > MAX_LISTED:
                    raise UnreadableError(pattern, f"is a pattern that searches more than {MAX_LISTED} files")
                paths += [
                    f"{folder}{name}/" for name in fnmatch.filter(names, part) if name[0] != "." or part[0] == "."
                ]
        found = {path[:-1] for path in paths if os.path.exists(self.absolute(path[:-1]))}
        for path, text in self.overlay.items():
            if text is None:
                found.discard(path)
            elif path.count("/") == len(parts) - 1 and all(map(fnmatch.fnmatchcase, path.split("/"), parts)):
                found.add(path)
        return sorted(found)


def is_pattern(path: str) -> bool:
    return "*" in path or "?" in path or "[" in path


def is_within(path: str, scope: Sequence[str]) -> bool:
    """Tell whether a path is one of these, or in one of these folders. `.` is the root."""
    return any(place == "." or f"{path}/".startswith(f"{place}/") for place in scope)
