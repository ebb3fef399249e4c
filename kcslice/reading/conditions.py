"""Conditions of Makefiles and C, as plain values that compare by content and can be stored.

A condition is the set of what must all hold. A member is an atom, which is a text, or another condition, which must
then not hold. So a test and its opposite meet in one set, and most contradictions vanish as they are written.
"""

import zlib
from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import NamedTuple, TypeAlias

Condition: TypeAlias = frozenset["str | Condition"]
ALWAYS: Condition = frozenset()
NEVER: Condition = frozenset([ALWAYS])
IMPOSSIBLE: Condition = frozenset([frozenset([NEVER])])
"""This is as false as `NEVER`, but it is not taken out as it is written, so what it guards stays on record."""
_nested: dict[Condition, Condition] = {ALWAYS: ALWAYS}
"""One object for equal members, or comparing two conditions would follow every path through them."""
_MOST_NESTED = 500_000
_GROUP_SIZE = 24


class About(StrEnum):
    ON = "+"
    """An option is m or y, or is a number or string that has a value."""
    YES = "y"
    """An option that is on is y."""
    AT_LEAST = ">"
    EQUALS = "="
    ARCH = "a"
    MODULES = "M"
    """The configuration has modules, or the tree has no option for that."""
    PASS = "p"
    """A macro that tells one compilation of a file from another: `MODULE`, or that of a phase."""
    UNKNOWN = "?"
    DOUBT = "!"
    """An unknown that is false unless something unusual happens, such as a header that redefines an option."""


class Atom(NamedTuple):
    about: About
    subject: str
    value: str = ""
    """What an option is compared with. For an unknown, what tells it from others with that subject."""


OF_OPTIONS = (About.ON, About.YES, About.AT_LEAST, About.EQUALS)


def atom(about: About, subject: str = "", value: str = "") -> Condition:
    return frozenset([f"{about}{subject}\n{value}"])


def unpack(packed: str) -> Atom:
    subject, _, value = packed[1:].partition("\n")
    return Atom(About(packed[0]), subject, value)


def is_on(name: str) -> Condition:
    return frozenset([f"+{name}\n"])


def is_yes(name: str) -> Condition:
    return frozenset([f"+{name}\n", f"y{name}\n"])


def is_module(name: str) -> Condition:
    return frozenset([f"+{name}\n", frozenset([f"y{name}\n"])])


AS_MODULE = atom(About.PASS, "MODULE")
HAS_MODULES = atom(About.MODULES)


def negated(condition: Condition) -> Condition:
    if len(condition) == 1:
        (only,) = condition
        if not isinstance(only, str):
            return only
    if len(_nested) > _MOST_NESTED:
        _nested.clear()
    return frozenset([_nested.setdefault(condition, condition)])


def both(a: Condition, b: Condition) -> Condition:
    if not a or a is b:
        return b
    if not b:
        return a
    joined = a | b
    for member in joined:
        if not isinstance(member, str) and member <= joined:
            return NEVER
    return joined


def either(a: Condition, b: Condition) -> Condition:
    if a == NEVER or b <= a:
        return b
    if b == NEVER or a <= b:
        return a
    shared = a & b
    return both(shared, negated(both(negated(a - shared), negated(b - shared))))


def all_of(conditions: Iterable[Condition]) -> Condition:
    joined = ALWAYS.union(*conditions)
    return NEVER if any(not isinstance(member, str) and member <= joined for member in joined) else joined


def any_of(conditions: Iterable[Condition]) -> Condition:
    distinct = set(conditions) - {NEVER}
    if len(distinct) < 3:
        return either(distinct.pop() if distinct else NEVER, distinct.pop() if distinct else NEVER)
    return negated(all_of(map(negated, distinct)))


class Conjunction(NamedTuple):
    """All of many conditions, for a caller that needs the result after each one that it adds.

    A plain condition would be copied whole each time, and each question about it would have to settle every member.
    So the older members are packed into groups. After some hundreds, the groups give way to one unknown.
    """

    condition: Condition = ALWAYS
    recent: Condition = ALWAYS
    groups: Condition = ALWAYS

    def with_(self, condition: Condition) -> "Conjunction":
        recent, groups = both(self.recent, condition), self.groups
        if NEVER in (self.condition, recent):
            return Conjunction(NEVER)
        if len(recent) > _GROUP_SIZE:
            opposite = negated(recent)
            recent, groups = ALWAYS, groups | {_nested.setdefault(opposite, opposite)}
        if len(groups) > _GROUP_SIZE:
            groups = atom(About.UNKNOWN, "hundreds of conditions hold", str(rank(groups, {})))
        return Conjunction(recent | groups, recent, groups)


def choose(test: Condition, then: Condition, otherwise: Condition) -> Condition:
    return then if then == otherwise else either(both(test, then), both(negated(test), otherwise))


def settled(condition: Condition, decide: Callable[[Atom, bool], bool | None]) -> Condition:
    """Fix some atoms of a condition. `decide` is told at each place of an atom whether it is wanted true there."""
    known: dict[tuple[Condition, bool], Condition] = {}

    def member(each: "str | Condition", is_wanted: bool) -> Condition:
        if not isinstance(each, str):
            return negated(whole(each, not is_wanted))
        value = decide(unpack(each), is_wanted)
        return frozenset([each]) if value is None else ALWAYS if value else NEVER

    def whole(each: Condition, is_wanted: bool) -> Condition:
        if (each, is_wanted) not in known:
            known[each, is_wanted] = all_of([member(part, is_wanted) for part in each])
        return known[each, is_wanted]

    return whole(condition, True)


def atoms(*conditions: Condition) -> list[Atom]:
    found: set[str] = set()
    seen, stack = set(conditions), list(conditions)
    while stack:
        for member in stack.pop():
            if isinstance(member, str):
                found.add(member)
            elif member not in seen:
                seen.add(member)
                stack.append(member)
    return [unpack(packed) for packed in sorted(found)]


def options_in(*conditions: Condition) -> list[str]:
    return list(dict.fromkeys(each.subject for each in atoms(*conditions) if each.about in OF_OPTIONS))


def is_certain(condition: Condition) -> bool:
    return all(each.about not in (About.UNKNOWN, About.DOUBT) for each in atoms(condition))


def rank(member: "str | Condition", known: dict[Condition, int]) -> int:
    """A number that depends on the content alone, unlike the order of a set."""
    if isinstance(member, str):
        return zlib.crc32(member.encode(errors="surrogatepass"))
    if member not in known:
        known[member] = hash(tuple(sorted([rank(each, known) for each in member])))
    return known[member]


class Table:
    """Conditions as numbered rows of plain values, for the store. A number in a row stands for an earlier row."""

    def __init__(self) -> None:
        self.rows: list[tuple[str | int, ...]] = []
        self._numbers: dict[Condition, int] = {}

    def number(self, condition: Condition) -> int:
        if condition not in self._numbers:
            self.rows.append(tuple([each if isinstance(each, str) else self.number(each) for each in condition]))
            self._numbers[condition] = len(self.rows) - 1
        return self._numbers[condition]


def from_rows(rows: list[tuple[str | int, ...]]) -> list[Condition]:
    found: list[Condition] = []
    for row in rows:
        condition = frozenset([each if isinstance(each, str) else found[each] for each in row])
        found.append(_nested.setdefault(condition, condition))
    return found
