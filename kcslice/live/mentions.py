"""Where an option's name is written outside the statements of Kconfig. The files are searched anew each time."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from kcslice.files import Files
from kcslice.reading.config.names import has_possible_name
from kcslice.reading.kconfig.model import Place
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import Snapshot, is_c, is_makefile
from kcslice.reading.spelling import ENABLE, spelling_of
from kcslice.text import MAX_FILE_BYTES

_MADE = (".o", ".a", ".ko", ".mod.c", ".orig", ".rej", ".patch", ".diff", ".old", "~")
_FOREIGN = "tools/"
"""The programs there have options of their own under the same prefix."""


class Mention(NamedTuple):
    place: Place
    """Of the name, without its prefix."""
    also_for: str = ""
    """Another option that the same words stand for."""


def mentions(tree: Tree, name: str, files: Files) -> list[Mention]:
    """In configuration files, Makefiles, C and other texts, and in the files of the overlay whatever they are."""
    found, base = list(_Search(tree, name, files).mentions()), tree.dialect.base
    if base and any(os.path.isabs(entry.path) for entry in tree.definitions.get(name, ())):
        inner = Files(base)
        inner.overlay = {inner.name(files.absolute(path)): text for path, text in files.overlay.items()}
        for mention in _Search(tree, name, inner).mentions():
            found.append(
                mention._replace(place=replace(mention.place, path=files.name(inner.absolute(mention.place.path))))
            )
    return list(dict.fromkeys(found))


class _Search:
    def __init__(self, tree: Tree, name: str, files: Files) -> None:
        self._tree, self._name, self._files = tree, name, files
        self._snapshot = Snapshot(files)
        spelling = spelling_of(tree, self._snapshot)
        prefix = re.escape(spelling.prefix)
        starts = [prefix, *((ENABLE, "IF_", "IF_NOT_") if spelling.has_enable else ())]
        ending = "" if name + "_MODULE" in tree.definitions else "(?:_MODULE)?"
        # U-Boot's code leaves the stage of the build out of a name, and so means an option of each stage.
        staged = rf"{prefix}(?:(?:IS_ENABLED|VAL|IF_ENABLED_INT|IF_INT)\s*\(\s*|\$[({{]\w+[)}}])"
        self._stem = next((name.removeprefix(phase) for phase in spelling.phases if name.startswith(phase)), name)
        namesakes = (phase + self._stem for phase in ("", *spelling.phases))
        self._namesake = next((other for other in namesakes if other != name and other in tree.definitions), "")
        forms = [rf"(?:{'|'.join(starts)})(?P<plain>{re.escape(name)}){ending}"]
        forms += [rf"{staged}(?P<staged>{re.escape(self._stem)})"] if spelling.phases else []
        self._pattern = re.compile(rf"(?:(?<!\w)|(?<=-[DU]))(?:{'|'.join(forms)})(?!\w)")
        self._needle = (self._stem if spelling.phases or spelling.has_enable else spelling.prefix + name).encode()

    def mentions(self) -> Iterator[Mention]:
        for path in sorted(filter(self._may_have_it, self._snapshot.paths)):
            for number, line in enumerate((self._snapshot.text(path) or "").split("\n"), 1):
                for match in self._pattern.finditer(line) if self._stem in line else ():
                    start, end = match.span(match.lastgroup or 0)
                    other = "" if match.lastgroup == "plain" else self._namesake or self._stem.replace(self._name, "")
                    yield Mention(Place(path, number, start + 1, end + 1), other)

    def _may_have_it(self, path: str) -> bool:
        if not self._tree.dialect.prefix and not (is_c(path) or is_makefile(path) or has_possible_name(path)):
            return False
        if path in self._files.overlay:
            return True
        if path.endswith(_MADE) or (path.startswith(_FOREIGN) and (is_c(path) or is_makefile(path))):
            return False
        try:
            with open(self._files.absolute(path), "rb", buffering=0) as file:
                size = os.fstat(file.fileno()).st_size
                return size <= MAX_FILE_BYTES and self._needle in file.read(size)
        except OSError:
            return False
