"""Definitions, references and renaming."""

import re
from collections.abc import Iterable

from kcslice_lsp.messages import Json
from kcslice_lsp.view import View, Word

from kcslice.errors import KcsliceError
from kcslice.live.occurrences import definitions, obstacle_to_renaming, occurrences
from kcslice.reading.kconfig.expressions import TRISTATES, is_number
from kcslice.reading.kconfig.lexer import KEYWORDS
from kcslice.reading.kconfig.model import Place

_NAME = re.compile(r"\w+", re.ASCII)


def definition(view: View, line: int, character: int) -> list[Json]:
    if word := view.word_at(line, character):
        return _locations(view, _definitions(view, word.name))
    units = [unit for tree in view.trees[:1] for unit in tree.units if unit.path == view.path]
    return _locations(view, (Place(child.path, 1) for unit in units for at, child in unit.sources if at == line + 1))


def references(view: View, line: int, character: int, with_definitions: bool) -> list[Json]:
    word = view.word_at(line, character)
    if word is None:
        return []
    left_out = () if with_definitions else _definitions(view, word.name)
    return _locations(view, (place for place in _occurrences(view, word.name) if place not in left_out))


def prepare_rename(view: View, line: int, character: int) -> Json | None:
    word = _renamable(view, line, character)
    return view.range(word.place) if word else None


def rename(view: View, line: int, character: int, new_name: str) -> Json | None:
    word = _renamable(view, line, character)
    if word is None or new_name == word.name:
        return None
    if not _NAME.fullmatch(new_name) or is_number(new_name) or new_name in (*TRISTATES, *KEYWORDS, "on", "modules"):
        raise KcsliceError(f"'{new_name}' cannot be the name of an option")
    # Mending a misspelling joins an undefined name to an option. Joining two options is never meant.
    if (tree := view.tree_defining(new_name)) and view.tree_defining(word.name):
        taken = definitions(tree, new_name)[0]
        raise KcsliceError(f"{new_name} is already defined at {taken.path}:{taken.line}")
    changes: dict[str, list[Json]] = {}
    for location in _locations(view, _occurrences(view, word.name)):
        changes.setdefault(location["uri"], []).append({"range": location["range"], "newText": new_name})
    return {"changes": changes}


def _renamable(view: View, line: int, character: int) -> Word | None:
    word = view.word_at(line, character)
    if word is None or is_number(word.name) or word.place not in _occurrences(view, word.name):
        return None
    for tree in view.trees:
        if obstacle := obstacle_to_renaming(tree, word.name):
            raise KcsliceError(f"cannot rename {word.name}: {obstacle}")
    return word


def _definitions(view: View, name: str) -> list[Place]:
    return [place for tree in view.trees for place in definitions(tree, name)]


def _occurrences(view: View, name: str) -> list[Place]:
    return [place for tree in view.trees for place in occurrences(tree, name)]


def _locations(view: View, places: Iterable[Place]) -> list[Json]:
    return [location for place in dict.fromkeys(places) if (location := view.location(place))]
