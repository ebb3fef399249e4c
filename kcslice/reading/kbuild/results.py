"""What one Makefile has yielded. It is held as plain values, since most runs ask about few of a tree's thousands."""

import marshal
from functools import cached_property
from typing import Any, NamedTuple

from kcslice.reading.conditions import ALWAYS, Condition, Table, from_rows, rank
from kcslice.reading.kbuild.evaluation import MakeFault
from kcslice.reading.kbuild.flags import ScopedFlag
from kcslice.reading.kbuild.lists import ListItem
from kcslice.reading.kbuild.values import MakeValue
from kcslice.reading.kbuild.variables import Variable
from kcslice.reading.kbuild.words import OPAQUE, Word, as_glob
from kcslice.reading.listed import Flag, FlagKind, Requirement, Role

_Pairs = tuple[tuple[str, Condition], ...]


class ExportedVariable(NamedTuple):
    """A variable that a Makefile passes to the folders that it enters."""

    words: _Pairs
    texts: _Pairs
    """Empty if the words tell all."""
    condition: Condition

    @classmethod
    def of(cls, value: MakeValue, condition: Condition) -> "ExportedVariable":
        texts = () if value.is_tidy else tuple(value.texts().items())
        return cls(tuple(word[:2] for word in value.words), texts, condition)

    def variable(self) -> Variable:
        value = MakeValue([Word(*word) for word in self.words], dict(self.texts) or None)
        return Variable.from_environment(value, self.condition)


Exports = dict[str, ExportedVariable]


def common(first: Exports, second: Exports) -> Exports:
    """Return what a folder is given if either parent may enter it. A variable on which they differ is opaque."""
    opaque = ExportedVariable(((OPAQUE, ALWAYS),), (), ALWAYS)
    return {name: first[name] if first.get(name) == second.get(name) else opaque for name in first | second}


def fingerprint(exports: Exports) -> object:
    known: dict[Condition, int] = {}
    return [
        (name, rank(condition, known), *([(text, rank(held, known)) for text, held in pairs] for pairs in both))
        for name, (*both, condition) in exports.items()
    ]


class Basis(NamedTuple):
    """All that a result rests on."""

    texts: dict[str, bytes | None]
    """The digest of each file that was asked for."""
    globs: dict[str, list[str]]
    scalars: dict[str, bool | None]
    inherited: object


class MakefileOutput(NamedTuple):
    items: list[ListItem]
    flags: list[ScopedFlag]
    exports: Exports


class Makefile:
    def __init__(self, path: str, packed: Any) -> None:
        self.path = path
        self.packed = packed
        self.targets: list[tuple[int, str]] = packed[0]
        """The role and path of each item."""
        self.basis = Basis(*packed[1])
        self.faults = [MakeFault(*fault) for fault in packed[2]]
        self.macros: list[str] = packed[3]
        """The names that its flags define or undefine, with `*` for their unknown parts."""
        self.assigned: list[str] = packed[4]
        """The same for the variables with the prefix of options that it sets."""

    @classmethod
    def of(
        cls, path: str, found: MakefileOutput, basis: Basis, faults: list[MakeFault], assigned: list[str]
    ) -> "Makefile":
        table = Table()
        number = table.number
        items = [(i.word, i.composite, [(s[0], number(s[1]), number(s[2])) for s in i.steps]) for i in found.items]
        flags = [(f.kind.value, f.argument, number(f.condition), f.line, scope) for f, *scope in found.flags]
        exports = [
            (name, number(condition), *([(text, number(held)) for text, held in pairs] for pairs in both))
            for name, (*both, condition) in found.exports.items()
        ]
        targets = [(int(item.role), item.path) for item in found.items]
        macros = sorted({as_glob(each.flag.argument) for each in found.flags if each.flag.names_macro})
        rest = marshal.dumps((table.rows, items, flags, exports))
        made = cls(path, (targets, basis[:], [fault[:] for fault in faults], macros, assigned, bool(exports), rest))
        made._yield = found
        return made

    @cached_property
    def _yield(self) -> MakefileOutput:
        rows, items, flags, exports = marshal.loads(self.packed[6])
        known = from_rows(rows)

        def pairs(numbered: list[tuple[str, int]]) -> _Pairs:
            return tuple((text, known[number]) for text, number in numbered)

        return MakefileOutput(
            [
                ListItem(
                    Role(role), path, word, tuple([Requirement(at, known[y], known[m]) for at, y, m in steps]), whole
                )
                for (role, path), (word, whole, steps) in zip(self.targets, items, strict=True)
            ],
            [ScopedFlag(Flag(FlagKind(k), text, known[c], line), *scope) for k, text, c, line, scope in flags],
            {name: ExportedVariable(pairs(words), pairs(texts), known[held]) for name, held, words, texts in exports},
        )

    @property
    def items(self) -> list[ListItem]:
        return self._yield.items

    @property
    def flags(self) -> list[ScopedFlag]:
        return self._yield.flags

    @property
    def exports(self) -> Exports:
        return self._yield.exports if self.packed[5] else {}
