"""Finds the options that a new `select` reaches without giving them any new combination of values.

Let a new option be off unless the user turns it on, and let it select a target only as far as the target's own prompt
allows. Then every old configuration remains, and in every new one the user could have set the target by hand. So
nothing changes for what reads the target: a new driver that selects a bus calls for no look at the bus's other users.
"""

from collections import Counter

from kcslice.analysis.analysis import Analysis
from kcslice.encoding.dependencies import changed_names
from kcslice.encoding.readers import Readers
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, Property
from kcslice.reading.kconfig.tree import Tree


def unabsorbed(before: Analysis, after: Analysis, affected: set[str]) -> set[str]:
    """Of the options whose values are computed otherwise, those that may also take other values together."""
    old, new = before.tree, after.tree
    changed = changed_names(old, new)
    absorbed = {name: lines for name in changed if (lines := _only_gains(old, new, name)) and _is_within(after, lines)}
    if not absorbed:
        return affected
    was, now = before.encoder.domains, after.encoder.domains
    for name in affected.intersection({*was.members(), *now.members()}):
        if any(was.of(name, kind) != now.of(name, kind) for kind in new.types(name) or [""]):
            changed.add(name)
            absorbed.pop(name, None)
    without = {line for lines in absorbed.values() for line in lines}
    return affected & Readers(new).downstream(changed - absorbed.keys(), without)


def _only_gains(old: Tree, new: Tree, name: str) -> list[Property]:
    """The `select` lines of new, optional options, if they are all that has changed for this one."""
    gained = [line for line in new.selectors.get(name, ()) if line.entry.name not in old.definitions]
    if not gained or not all(line.kind == "select" and _is_optional(new, line.entry.name) for line in gained):
        return []

    def meaning(tree: Tree) -> tuple[object, ...]:
        kept = (line for line in tree.selectors.get(name, ()) if line not in gained)
        return (
            [entry.meaning() for entry in tree.definitions[name]],
            Counter((line.entry.name, line.meaning()) for line in kept),
        )

    return gained if _is_plain(old, name) and _is_plain(new, name) and meaning(old) == meaning(new) else []


def _is_plain(tree: Tree, name: str) -> bool:
    types = tree.types(name)
    is_boolean = bool(types) and all(kind in BOOLEAN_TYPES for kind in types)
    return is_boolean and name not in tree.choices and name not in tree.doubtful


def _is_optional(tree: Tree, name: str) -> bool:
    return _is_plain(tree, name) and name not in tree.selectors and not tree.lines_of(name, "default")


def _is_within(analysis: Analysis, lines: list[Property]) -> bool:
    """Whether these lines never force their target past what its prompt offers."""
    target, encoder = str(lines[0].value), analysis.encoder
    if not all(map(analysis.is_known, (target, *(line.entry.name for line in lines)))):
        return False
    forced, visible = encoder.highest([encoder.force(line) for line in lines]), encoder.value(target).visible
    return not any(analysis.possible(level, -offered) for level, offered in zip(forced, visible, strict=True))
