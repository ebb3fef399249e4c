"""Decides, without reading the tree, that a change touches no Kconfig.

Any file can be sourced, whatever its name, so a file is judged by its content before and after the change. If
neither reads as Kconfig, then either nothing sources it, or it was a syntax error and still is.
"""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from kcslice.git.changes import ChangedFile

_KCONFIG_NAMES = ("Kconfig*", "Config.*", "*.kconfig", "board.yml", "soc.yml", "archs.yml")
"""With the lists from which Zephyr generates Kconfig."""
_MAKE_NAMES = ("*[Mm]akefile*", "Kbuild*", "*.mk", "*defconfig", "*.config", "*.conf", ".*ignore")
_OPTION = re.compile(r"^[ \t]*(menu)?config[ \t]+\w+[ \t]*$", re.MULTILINE)
_SIGNIFICANT = re.compile(r"^[ \t]*([^#\s].*)", re.MULTILINE)
_STATEMENT = re.compile(r"""((menu)?config(default)?|choice|(main)?menu|if|comment|[go]?r?source)([\s"'(!#]|$)""")
_MACRO = re.compile(r"\$\(|[\w$(),-]+[ \t]*[:+]?=")


def can_matter(changes: Sequence[ChangedFile]) -> bool:
    if any(not file.is_plain or is_kconfig_name(file.path) for file in changes):
        return True
    return any(_may_be_kconfig(file.new, file.path) or _may_be_kconfig(file.old, file.path) for file in changes)


def is_kconfig_name(path: str) -> bool:
    return _is_named(path, _KCONFIG_NAMES)


def _is_named(path: str, patterns: Iterable[str]) -> bool:
    name = path.rpartition("/")[2]
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _may_be_kconfig(text: str | None, path: str) -> bool:
    if text is None:
        return False
    text = text.replace("\\\n", " ")
    if "config" in text and _OPTION.search(text):
        return True
    for line in _SIGNIFICANT.finditer(text):
        if not _MACRO.match(line[1]):
            return _STATEMENT.match(line[1]) is not None
    # Nothing but comments and macros, which make reads as well as Kconfig does.
    return not _is_named(path, _MAKE_NAMES)
