"""Separates a file's code from its comments, literals and directives, and keeps every line where it was."""

import re
from bisect import bisect_right
from functools import cached_property

from kcslice.reading.symbols.model import CALLABLE, MACRO, Include, Symbol

NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
MARK = re.compile(r"@(\d+)@")
_LITERAL = r""""(?:[^"\\\n]++|\\[\s\S])*+"|'(?:[^'\\\n]|\\[\s\S][0-9a-fA-F]*+)'"""
_COMMENT = r"/\*(?:[^*]++|\*(?!/))*+(?:\*/|\Z)|//(?:[^\n\\]++|\\[\s\S]?)*+"
_REST = rf"""(?:[^\n\\/"']++|\\\n|{_COMMENT}|{_LITERAL}|[^\n])*+"""
_HIDDEN = re.compile(f"{_COMMENT}|{_LITERAL}")
_IN_C = re.compile(rf"{_COMMENT}|{_LITERAL}|#[ \t]*+(\w*+)({_REST})")
_IN_ASSEMBLY = re.compile(rf"{_COMMENT}|{_LITERAL}|(?m:^)[ \t]*+#[ \t]*+(\w*+)({_REST})|@")
_DEFINITION = re.compile(r"(\w+)(?:\(([^)]*)\))?\s*(.*)", re.DOTALL)
_INCLUDED = re.compile(r'\s*(["<])([^">\n]+)')
_GUARD = re.compile(r"!\s*defined\W*(\w+)")
_FOREIGN = re.compile(r"if 0|if(def | defined\W*)(__ASSEMBL(Y|ER)__|__cplusplus)\)?")
_NOT_FOREIGN = re.compile(r"if(ndef | !\s*defined\W*)__ASSEMBL(Y|ER)__\)?")
_BETWEEN_WORDS = bytes(code if chr(code).isalnum() or chr(code) == "_" else 32 for code in range(256))
_UNINDENTED = re.compile(r"\n(?!static)\w[^\n(=]*+")
_DECLARING = re.compile(r"(?:\s|@\d+@)*+(?!return\b|else\b|goto\b|extern\b)(?:\w++[\s*]++)++(?:[^()]*,[\s*]*)?")
_LARGE = 20_000
_OPENING = ("if", "ifdef", "ifndef")
_CONTINUING = ("elif", "elifdef", "elifndef", "else")


def _blanked(found: re.Match[str]) -> str:
    return " " if found[0][0] == "/" else '""' if found[0][0] == '"' else "1"


def _without_table(text: str) -> str:
    """Drop a long run of plain macros at a header's end. Such tables of registers are a third of Linux."""
    end = text.rfind("\n#endif")
    start = text.find("\n#define", max(text.rfind(sign, 0, end) for sign in ("(", ";", "#if", "#e", "#inc", "*/")) + 1)
    return text[:start] + text[end:] if 0 < start < end - _LARGE and "(" not in text[end:] else text


class Preprocessed:
    """A file's code, in which a mark stands for each conditional directive."""

    def __init__(self, text: str, is_assembly: bool = False) -> None:
        self.macros: list[Symbol] = []
        self.includes: list[Include] = []
        self.fault = ""
        self._directives: list[tuple[str, str, int]] = []
        self._open: list[int] = [0]
        self._later: dict[int, int] = {}
        """For each block that is a later branch of its conditional, or is inside one, the nearest such branch."""
        self._foreign: set[int] = set()
        """The blocks that hold no C: assembly, C++, or whatever stands under `#if 0`."""
        self._before_foreign: set[int] = set()
        self._guards = {0}
        self._count = self._counted = 0
        self._line = 1
        if len(text) > _LARGE and not is_assembly:
            text = _without_table(text)
        self._text = text
        self.code = (_IN_ASSEMBLY if is_assembly else _IN_C).sub(self._replace, text)
        if len(self._open) > 1:
            self.fault = "an #if has no #endif"
        if (self._later or self._foreign) and not is_assembly:
            self._balance()

    def _replace(self, found: re.Match[str]) -> str:
        whole, keyword = found[0], found[1]
        if keyword is None:
            first = whole[0]
            kept = '""' if first == '"' else "1" if first == "'" else " "
            return kept + "\n" * whole.count("\n") if "\n" in whole else kept
        start = found.start()
        self._line += self._text.count("\n", self._counted, start)
        self._counted = start
        rest, lines = found[2], "\n" * whole.count("\n")
        if keyword == "include":
            if named := _INCLUDED.match(rest):
                self.includes.append(Include(named[2], named[1] == '"', self._line, self._blocks(self._open[-1])))
            self._directives.append((keyword, "", self._line))
            return lines
        if lines:
            rest = rest.replace("\\\n", " ")
        if "/" in rest or '"' in rest or "'" in rest:
            rest = _HIDDEN.sub(_blanked, rest)
        return self._take(keyword, rest.strip()) + lines

    def _take(self, keyword: str, rest: str) -> str:
        """Record a directive, and return its mark."""
        if keyword == "define" and (parts := _DEFINITION.match(rest)):
            name, written, body = parts.groups()
            if len(self._open) == 2 and self._is_guard(name, body):
                self._guards.add(self._count)
                self._directives[-1] = ("if", "1", self._directives[-1][2])
            parameters = tuple(written.replace(",", " ").replace(" ...", " __VA_ARGS__...").split()) if written else ()
            if parameters == ("...",):
                parameters = ("__VA_ARGS__...",)
            flags, blocks = 0 if written is None else CALLABLE, self._blocks(self._open[-1])
            self.macros.append(Symbol(MACRO, name, flags, self._line, blocks, parameters, body, self._line))
        elif keyword in _OPENING:
            self._enter(bool(_FOREIGN.fullmatch(f"{keyword} {rest}")))
            if _NOT_FOREIGN.fullmatch(f"{keyword} {rest}"):
                self._before_foreign.add(self._count)
        elif keyword in _CONTINUING or keyword == "endif":
            if len(self._open) == 1:
                self.fault = f"an #{keyword} has no #if"
                return ""
            closed = self._open.pop()
            if keyword != "endif":
                self._enter(closed in self._before_foreign)
                self._later[self._count] = self._count
        elif keyword not in ("undef", "error"):
            return ""
        self._directives.append((keyword, rest, self._line))
        return "" if keyword in ("define", "undef", "error") else f"@{self._open[-1]}@"

    def _enter(self, is_foreign: bool) -> None:
        self._count += 1
        if is_foreign or self._open[-1] in self._foreign:
            self._foreign.add(self._count)
        if self._open[-1] in self._later:
            self._later[self._count] = self._later[self._open[-1]]
        self._open.append(self._count)

    def _is_guard(self, name: str, body: str) -> bool:
        """Tell whether a definition makes an include guard of the directive before it."""
        keyword, text, _ = self._directives[-1]
        tested = text if keyword == "ifndef" else found[1] if keyword == "if" and (found := _GUARD.match(text)) else ""
        return tested == name and body in ("", "1") and (len(self._directives) == 1 or name.rstrip("_").endswith("_H"))

    def _blocks(self, block: int) -> tuple[int, ...]:
        return (block,) if block not in self._guards else ()

    def _balance(self) -> None:
        """Drop what is no C. Where each branch of a conditional opens or closes a bracket, keep only the first."""
        parts = MARK.split(self.code)
        own: dict[int, list[int]] = {}
        for at in range(1, len(parts), 2):
            if int(parts[at]) in self._foreign:
                parts[at + 1] = "\n" * parts[at + 1].count("\n")
            elif int(parts[at]) in self._later:
                own.setdefault(self._later[int(parts[at])], []).append(at + 1)
        is_changed = bool(self._foreign)
        for places in own.values():
            for opening, closing in ("{}", "()"):
                excess = sum(parts[at].count(opening) - parts[at].count(closing) for at in places)
                for at in reversed(places) if excess > 0 else places if excess else ():
                    is_changed = True
                    pieces = parts[at].rsplit(opening, excess) if excess > 0 else parts[at].split(closing, -excess)
                    excess -= (len(pieces) - 1) * (1 if excess > 0 else -1)
                    parts[at] = " ".join(pieces)
        if is_changed:
            self.code = "".join(f"@{part}@" if at % 2 else part for at, part in enumerate(parts))

    @cached_property
    def _marks(self) -> tuple[list[int], list[int]]:
        found = list(MARK.finditer(self.code)) if self._count else []
        return [each.start() for each in found], [0, *(int(each[1]) for each in found)]

    def blocks_at(self, offset: int) -> tuple[int, ...]:
        """Return the innermost block at an offset in the code, unless that is only the file's include guard."""
        offsets, blocks = self._marks
        return self._blocks(blocks[bisect_right(offsets, offset)])

    def has_outside(self, name: str, blocks: tuple[int, ...]) -> bool:
        """Tell whether the code may have a name in any other block than this one."""
        at = -1
        while (at := self.code.find(name, at + 1)) >= 0:
            if self.blocks_at(at) != blocks:
                return True
        return False

    @property
    def unindented(self) -> set[str]:
        """The names that a line which is not indented may declare."""
        return names_in(" ".join(_UNINDENTED.findall("\n" + self.code)))

    def directives(self) -> list[tuple[str, str, int]]:
        """Return the directives without the definitions that no conditional can read."""
        if self._count < len(self._guards):
            return [each for each in self._directives if each[0] in ("if", "endif")]
        tested = set(NAME.findall(" ".join(text for keyword, text, _ in self._directives if keyword != "define")))
        while fresh := {n for m in self.macros if m.name in tested for n in NAME.findall(m.body)} - tested:
            tested |= fresh
        return [
            each for each in self._directives if each[0] != "define" or ((n := NAME.match(each[1])) and n[0] in tested)
        ]


def names_in(text: str) -> set[str]:
    """Return all words of a text, also those in its comments. Splitting is several times quicker than matching."""
    return set(text.encode("ascii", "replace").translate(_BETWEEN_WORDS).decode().split())


def has_local(body: str, name: str) -> bool:
    """Tell whether a body has a variable of its own with this name."""
    for found in re.finditer(rf"\b{re.escape(name)}\s*[=;,\[]", body):
        start = max(body.rfind(each, 0, found.start()) for each in ";{}") + 1
        if _DECLARING.fullmatch(body, start, found.start()):
            return True
    return False
