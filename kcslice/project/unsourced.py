"""The Kconfig files under the paths of a check that the tree does not read."""

import os
import posixpath
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kcslice.errors import KcsliceError
from kcslice.files import Files, is_within
from kcslice.project.bases import application_at
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.survey import MAIN_MENU, OPTION, UNSOURCED, is_kconfig_file, kconfig_files
from kcslice.skipped import Skipped
from kcslice.text import listing

if TYPE_CHECKING:
    from kcslice.reading.kconfig.tree import Tree

_MOST_NAMED = 6


def is_read(tree: "Tree", path: str) -> bool:
    """Tell whether the tree reads this file, or one in this folder."""
    return path == "." or path in tree.texts or any(name.startswith(path + "/") for name in tree.texts)


def refuse_unread(tree: "Tree", files: Files, top: str, path: str) -> KcsliceError:
    """Return the error for a path in which nothing can be judged."""
    if files.is_file(path):
        what = "the tree does not source this file"
    elif unread := _under(tree, files, [path]):
        what = f"the tree does not source {listing(unread, _MOST_NAMED)}"
    else:
        return KcsliceError(
            f"{path}: has no Kconfig file, so nothing was checked; --include configs,sources judges other kinds"
        )
    return KcsliceError(f"{path}: {what}, so nothing was checked; add a `source` line below {top}, or use --kconfig")


def unsourced(tree: "Tree", files: Files, paths: Sequence[str]) -> Skipped:
    """Return the Kconfig files among these paths, and under them, that nothing sources, unless a caveat names them."""
    skipped = Skipped()
    if not tree.dialect.unsourced:
        skipped.pass_over(_under(tree, files, paths), UNSOURCED)
    return skipped


@dataclass
class UnsourcedFiles:
    """Serves as `Dialect.unsourced` in a tree that kcslice has no profile for. It walks the disk only once."""

    dialect: Dialect = field(repr=False)
    _on_disk: set[str] | None = field(default=None, repr=False, compare=False)

    def __call__(self, files: Files, read: Collection[str]) -> dict[str, str]:
        if self._on_disk is None:
            self._on_disk = set(map(files.name, kconfig_files(files.root)))
        return _unread(self.dialect, files, read, self._on_disk | files.off_disk(is_kconfig_file))


def _under(tree: "Tree", files: Files, paths: Sequence[str]) -> list[str]:
    found = {files.name(path) for folder in paths for path in kconfig_files(files.absolute(folder))}
    return list(_unread(tree.dialect, files, tree.texts, found.union(filter(files.is_file, paths))))


def _unread(dialect: Dialect, files: Files, read: Collection[str], found: set[str]) -> dict[str, str]:
    """Trees of their own, such as samples, and what a build has made are not meant to be sourced."""
    found = found.difference(read)
    real = {_identity(files, path) for path in read} if found else set()
    texts = {
        path: files.text_or_empty(path)
        for path in sorted(found)
        if _identity(files, path) not in real and posixpath.basename(path) not in dialect.originals
    }
    folders = {posixpath.dirname(path): path for path in texts}
    apart = [folder for folder in folders if folder and application_at(files.absolute(folder), False)]
    tops = {path for path, text in texts.items() if MAIN_MENU.search(text)}
    apart += {posixpath.dirname(path) for path in tops} - set(map(posixpath.dirname, read)) - {""}
    apart += filter(None, (dialect.build and files.name(dialect.build), dialect.tool_folder))
    return {
        path: text
        for path, text in texts.items()
        if path not in tops and OPTION.search(text) and not is_within(path, apart)
    }


def _identity(files: Files, path: str) -> object:
    """Return a value that is equal for all names that links give one file."""
    try:
        status = os.stat(files.absolute(path))
    except (OSError, ValueError):
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else path
