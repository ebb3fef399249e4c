"""What `.gitignore` files say of a path, read without git, so that it also works in an unpacked archive."""

import os
import posixpath
from contextlib import suppress

from kcslice.errors import KcsliceError
from kcslice.files import Files

_MOST_ABOVE = 8


def is_ignored(files: Files, path: str) -> bool:
    """Tell whether a file in the root, which need not exist, is ignored. One that is checked in never is."""
    if posixpath.isabs(path):
        return False
    from pathspec import GitIgnoreSpec

    above = _way_from_checkout(files.root)
    parts = [*above, *path.split("/")]
    ignored = False
    for depth in range(len(parts)):
        folder = "/".join(parts[len(above) : depth] or [".."] * (len(above) - depth))
        lines = files.text_or_empty(files.name(posixpath.join(folder, ".gitignore"))).split("\n")
        try:
            verdict = GitIgnoreSpec.from_lines(lines).check_file("/".join(parts[depth:])).include
        except ValueError:
            continue
        ignored = ignored if verdict is None else verdict
    return ignored and not (os.path.isfile(files.absolute(path)) and _is_checked_in(files.absolute(path)))


def _is_checked_in(path: str) -> bool:
    """Tell whether git tracks a file all the same. Without git or a repository, it does not."""
    from kcslice.git.repository import Repository

    with suppress(KcsliceError), Repository(os.path.dirname(path)) as repository:
        return repository.tracks(path)
    return False


def _way_from_checkout(root: str) -> list[str]:
    """The folders that lead from the top of the repository down to the root; none without a repository."""
    names: list[str] = []
    while not os.path.lexists(os.path.join(root, ".git")):
        root, name = os.path.split(root)
        if not name or len(names) == _MOST_ABOVE:
            return []
        names.insert(0, name)
    return names
