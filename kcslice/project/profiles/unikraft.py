"""Unikraft, whose Kconfig files have a script list the libraries, platforms and drivers."""

import re
from dataclasses import replace

from kcslice.files import Files
from kcslice.reading.kconfig.dialects import Application, Dialect, Sourced
from kcslice.reading.kconfig.semantics import of_linux

_LISTED = re.compile(r"-([rlc]) '([^']*)'")


def _with_folders(dialect: Dialect, files: Files) -> Dialect:
    folders = {"KCONFIG_LIB_BASE": "lib", "KCONFIG_PLAT_BASE": "plat", "KCONFIG_DRIV_BASE": "drivers"}
    return replace(dialect, variables={"UK_BASE": files.root, **folders, **dialect.variables})


def _listing(path: str) -> Sourced | None:
    """A script lists the folders in one (`-r`), a folder (`-l`), or several (`-c`) that the user's build names."""
    if "config-submenu.sh" not in path:
        return None
    listed = [(flag, folder) for flag, folders in _LISTED.findall(path) for folder in folders.split(":") if folder]
    patterns = [f"{folder}/{'*/' * (flag == 'r')}Config.uk" for flag, folder in listed if "$" not in folder]
    return Sourced(patterns, next((f"{folder}/Config.uk" for _, folder in listed if "$" in folder), ""))


PROFILE = Dialect(
    "unikraft",
    markers=("Config.uk", "Makefile.uk", "plat/Config.uk"),
    top="Config.uk",
    semantics=of_linux((5, 4)),
    tool_folder="support/kconfig",
    listing=_listing,
    application=Application(
        base_variables=("UK_BASE", "UK_ROOT"),
        own_variable="UK_APP",
        signs={},
        part_signs={"Makefile.uk": ""},
        is_appended=True,
    ),
    refine=_with_folders,
)
