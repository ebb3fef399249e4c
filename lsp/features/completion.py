"""Completion of keywords, names, paths and values."""

import heapq
import os
import posixpath
import re
from collections.abc import Iterable

from kcslice_lsp.documents import DocumentLanguage
from kcslice_lsp.features.hover import shortened
from kcslice_lsp.features.view import DocumentView
from kcslice_lsp.questions import Cursor
from kcslice_lsp.shapes import CompletionItem, CompletionList, ItemKind

from kcslice.reading.kconfig.grammar import KEYWORDS
from kcslice.reading.kconfig.model import Place, is_choice
from kcslice.text import printable

MAX_ITEMS = 200
_PHRASES = {"depends": "depends on", "visible": "visible if"}
_VALUES = {"bool": "yn", "tristate": "ymn"}
_TAKE_EXPRESSIONS = re.compile(r"\s*(depends\s+on|default|def_\w+|range|config|menuconfig|configdefault)\s|.*\bif\b")
_SELECT = re.compile(r"\s*(select|imply)\s+$")
_SOURCE = re.compile(r"""\s*(o?)(r?)source\s+"?([^"\s]*/)?([^"/\s]*)$""")
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""")
_LAST_WORD = re.compile(r"(?<!\w)\w*$")


def complete(view: DocumentView, cursor: Cursor) -> CompletionList | None:
    line, before = cursor.line, view.before(cursor)
    items: list[CompletionItem] = []
    typed = match[0] if (match := _LAST_WORD.search(before)) else ""
    lead = before[: len(before) - len(typed)]
    if view.document.language is DocumentLanguage.SOURCE:
        # All else is left to the language's own server.
        if not view.prefix or not typed.startswith(view.prefix):
            return None
        items = _options(view, typed, view.prefix)
    elif view.document.language is DocumentLanguage.CONFIG:
        if lead.strip() in ("", "#"):
            items = _options(view, typed, view.prefix, settable=True)
        elif lead.endswith("=") and (tree := view.tree_defining(name := lead[:-1].strip().removeprefix(view.prefix))):
            items = _words(_VALUES.get(tree.type_of(name), ""), ItemKind.VALUE)
    elif view.document.language is DocumentLanguage.KCONFIG and not _in_help(view, line + 1):
        if source := _SOURCE.match(before):
            typed = source[4]
            items = _paths(os.path.join(view.root, posixpath.dirname(view.path) if source[2] else "", source[3] or ""))
        else:
            items = _in_statement(view, line, lead, typed)
    span = view.range(Place(view.path, line + 1, len(before) - len(typed) + 1, len(before) + 1))
    for rank, item in enumerate(items):
        item["sortText"], item["textEdit"] = f"{rank:04}", {"range": span, "newText": item["label"]}
    # Names are picked by what has been typed, so the editor must ask again as that changes.
    return {"isIncomplete": any(item["kind"] == ItemKind.VARIABLE for item in items), "items": items}


def _in_help(view: DocumentView, line: int) -> bool:
    return any(entry.help and entry.help[0] <= line <= entry.help[1] for entry in view.entries)


def _in_statement(view: DocumentView, line: int, lead: str, typed: str) -> list[CompletionItem]:
    while line and view.lines[line - 1].endswith("\\"):
        line -= 1
        lead = view.lines[line][:-1] + lead
    lead = _QUOTED.sub(" text ", lead)
    if any(character in lead for character in "\"'#"):
        return []
    if not lead.strip():
        return _words((_PHRASES.get(word, word) for word in KEYWORDS), ItemKind.KEYWORD)
    if phrase := _PHRASES.get(lead.strip()):
        return _words(phrase.split()[1:], ItemKind.KEYWORD)
    if _SELECT.match(lead):
        return _options(view, typed, boolean=True)
    if _TAKE_EXPRESSIONS.match(lead):
        values = "ymn" if lead.split()[0].startswith("def") and len(lead.split()) == 1 else ""
        return _words((value for value in values if value.startswith(typed)), ItemKind.VALUE) + _options(view, typed)
    return _words(["if"], ItemKind.KEYWORD) if len(lead.split()) > 1 else []


def _words(words: Iterable[str], kind: ItemKind) -> list[CompletionItem]:
    return [{"label": word, "kind": kind} for word in words]


def _options(
    view: DocumentView, typed: str, prefix: str = "", boolean: bool = False, settable: bool = False
) -> list[CompletionItem]:
    """Names that start with what is typed come before those that hold it, and the document's own before others."""
    wanted = "" if prefix.startswith(typed.upper()) else typed.upper().removeprefix(prefix)
    own = {entry.name for entry in view.entries}
    ranked = {
        name: ((at > 0, name not in own, len(name), name), tree)
        for tree in reversed(view.trees)
        for name in tree.definitions
        if (at := name.upper().find(wanted)) >= 0
        and not is_choice(name)
        and (not boolean or tree.is_boolean(name))
        and (not settable or tree.lines_of(name, "prompt"))
    }
    items: list[CompletionItem] = []
    for (*_, name), tree in heapq.nsmallest(MAX_ITEMS, ranked.values(), key=lambda pair: pair[0]):
        entry = max(tree.definitions[name], key=lambda entry: entry.prompt is not None)
        detail = " · ".join(filter(None, (tree.type_of(name), entry.prompt)))
        items.append({"label": prefix + name, "kind": ItemKind.VARIABLE, "detail": printable(detail)})
        if entry.help:
            items[-1]["documentation"] = printable(shortened(tree.help_text(entry)))
    return items


def _paths(folder: str) -> list[CompletionItem]:
    try:
        with os.scandir(folder) as listing:
            found = sorted((not item.is_dir(), item.name) for item in listing if item.name[0] != ".")
    except (OSError, ValueError):
        return []
    return [
        {"label": name, "kind": ItemKind.FILE} if is_file else {"label": name + "/", "kind": ItemKind.FOLDER}
        for is_file, name in found
        if not is_file or "config" in name.lower()
    ]
