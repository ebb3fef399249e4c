"""Keeps the findings in Kconfig files between runs.

Findings are kept under a digest of all that they depend on: the code, the settings and the tree. Beside them, the texts
of a project's last checked tree are kept, so that after an edit only what the edit can reach is checked again.
"""

import hashlib
import logging
import os
import sys
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import TypeVar

from kcslice import store
from kcslice.analysis.findings import Finding
from kcslice.files import Files
from kcslice.project.discovery import Layout
from kcslice.reading.kconfig.linker import project_name
from kcslice.reading.kconfig.tree import Tree

_log = logging.getLogger(__name__)
_Record = TypeVar("_Record")
_LIBRARIES = ("pysat/__init__.py", "kconfiglib.py")


@dataclass(frozen=True)
class Run:
    """The last check of a project."""

    tree: bytes
    """Its digest."""
    texts: dict[str, str]
    findings: list[Finding]
    is_steered: bool
    """Whether its witnesses depended on all that was asked before them."""


class Kept:
    """For one question to one project."""

    def __init__(self, layout: Layout, files: Files, focus: int, paths: Sequence[str], hints: bool) -> None:
        dialect, settings = layout.dialect, layout.settings
        grammar = [sorted(value) if isinstance(value, frozenset) else value for value in vars(dialect.grammar).values()]
        plain = [
            value
            for field in fields(dialect)
            if isinstance(value := getattr(dialect, field.name), str | bool | dict) and field.name != "functions"
        ]
        about = project_name(files, dialect, layout.top), dialect.semantics, grammar, plain, dialect.meant_dead
        asked = layout.arches, focus, layout.defines, settings.rules, settings.exemptions, list(paths), hints
        self._question = _digest(_code(), repr((about, asked)))
        self.is_usable = store.is_on() and bool(_code()) and not settings.run_probes
        """A probe that is run can answer otherwise next time."""

    def findings(self, tree: bytes) -> list[Finding] | None:
        return _decoded(store.get(b"findings" + self._question + tree), list[Finding])

    def last_run(self) -> Run | None:
        return _decoded(store.get(b"last run" + self._question), Run)

    def keep(self, run: Run) -> None:
        import msgspec

        try:
            findings, whole = (zlib.compress(msgspec.msgpack.encode(part), 1) for part in (run.findings, run))
        except UnicodeError:  # A file's name is no valid text.
            return
        if not (
            store.put(b"findings" + self._question + run.tree, findings)
            and store.put(b"last run" + self._question, whole)
        ):
            _log.info("the findings are not kept: the cache cannot be written")


def tree_digest(tree: Tree) -> bytes:
    """Of each file's text, and of what each `source` line led to."""
    shape = [
        (unit.path, [(line, child.path, child.key[1]) for line, child in unit.sources], unit.problems, unit.absent)
        for unit in tree.units
    ]
    return _digest(repr((shape, tree.problems)), *tree.texts.values())


def _decoded(data: bytes | None, kind: type[_Record]) -> _Record | None:
    if data is None:
        return None
    import msgspec

    try:
        return msgspec.msgpack.decode(zlib.decompress(data), type=kind)
    except (msgspec.DecodeError, zlib.error):
        return None


def _digest(*parts: str | bytes) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogatepass") if isinstance(part, str) else part
        digest.update(len(data).to_bytes(8))
        digest.update(data)
    return digest.digest()


@cache
def _code() -> bytes:
    """Empty where the code is not there to be read, as in a zipped installation."""
    package = os.path.dirname(os.path.dirname(__file__))
    paths = sorted(os.path.join(folder, n) for folder, _, names in os.walk(package) for n in names if n.endswith(".py"))
    libraries = (
        path for name in _LIBRARIES for folder in sys.path if os.path.isfile(path := os.path.join(folder, name))
    )
    parts: list[str | bytes] = [sys.version]
    for path in (*paths, *libraries):
        with open(path, "rb") as file:
            parts.append(file.read())
    return _digest(*parts) if paths else b""
