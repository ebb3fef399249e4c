"""Tells the configuration files of a tree from other files with such names."""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator

from kcslice.files import Files
from kcslice.reading.configs.lines import ConfigFile
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import USUAL_PREFIX

_SURE = re.compile(r"(?!Kconfig|Makefile).*defconfig([-_].*)?|\.config(\.old)?|prj([-_].*)?\.conf|sdkconfig(\..*)?")
_POSSIBLE = re.compile(r"(?!Kconfig|Makefile).*[._](conf|config|cfg|fragment)|config([-._].*)?")
_OTHER = re.compile(r"(.*\.(rename(\..*)?|[chSo]|cpp|py|sh|mk|in|rst|md|txt|ya?ml|json|toml|cmake|orig|rej|swp)|.*~)")
_MADE_BY_A_BUILD = ("auto.conf", "tristate.conf", ".config.old", "sdkconfig.old", "generated_defconfig")
_OWN_KCONFIG = ("Kconfig", "main/Kconfig.projbuild")
_FEW = 4


def has_sure_name(path: str) -> bool:
    name = posixpath.basename(path)
    return _SURE.fullmatch(name) is not None and not _OTHER.fullmatch(name)


def has_possible_name(path: str) -> bool:
    name = path.rpartition("/")[2]
    if "conf" not in name and not name.endswith((".cfg", ".fragment")):
        return False
    return bool(_SURE.fullmatch(name) or _POSSIBLE.fullmatch(name)) and not _OTHER.fullmatch(name)


def candidates(paths: Iterable[str]) -> list[str]:
    """Those that a search takes up."""
    return sorted({p for p in paths if has_possible_name(p) and posixpath.basename(p) not in _MADE_BY_A_BUILD})


def walk(files: Files, folder: str) -> Iterator[str]:
    """The files on disk, but for those in hidden folders and in the folders of CMake builds."""
    for place, folders, names in os.walk(files.absolute(folder)):
        is_build = "CMakeCache.txt" in names and "CMakeLists.txt" not in names
        folders[:] = [] if is_build else [name for name in folders if name[0] != "."]
        if not is_build:
            yield from (files.name(os.path.join(place, name)) for name in names if has_possible_name(name))


def is_configuration(tree: Tree, file: ConfigFile) -> bool:
    """Whether it is written as the configuration of some Kconfig tree."""
    if has_sure_name(file.path) or file.includes or any(flaw.name for flaw in file.flaws):
        return True
    return any(tree.dialect.prefix or line.name in tree.definitions for line in file.lines) or any(
        text.startswith(USUAL_PREFIX) for text in file.texts
    )


def is_for_tree(tree: Tree, files: Files, file: ConfigFile) -> bool:
    """A project also keeps configurations of others, such as the kernels that it builds, and of its own samples."""
    folder = file.path
    while (folder := posixpath.dirname(folder)) not in ("", "/"):
        tops = [top for name in _OWN_KCONFIG if (top := f"{folder}/{name}") in tree.texts or files.is_file(top)]
        if tops:
            if not any(top in tree.texts for top in tops):
                return False
            break
    names = {line.name for line in file.lines} | {flaw.name for flaw in file.flaws if flaw.name}
    if len(names) < _FEW and (names or file.includes) and (has_sure_name(file.path) or "/configs/" in f"/{file.path}"):
        return True
    known = sum(name in tree.definitions for name in names)
    # The options of absent files may be the greater part.
    return known > 0 and known * (4 if tree.open else 2) >= len(names)
