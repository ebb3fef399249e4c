"""A tree's files as kcslice sees them: the disk, under texts that take its place."""

import fnmatch
import glob
import os

from kcslice.text import UnreadableError, read_text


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

    def read(self, path: str) -> str:
        if path not in self.overlay:
            return read_text(self.absolute(path))
        text = self.overlay[path]
        if text is None:
            raise UnreadableError(path, "no such file or directory")
        return text

    def glob(self, pattern: str) -> list[str]:
        found = {self.name(path) for path in glob.glob(pattern, root_dir=self.root, recursive=True)}
        for path, text in self.overlay.items():
            if text is None:
                found.discard(path)
            elif _matches(path.split("/"), pattern.split("/")):
                found.add(path)
        return sorted(found)


def _matches(path: list[str], pattern: list[str]) -> bool:
    if not pattern or not path:
        return not pattern and not path
    if pattern[0] == "**":
        return _matches(path, pattern[1:]) or _matches(path[1:], pattern)
    return fnmatch.fnmatchcase(path[0], pattern[0]) and _matches(path[1:], pattern[1:])
