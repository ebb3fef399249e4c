"""Which options may be computed from some others, found in one flat pass over a tree's lines.

It has every edge of `Dependencies` reversed, but for those to the `modules` option, and a few more. That costs a
fraction of building the exact graph, which pays only if it is asked again and again.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from kcslice.reading.kconfig.model import REVERSE, Entry, Property
from kcslice.reading.kconfig.tree import Tree


class Readers:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._lines: defaultdict[str, list[Property]] = defaultdict(list)
        self._inside: defaultdict[tuple[str, int], list[Entry]] = defaultdict(list)
        """By the place of a block. A file that an edit left alone keeps its block's entry from the earlier linking."""
        for entry in tree.entries:
            if block := entry.parent:
                self._inside[block.path, block.line].append(entry)
            for line in entry.depends + entry.properties:
                for name in line.names:
                    self._lines[name].append(line)

    def is_read(self, name: str) -> bool:
        return name in self._lines

    def downstream(self, names: Iterable[str], without: Container[Property] = ()) -> set[str]:
        """These names, and at least all whose values are computed from them, were some `select` lines not there."""
        tree, found = self._tree, set(names)
        stack = list(found)
        seen: set[Entry] = set()
        while stack:
            name = stack.pop()
            if name == tree.modules:
                return found.union(tree.definitions, tree.selectors)
            fresh = set(self._of(name, without, seen)) - found
            found |= fresh
            stack += fresh
        return found

    def _of(self, name: str, without: Container[Property], seen: set[Entry]) -> Iterator[str]:
        entries: list[Entry] = []
        lines = list(self._lines.get(name, ()))
        for entry in self._tree.definitions.get(name, ()):
            lines += [line for line in entry.properties if line.kind in REVERSE]
            entries += self._inside.get((entry.path, entry.line), ())
        for line in lines:
            if line.kind not in REVERSE:
                entries.append(line.entry)
            elif line not in without:
                yield str(line.value)
        for entry in entries:
            if entry not in seen:
                seen.add(entry)
                entries += self._inside.get((entry.path, entry.line), ())
                if entry.name:
                    yield entry.name
                    yield from self._tree.choices.get(entry.name, ())
