"""Finite sets of values that stand for all that an int, hex, string or unknown can be.

Such values are only compared and copied. Those that can meet form a class, and a class needs only its constants
and some values in each gap between them: as many as it has free members, so that they can stand in any order. A
class with more free members than that gets one value for each gap, and two members in one gap compare as unknown.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from kcslice.encoding.comparison import LARGEST, SMALLEST, WORD, bound, number
from kcslice.reading.kconfig.expressions import (
    TRISTATES,
    Probe,
    Quoted,
    comparisons,
    constant_text,
    is_name,
    is_number,
    is_unknown,
    unpack,
)
from kcslice.reading.kconfig.model import SCALAR_TYPES
from kcslice.reading.kconfig.tree import Tree

_MAX_ORDERED = 4


@dataclass
class _Class:
    constants: set[str] = field(default_factory=set)
    types: set[str] = field(default_factory=set)
    free: int = 0
    """Members whose value is not fixed by the tree."""
    relates: bool = False
    """Whether members are compared with each other, and not only with constants."""
    ordered: bool = False
    hex_sources: set[str] = field(default_factory=set)
    """The types of the members whose text a hex may take, and then reads in base 16. An unknown's is empty."""


@dataclass(frozen=True)
class Domain:
    texts: tuple[str, ...]
    vague: frozenset[str] = frozenset()
    """Texts that each stand for several values."""


class Domains:
    def __init__(self, tree: Tree, named: Iterable[tuple[str, str]] = ()) -> None:
        """`named` holds options and values that a question adds to the tree's own constants."""
        self._tree = tree
        self._leaders: dict[str, str] = {}
        self._domains: dict[tuple[str, str], Domain] = {}
        self._scalars = {entry.name for entry in tree.entries if entry.type in SCALAR_TYPES and entry.name}
        meetings = [*self._meetings(), *(("=", name, Quoted(value).atom) for name, value in named)]
        for _, left, right in meetings:
            if self._varies(left) and self._varies(right):
                self._leaders[self._leader(left)] = self._leader(right)
        self._classes: dict[str, _Class] = {}
        for relation, *pair in meetings:
            if relation in ("default", "range") and self._varies(pair[1]) and "hex" in tree.types(pair[0]):
                self._class(pair[0]).hex_sources.update(tree.types(pair[1]) or [""])
            for member, other in (pair, pair[::-1]):
                if self._varies(member):
                    group = self._class(member)
                    group.ordered |= relation not in ("=", "!=", "default")
                    if self._varies(other):
                        group.relates |= relation != "default"
                    else:
                        group.constants.update(self._constants(other))
        for member in {*self._leaders, *self._scalars}:
            group = self._class(member)
            group.types.update(tree.types(member))
            is_fixed = member in self._scalars and not tree.open and member not in tree.doubtful
            group.free += not is_fixed or bool(tree.lines_of(member, "prompt"))
            if member in self._scalars:
                group.constants.update(("0", "") if tree.dialect.semantics.empty_numbers else ("0",))
                if tree.defined_on(member) != tree.everywhere:
                    group.constants.add(member)

    def _meetings(self) -> Iterator[tuple[str, str, str]]:
        for unit in self._tree.units:
            for line in unit.comparing:
                yield from comparisons(line.condition)
                yield from comparisons(line.value)
        for name in self._scalars:
            yield from (("default", name, line.high) for line in self._tree.selectors.get(name, ()) if line.high)
            for entry in self._tree.definitions.get(name, ()):
                for line in entry.properties:
                    if line.kind == "range":
                        yield "range", name, str(line.value)
                        yield "range", name, line.high
                    elif line.kind == "default" and isinstance(line.value, str):
                        yield "default", name, line.value

    def _varies(self, atom: str) -> bool:
        if is_unknown(atom):
            return not isinstance(unpack(atom), Probe)
        return atom in self._scalars or is_unknown_name(self._tree, atom)

    def _constants(self, atom: str) -> list[str]:
        if isinstance(probe := unpack(atom), Probe):
            return [constant_text(probe.success), constant_text(probe.failure)]
        return [*TRISTATES, "1", "2"] if atom in self._tree.definitions else [constant_text(atom)]

    def _leader(self, member: str) -> str:
        leaders = self._leaders
        while (leader := leaders.setdefault(member, member)) != member:
            leaders[member] = member = leaders[leader]
        return member

    def _class(self, member: str) -> _Class:
        return self._classes.setdefault(self._leader(member), _Class())

    def constants(self, member: str) -> set[str]:
        """The texts that stand only for themselves."""
        return self._class(member).constants

    def members(self) -> list[str]:
        return list(self._leaders)

    def of(self, member: str, kind: str) -> Domain:
        """The values of an option of this type, or of an unknown, whose type is empty."""
        key = (self._leader(member), kind)
        if key not in self._domains:
            self._domains[key] = _domain(self._class(member), kind)
        return self._domains[key]


def is_unknown_name(tree: Tree, atom: str) -> bool:
    """Tell whether this undefined name may be an option in a part of the tree that is missing or unreadable."""
    may_exist = tree.open or tree.dialect.foreign_names or atom in tree.doubtful
    return may_exist and is_name(atom) and atom not in tree.definitions and not is_number(atom)


def _decimal_reaching(point: int) -> int:
    """The least int whose digits, read in base 16, give at least this number."""
    digits = f"{point:x}"
    letter = next((index for index, digit in enumerate(digits) if digit > "9"), None)
    return int(digits) if letter is None else int(str(int(digits[:letter] or 0) + 1) + "0" * (len(digits) - letter))


def _domain(group: _Class, kind: str) -> Domain:
    width = group.free if group.relates else 1
    coarse = width > _MAX_ORDERED
    width = 1 if coarse else max(width, 1)
    readings = {"", kind, *group.types} & {"", "int", "hex"}
    points = {number((reading, text)) for text in group.constants for reading in readings}
    points |= {bound(("", text), reading) for text in group.constants for reading in readings - {""}}
    known = sorted(point for point in points if point is not None)
    if "hex" in readings:
        known = sorted({*known, *(point % WORD for point in known)})
    if "int" in group.hex_sources:
        known = sorted({*known, *(_decimal_reaching(point) for point in known if point >= 0)})
    is_numeric = kind in ("int", "hex") or (not kind and bool(group.types) and group.types <= {"int", "hex"})
    texts: list[str] = []
    between: list[str] = []
    if is_numeric or known:
        spellings: list[tuple[int, int, Callable[[int], str]]] = []
        if kind != "hex" and (kind or group.types != {"hex"}):
            spellings.append((SMALLEST, LARGEST, str))
        if not spellings or (kind != "int" and group.hex_sources & {"", "string"}):
            spellings.append((0, WORD - 1, hex))
        gaps = pairwise([min([0, *known]) - width - 1, *(known or [0]), max([0, *known]) + width + 1])
        # Values next to the constants are the ones that a person would try.
        fill = [value for low, high in gaps for value in range(low + 1, min(high, low + 1 + width))]
        for low, high, spell in spellings:
            texts += [spell(value) for value in known or [0] if low <= value <= high]
            between += [spell(value) for value in fill if low <= value <= high]
    if not is_numeric:
        texts += sorted({"", *group.constants})
        stems = (
            sorted({"", *group.constants})
            if group.ordered
            else [max(["", *group.constants], key=lambda t: (len(t), t))]
        )
        between += [stem + ("!" if group.ordered else "x") * count for stem in stems for count in range(1, width + 1)]
    return Domain(tuple(dict.fromkeys([*texts, *between])), frozenset(between if coarse else ()))
