"""The references and function calls in a text of make."""

import re
from functools import lru_cache
from typing import NamedTuple

from kcslice.reading.kbuild.limits import check_depth, spend
from kcslice.reading.kbuild.words import BLANKS


class Reference(NamedTuple):
    name: "Template"


class Call(NamedTuple):
    function: str
    arguments: tuple["Template", ...]


Part = str | Reference | Call


class Template(NamedTuple):
    """A text, cut at the blanks beside its references. Plain words stay together with the blanks between them."""

    runs: tuple[tuple[Part, ...], ...]
    gaps: tuple[str, ...] = ()


SUBSTITUTION = ":="
"""The name that `$(name:old=new)` has as a function."""
_ANY_NUMBER = 1000
ARGUMENTS = {
    **dict.fromkeys(("strip", "sort", "words", "firstword", "lastword", "dir", "notdir", "suffix", "basename"), 1),
    **dict.fromkeys(("wildcard", "realpath", "abspath", "value", "eval", "origin", "flavor", "shell", "guile"), 1),
    **dict.fromkeys(("error", "warning", "info"), 1),
    **dict.fromkeys(("findstring", "filter", "filter-out", "word", "addsuffix", "addprefix", "join", "file"), 2),
    **dict.fromkeys(("subst", "patsubst", "if", "foreach", "wordlist", "let"), 3),
    **dict.fromkeys(("call", "or", "and", "intcmp"), _ANY_NUMBER),
}
"""The most arguments of each function. Further commas are a part of the last."""
_FUNCTION = re.compile(rf"({'|'.join(ARGUMENTS)})[{BLANKS}]+")
_SIGNS = {"(": re.compile(r"[(),]"), "{": re.compile(r"[{},]")}
_OF_SUBSTITUTION = re.compile(r"\$[({]|[:=]")
_GAP = re.compile(f"[{BLANKS}]+")


class MakeSyntaxError(Exception):
    """Make would stop here."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


def closing(text: str, start: int, stops_at_comma: bool = False, opening: str = "") -> int:
    """Return where the bracket at `start` is closed, or -1. As in make, brackets of the other kind do not count."""
    opening, depth = opening or text[start], 0
    for sign in _SIGNS[opening].finditer(text, start + 1):
        if sign[0] == opening:
            depth += 1
        elif not depth and (sign[0] != "," or stops_at_comma):
            return sign.start()
        elif sign[0] != ",":
            depth -= 1
    return -1


def template(text: str) -> Template:
    return _template(text, 0) if "$" in text else Template(((text,) if text else (),))


@lru_cache(8192)
def _template(text: str, depth: int) -> Template:
    check_depth(depth)
    spend(1, len(text))
    runs: list[list[Part]] = [[]]
    gaps: list[str] = []

    def add(plain: str) -> None:
        blanks = list(_GAP.finditer(plain)) if "$" in text else []
        at = 0
        for gap in blanks[:1] + blanks[1:][-1:]:
            runs[-1] += [plain[at : gap.start()]] * (gap.start() > at)
            runs.append([])
            gaps.append(gap[0])
            at = gap.end()
        runs[-1] += [plain[at:]] * (at < len(plain))

    at = 0
    while (dollar := text.find("$", at)) >= 0:
        add(text[at:dollar])
        sign, at = text[dollar + 1 : dollar + 2], dollar + 2
        if sign in _SIGNS:
            if (end := closing(text, dollar + 1)) < 0:
                raise MakeSyntaxError(f"has a `${sign}` that is never closed")
            runs[-1].append(_reference(text[at:end], sign, depth + 1))
            at = end + 1
        else:
            runs[-1].append("$" if sign in ("$", "") else Reference(Template(((sign,),))))
    add(text[at:])
    return Template(tuple(map(tuple, runs)), tuple(gaps))


def _reference(inner: str, opening: str, depth: int) -> Reference | Call:
    if found := _FUNCTION.match(inner):
        function, at, arguments = found[1], found.end(), list[str]()
        while len(arguments) + 1 < ARGUMENTS[function] and (comma := closing(inner, at - 1, True, opening)) >= 0:
            arguments.append(inner[at:comma])
            at = comma + 1
        arguments.append(inner[at:])
        stripped = {"if": 1, "or": _ANY_NUMBER, "and": _ANY_NUMBER}.get(function, 0)
        arguments[:stripped] = [argument.strip(BLANKS) for argument in arguments[:stripped]]
        return Call(function, tuple(_template(argument, depth) for argument in arguments))
    colon = outside_references(inner, _OF_SUBSTITUTION, ":") if ":" in inner else -1
    if colon >= 0 and (equals := outside_references(inner, _OF_SUBSTITUTION, "=", colon)) >= 0:
        old, new, name = (_template(t, depth) for t in (inner[colon + 1 : equals], inner[equals + 1 :], inner[:colon]))
        return Call(SUBSTITUTION, (old, new, Template(((Reference(name),),))))
    return Reference(_template(inner, depth))


def outside_references(text: str, signs: re.Pattern[str], wanted: str, at: int = 0) -> int:
    """Return where the first wanted character stands outside all references, or -1. `signs` finds those and these."""
    while found := signs.search(text, at):
        if found[0] in wanted:
            return found.start()
        at = found.end()
        if found[0] in ("$(", "${") and (at := closing(text, at - 1) + 1) == 0:
            break
    return -1
