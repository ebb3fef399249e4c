"""The sources of the tree that the Makefiles of its tools compile too, for the host."""

import re

from kcslice.reading.snapshot import UNIT_SUFFIXES, Snapshot, is_host_path

_BETWEEN_NAMES = str.maketrans(dict.fromkeys("/(){}<>,:;=\\\"'", " "))


class Borrowers:
    """They get at a source through generated wrappers, `vpath` or rules of their own.

    So it is enough that a Makefile has the source's name in one place and its folder in any.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._naming: dict[str, dict[str, str]] = {}
        for makefile in filter(is_host_path, snapshot.makefiles):
            text = snapshot.text(makefile) or ""
            for word in text.translate(_BETWEEN_NAMES).split():
                if word.endswith((".o", *UNIT_SUFFIXES)):
                    self._naming.setdefault(word.rpartition(".")[0], {})[makefile] = text

    def of(self, path: str) -> str:
        """One such Makefile, if there is any."""
        folder, _, name = path.rpartition("/")
        makefiles = self._naming.get(name.rpartition(".")[0])
        if not makefiles or not name.endswith(UNIT_SUFFIXES):
            return ""
        written = rf"/{re.escape(folder)}(?![\w.-])" if folder else rf"\.\./{re.escape(name)}"
        return next((makefile for makefile, text in makefiles.items() if re.search(written, text)), "")
