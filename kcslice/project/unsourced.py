"""The Kconfig files under the paths of a check that the tree does not read."""

import os
import posixpath
from collections.abc import Sequence

from kcslice.errors import KcsliceError
from kcslice.files import Files, is_within
from kcslice.project.bases import application_at
from kcslice.reading.kconfig.survey import MAIN_MENU, OPTION, kconfig_files
from kcslice.reading.kconfig.tree import Tree
from kcslice.skipped import Reason, Skipped
from kcslice.text import listing

_MOST_NAMED = 6
_UNSOURCED = Reason("not checked, since nothing sources it", "not checked, since nothing sources them")


def is_read(tree: Tree, path: str) -> bool:
    """Whether the tree reads this file, or one in this folder."""
    return path == "." or path in tree.texts or any(name.startswith(path + "/") for name in tree.texts)


def refuse_unread(tree: Tree, files: Files, top: str, path: str) -> KcsliceError:
    """For a path in which nothing can be judged."""
    if files.is_file(path):
        what = "the tree does not source this file"
    elif unread := _unsourced(tree, files, [path]):
        what = f"the tree does not source {listing(unread, _MOST_NAMED)}"
    else:
        return KcsliceError(
            f"{path}: has no Kconfig file, so nothing was checked; --include configs,sources judges other kinds"
        )
    return KcsliceError(f"{path}: {what}, so nothing was checked; add a `source` line below {top}, or use --kconfig")


def unsourced(tree: Tree, files: Files, paths: Sequence[str]) -> Skipped:
    """Return the Kconfig files among these paths, and under them, that nothing sources."""
    skipped = Skipped()
    skipped.pass_over(_unsourced(tree, files, paths), _UNSOURCED)
    return skipped


def _unsourced(tree: Tree, files: Files, paths: Sequence[str]) -> list[str]:
    """Trees of their own, such as samples, and what a build has made are not meant to be sourced."""
    found = {files.name(path) for folder in paths for path in kconfig_files(files.absolute(folder))}
    found.update(filter(files.is_file, paths))
    real = {_identity(files, path) for path in tree.texts} if found - tree.texts.keys() else set()
    texts = {
        path: files.text_or_empty(path)
        for path in sorted(found - tree.texts.keys())
        if _identity(files, path) not in real and posixpath.basename(path) not in tree.dialect.originals
    }
    folders = {posixpath.dirname(path): path for path in texts}
    apart = [folder for folder in folders if folder and application_at(files.absolute(folder), False)]
    tops = {path for path, text in texts.items() if MAIN_MENU.search(text)}
    read = {posixpath.dirname(path) for path in tree.texts}
    apart += {posixpath.dirname(path) for path in tops} - read - {""}
    build = [files.name(tree.dialect.build)] if tree.dialect.build else []
    return [
        path
        for path, text in texts.items()
        if path not in tops and OPTION.search(text) and not is_within(path, [*apart, *build])
    ]


def _identity(files: Files, path: str) -> object:
    """Equal for the names that links give one file."""
    try:
        status = os.stat(files.absolute(path))
    except (OSError, ValueError):
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else path
