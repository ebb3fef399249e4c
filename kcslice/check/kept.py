"""Keeps the findings in Kconfig files, and the answers to questions, between runs.

Findings are kept under a digest of all that they depend on: the code, the settings and the tree. Beside them, the texts
of a project's last checked tree are kept, so that after an edit only what the edit can reach is checked again.
"""

import contextlib
import logging
import zlib
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TypeVar

from kcslice import store
from kcslice.analysis.findings import Finding
from kcslice.files import Files
from kcslice.project.discovery import Layout
from kcslice.reading.kconfig.linker import project_name
from kcslice.reading.kconfig.tree import Tree
from kcslice.stored import code_digest, digest

_log = logging.getLogger(__name__)
_Record = TypeVar("_Record")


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
    """For one question to one project. The question is told by its `repr`."""

    def __init__(self, layout: Layout, files: Files, focus: int, question: object) -> None:
        dialect, settings = layout.dialect, layout.settings
        grammar = [sorted(value) if isinstance(value, frozenset) else value for value in vars(dialect.grammar).values()]
        plain = [
            value
            for field in fields(dialect)
            if isinstance(value := getattr(dialect, field.name), str | bool | dict) and field.name != "functions"
        ]
        about = project_name(files, dialect, layout.top), dialect.semantics, grammar, plain, dialect.meant_dead
        asked = layout.arches, focus, layout.defines, settings.rules, settings.exemptions, question
        self._question = digest(code_digest(), repr((about, asked)))
        self.is_usable = store.is_on() and bool(code_digest()) and not settings.run_probes
        """A probe that is run can answer otherwise next time."""

    def findings(self, tree: bytes) -> list[Finding] | None:
        return _decoded(store.get(b"findings" + self._question + tree), list[Finding])

    def answer(self, tree: Tree, kind: type[_Record], ask: Callable[[], _Record]) -> _Record:
        """For a question other than a check."""
        if not self.is_usable:
            return ask()
        key = b"answer" + self._question + tree_digest(tree)
        found = _decoded(store.get(key), kind)
        _log.info("the answer is %s", "not in the cache" if found is None else "reused from the cache")
        if found is None:
            _keep(key, found := ask())
        return found

    def last_run(self) -> Run | None:
        return _decoded(store.get(b"last run" + self._question), Run)

    def keep(self, run: Run) -> None:
        _keep(b"findings" + self._question + run.tree, run.findings)
        _keep(b"last run" + self._question, run)


def _keep(key: bytes, record: object) -> None:
    import msgspec

    # A file's name may be no valid text.
    with contextlib.suppress(UnicodeError):
        if not store.put(key, zlib.compress(msgspec.msgpack.encode(record), 1)):
            _log.info("nothing is kept: the cache cannot be written")


def tree_digest(tree: Tree) -> bytes:
    """Of each file's text, of what each `source` line led to, and of what is in doubt."""
    shape = [
        (unit.path, [(line, child.path, child.key[1]) for line, child in unit.sources], unit.problems, unit.absent)
        for unit in tree.units
    ]
    return digest(repr((shape, tree.problems, tree.absent, sorted(tree.doubtful))), *tree.texts.values())


def _decoded(data: bytes | None, kind: type[_Record]) -> _Record | None:
    if data is None:
        return None
    import msgspec

    try:
        return msgspec.msgpack.decode(zlib.decompress(data), type=kind)
    except (msgspec.DecodeError, zlib.error):
        return None
