"""The part of a C file that its conditions depend on. An edit of the rest changes no finding about them."""

import re

from kcslice.reading.c.directives import TESTS, directives

_WORD = re.compile(r"\w+")
_OUTSIDE_DIRECTIVES = re.compile(
    r"IS_(?:ENABLED|BUILTIN|MODULE|REACHABLE)\s*\(\s*\w+|//kbuild:.*|kcslice:.*|_Pragma|p(?:ush|op)_macro.*"
)


def bearing(text: str, prefix: str) -> list[object]:
    """Return a file's tests, the macros that these reach, and all that names an option, without positions."""
    found = list(directives(text))
    tested = set(_WORD.findall(" ".join(each.text for each in found if each.keyword in TESTS)))
    bodies: dict[str, list[str]] = {}
    for each in found:
        if each.keyword in ("define", "undef") and (words := _WORD.findall(each.text)):
            bodies.setdefault(words[0], []).extend(words[1:])
    for macro in (queue := list(tested)):
        queue += (fresh := set(bodies.get(macro, ())) - tested)
        tested |= fresh

    def bears(keyword: str, rest: str) -> bool:
        if keyword in ("define", "undef"):
            return prefix in rest or "".join(_WORD.findall(rest)[:1]) in tested
        # A header that is named by a path may have its conditions made from this file's.
        is_by_path = (rest.startswith('"') and "/" in rest) or "../" in rest
        return not keyword.startswith("include") or is_by_path or rest[:-1].endswith((".c", ".S"))

    starts = [start for start in (prefix, "ENABLE_") if start and start in text]
    named = sorted({name for start in starts for name in re.findall(rf"{re.escape(start)}\w+", text)})
    return [*(each[:2] for each in found if bears(*each[:2])), *_OUTSIDE_DIRECTIVES.findall(text), *named]
