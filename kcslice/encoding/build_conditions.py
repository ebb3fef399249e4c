"""The conditions of Makefiles and C, as gates over the options."""

import re
from collections.abc import Callable

from kcslice.encoding.assumptions import is_scalar, is_written
from kcslice.encoding.comparison import Case, number
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.inputs import Input, Who
from kcslice.logic.circuit import FALSE, TRUE
from kcslice.reading.conditions import OF_OPTIONS, About, Atom, Condition, rank, unpack

_OCTAL = re.compile(r"-?0\d")
"""Kconfig reads such a number as decimal, and C does not."""
_ODDS = {About.PASS: 3, About.UNKNOWN: 2, About.DOUBT: 6}
"""In the simulation, such an atom holds once in so many times. Most code needs all of U-Boot's phases to be off."""
Given = Callable[[Atom], bool | None]
"""Fixes some atoms that no option decides."""


class Gates:
    def __init__(self, encoder: Encoder, is_free: Callable[[str], bool], given: Given = lambda _: None) -> None:
        """`is_free` tells the names that are no options, and get a value from something else."""
        self.encoder = encoder
        self._is_free = is_free
        self._given = given
        self._known: dict[str | Condition, int] = {}
        self._ranks: dict[Condition, int] = {}

    def of(self, condition: Condition) -> int:
        literal = self._known.get(condition)
        if literal is None:
            # Gates are made in an order that is the same in every run, since witnesses depend on it.
            fresh = [member for member in condition if member not in self._known]
            for member in sorted(fresh, key=lambda member: rank(member, self._ranks)) if len(fresh) > 1 else fresh:
                self._known[member] = self._atom(unpack(member)) if isinstance(member, str) else self.of(member)
            literal = self._known[condition] = self.encoder.circuit.all(
                [self._known[member] if isinstance(member, str) else -self._known[member] for member in condition]
            )
        return literal

    def _free(self, atom: Atom) -> int:
        given = self._given(atom)
        if given is not None:
            return TRUE if given else FALSE
        return self.encoder.circuit.input(
            Input(Who.UNKNOWN, atom.subject, atom.about + atom.value), _ODDS.get(atom.about, 0)
        )

    def _atom(self, atom: Atom) -> int:
        encoder, (about, name, _) = self.encoder, atom
        tree = encoder.tree
        if about is About.ARCH:
            return encoder.present(1 << tree.arches.index(name)) if name in tree.arches else FALSE
        if about is About.MODULES:
            return encoder.modules() if tree.modules else TRUE
        if about in (About.PASS, About.UNKNOWN, About.DOUBT) or (name not in tree.definitions and self._is_free(name)):
            return self._free(atom)
        value = encoder.value(name)
        if about is About.YES:
            return value.tri[1]
        if about is About.ON:
            if not is_scalar(tree, name, encoder.arches):
                return value.tri[0]
            return encoder.circuit.either(value.tri[0], is_written(encoder, name))
        ways = [value.tri[0] if about is About.AT_LEAST and int(atom.value) <= 1 else FALSE]
        for case, literal in (value.cases or {}).items():
            holds = self._compared(atom, case)
            ways.append(encoder.circuit.both(literal, self._free(atom) if holds is None else TRUE if holds else FALSE))
        return encoder.circuit.any(ways)

    def _compared(self, atom: Atom, case: Case) -> bool | None:
        """Return None where the case stands for many values, of which only some pass."""
        (kind, text), constants = case, self.encoder.domains.constants(atom.subject)
        if atom.about is About.EQUALS and kind == "string":
            return text == atom.value if text in constants else False if atom.value in constants else None
        own, wanted = number(case), number(("", atom.value))
        if own is None or wanted is None or kind not in ("int", "hex"):
            return None
        if atom.about is About.AT_LEAST and kind == "int" and any(map(_OCTAL.match, constants)):
            return None
        points = [point for each in constants if (point := number((kind, each))) is not None]
        if own in points:
            if atom.about is About.EQUALS and kind == "hex":
                return None if own == wanted else False  # make compares spellings.
            return own >= wanted if atom.about is About.AT_LEAST else own == wanted
        low = max((point + 1 for point in points if point < own), default=-float("inf"))
        high = min((point - 1 for point in points if point > own), default=float("inf"))
        if atom.about is About.AT_LEAST:
            return True if low >= wanted else False if high < wanted else None
        return None if low <= wanted <= high else False


class Loose(Gates):
    """Takes the options as free of their Kconfig lines."""

    def _atom(self, atom: Atom) -> int:
        return self._free(atom) if atom.about in OF_OPTIONS else super()._atom(atom)


def without_doubts(atom: Atom) -> bool | None:
    return False if atom.about is About.DOUBT else None
