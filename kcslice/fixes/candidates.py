"""A fix with what it does to the graph of options, and the choice of fixes that can be tried together."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from kcslice.analysis.findings import Finding, Fix
from kcslice.encoding.dependencies import Dependencies
from kcslice.fixes.rewriting import overlap
from kcslice.reading.kconfig.model import Entry
from kcslice.reading.kconfig.tree import Tree

_WORD = re.compile(r"[\w-]+")
_SELECTED = re.compile(r"\bselect ([\w-]+)")


class Candidate(NamedTuple):
    finding: Finding
    fix: Fix
    entry: Entry | None
    """The entry that the fix edits."""
    changed: tuple[str, ...]
    """The options whose values the edited lines decide."""
    reads: tuple[tuple[str, str], ...]
    """Each option that comes to be computed from another, with that other."""

    @property
    def path(self) -> str:
        return self.fix.path or self.finding.path

    @property
    def owner(self) -> str:
        return self.entry.name if self.entry else ""


def entry_of(tree: Tree, path: str, fix: Fix) -> Entry | None:
    """Return the entry that a fix edits. New lines belong to the entry above them."""
    line = fix.line - _is_insertion(fix)
    return max((e for e in tree.by_file.get(path, ()) if e.line <= line), key=lambda e: e.line, default=None)


def _is_insertion(fix: Fix) -> bool:
    return (fix.line, fix.column, fix.end_column) == (fix.end_line, 1, 1)


def candidate(tree: Tree, finding: Finding, fix: Fix) -> Candidate:
    entry = entry_of(tree, fix.path or finding.path, fix)
    owner, changed, reads = entry.name if entry else "", [], []
    edited = (
        max((p for p in entry.properties if p.line <= fix.line), key=lambda p: p.line, default=None) if entry else None
    )
    for text in fix.text.splitlines() or [""]:
        names = [name for name in _WORD.findall(text) if name in tree.definitions]
        if _is_insertion(fix):
            target = next(iter(_SELECTED.findall(text)), owner)
        else:
            target = str(edited.value) if edited and edited.kind == "select" else owner
        changed.append(target)
        reads += [(target, name) for name in (*names, owner) if name != target and text]
    return Candidate(finding, fix, entry, tuple(changed), tuple(reads))


class Batch:
    """Fixes that neither overlap nor make a dependency loop together.

    The check of a tree shows only one loop among the same options, and nothing that lies behind it. Each loop would
    cost a check of its own, and so they are kept out here.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self.by_path: dict[str, list[Candidate]] = {}
        self._graphs: dict[int, Dependencies] = {}
        self._reads: dict[str, list[str]] = {}

    def add(self, new: Candidate) -> None:
        self.by_path.setdefault(new.path, []).append(new)
        for reader, name in new.reads:
            self._reads.setdefault(reader, []).append(name)

    def must_wait(self, new: Candidate) -> bool:
        """Tell whether the fix touches the text of another, or may add to an entry what another adds too."""
        for other in self.by_path.get(new.path, ()):
            is_same = (other.fix.line, other.fix.text) == (new.fix.line, new.fix.text)
            adds_lines = other.entry is new.entry and (_is_insertion(other.fix) or _is_insertion(new.fix))
            if overlap(other.fix, new.fix) or (adds_lines and not is_same and _needs(other) & _needs(new)):
                return True
        return False

    def makes_loop(self, new: Candidate) -> bool:
        tree, arches = self._tree, new.entry.arches if new.entry else 0
        bits = [1 << index for index in range(len(tree.arches)) if arches >> index & 1]
        for reader in new.changed:
            names = [name for other, name in new.reads if other == reader]
            if self._reaches(names, reader, tree.everywhere) and any(self._reaches(names, reader, b) for b in bits):
                return True
        return False

    def _reaches(self, names: Iterable[str], wanted: str, arches: int) -> bool:
        if arches not in self._graphs:
            self._graphs[arches] = Dependencies(self._tree, arches)
        successors, seen = self._graphs[arches].successors, set(names)
        stack = list(seen)
        while stack and wanted not in seen:
            name = stack.pop()
            fresh = {*successors(name), *self._reads.get(name, ())} - seen
            seen |= fresh
            stack += fresh
        return wanted in seen


def _needs(fix: Candidate) -> set[str]:
    return {name for pair in fix.reads for name in pair} - {fix.owner}
