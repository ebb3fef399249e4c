"""Finds the files that may be configurations, by their names alone."""

import posixpath
import re
from collections.abc import Iterable

from kcslice.files import Files
from kcslice.reading.folders import FolderWalk
from kcslice.skipped import Skipped

_SURE = re.compile(r"(?!Kconfig|Makefile).*defconfig([-_].*)?|\.config(\.old)?|prj([-_].*)?\.conf|sdkconfig(\..*)?")
_POSSIBLE = re.compile(r"(?!Kconfig|Makefile).*\.(conf|config|cfg|fragment)|config([-._].*)?")
_OTHER = re.compile(r"(.*\.(rename(\..*)?|[chSo]|cpp|py|sh|mk|in|rst|md|txt|ya?ml|json|toml|cmake|orig|rej|swp)|.*~)")
_SUFFIXES = (".cfg", ".fragment")
_MADE_BY_A_BUILD = ("auto.conf", "tristate.conf", ".config.old", "sdkconfig.old", "generated_defconfig")


def has_sure_name(path: str) -> bool:
    name = posixpath.basename(path)
    return _SURE.fullmatch(name) is not None and not _OTHER.fullmatch(name)


def has_possible_name(path: str) -> bool:
    name = path.rpartition("/")[2]
    if "conf" not in name and not name.endswith(_SUFFIXES):
        return False
    return bool(_SURE.fullmatch(name) or _POSSIBLE.fullmatch(name)) and not _OTHER.fullmatch(name)


def candidates(paths: Iterable[str]) -> list[str]:
    """Return the paths that a search for configuration files takes up."""
    likely = [path for path in paths if "conf" in path or path.endswith(_SUFFIXES)]
    likely = [path for path in likely if "kconfig/tests/" not in path]
    return sorted({p for p in likely if has_possible_name(p) and posixpath.basename(p) not in _MADE_BY_A_BUILD})


def walk(files: Files, folder: str, skipped: Skipped | None = None) -> list[str]:
    """Return the files on disk that have such names. The folders that the walk passes over are added to `skipped`."""
    walk = FolderWalk(files.root, has_possible_name)
    found = walk.files(folder)
    if skipped is not None:
        skipped.update(walk.skipped.only(lambda path: path.endswith("/") or has_sure_name(path)))
    return list(filter(has_possible_name, found))


def lists_renames(path: str) -> bool:
    return posixpath.basename(path).startswith("sdkconfig.rename")
