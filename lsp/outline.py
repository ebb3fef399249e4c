"""Symbols and folding ranges."""

import heapq
from collections.abc import Mapping

from kcslice_lsp.messages import Json
from kcslice_lsp.view import View

from kcslice.live.occurrences import is_option
from kcslice.reading.kconfig.model import Entry
from kcslice.text import printable

MAX_SYMBOLS = 200
_NAMESPACE, _ENUM, _VARIABLE = 3, 10, 13
_KINDS = {"string": 15, "int": 16, "hex": 16, "bool": 17, "tristate": 17}
_BLOCKS = ("menu", "choice", "if")


def document_symbols(view: View, nested: bool) -> list[Json]:
    top: list[Json] = []
    blocks: list[tuple[Entry, list[Json]]] = []
    for entry in view.entries:
        if not is_option(entry) and entry.kind not in _BLOCKS:
            continue
        tree, span = view.trees[0], view.whole_lines(entry.line, entry.end_line)
        if is_option(entry):
            name, kind = entry.name, _KINDS.get(tree.type_of(entry.name), _VARIABLE)
        else:
            name = (entry.prompt or "").strip() or tree.source_text(view.path, entry.line)
            kind = _ENUM if entry.kind == "choice" else _NAMESPACE
        symbol: Json = {"name": printable(name), "kind": kind}
        if not nested:
            top.append(symbol | {"location": {"uri": view.document.uri, "range": span}})
            continue
        place = tree.place(view.path, entry.line, entry.name)
        symbol |= {"range": span, "selectionRange": view.range(place) if place.line <= entry.end_line else span}
        if is_option(entry) and entry.prompt:
            symbol["detail"] = printable(entry.prompt)
        while blocks and blocks[-1][0].end_line < entry.line:
            blocks.pop()
        (blocks[-1][1] if blocks else top).append(symbol)
        if entry.kind in _BLOCKS:
            blocks.append((entry, symbol.setdefault("children", [])))
    return top


def workspace_symbols(view: View, query: str) -> list[Json]:
    """Options whose names hold the query, the closest first, and then those whose prompts do."""
    wanted, words = query.upper().removeprefix(view.prefix), query.casefold()
    ranked = []
    for tree in view.trees:
        for name, entries in tree.definitions.items():
            at = name.upper().find(wanted)
            if is_option(entries[0]) and (at >= 0 or words in (entries[0].prompt or "").casefold()):
                ranked.append(((at < 0, at > 0, len(name), name), tree))
    found = []
    for (*_, name), tree in heapq.nsmallest(MAX_SYMBOLS, ranked, key=lambda pair: pair[0]):
        kind = _KINDS.get(tree.type_of(name), _VARIABLE)
        for path, line in dict.fromkeys((entry.path, entry.line) for entry in tree.definitions[name]):
            if location := view.location(tree.place(path, line, name)):
                found.append({"name": name, "kind": kind, "location": location, "containerName": printable(path)})
    return found


def folding_ranges(view: View) -> list[Json]:
    found: list[Json] = []
    for entry in view.entries:
        # The line that ends a block stays in sight.
        last = entry.end_line - (entry.kind in _BLOCKS and view.lines[entry.end_line - 1].lstrip().startswith("end"))
        if last > entry.line:
            found.append({"startLine": entry.line - 1, "endLine": last - 1})
        if entry.help and entry.help[1] >= entry.help[0]:
            found.append({"startLine": entry.help[0] - 2, "endLine": entry.help[1] - 1, "kind": "comment"})
    return found


def counted_path(view: View) -> str | None:
    """The document's name, if the project sources it and it has an option to count."""
    if len(view.trees) == 1 and any(view.trees[0].is_boolean(e.name) for e in view.entries if is_option(e)):
        return view.path
    return None


def inlay_hints(view: View, shares: Mapping[str, str], first: int, last: int) -> list[Json]:
    return [
        {"position": view.whole_lines(entry.line, entry.line)["end"], "label": shares[entry.name], "paddingLeft": True}
        for entry in view.entries
        if entry.name in shares and first < entry.line <= last + 1
    ]
