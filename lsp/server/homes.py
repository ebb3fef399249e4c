"""Which tree a file belongs to, found without reading the tree."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from kcslice_lsp.preferences import Preferences

from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.project.discovery import Layout, discover, find_root
from kcslice.project.profiles.known import GENERIC
from kcslice.project.settings import FILE_NAME
from kcslice.reading.kconfig.survey import MAIN_MENU
from kcslice.reading.prefix import USUAL_PREFIX


@dataclass(frozen=True)
class Home:
    """The tree that a file belongs to. It is equal for the files of one tree."""

    root: str
    top: str = ""
    variables: tuple[tuple[str, str], ...] = ()
    prefix: str = USUAL_PREFIX
    is_found: bool = True
    start: str = field(default="", compare=False)
    """The path to open the workspace from."""
    is_guess: bool = field(default=False, compare=False)
    """Whether nothing marks it as a tree of its own, so that it gives way to any tree that sources it."""


def find_home(path: str, preferences: Preferences, workspace_folder: str) -> Home:
    home = _nearest(path, preferences)
    # A new folder's Kconfig is not sourced yet. Taken for a tree of its own, it would be full of false findings.
    for folder in Path(path).parents:
        if not home.is_guess or not folder.is_relative_to(workspace_folder):
            break
        if not folder.resolve().is_relative_to(home.root):
            outer = _nearest(str(folder / "Kconfig"), preferences)
            if outer.is_found and folder.resolve().is_relative_to(outer.root):
                home = outer
    return home


def _nearest(path: str, preferences: Preferences) -> Home:
    try:
        layout = discover(path, preferences.settings)
    except KcsliceError:
        try:
            return Home(find_root(path, preferences.settings), start=path)
        except KcsliceError:
            return Home(os.path.dirname(os.path.realpath(path)), is_found=False, start=path, is_guess=True)
    variables = tuple(layout.dialect.variables.items())
    return Home(layout.root, layout.top, variables, layout.dialect.prefix, start=path, is_guess=_is_unmarked(layout))


def _is_unmarked(layout: Layout) -> bool:
    files, settings = Files(layout.root), layout.settings
    is_named = settings.root or settings.kconfig or files.exists(FILE_NAME) or files.exists(".git")
    return (
        layout.dialect.name == GENERIC.name and not is_named and not MAIN_MENU.search(files.text_or_empty(layout.top))
    )
