"""Which tree a file belongs to, found without reading the tree."""

import os
import re
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.project.discovery import Layout, discover, find_root
from kcslice.project.settings import FILE_NAME, Settings
from kcslice.reading.kconfig.profiles import GENERIC

_MAIN_MENU = re.compile(r"^\s*mainmenu\s", re.MULTILINE)


@dataclass(frozen=True)
class Home:
    key: Hashable
    """Equal for the files of one tree."""
    start: str
    """The path to open the workspace from."""
    is_found: bool = True


def find_home(path: str, settings: Settings, workspace_folder: str) -> Home:
    try:
        layout = discover(path, settings)
    except KcsliceError:
        try:
            return Home(find_root(path, settings), path)
        except KcsliceError:
            return Home(os.path.dirname(os.path.realpath(path)), path, is_found=False)
    if _looks_like_a_part(layout):
        for folder in Path(path).parents:
            if folder.is_relative_to(workspace_folder) and folder.resolve() in Path(layout.root).parents:
                outer = find_home(str(folder / "Kconfig"), settings, workspace_folder)
                if outer.is_found:
                    return outer
                break
    return Home((layout.root, layout.top, tuple(layout.dialect.variables.items())), path)


def _looks_like_a_part(layout: Layout) -> bool:
    """A new folder's Kconfig is not sourced yet. Taken for a tree of its own, it would be full of false findings."""
    files, settings = Files(layout.root), layout.settings
    is_named = settings.root or settings.kconfig or files.exists(FILE_NAME) or files.exists(".git")
    return (
        layout.dialect.name == GENERIC.name and not is_named and not _MAIN_MENU.search(files.text_or_empty(layout.top))
    )
