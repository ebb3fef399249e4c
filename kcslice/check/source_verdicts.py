"""The findings in Makefiles and C of an earlier check, for the files on which nothing has changed since."""

import hashlib
from enum import IntEnum, auto
from typing import NamedTuple

from kcslice.analysis.findings import Finding
from kcslice.builds.code import Code
from kcslice.builds.index import Index
from kcslice.check.kept import tree_digest
from kcslice.check.kinds import Request
from kcslice.stored import Stored


class As(IntEnum):
    CODE = auto()
    MAKEFILE = auto()
    LISTED = auto()


class Subject(NamedTuple):
    """A file, and what it is judged as."""

    role: As
    path: str


class Verdicts:
    """One is valid while Kconfig, the Makefiles, what files define and include, and the file and its includers are."""

    def __init__(self, request: Request, code: Code, index: Index) -> None:
        self._code, self._index = code, index
        self._kept = Stored("verdicts", code.snapshot.root, request.hints, repr(request.layout.settings))
        self._basis = _basis(request, code, index)
        basis, known = self._kept.load() or (None, {})
        self._known: dict[tuple[int, str], tuple[int, bytes]] = known if basis == self._basis else {}
        self._has_news = False

    def _stamp(self, subject: Subject) -> int:
        """0 where it cannot be told whether a file has changed."""
        hosts = self._code.hosts(subject.path)
        stamps = tuple(map(self._index.stamp, hosts if subject.role is As.CODE else hosts[1:]))
        return hash(stamps) if all(stamps) else 0

    def get(self, subject: Subject) -> list[Finding] | None:
        stamp, packed = self._known.get((subject.role, subject.path), (0, b""))
        if not stamp or stamp != self._stamp(subject):
            return None
        if not packed:
            return []
        from msgspec import msgpack

        return msgpack.decode(packed, type=list[Finding])

    def put(self, subject: Subject, findings: list[Finding]) -> None:
        from msgspec import msgpack

        if (stamp := self._stamp(subject)) and not any(map(self._code.skipped.of, self._code.hosts(subject.path))):
            try:
                self._known[int(subject.role), subject.path] = stamp, msgpack.encode(findings) if findings else b""
            except UnicodeError:
                return
            self._has_news = True

    def save(self) -> None:
        if self._has_news:
            self._kept.save((self._basis, self._known))


def _basis(request: Request, code: Code, index: Index) -> bytes:
    tree, layout, found = request.tree, request.layout, hashlib.sha256()
    parts = [
        repr(
            (tree.dialect.name, tree.dialect.semantics, tree.dialect.prefix, layout.top, layout.arches, layout.defines)
        ),
        repr((request.focus, tree.open, tree.dialect.header)),
        repr((sorted(index.definers.items()), sorted(index.assigners.items()))),
        repr(sorted(index.inclusions())),
        "\n".join(sorted(code.snapshot.paths)),
        tree_digest(tree).hex(),
        *(code.snapshot.text(path) or "" for path in code.snapshot.makefiles if path not in code.build.inputs),
        repr(code.build.inputs),
    ]
    for part in parts:
        found.update(part.encode(errors="surrogatepass") + b"\0")
    return found.digest()
