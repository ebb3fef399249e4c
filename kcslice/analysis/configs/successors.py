"""The option that a line with an unknown name may be meant for."""

from functools import cached_property

from kcslice.analysis.spelling import Speller
from kcslice.reading.kconfig.tree import Tree


class Successors:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._slips: dict[str, str] = {}

    @cached_property
    def _speller(self) -> Speller:
        return Speller(self._tree)

    @cached_property
    def _words(self) -> set[str]:
        return set("_".join(self._tree.definitions).split("_"))

    @cached_property
    def _by_last_word(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self._tree.definitions:
            found.setdefault(name.rpartition("_")[2], []).append(name)
        return found

    def slip(self, name: str) -> str:
        """A slip of the finger makes no word that other names have: NTFS_DEBUG is not meant as NETFS_DEBUG."""
        if name not in self._slips:
            near = self._speller.suggest(name, "")
            words, others = name.split("_"), near.split("_")
            odd = [word for word, other in zip(words, others, strict=False) if word.upper() != other]
            is_a_word = near and len(words) == len(others) and len(odd) == 1 and odd[0] in self._words
            self._slips[name] = near if near in self._tree.definitions and not is_a_word else ""
        return self._slips[name]

    def reworded(self, name: str) -> str:
        """The only name with a word more or less. The last word stays, since that would name a part of the option."""
        shorter = _shortened(name) if name.count("_") > 2 else set()
        others = self._by_last_word.get(name.rpartition("_")[2], ()) if "_" in name else ()
        near = [other for other in others if other in shorter or (len(other) > len(name) and name in _shortened(other))]
        return near[0] if len(near) == 1 else ""


def _shortened(name: str) -> set[str]:
    words = name.split("_")
    return {"_".join(words[:index] + words[index + 1 :]) for index in range(len(words) - 1)}
