"""Which options are gone between two revisions of a tree, and what each is called now."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from difflib import SequenceMatcher

from kcslice.reading.kconfig.model import OPTIONS, Entry, is_choice
from kcslice.reading.kconfig.tree import Tree

_Likeness = Callable[[Tree, Entry], Hashable]
"""Gives what an option has in common with its successor, or something false if it has nothing to go by."""
_LEAST_RESEMBLANCE = 0.6


def former_names(before: Tree, after: Tree) -> dict[str, str]:
    """Map each option that only `before` defines to its successor, or to the empty text if it has none.

    A successor is a new option of the same type, and the only one that is like the old one in some way. Their names
    play no part, since the nearest name is often that of another vendor's driver.
    """
    gone, new = _only_in(before, after), _only_in(after, before)
    found = dict.fromkeys(gone, "")
    if not gone or not new:
        return found
    changed = gone.keys() | new.keys()
    prompts = Counter(prompt for _, prompt in {(entry.name, entry.prompt) for entry in before.entries if entry.name})

    def role(tree: Tree, entry: Entry) -> Hashable:
        """The surviving option before it in its file, and its lines but for the names that have changed."""
        others = (e for e in tree.by_file[entry.path] if e.line < entry.line and e.name and e.name not in changed)
        lines = [
            (line.kind, tuple(name for name in line.names if name not in changed), line.kind == "select" and line.value)
            for line in (*entry.depends, *entry.properties)
        ]
        return entry.path, max(((e.line, e.name) for e in others), default=(0, ""))[1], tuple(lines)

    for likeness in (_prompt, _help, _selectors, role):
        olds = _grouped(before, (entry for name, entry in gone.items() if not found[name]), likeness)
        taken = set(found.values())
        for key, news in _grouped(after, (e for name, e in new.items() if name not in taken), likeness).items():
            # Options that are alike in all but their names, and as many as before, are taken in their order.
            if len(olds.get(key, ())) == len(news) and (len(news) == 1 or likeness is role):
                for old, successor in zip(olds[key], news, strict=True):
                    if _is_confirmed(old, successor, likeness, prompts):
                        found[old.name] = successor.name
    return found


def _only_in(tree: Tree, other: Tree) -> dict[str, Entry]:
    """Return the main entry of each option that the other tree lacks."""
    found = {}
    for name in sorted(tree.definitions.keys() - other.definitions.keys()):
        entries = tree.definitions[name]
        if not is_choice(name):
            found[name] = min(entries, key=lambda entry: (entry.kind not in OPTIONS, entry.prompt is None))
    return found


def _grouped(tree: Tree, entries: Iterable[Entry], likeness: _Likeness) -> dict[Hashable, list[Entry]]:
    groups: dict[Hashable, list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: (entry.path, entry.line)):
        if key := likeness(tree, entry):
            groups.setdefault((tree.is_boolean(entry.name), key), []).append(entry)
    return groups


def _prompt(tree: Tree, entry: Entry) -> Hashable:
    return entry.prompt


def _help(tree: Tree, entry: Entry) -> Hashable:
    return " ".join(tree.help_text(entry).split())


def _selectors(tree: Tree, entry: Entry) -> Hashable:
    return entry.prompt is None and frozenset(line.entry.name for line in tree.selectors.get(entry.name, ()))


def _is_confirmed(old: Entry, new: Entry, likeness: _Likeness, prompts: Counter[str | None]) -> bool:
    """Tell whether a likeness is no accident, as the prompt "Debugging" in the files of two drivers is."""
    if likeness in (_prompt, _help, _selectors):
        return old.path == new.path or prompts[old.prompt] == 1
    return SequenceMatcher(None, old.prompt or "", new.prompt or "").ratio() >= _LEAST_RESEMBLANCE
