"""Symbols and folding ranges."""

import heapq
from collections.abc import Mapping

from kcslice_lsp.features.view import DocumentView
from kcslice_lsp.shapes import FoldingRange, InlayHint, NestedSymbol, SymbolInformation, SymbolKind

from kcslice.live.occurrences import is_option
from kcslice.reading.kconfig.model import Entry
from kcslice.text import printable

MAX_SYMBOLS = 200
_KINDS = {
    "string": SymbolKind.STRING,
    "int": SymbolKind.NUMBER,
    "hex": SymbolKind.NUMBER,
    "bool": SymbolKind.BOOLEAN,
    "tristate": SymbolKind.BOOLEAN,
}
_BLOCKS = ("menu", "choice", "if")


def document_symbols(view: DocumentView) -> list[SymbolInformation] | list[NestedSymbol]:
    flat: list[SymbolInformation] = []
    top: list[NestedSymbol] = []
    blocks: list[tuple[Entry, list[NestedSymbol]]] = []
    for entry in view.entries:
        if not is_option(entry) and entry.kind not in _BLOCKS:
            continue
        tree, span = view.trees[0], view.whole_lines(entry.line, entry.end_line)
        if is_option(entry):
            name, kind = entry.name, _KINDS.get(tree.type_of(entry.name), SymbolKind.VARIABLE)
        else:
            name = (entry.prompt or "").strip() or tree.source_text(view.path, entry.line)
            kind = SymbolKind.ENUM if entry.kind == "choice" else SymbolKind.NAMESPACE
        name = printable(name)
        flat.append({"name": name, "kind": kind, "location": {"uri": view.document.uri, "range": span}})
        place = tree.place(view.path, entry.line, entry.name)
        selected = view.range(place) if place.line <= entry.end_line else span
        symbol: NestedSymbol = {"name": name, "kind": kind, "range": span, "selectionRange": selected}
        if is_option(entry) and entry.prompt:
            symbol["detail"] = printable(entry.prompt)
        while blocks and blocks[-1][0].end_line < entry.line:
            blocks.pop()
        (blocks[-1][1] if blocks else top).append(symbol)
        if entry.kind in _BLOCKS:
            blocks.append((entry, symbol.setdefault("children", [])))
    return top if view.abilities.nested_symbols else flat


def workspace_symbols(view: DocumentView, query: str) -> list[SymbolInformation]:
    """Options whose names hold the query, the closest first, and then those whose prompts do."""
    wanted, words = query.upper().removeprefix(view.prefix), query.casefold()
    ranked = []
    for tree in view.trees:
        for name, entries in tree.definitions.items():
            at = name.upper().find(wanted)
            if is_option(entries[0]) and (at >= 0 or words in (entries[0].prompt or "").casefold()):
                ranked.append(((at < 0, at > 0, len(name), name), tree))
    found: list[SymbolInformation] = []
    for (*_, name), tree in heapq.nsmallest(MAX_SYMBOLS, ranked, key=lambda pair: pair[0]):
        kind = _KINDS.get(tree.type_of(name), SymbolKind.VARIABLE)
        for path, line in dict.fromkeys((entry.path, entry.line) for entry in tree.definitions[name]):
            if location := view.location(tree.place(path, line, name)):
                found.append({"name": name, "kind": kind, "location": location, "containerName": printable(path)})
    return found


def folding_ranges(view: DocumentView) -> list[FoldingRange]:
    found: list[FoldingRange] = []
    for entry in view.entries:
        # The line that ends a block stays in sight.
        last = entry.end_line - (entry.kind in _BLOCKS and view.lines[entry.end_line - 1].lstrip().startswith("end"))
        if last > entry.line:
            found.append({"startLine": entry.line - 1, "endLine": last - 1})
        if entry.help and entry.help[1] >= entry.help[0]:
            found.append({"startLine": entry.help[0] - 2, "endLine": entry.help[1] - 1, "kind": "comment"})
    return found


def counted_path(view: DocumentView) -> str | None:
    """The document's name, if the project sources it and it has an option to count."""
    if len(view.trees) == 1 and any(view.trees[0].is_boolean(e.name) for e in view.entries if is_option(e)):
        return view.path
    return None


def inlay_hints(view: DocumentView, shares: Mapping[str, str], lines: range) -> list[InlayHint]:
    return [
        {"position": view.whole_lines(entry.line, entry.line)["end"], "label": shares[entry.name], "paddingLeft": True}
        for entry in view.entries
        if entry.name in shares and entry.line - 1 in lines
    ]
