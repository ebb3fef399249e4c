"""Tells the configuration files of a tree from other files with such names."""

import posixpath

from kcslice.files import Files
from kcslice.reading.configs.lines import ConfigFile
from kcslice.reading.configs.names import has_sure_name
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import USUAL_PREFIX

_OWN_KCONFIG = ("Kconfig", "main/Kconfig.projbuild")
_FEW = 4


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
            is_top = tree.dialect.application or "mainmenu" in files.text_or_empty(tops[0])
            if is_top and not any(top in tree.texts for top in tops):
                return False
            break
    names = {line.name for line in file.lines} | {flaw.name for flaw in file.flaws if flaw.name}
    if len(names) < _FEW and (names or file.includes) and (has_sure_name(file.path) or "/configs/" in f"/{file.path}"):
        return True
    known = sum(name in tree.definitions for name in names)
    # The options of absent files may be the greater part.
    return known > 0 and known * (4 if tree.open else 2) >= len(names)
