"""One file under several paths: through a symbolic link, or in another case where the file system ignores case."""

import os
from collections.abc import Iterable


def is_same_file(one: str, other: str) -> bool:
    """Hard links are different files: saving one of them in an editor leaves the other as it was."""
    return one == other or bool(paths_of(one, [other]))


def paths_of(path: str, candidates: Iterable[str]) -> list[str]:
    """Those of the candidates that name this file."""
    own, real = _node(path), os.path.realpath(path)
    if own is None:
        return [other for other in candidates if _node(other) is None and os.path.realpath(other) == real]
    return [o for o in candidates if _node(o) == own and os.path.realpath(o).casefold() == real.casefold()]


def _node(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
