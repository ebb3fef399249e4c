"""Which options each option's value is computed from."""

from collections.abc import Collection, Iterable, Iterator

from kcslice.encoding.folding import folded_names, is_plainly_n
from kcslice.encoding.readers import Readers
from kcslice.reading.kconfig.expressions import MODULE, truth_atoms
from kcslice.reading.kconfig.model import REVERSE, Entry, Property, is_choice
from kcslice.reading.kconfig.tree import Tree


def dependency_lines(tree: Tree, entry: Entry) -> tuple[list[Property], str]:
    """The `depends on` and `if` lines over an entry, outermost first, and the old-style choice that ends them."""
    lines = entry.depends
    for block in entry.enclosing():
        if block.kind == "choice" and tree.dialect.semantics.old_choices:
            return lines, block.name
        if block.depends:
            lines = block.depends + lines
    return lines, ""


def deciding(tree: Tree, name: str) -> list[Entry]:
    """The definitions whose dependencies bear on an option's own value.

    For kconfiglib, one definition without dependencies makes those of the others matter only to their own lines. So an
    option may be given more `select` lines inside an `if` that it turns on.
    """
    entries = tree.definitions.get(name, [])
    if len(entries) < 2 or not tree.dialect.semantics.kconfiglib or is_choice(name):
        return entries
    free = {entry for entry in entries if entry.kind != "configdefault" and dependency_lines(tree, entry) == ([], "")}
    covered = 0
    for entry in free:
        covered |= entry.arches
    return [
        entry
        for entry in entries
        if entry in free or entry.arches & ~covered or any(line.kind not in REVERSE for line in entry.properties)
    ]


def visibility_lines(entry: Entry) -> list[Property]:
    return [line for block in entry.enclosing() for line in block.properties if line.kind == "visible"]


def is_extensible(tree: Tree, choice: str) -> bool:
    """Tell whether an absent file can add members: by the choice's name, or because it is sourced inside the choice."""
    return not choice.startswith("<choice of ") or any(
        absent.path == entry.path and entry.line < absent.line < entry.end_line
        for entry in tree.definitions.get(choice, ())
        for absent in tree.absent
    )


def reads(tree: Tree, name: str, arches: int) -> Iterator[tuple[str, Property | Entry]]:
    """Each name that an option's or choice's value is computed from, with the line that makes it so."""
    for entry in deciding(tree, name):
        if entry.arches & arches:
            yield from _entry_reads(tree, entry, arches, ("prompt", "default", "range"))
    for line in tree.selectors.get(name, ()):
        if line.arches & arches:
            for read in (line.entry.name, *line.names):
                yield read, line
            if tree.dialect.semantics.kconfiglib:
                yield from _entry_reads(tree, line.entry, arches, ())
    for choice, mask in tree.choices.get(name, {}).items():
        if mask & arches:
            yield (
                choice,
                next(entry for entry in tree.definitions[name] if entry.arches & mask and tree.is_member(entry)),
            )
    for member in dict.fromkeys(member.name for member in tree.members.get(name, ()) if member.arches & arches):
        for entry in tree.definitions[member]:
            if entry.arches & arches and entry.prompt is not None:
                yield from (read for read in _entry_reads(tree, entry, arches, ("prompt",)) if read[0] != name)


def folded_reads(tree: Tree, name: str, arches: int) -> Iterator[tuple[str, Property | Entry]]:
    """Yield what `reads` does, without the names that the tool simplifies away before it looks for loops."""
    entries = [entry for entry in tree.definitions.get(name, ()) if entry.arches & arches]
    # A dependency that is n swallows all conditions of its entry.
    is_off = bool(entries) and all(_is_switched_off(tree, entry, arches) for entry in entries)
    for read, line in reads(tree, name, arches):
        if isinstance(line, Property) and not (line.kind in REVERSE and read == line.entry.name):
            is_swallowed = (is_off and line.kind not in REVERSE) or _is_switched_off(tree, line.entry, arches)
            if read not in folded_names(tree, line, is_swallowed):
                continue
        yield read, line


def _is_switched_off(tree: Tree, entry: Entry, arches: int) -> bool:
    return any(is_plainly_n(tree, line) for line in dependency_lines(tree, entry)[0] if line.arches & arches)


def _entry_reads(tree: Tree, entry: Entry, arches: int, kinds: Iterable[str]) -> Iterator[tuple[str, Property | Entry]]:
    lines, choice = dependency_lines(tree, entry)
    own = [line for line in entry.properties if line.kind in kinds]
    if any(line.kind == "prompt" for line in own):
        own += visibility_lines(entry)
    for line in (*lines, *own):
        if line.arches & arches:
            # A choice's default names a member; it does not read that member's value.
            skipped = line.kind == "default" and entry.kind == "choice" and line.names[:1] == (line.value,)
            for read in line.names[skipped:]:
                yield read, line
    if choice:
        yield choice, entry


class Dependencies:
    """The graph of `reads` on some architectures, with the option that enables modules where it has a part."""

    def __init__(self, tree: Tree, arches: int) -> None:
        self.tree = tree
        self.arches = arches
        self._successors: dict[str, list[str]] = {}
        self._predecessors: dict[str, set[str]] | None = None
        self._was_asked = False

    def successors(self, name: str) -> list[str]:
        found = self._successors.get(name)
        if found is None:
            tree = self.tree
            names = dict(reads(tree, name, self.arches))
            found = self._successors[name] = list(names)
            if tree.modules and tree.modules not in names and tree.modules != name and self._needs_modules(name):
                found.insert(0, tree.modules)
        return found

    def _needs_modules(self, name: str) -> bool:
        tree = self.tree
        # An edge too many is harmless unless it closes a cycle, which takes a `modules` option that reads others.
        if not self.successors(tree.modules or "") or "tristate" in tree.types(name):
            return True
        if any(self._needs_modules(member.name) for member in tree.members.get(name, ())):
            return True
        lines = list(tree.selectors.get(name, ()))
        for entry in tree.definitions.get(name, ()):
            lines += [*entry.properties, *dependency_lines(tree, entry)[0], *visibility_lines(entry)]
        return any(map(_mentions_module, lines))

    def move_to(self, tree: Tree, changed: set[str]) -> None:
        """Follow an edit that changed the meaning of only these names."""
        before = {name: self._successors.pop(name, []) for name in changed}
        self.tree = tree
        if self._predecessors is not None:
            for name, successors in before.items():
                for successor in successors:
                    self._predecessors[successor].discard(name)
                for successor in self.successors(name):
                    self._predecessors.setdefault(successor, set()).add(name)

    def downstream(self, names: Collection[str]) -> set[str]:
        """These names, and all whose values are computed from them. The first answer may hold a few more."""
        if names and self._predecessors is None and not self._was_asked:
            self._was_asked = True  # A commit asks once, and an editor after each edit.
            return Readers(self.tree).downstream(names)
        if self._predecessors is None:
            self._predecessors = {}
            for name in {*self.tree.definitions, *self.tree.selectors, *self._successors}:
                for successor in self.successors(name):
                    self._predecessors.setdefault(successor, set()).add(name)
        found = set(names)
        stack = list(found)
        while stack:
            fresh = self._predecessors.get(stack.pop(), set()) - found
            found |= fresh
            stack += fresh
        return found


def _mentions_module(line: Property) -> bool:
    if line.condition != "y" and MODULE in truth_atoms(line.condition):
        return True
    return line.kind in ("depends", "visible") and MODULE in truth_atoms(line.value)
