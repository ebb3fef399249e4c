"""Definitions, references and renaming."""

import re
from collections.abc import Iterable

from kcslice_lsp.documents import DocumentLanguage
from kcslice_lsp.features.edits import workspace_edit
from kcslice_lsp.features.view import DocumentView, OptionWord
from kcslice_lsp.questions import Cursor
from kcslice_lsp.shapes import Location, Range, TextEdit, WorkspaceEdit

from kcslice.errors import KcsliceError
from kcslice.live.mentions import Mention, mentions
from kcslice.live.occurrences import definitions, obstacle_to_renaming, occurrences
from kcslice.reading.kconfig.expressions import TRISTATES, is_number
from kcslice.reading.kconfig.grammar import KEYWORDS
from kcslice.reading.kconfig.model import Place

_NAME = re.compile(r"\w+", re.ASCII)


def definition(view: DocumentView, cursor: Cursor) -> list[Location]:
    if word := view.word_at(cursor):
        return _locations(view, _definitions(view, word.name))
    units = [unit for tree in view.trees[:1] for unit in tree.units if unit.path == view.path]
    return _locations(
        view, (Place(child.path, 1) for unit in units for at, child in unit.sources if at == cursor.line + 1)
    )


def references(view: DocumentView, cursor: Cursor, with_definitions: bool) -> list[Location]:
    word = view.word_at(cursor)
    if word is None:
        return []
    left_out = () if with_definitions else _definitions(view, word.name)
    places = [*_occurrences(view, word.name), *(mention.place for mention in _mentions(view, word.name))]
    return _locations(view, (place for place in places if place not in left_out))


def prepare_rename(view: DocumentView, cursor: Cursor) -> Range | None:
    word = _renamable(view, cursor)
    return view.range(word.place) if word else None


def rename(view: DocumentView, cursor: Cursor, new_name: str) -> WorkspaceEdit | None:
    word = _renamable(view, cursor)
    # People type the prefix where they see one.
    new_name = new_name if view.document.language is DocumentLanguage.KCONFIG else new_name.removeprefix(view.prefix)
    if word is None or new_name == word.name:
        return None
    if not _NAME.fullmatch(new_name) or is_number(new_name) or new_name in (*TRISTATES, *KEYWORDS, "on", "modules"):
        raise KcsliceError(f"'{new_name}' cannot be the name of an option")
    # Mending a misspelling joins an undefined name to an option. Joining two options is never meant.
    if (tree := view.tree_defining(new_name)) and view.tree_defining(word.name):
        taken = definitions(tree, new_name)[0]
        raise KcsliceError(f"{new_name} is already defined at {taken.path}:{taken.line}")
    found = _mentions(view, word.name)
    if shared := next((mention for mention in found if mention.also_for), None):
        place = shared.place
        raise KcsliceError(f"cannot rename {word.name}: {place.path}:{place.line} also stands for {shared.also_for}")
    edits: dict[str, list[TextEdit]] = {}
    for place in dict.fromkeys([*_occurrences(view, word.name), *(mention.place for mention in found)]):
        edits.setdefault(place.path, []).append({"range": view.range(place), "newText": new_name})
    return workspace_edit(view, edits)


def _renamable(view: DocumentView, cursor: Cursor) -> OptionWord | None:
    word = view.word_at(cursor)
    if word is None or is_number(word.name):
        return None
    if view.document.language is DocumentLanguage.KCONFIG and word.place not in _occurrences(view, word.name):
        return None
    for tree in view.trees:
        if obstacle := obstacle_to_renaming(tree, word.name):
            raise KcsliceError(f"cannot rename {word.name}: {obstacle}")
    return word


def _definitions(view: DocumentView, name: str) -> list[Place]:
    return [place for tree in view.trees for place in definitions(tree, name)]


def _occurrences(view: DocumentView, name: str) -> list[Place]:
    return [place for tree in view.trees for place in occurrences(tree, name)]


def _mentions(view: DocumentView, name: str) -> list[Mention]:
    """A file that belongs to no tree has no folder that is known to be its project's."""
    is_lone = len(view.trees) == 1 and view.is_stray
    return mentions(view.trees[-1], name, view.files) if view.trees and not is_lone else []


def _locations(view: DocumentView, places: Iterable[Place]) -> list[Location]:
    return [location for place in dict.fromkeys(places) if (location := view.location(place))]
