"""The files that a reading of a tree rests on."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from kcslice.project.profiles.known import PROFILES
from kcslice.project.settings import FILE_NAME
from kcslice.reading.kconfig.model import is_stand_in

if TYPE_CHECKING:
    from kcslice.workspace import Workspace


@dataclass(frozen=True)
class WatchedFiles:
    """All paths are absolute."""

    read: frozenset[str] = frozenset()
    wanted: frozenset[str] = frozenset()
    """Settings files, and the paths and patterns that would be read if they were there."""
    since_ns: int = 0
    """A time before the reading began."""
    tops: frozenset[str] = frozenset()
    """Files that are not read, and each of which could become the top file of a tree around this one."""

    @staticmethod
    def of(workspace: "Workspace | None", start: str, since_ns: int, others: Iterable[str] = ()) -> "WatchedFiles":
        """Of the workspace that was found from `start`; with None, of the attempt to find one."""
        real = Path(start).resolve()
        folders = (real, *real.parents)
        wanted = {str(folder / FILE_NAME) for folder in folders}.union(others)
        tops = {str(folder / top) for folder in folders for top in {dialect.top for dialect in PROFILES}}
        read: frozenset[str] = frozenset()
        if workspace:
            linker, absolute = workspace.reader.linker, workspace.files.absolute
            read = frozenset(os.path.normpath(absolute(path)) for path in linker.texts if not is_stand_in(path))
            wanted.update(os.path.normpath(absolute(path)) for path in (*linker.wanted, FILE_NAME))
        return WatchedFiles(read, frozenset((wanted | tops) - read), since_ns, frozenset(tops - read))


def has_settings(paths: Iterable[str]) -> bool:
    """Whether a change to these files means that the workspace must be found anew."""
    return any(os.path.basename(path) == FILE_NAME for path in paths)
