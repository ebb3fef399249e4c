"""The entries whose findings can differ between two revisions."""

from collections import Counter
from collections.abc import Iterable, Iterator

from kcslice.check.exemptions import MARK
from kcslice.encoding.dependencies import dependency_lines
from kcslice.reading.kconfig.model import Entry
from kcslice.reading.kconfig.tree import Tree


class Reach:
    def __init__(self, old: Tree, new: Tree, changed_files: Iterable[str], affected: set[str]) -> None:
        """`affected` are the names whose values can differ."""
        # No value shows that a comment has stopped hiding a finding, or that an empty menu has a new condition.
        entries = [e for path in changed_files if MARK in old.texts.get(path, "") for e in new.by_file.get(path, ())]
        entries += _new_blocks(old, new)
        self.names = affected.union(
            (entry.name for entry in entries if entry.name),
            *(line.names for entry in entries if not entry.name for line in (*entry.depends, *entry.properties)),
        )
        """Every such entry defines or mentions one of these."""
        self._targets = {name for name in self.names if not _same_limits(old, new, name, affected)}

    def bears_on(self, entry: Entry) -> bool:
        """For an entry that defines or mentions one of the names.

        A `select` is judged by its target's type and dependencies, not by its value. So one more user of a library
        does not call for a look at its hundreds of others.
        """
        if not entry.name or entry.name in self.names:
            return True
        return any(
            line.value in self._targets or not self.names.isdisjoint(line.names)
            for line in (*entry.depends, *entry.properties)
        )


def _new_blocks(old: Tree, new: Tree) -> Iterator[Entry]:
    kept = set(old.entries).intersection(new.entries)
    blocks = Counter(entry.meaning() for entry in old.entries if not entry.name and entry not in kept)
    for entry in new.entries:
        if not entry.name and entry not in kept:
            blocks[meaning := entry.meaning()] -= 1
            if blocks[meaning] < 0:
                yield entry


def _same_limits(old: Tree, new: Tree, name: str, affected: set[str]) -> bool:
    """Whether a `select` of this name meets the same in both revisions."""
    before, after = old.definitions.get(name, []), new.definitions.get(name, [])
    return (
        name not in new.choices
        and name not in old.choices
        and (name in old.doubtful) == (name in new.doubtful)
        and (before == after or [entry.meaning() for entry in before] == [entry.meaning() for entry in after])
        and all(_is_unaffected(new, entry, affected) for entry in after)
    )


def _is_unaffected(tree: Tree, entry: Entry, affected: set[str]) -> bool:
    lines, choice = dependency_lines(tree, entry)
    return affected.isdisjoint([choice, tree.modules, *(name for line in lines for name in line.names)])
