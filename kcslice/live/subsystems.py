"""The compiled slice around a file that is being edited: its folder, or the file alone if that is too much."""

import posixpath
from dataclasses import dataclass
from functools import cached_property

from kcslice.logic.budget import Budget, Progress, Unknown
from kcslice.queries.formulas import CompiledSlice
from kcslice.queries.slices import Slice
from kcslice.reading.kconfig.tree import Tree
from kcslice.workspace import Workspace

DEFAULT_SECONDS = 10.0
MAX_FOLDER_ENTRIES = 2000
"""Of a larger folder, the formula alone would take much of the budget to build."""
_MEGABYTES = 300
_KEPT = 8


class _SupersededError(Exception):
    """An edit has changed the formula that is being compiled."""


@dataclass
class Subsystem:
    path: str
    arch: int
    """A bit."""
    compiled: CompiledSlice

    @cached_property
    def count(self) -> int:
        return self.compiled.count()

    @cached_property
    def shares(self) -> dict[str, dict[str, int]]:
        return self.compiled.shares()

    def forced_by(self, name: str) -> dict[str, tuple[str, ...]]:
        """For the options whose values narrow when this one is m or y, the values that are left."""
        cases = [self.compiled.shares({name: value}) for value in "my" if self.shares[name][value]]
        found = {}
        for other, shares in self.shares.items() if cases else ():
            left = tuple(value for value in "nmy" if any(case[other][value] for case in cases))
            if other != name and len(left) < sum(map(bool, shares.values())):
                found[other] = left
        return found

    def atomic_set(self, name: str) -> list[str]:
        """The other options that always have this one's value; none for one that is always on, or never."""
        own = self.shares[name]
        alike = [other for other, shares in self.shares.items() if other != name and shares == own]
        for value in "ny" if alike and 0 < own["n"] < self.count else "":
            given = self.compiled.shares({name: value})
            alike = [other for other in alike if given[other][value] == own[value]]
        return alike if 0 < own["n"] < self.count else []


class Subsystems:
    """Compiles a subsystem again only when its formula has changed."""

    def __init__(self, workspace: Workspace, seconds: float | None = None) -> None:
        self._workspace = workspace
        self._budget = Budget(DEFAULT_SECONDS if seconds is None else seconds, _MEGABYTES)
        self._known: dict[tuple[str, int], tuple[Tree, object, Subsystem | Unknown]] = {}
        self._too_large: set[tuple[str, int]] = set()

    def around(self, path: str, progress: Progress) -> Subsystem | Unknown:
        """Of a folder, or of the folder that a file is in. `progress` may tell the workspace of edits."""
        while True:
            tree, arch = self._workspace.tree, self._workspace.arch_for([path])
            folder = posixpath.dirname(path) or "."
            try:
                if path in tree.texts and self._is_worth_trying(folder, arch):
                    if isinstance(found := self._compile(folder, arch, progress), Subsystem):
                        return found
                    # Unless edits took their share of the time, trying again after each would only delay the file.
                    if self._workspace.tree is tree:
                        self._too_large.add((folder, arch))
                return self._compile(path, arch, progress)
            except _SupersededError:
                continue

    def _is_worth_trying(self, folder: str, arch: int) -> bool:
        entries = self._workspace.tree.entries_under([folder])
        return (folder, arch) not in self._too_large and sum(
            bool(e.arches & arch) for e in entries
        ) <= MAX_FOLDER_ENTRIES

    def _compile(self, path: str, arch: int, progress: Progress) -> Subsystem | Unknown:
        workspace = self._workspace
        tree = workspace.tree
        seen, identity, result = self._known.pop((path, arch), (None, None, None))
        if result is None or seen is not tree:
            formula = Slice(tree, [path], arch)
            if result is None or identity != _identity(formula):
                identity = _identity(formula)

                def poll() -> None:
                    nonlocal tree
                    progress()
                    if workspace.tree is not tree:
                        tree = workspace.tree
                        if _identity(Slice(tree, [path], arch)) != identity:
                            raise _SupersededError

                compiled = formula.compile(self._budget, poll)
                result = compiled if isinstance(compiled, Unknown) else Subsystem(path, arch, compiled)
        self._known[path, arch] = tree, identity, result
        if len(self._known) > _KEPT:
            del self._known[next(iter(self._known))]
        return result


def _identity(formula: Slice) -> object:
    return formula.fingerprint, formula.variables
