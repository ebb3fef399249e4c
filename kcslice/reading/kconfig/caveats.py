"""What kcslice does not understand of a tree that is sound: the tool's own ways, and files that nothing sources.

Each caveat makes some options doubtful, as a syntax error does, so no rule claims anything that rests on them.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from kcslice.reading.kconfig.model import ASSEMBLED, Absence
from kcslice.reading.kconfig.survey import OPTION, TOP_NAMES, UNSOURCED, required_names
from kcslice.reading.kconfig.tree import Tree
from kcslice.skipped import Skipped
from kcslice.text import listing

_SELECTED = re.compile(r"^[ \t]*(?:select|imply|#[ \t]*\w*SELECT:)[ \t]+(\w+)", re.MULTILINE)
_HELD_BACK = "findings that rest on {} are held back"
_MANY_FILES = 3
"""Where so many unsourced files and a tenth of all are bound up with the rest, the build assembles the top file."""


class _Caveat(NamedTuple):
    note: str
    names: set[str]


def add_caveats(tree: Tree, unsourced: Mapping[str, str]) -> None:
    """Complete a tree that has just been linked. `unsourced` has the text of each such file."""
    for note, names in (*_of_syntax(tree), *_of_selects(tree), *_of_unsourced(tree, unsourced)):
        tree.caveats.append(note)
        tree.doubtful |= names
    tree.foreign_tops = list(_foreign_tops(tree, unsourced))


def _foreign_tops(tree: Tree, texts: Mapping[str, str]) -> Iterator[str]:
    """Yield each that heads an unread folder, if the checkout lacks half or more of the options that it needs.

    One such name shows nothing: it may be misspelt, or that of a platform that was removed.
    """
    unread = {name for text in texts.values() for name in OPTION.findall(text)}
    for path, text in texts.items() if not tree.open else ():
        folder, _, name = path.rpartition("/")
        if folder and name in TOP_NAMES and not any(read.startswith(folder + "/") for read in tree.texts):
            needed = required_names(text).difference(OPTION.findall(text))
            missing = [name for name in needed if name not in tree.definitions and name not in unread]
            if len(missing) > 1 and 2 * len(missing) >= len(needed):
                yield path


def _tool(tree: Tree) -> str:
    return tree.dialect.grammar.tool or "this project's tool"


def _of_syntax(tree: Tree) -> Iterator[_Caveat]:
    """The walk has made the options of these lines doubtful already."""
    lines = {(unit.path, line): word for unit in tree.units for line, word in unit.own_syntax}
    if lines:
        words, (path, line) = listing(f"`{word}`" for word in dict.fromkeys(lines.values())), next(iter(lines))
        places = f"{path}:{line}" + f" and {len(lines) - 1} more" * (len(lines) > 1)
        held = _HELD_BACK.format("the options there")
        yield _Caveat(f"{_tool(tree)} reads {words} in a way that kcslice does not know, at {places}; {held}", set())


def _of_selects(tree: Tree) -> Iterator[_Caveat]:
    semantics, names, ways = tree.dialect.semantics, set[str](), []
    if semantics.selects_members and (choices := {c for name in tree.selectors for c in tree.choices.get(name, ())}):
        names |= choices | {member.name for choice in choices for member in tree.members[choice]}
        ways.append("a member of a choice")
    if semantics.own_selects and (targets := {name for name in tree.selectors if _has_dependency(tree, name)}):
        names |= targets
        ways.append("an option with dependencies")
    if ways:
        held = _HELD_BACK.format("such options")
        yield _Caveat(f"{_tool(tree)} has its own rule for a `select` of {listing(ways, word='or')}; {held}", names)


def _has_dependency(tree: Tree, name: str) -> bool:
    return any(block.depends for entry in tree.definitions.get(name, ()) for block in (entry, *entry.enclosing()))


def _of_unsourced(tree: Tree, texts: Mapping[str, str]) -> Iterator[_Caveat]:
    """A build may join such files to the top file. They then define names, and select what has no prompt."""
    if not texts:
        return
    defined = tree.definitions
    used = {name for entry in tree.entries for line in (*entry.depends, *entry.properties) for name in line.names}
    used |= tree.selectors.keys()
    names, bound = set[str](), {}
    for path, text in texts.items():
        own = set(OPTION.findall(text))
        if len(own) > 2 and 2 * len(own & defined.keys()) > len(own):
            continue  # It is another version of a file that is read.
        selected = {name for name in _SELECTED.findall(text) if name in defined and not tree.lines_of(name, "prompt")}
        names |= own | selected
        if shared := selected | {name for name in own if name in used or name in defined}:
            bound[path] = shared
    skipped, reason = Skipped(), UNSOURCED
    if len(bound) >= _MANY_FILES and 10 * len(bound) >= len(tree.texts) and not tree.open:
        # What assembles them may also make up names, which no file then has.
        tree.add_absence(Absence(tree.units[0].path, 1, ASSEMBLED, tree.everywhere))
    elif bound:
        shown = listing(sorted(set().union(*bound.values())), 4)
        reason = reason._replace(advice=f"a build may add what is there, so {_HELD_BACK.format(shown)}")
    skipped.pass_over(texts, reason)
    yield _Caveat(skipped.notes()[0], names)
