"""Lets a change through that cannot bring a finding, before the analyser is even imported. Most commits are such."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from kcslice.builds.kbuild_text import without_flags
from kcslice.builds.links.linkers import linker_of
from kcslice.files import Files
from kcslice.git import relevance
from kcslice.git.changes import ChangedFile
from kcslice.project.discovery import Layout
from kcslice.reading.c.bearing import bearing
from kcslice.reading.config.names import candidates, lists_renames
from kcslice.reading.snapshot import UNIT_SUFFIXES, is_c, is_host_path, is_makefile, is_searched
from kcslice.rules.catalogue import names_of
from kcslice.rules.rule import Kind

_LIST_FILES = ("Makefile", "Kbuild", "Kbuild.src")
_LIST = re.compile(r"\b(?:obj|libs?)-")
_DEFINED = re.compile(r"#[ \t]*(?:define|undef)[ \t]+([A-Z]\w*)")
_LIKE_MAKE = re.compile(
    r"^\s*[\w$(){}./-]+\s*[:+?]?=|^\s*(?:ifn?(?:eq|def)|else|endif|-?include)\b|-[DU]\s*[A-Z]|\.o\b"
)
_ONLY_C = (*UNIT_SUFFIXES, ".h", ".hpp")
_NEVER_MAKE = (".dts", ".dtsi", ".dtso", ".yaml", ".yml", ".rs")


def can_matter(layout: Layout, changes: Sequence[ChangedFile]) -> bool:
    """Tell whether a change may touch Kconfig, a configuration file, a build, the conditions of C or a link."""
    paths = [change.path for change in changes]
    if relevance.can_matter(changes) or candidates(paths) or any(map(lists_renames, paths)):
        return True
    files, prefix = Files(layout.root), layout.dialect.prefix
    inside = (change for change in changes if not change.path.startswith("/") and is_searched(change.path))
    return bool(prefix) and any(_bears_on_code(each, files, prefix) or _bears_on_links(layout, each) for each in inside)


def _bears_on_links(layout: Layout, change: ChangedFile) -> bool:
    if not change.path.endswith((".c", ".h", ".S")) or is_host_path(change.path):
        return False
    if set(layout.settings.rules).isdisjoint(names_of(Kind.LINKS)):
        return False
    if not linker_of(Files(layout.root)) and not (layout.dialect.is_module and layout.dialect.base):
        return False
    from kcslice.reading.symbols.edits import can_bear_on_links

    return can_bear_on_links(change.path, change.old or "", change.new or "")


def _bears_on_code(change: ChangedFile, files: Files, prefix: str) -> bool:
    path, old, new = change.path, change.old or "", change.new or ""
    if is_makefile(path):
        return without_flags(old, prefix) != without_flags(new, prefix)
    if is_c(path):
        # A macro that goes may be one that has an option's name, and that another file tests.
        if bearing(old, prefix) != bearing(new, prefix) or set(_DEFINED.findall(old)) - set(_DEFINED.findall(new)):
            return True
        if None in (change.old, change.new) and path.endswith(UNIT_SUFFIXES):
            above = (folder / name for folder in PurePosixPath(path).parents for name in _LIST_FILES)
            return any(_LIST.search(files.text_or_empty(str(each))) for each in above)
    if path.endswith(_ONLY_C):
        return False
    # Any other file may be included by a Makefile or a defconfig, or give a name a value.
    lines = set(old.split("\n")) ^ set(new.split("\n"))
    return any(prefix in line or (not path.endswith(_NEVER_MAKE) and _LIKE_MAKE.search(line)) for line in lines)
