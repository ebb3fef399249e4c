"""The option that an undefined name was probably meant to be."""

from collections.abc import Mapping
from difflib import SequenceMatcher
from functools import cached_property
from itertools import filterfalse

from kcslice.reading.kconfig.model import is_choice
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import without_prefix


class Speller:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self.former: Mapping[str, str] = {}
        """While a change is checked, its `former_names`. They are no misspellings, and get only their successors."""
        self.questions = 0
        """How many have been asked, so that a caller can tell whether some work has asked any."""
        self._slips: dict[str, str] = {}

    @cached_property
    def _by_length(self) -> dict[int, list[str]]:
        found: dict[int, list[str]] = {}
        for name in filterfalse(is_choice, self._tree.definitions):
            found.setdefault(len(name), []).append(name)
        return found

    @cached_property
    def _by_word(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in filterfalse(is_choice, self._tree.definitions):
            for word in set(name.split("_")):
                found.setdefault(word, []).append(name)
        return found

    def slip(self, name: str) -> str:
        """Suggest an option for a name outside Kconfig files, where many are those of options that are gone.

        A slip of the finger makes no word that other names have: NTFS_DEBUG is not meant as NETFS_DEBUG.
        """
        self.questions += 1
        if name in self.former:
            return self.former[name]
        if name not in self._slips:
            near = self.suggest(name, "")
            words, others = name.split("_"), near.split("_")
            odd = [word for word, other in zip(words, others, strict=False) if word.upper() != other]
            is_a_word = near and len(words) == len(others) and len(odd) == 1 and odd[0] in self._by_word
            self._slips[name] = near if near in self._tree.definitions and not is_a_word else ""
        return self._slips[name]

    def suggest(self, name: str, path: str, unless: str = "") -> str:
        """Return a near name, or none, since a far-fetched one misleads. `unless` is the option that uses it."""
        self.questions += 1
        if name in self.former:
            return self.former[name]
        defined = self._tree.definitions
        for exact in (without_prefix(name, self._tree.dialect.prefix), name.upper(), name.replace("-", "_")):
            if exact in defined:
                return exact
        if name.lower() in ("n", "m", "y"):
            return name.lower()
        # A word more or less makes the name of another driver, unless both stand in one file.
        words = name.split("_")
        local = {entry.name for entry in self._tree.by_file.get(path, ())}
        rarest = min((self._by_word.get(word, []) for word in words), key=len)
        near = [
            other for other in rarest if len(words) > 1 and other in local and _has_one_more(other.split("_"), words)
        ]
        near += [
            other
            for index in range(len(words))
            if (other := "_".join(words[:index] + words[index + 1 :])) in defined and other in local and len(words) > 2
        ]
        if len(name) > 2:
            half = len(name) // 2
            head, tail = name[: half - 1], name[half + 1 :]
            for length in (len(name) - 1, len(name), len(name) + 1):
                near += [
                    o
                    for o in self._by_length.get(length, ())
                    if (o.startswith(head) or o.endswith(tail)) and _is_slip(name, o)
                ]
        ranked = [
            (other in local, SequenceMatcher(None, name, other).ratio(), other) for other in near if other != unless
        ]
        return max(ranked)[2] if ranked else ""


def _has_one_more(longer: list[str], words: list[str]) -> bool:
    return any(longer[:index] + longer[index + 1 :] == words for index in range(len(longer)))


def _is_slip(name: str, other: str) -> bool:
    """One character too many, too few or wrong, or two in the wrong order. Another digit is another chip."""
    start = next(
        (index for index, (a, b) in enumerate(zip(name, other, strict=False)) if a != b), min(len(name), len(other))
    )
    left, right = name[start:], other[start:]
    if left[:1].isdigit() and right[:1].isdigit():
        return False
    return left[1:] in (right, right[1:]) or left == right[1:] or (left[:2] == right[1::-1] and left[2:] == right[2:])
