"""Decides from two texts of a file whether an edit can bear on any link."""

import re

from kcslice.reading.symbols.model import CALL, DATA, FUNCTION, MACRO, STATIC, Outline, Symbol
from kcslice.reading.symbols.outlines import outline
from kcslice.reading.symbols.preprocessing import MARK, has_local

_REFERENCE = re.compile(r"(?:\.|->|\b(?:struct|union|enum|goto)\s)\s*\w+|@(\d+)@|\b([A-Za-z_]\w*+)(?!:\n)", re.ASCII)
_TESTS_OPTIONS = re.compile(r"IS_(ENABLED|BUILTIN|MODULE|REACHABLE)|IF_ENABLED|IN_PBL|IN_PROPER|[sx]pl_phase")
_PLAIN_C = re.compile(
    r"if|else|for|while|do|switch|case|default|break|continue|return|sizeof|const|static|(un)?signed|void|char|short|int"
    r"|long|bool|true|false|NULL|[us](8|16|32|64)|\w+_t|E[A-Z]+"
)
Described = tuple[str, str, int, tuple[str, ...], str]


def _tests(found: Outline) -> list[str]:
    """Return for each block the text of the directives that lead to it."""
    tests, around = [""], [""]
    for keyword, text, _ in found.directives:
        if keyword.startswith(("if", "el")):
            tests.append(f"{around[-1] if keyword.startswith('if') else around.pop()}#{keyword} {text}")
            around.append(tests[-1])
        elif keyword == "endif":
            around.pop()
    return tests


def described(found: Outline, with_bodies: bool) -> dict[Described, Symbol]:
    """Return the symbols by what is the same for them wherever they stand in the file."""
    tests = _tests(found)

    def body(symbol: Symbol) -> str:
        return " ".join(MARK.sub(lambda mark: tests[int(mark[1])], symbol.body).split()) if with_bodies else ""

    return {(s.kind, s.name, s.flags, tuple(tests[n] for n in s.blocks), body(s)): s for s in found.symbols}


def _references(found: Outline) -> dict[tuple[str, str], list[Symbol]]:
    tests, places = _tests(found), dict[tuple[str, str], list[Symbol]]()
    for symbol in found.symbols:
        outer = around = "".join(tests[number] for number in symbol.blocks)
        for mark, name in _REFERENCE.findall(symbol.name if symbol.kind == CALL else symbol.body):
            if mark:
                around = outer + tests[int(mark)]
            elif name and name not in symbol.parameters:
                places.setdefault((name, around), []).append(symbol)
    return places


def can_bear_on_links(path: str, old: str, new: str) -> bool:
    """Tell whether an edit brings a name to a block, changes what others can use, or is near an option's test."""
    before, after = outline(path, old), outline(path, new)
    if before.fault or after.fault:
        return True
    own = [
        ([each[:2] for each in found.directives], [(each.name, each.blocks) for each in found.includes])
        for found in (before, after)
    ]
    if own[0] != own[1]:
        return True
    is_header, earlier, now = path.endswith(".h"), described(before, True), described(after, True)
    changed = [(earlier | now)[key] for key in earlier.keys() ^ now.keys()]
    if any(_TESTS_OPTIONS.search(each.body) or (is_header and not each.name.isupper()) for each in changed):
        return True
    heads = described(before, False), described(after, False)
    fresh = set()
    for key in heads[0].keys() ^ heads[1].keys():
        kind, name, flags, blocks, _ = key
        if key in heads[0] or blocks or not (kind == MACRO or (flags & STATIC and kind in (FUNCTION, DATA))):
            return True
        fresh.add(name)
    known = _references(before)
    return any(
        (name, around) not in known
        and name not in fresh
        and not _PLAIN_C.fullmatch(name)
        and not all(has_local(symbol.body, name) for symbol in symbols)
        for (name, around), symbols in _references(after).items()
    )
