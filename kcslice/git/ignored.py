"""What `.gitignore` files say of a path, read without git, so that it also works in an unpacked archive."""

import os
import posixpath

from kcslice.files import Files

_MOST_ABOVE = 8


def is_ignored(files: Files, path: str) -> bool:
    """For a file in the root, which need not exist."""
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
    return ignored


def _way_from_checkout(root: str) -> list[str]:
    """The folders that lead from the top of the repository down to the root; none without a repository."""
    names: list[str] = []
    while not os.path.lexists(os.path.join(root, ".git")):
        root, name = os.path.split(root)
        if not name or len(names) == _MOST_ABOVE:
            return []
        names.insert(0, name)
    return names
