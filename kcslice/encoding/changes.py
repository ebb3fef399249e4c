"""How the options of one tree differ from those of another."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from kcslice.encoding.dependencies import Dependencies, is_extensible
from kcslice.encoding.domains import Domains
from kcslice.logic.graph import components
from kcslice.reading.kconfig.linked_file import LinkedFile
from kcslice.reading.kconfig.model import REVERSE, Entry, is_choice
from kcslice.reading.kconfig.tree import Tree


class TreeChange(NamedTuple):
    """It is cheap to find where the two trees come from one reader, and so share their unchanged files."""

    files: set[str]
    """The Kconfig files that have another text, other errors or other blocks, or that only one tree has."""
    redefined: set[str]
    """The options and choices whose own lines mean something else, or stand in another file."""
    changed: set[str]
    """Those whose values are computed in another way, be it by their own lines or by those that select them."""
    downstream: set[str] | None
    """Those, and all whose values are computed from them; None for all."""


def compare_trees(before: Tree, after: Tree, domains: tuple[Domains, Domains], graph: Dependencies) -> TreeChange:
    """Return how two trees differ. The graph is that of the later tree, or that of the earlier, which then follows."""
    old, new = set(before.units), set(after.units)
    relinked = old - new, new - old
    entries = [item for files in relinked for file in files for item in file.items if isinstance(item, Entry)]
    names = {entry.name for entry in entries if entry.name}
    redefined = before.doubtful ^ after.doubtful | {n for n in names if _meaning(before, n) != _meaning(after, n)}
    for name in list(redefined):
        for tree in (before, after):
            redefined.update(tree.choices.get(name, ()), (member.name for member in tree.members.get(name, ())))
    # What a nameless entry selects, and a line's place among its entry's dependencies, are not in any name's meaning.
    selecting = [entry for entry in entries if not entry.name]
    selecting += [entry for name in redefined for tree in (before, after) for entry in tree.definitions.get(name, ())]
    changed = redefined.union(str(line.value) for e in selecting for line in e.properties if line.kind in REVERSE)
    was, now = domains
    for name in {*was.members(), *now.members()}:
        kinds = after.types(name) or [""]
        if was.constants(name) != now.constants(name) or any(was.of(name, k) != now.of(name, k) for k in kinds):
            changed.add(name)
    redefined |= {name for name in names if _places(before, name) != _places(after, name)}
    said = [Counter(map(_statement, files)) for files in relinked]
    files = {statement[0] for statement in (said[0] - said[1]) + (said[1] - said[0])}
    files.update(file.path for file in relinked[1] if before.texts.get(file.path) != after.texts[file.path])
    if _whole(before) != _whole(after) or after.modules in changed or any(name[0] == "$" for name in changed):
        return TreeChange(files, redefined, changed, None)
    if graph.tree is not after:
        graph.move_to(after, changed)
    downstream = graph.downstream(changed) if changed else set()
    for each in (graph, Dependencies(before, graph.arches)) if changed else ():
        redefined.update(_in_loops(each, changed, downstream))
    return TreeChange(files, redefined, changed, downstream)


def _meaning(tree: Tree, name: str) -> tuple[object, ...]:
    members = tuple((member.name, member.arches) for member in tree.members.get(name, ()))
    entries = tuple(entry.meaning() for entry in tree.definitions.get(name, ()))
    return entries, members, tree.choices.get(name), is_choice(name) and is_extensible(tree, name)


def _places(tree: Tree, name: str) -> list[str]:
    return [entry.path for entry in tree.definitions.get(name, ())]


def _statement(file: LinkedFile) -> tuple[str, object]:
    """Return all that a linked file says other than in its text and in the meaning of its options."""
    blocks = tuple(item.meaning() for item in file.items if isinstance(item, Entry) and not item.name)
    return file.path, (file.key[1], blocks, tuple(file.problems), tuple(file.uses))


def _whole(tree: Tree) -> tuple[object, ...]:
    """Return what bears on the values of all options."""
    enabling = [(entry.name, entry.arches) for entry in tree.entries if entry.flags and "modules" in entry.flags]
    return tree.open, tree.absent_on, tree.modules, enabling


def _in_loops(graph: Dependencies, changed: set[str], downstream: set[str]) -> Iterable[str]:
    """Return the options of each loop that a changed one may be in. In a loop, an option's lines say nothing."""

    def successors(name: str) -> list[str]:
        return [read for read in graph.successors(name) if read in downstream]

    for component in components(sorted(changed), successors, ()):
        if (component[1:] or component[0] in successors(component[0])) and not changed.isdisjoint(component):
            yield from component
