"""Tells, without computing any value, that a change to Kconfig leaves every configuration file's result alone.

Most changes add or edit a driver that is off until a line turns it on. What it selects is then of no account.
"""

from kcslice.encoding.changes import TreeChange
from kcslice.reading.kconfig.model import REVERSE, is_choice
from kcslice.reading.kconfig.tree import Tree


def idle_options(before: Tree, after: Tree, change: TreeChange) -> set[str] | None:
    """Return the edited options if the change shows only in files that have a line for one of them, or else None.

    The one exception is a new option that nothing reads, which may take its default.
    """
    if before.doubtful or after.doubtful or (before.modules, before.open) != (after.modules, after.open):
        return None
    edited = {name for name in change.redefined if _meaning(before, name) != _meaning(after, name)}
    for name in edited:
        is_unread = not _is_read(before, name, edited) and not _is_read(after, name, edited)
        if name in before.definitions or not is_unread or _acts(after, name):
            is_same_kind = is_unread or before.types(name).keys() == after.types(name).keys()
            if not (is_same_kind and _is_off(before, name, edited) and _is_off(after, name, edited)):
                return None
    return edited


def _meaning(tree: Tree, name: str) -> object:
    return [entry.meaning() for entry in tree.definitions.get(name, ())]


def _is_read(tree: Tree, name: str, edited: set[str]) -> bool:
    entries = (entry for path, text in tree.texts.items() if name in text for entry in tree.by_file[path])
    lines = (line for entry in entries if entry.name not in edited for line in (*entry.depends, *entry.properties))
    return any(name in line.names for line in lines)


def _acts(tree: Tree, name: str) -> bool:
    """Tell whether the option's value bears on others that do not read it."""
    lines = (line for entry in tree.definitions.get(name, ()) for line in entry.properties)
    return is_choice(name) or name in tree.choices or any(line.kind in REVERSE for line in lines)


def _is_off(tree: Tree, name: str, edited: set[str]) -> bool:
    if name not in tree.definitions:
        return True
    if is_choice(name) or name in tree.choices or not tree.is_boolean(name):
        return False
    is_selected = any(line.entry.name not in edited for line in tree.selectors.get(name, ()))
    return not is_selected and all(line.value == "n" for line in tree.lines_of(name, "default"))
