"""Finds the options that a new `select` reaches without giving them any new combination of values.

Let a new option be off unless the user turns it on, and let it select a target only as far as the target's own prompt
allows. Then every old configuration remains, and in every new one the user could have set the target by hand. So
nothing changes for what reads the target: a new driver that selects a bus calls for no look at the bus's other users.

A helper without a prompt is as good as one with, if an old option that does nothing else can select it in the new
one's place. Most drivers have such a twin beside them.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from kcslice.analysis.analysis import Analysis
from kcslice.encoding.changes import TreeChange
from kcslice.encoding.readers import Readers
from kcslice.encoding.values import Tri
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, REVERSE, Property
from kcslice.reading.kconfig.tree import Tree

_MOST_TWINS = 8


def unabsorbed(old: Tree, after: Analysis, change: TreeChange) -> set[str]:
    """Return those of the options downstream of a change that may take other values together."""
    new, downstream = after.tree, change.downstream or set()
    gains = {
        name: lines for name in sorted(change.changed - change.redefined) if (lines := _only_gains(old, new, name))
    }
    if not gains:
        return downstream
    readers = Readers(new)
    stand_ins = {name: found for name, lines in gains.items() if (found := _stand_in(after, lines, old, readers))}
    without = {line for name in stand_ins for line in gains[name]}
    # A twin used to be on whenever the helper was, and a Makefile or C may test the two together.
    twins = {twin for name, twin in stand_ins.items() if twin != name}
    return downstream & readers.downstream(change.changed - stand_ins.keys(), without) | twins


def only_widens(old: Tree, new: Tree, change: TreeChange) -> bool:
    """Tell whether every old configuration remains, since all that is new are options that can be left off."""
    return all(
        _is_optional(new, name)
        if name not in old.definitions
        else name not in change.redefined and _only_gains(old, new, name)
        for name in change.changed
    ) and not (old.open or old.doubtful or old.dialect.foreign_names)


def _only_gains(old: Tree, new: Tree, name: str) -> list[Property]:
    """Return the `select` lines of new, optional options, if they are all that has changed for this one."""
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


def _stand_in(analysis: Analysis, lines: list[Property], old: Tree, readers: Readers) -> str:
    """Return the option whose prompt offers all that these lines force: their target, a twin, or none."""
    target, encoder = str(lines[0].value), analysis.encoder
    if not all(analysis.is_known(line.entry.name) for line in lines):
        return ""
    forced = encoder.highest([encoder.force(line) for line in lines])
    if not analysis.possible(forced[0]):
        return ""  # Whether a dead target looks intended depends on who selects it.

    def is_covered_by(offer: Tri) -> bool:
        return not any(analysis.possible(level, -offered) for level, offered in zip(forced, offer, strict=True))

    twins = _twins(analysis.tree, lines, old, readers, has_m=forced[0] != forced[1])
    for twin in islice(twins, _MOST_TWINS):
        if analysis.is_known(twin.entry.name):
            applies = encoder.applies(twin)
            applies = encoder.weakened(twin, applies) if encoder.semantics.weak_not_n else applies
            if is_covered_by(encoder.meet(encoder.value(twin.entry.name).visible, applies)):
                return twin.entry.name
    has_prompt = bool(analysis.tree.lines_of(target, "prompt")) and analysis.is_known(target)
    return target if has_prompt and is_covered_by(encoder.value(target).visible) else ""


def _twins(tree: Tree, lines: list[Property], old: Tree, readers: Readers, has_m: bool) -> Iterator[Property]:
    """Yield the old `select`s of the same target in the same file, by options that bear on nothing else."""
    target, path = str(lines[0].value), lines[0].entry.path
    needs_m = has_m and "tristate" in tree.types(target)
    for line in tree.selectors[target]:
        name = line.entry.name
        if line.kind == "select" and line.entry.path == path and name in old.definitions and _is_optional(tree, name):
            effects = [each for entry in tree.definitions[name] for each in entry.properties if each.kind in REVERSE]
            is_apart = effects == [line] and name != tree.modules and not readers.is_read(name)
            if is_apart and not (needs_m and "bool" in tree.types(name)):
                yield line
