"""The option that an undefined name was probably meant to be."""

from difflib import SequenceMatcher

from kcslice.reading.kconfig.model import is_choice
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import without_prefix


class Speller:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._by_length: dict[int, list[str]] = {}
        self._by_word: dict[str, list[str]] = {}
        for name in tree.definitions:
            if not is_choice(name):
                self._by_length.setdefault(len(name), []).append(name)
                for word in set(name.split("_")):
                    self._by_word.setdefault(word, []).append(name)

    def suggest(self, name: str, path: str, unless: str = "") -> str:
        """Empty where no name is close, since a far-fetched one misleads. `unless` is the option that uses it."""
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
