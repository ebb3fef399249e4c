"""Finds the names of a source that another source defines too, in a configuration that links both."""

from collections.abc import Iterator
from typing import NamedTuple

from kcslice.analysis.links.gaps import Gaps
from kcslice.analysis.links.links import Mode
from kcslice.analysis.links.names import FileScope
from kcslice.builds.links.definitions import LINKED, Definition
from kcslice.reading.conditions import NEVER, Condition, any_of, both
from kcslice.reading.symbols.model import DATA, FUNCTION, MACRO, STATIC, UNUSUAL, WEAK

_MOST_RIVALS = 2


class Clash(NamedTuple):
    own: Definition
    other: Definition
    names: tuple[str, ...]
    phase: str
    condition: Condition
    arches: int


def _is_strong(definition: Definition) -> bool:
    symbol, listing = definition.symbol, definition.compilation.listing
    is_linked = listing is not None and listing.role in LINKED and definition.compilation.source == definition.path
    return is_linked and symbol.kind in (FUNCTION, DATA) and not symbol.flags & (WEAK | UNUSUAL)


def _meets(mode: Mode, other: Definition) -> Condition:
    if not mode.is_module:
        return other.builtin
    return other.module if other.compilation.target == mode.listing.target else NEVER


def _is_newcomer(gaps: Gaps, path: str, other: str) -> bool:
    """Of two sources, the one that defines fewer names is taken for the particular one, and has the finding."""
    public = gaps.links.program.public
    return (len(public(path).symbols), path) < (len(public(other).symbols), other)


def _may_be_renamed(gaps: Gaps, path: str, name: str) -> bool:
    """A macro may give a definition another name, and an earlier declaration may make it weak or static."""
    links = gaps.links
    if not path.endswith(".c"):
        return True
    meanings = FileScope(links.names, links.program.whole(path), False).meanings(name)
    return any(each.symbol.kind == MACRO or each.symbol.flags & (WEAK | STATIC) for each in meanings)


def clashes(gaps: Gaps, path: str) -> Iterator[Clash]:
    links, found = gaps.links, dict[str, Clash]()
    program, questions = links.program, links.questions
    modes = links.modes(path) if program.exists(path) else []
    shared = [name for name in sorted(program.offered(path)) if program.definers.get(name, [])[1:]] if modes else []
    for mode in modes if shared else ():
        for name in shared:
            supply = links.definitions.of(name)
            strong = list(filter(_is_strong, supply.definitions)) if supply else []
            others = [each for each in strong if each.path != path and _is_newcomer(gaps, path, each.path)]
            for own in (each for each in strong if each.path == path and each.compilation.listing == mode.listing):
                here = own.module if mode.is_module else own.builtin
                if not questions.can_when(mode.condition, both(here, any_of(_meets(mode, each) for each in others))):
                    continue
                # A clash with common code comes first: it can meet any board.
                left = _MOST_RIVALS
                for other in sorted(others, key=lambda each: each.path.startswith(("arch/", "board/"))):
                    known = found.get(other.path)
                    condition = gaps.in_context(mode, here, _meets(mode, other))
                    if not questions.can(condition) or any(_may_be_renamed(gaps, p, name) for p in (path, other.path)):
                        continue
                    if known:
                        found[other.path] = known._replace(names=tuple(dict.fromkeys((*known.names, name))))
                    elif arches := gaps.arches_where(condition):
                        found[other.path] = Clash(own, other, (name,), mode.phase, condition, arches)
                    if not (left := left - 1):
                        break
    yield from found.values()
