"""The count around a file that is being edited: its folder, or the file alone if that is too much."""

import posixpath
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from kcslice.logic.budget import Budget, Progress, Unknown
from kcslice.queries.formulas import CompiledSlice, Estimate, Variables
from kcslice.queries.slices import Slice
from kcslice.reading.kconfig.tree import Tree
from kcslice.workspace import Workspace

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


@dataclass
class Estimated:
    """A subsystem whose compilation has not ended."""

    path: str
    arch: int
    variables: Variables
    estimate: Estimate


Counting = Subsystem | Estimated | Unknown


class _Identity(NamedTuple):
    fingerprint: str
    variables: Variables

    @staticmethod
    def of(formula: Slice) -> "_Identity":
        return _Identity(formula.fingerprint, formula.variables)


@dataclass
class _Known:
    tree: Tree
    """The last in which the formula was seen to be this one."""
    identity: _Identity
    result: Counting | None = None
    is_final: bool = False


class Subsystems:
    """Counts a subsystem again only when its formula has changed."""

    def __init__(self, workspace: Workspace, seconds: float | None = None) -> None:
        """Without `seconds`, a count ends after a number of steps, so a busy machine only makes it later."""
        self._workspace = workspace
        self._budget = Budget(seconds, _MEGABYTES)
        self._known: dict[tuple[str, int], _Known] = {}
        self._too_large: set[tuple[str, int]] = set()

    def around(self, path: str, progress: Progress) -> Counting:
        """The last of the `answers`."""
        return deque(self.answers(path, progress), maxlen=1).pop()

    def answers(self, path: str, progress: Progress) -> Iterator[Counting]:
        """Ever better ones, for a folder or for the folder that a file is in.

        `progress` may tell the workspace of edits. Each answer holds for the tree as it is when the answer comes.
        """
        while True:
            tree, arch = self._workspace.tree, self._workspace.arch_for([path])
            folder = posixpath.dirname(path) or "."
            try:
                if path in tree.texts and self._is_worth_trying(folder, arch):
                    for answer in self._count(folder, arch, progress):
                        if isinstance(answer, Unknown):
                            break
                        yield answer
                    else:
                        return
                    # Unless edits took their share of the time, trying again after each would only delay the file.
                    if self._workspace.tree is tree:
                        self._too_large.add((folder, arch))
                yield from self._count(path, arch, progress)
                return
            except _SupersededError:
                continue

    def _is_worth_trying(self, folder: str, arch: int) -> bool:
        size = sum(bool(entry.arches & arch) for entry in self._workspace.tree.entries_under([folder]))
        return (folder, arch) not in self._too_large and size <= MAX_FOLDER_ENTRIES

    def _count(self, path: str, arch: int, progress: Progress) -> Iterator[Counting]:
        workspace = self._workspace
        known, formula = self._known.pop((path, arch), None), None
        if known is None or known.tree is not workspace.tree:
            formula = Slice(workspace.tree, [path], arch)
            if known is None or known.identity != _Identity.of(formula):
                known = _Known(workspace.tree, _Identity.of(formula))
            known.tree = workspace.tree
        self._known[path, arch] = known
        if len(self._known) > _KEPT:
            del self._known[next(iter(self._known))]
        if known.result:
            yield known.result
        if known.is_final:
            return

        def poll() -> None:
            progress()
            if workspace.tree is not known.tree:
                if _Identity.of(Slice(workspace.tree, [path], arch)) != known.identity:
                    raise _SupersededError
                known.tree = workspace.tree

        formula, earlier = formula or Slice(known.tree, [path], arch), known.result
        for answer in formula.estimates(self._budget, poll):
            if isinstance(answer, CompiledSlice):
                known.result, known.is_final = Subsystem(path, arch, answer), True
            elif isinstance(answer, Unknown):
                known.result = earlier or answer
            elif isinstance(earlier, Estimated) and answer.at_least < earlier.estimate.at_least:
                continue  # A count that was interrupted starts anew, and has yet to catch up.
            else:
                known.result = Estimated(path, arch, formula.variables, answer)
            yield known.result
        known.is_final = True
