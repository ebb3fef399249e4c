"""Tells the configuration files of a tree from other files with such names."""

import posixpath
import re

from kcslice.files import Files
from kcslice.reading.config.lines import ConfigFile
from kcslice.reading.config.names import has_sure_name
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import USUAL_PREFIX

_OWN_KCONFIG = ("Kconfig", "main/Kconfig.projbuild")
_FEW = 4
_USUAL_SETTING = re.compile(rf"\s*(?:#\s*)?({USUAL_PREFIX}[\w-]+)(?:\s*=| is not set)")


def is_configuration(tree: Tree, file: ConfigFile) -> bool:
    """Tell whether it is written as the configuration of some Kconfig tree."""
    prefix, known = tree.dialect.prefix, tree.definitions
    signs = len(file.includes) + sum(bool(prefix) or line.name in known for line in file.lines)
    others = len(file.lines) + len(file.includes) - signs
    for flaw in file.flaws:
        # `DEBUG = 1` may be any program's setting.
        has_prefix = USUAL_PREFIX in file.texts[flaw.number - 1].upper()
        is_answer = flaw.name in known and (has_prefix or flaw.mended.endswith(("=y", "=m", "=n", "not set")))
        if is_answer or (has_prefix and (not prefix or has_sure_name(file.path))):
            signs += 1
        else:
            others += 1
    if not file.lines and len(file.flaws) == 1 and any(text.startswith(USUAL_PREFIX) for text in file.texts):
        return True  # Its encoding hides its lines, or its only line has a slip.
    return signs > others or (has_sure_name(file.path) and (signs > 0 or not others))


def is_for_tree(tree: Tree, files: Files, file: ConfigFile) -> bool:
    """Tell whether the file configures this tree.

    A project also keeps configurations of others, such as the kernels that it builds, and of its own samples.
    """
    folder = file.path
    while (folder := posixpath.dirname(folder)) not in ("", "/"):
        tops = [top for name in _OWN_KCONFIG if (top := f"{folder}/{name}") in tree.texts or files.is_file(top)]
        if tops:
            is_top = tree.dialect.application or "mainmenu" in files.text_or_empty(tops[0])
            if is_top and not any(top in tree.texts for top in tops):
                return False
            break
    is_placed = has_sure_name(file.path) or "/configs/" in f"/{file.path}"
    if len(foreign := _with_usual_prefix(tree, file)) > len(
        tree.definitions.keys() & {line.name for line in file.lines}
    ):
        # Two programs share some names by chance, so a mere slip of the prefix takes nearly all.
        shared = sum(name in tree.definitions for name in foreign)
        return 10 * shared >= 9 * len(foreign) and (is_placed or shared >= _FEW)
    names = {line.name for line in file.lines} | {flaw.name for flaw in file.flaws if flaw.name}
    if len(names) < _FEW and (names or file.includes) and is_placed:
        return True
    known = sum(name in tree.definitions for name in names)
    # The options of absent files may be the greater part.
    return known > 0 and known * (4 if tree.open else 2) >= len(names)


def _with_usual_prefix(tree: Tree, file: ConfigFile) -> set[str]:
    """Return the names that the file writes after `CONFIG_`, in a project that has another prefix."""
    prefix = tree.dialect.prefix
    if prefix == USUAL_PREFIX:
        return set()
    written = (found[1] for found in map(_USUAL_SETTING.match, file.texts) if found)
    return {name.removeprefix(USUAL_PREFIX) for name in written if name.removeprefix(prefix) not in tree.definitions}
