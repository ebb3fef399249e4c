"""The option that a line with an unknown name may be meant for."""

from functools import cached_property

from kcslice.analysis.spelling import Speller


class Successors(Speller):
    @cached_property
    def _by_last_word(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self._tree.definitions:
            found.setdefault(name.rpartition("_")[2], []).append(name)
        return found

    def reworded(self, name: str) -> str:
        """Return the only name with a word more or less. Another last word would name a part of the option."""
        shorter = _shortened(name) if name.count("_") > 2 else set()
        others = self._by_last_word.get(name.rpartition("_")[2], ()) if "_" in name else ()
        near = [other for other in others if other in shorter or (len(other) > len(name) and name in _shortened(other))]
        return near[0] if len(near) == 1 and name not in self.former else ""


def _shortened(name: str) -> set[str]:
    words = name.split("_")
    return {"_".join(words[:index] + words[index + 1 :]) for index in range(len(words) - 1)}
