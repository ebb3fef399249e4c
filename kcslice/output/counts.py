"""A count and each option's share of it."""

import shutil
from collections.abc import Iterator, Mapping
from typing import Any, TextIO

from kcslice.ddnnf.digits import decimal_text
from kcslice.output import answers
from kcslice.queries.formulas import Count, Formula
from kcslice.text import printable

_MOST_DIGITS = 30
_WIDEST_NAME = 48
_WIDEST_BAR = 30


def readable(count: int) -> str:
    """All digits if they are few, and else the first three with the power of ten."""
    digits = decimal_text(count)
    if len(digits) <= _MOST_DIGITS:
        return digits
    leading = str((int(digits[:4]) + 5) // 10)
    return f"about {leading[0]}.{leading[1:3]}e{len(digits) + len(leading) - 4}"


def headline(count: int, path: str, arch: str) -> str:
    """The count of one subsystem, where there is room for a few words only."""
    where = ("the tree" if path == "." else path) + (f" on {arch}" if arch else "")
    return f"{readable(count)} configuration{'' if count == 1 else 's'} of {where}"


def document(formula: Formula, result: Count) -> dict[str, Any]:
    found = {**answers.subject(formula), "count": decimal_text(result.count), "conflict": answers.why(result.conflict)}
    if result.shares is not None:
        found["per_option"] = {
            name: {value: decimal_text(count) for value, count in share.items()}
            for name, share in result.shares.items()
        }
        found |= {"core": result.core, "dead": result.dead}
    return found


def lines(formula: Formula, result: Count, spell: answers.Spell, stream: TextIO) -> Iterator[str]:
    noun = "configuration" if result.count == 1 else "configurations"
    yield printable(f"{readable(result.count)} {noun} of {answers.title(formula)}")
    yield from answers.conflict_lines(result.conflict, spell)
    if not result.shares or not result.count:
        return
    width = min(_WIDEST_NAME, max(len("option"), *map(len, result.shares)))
    room = min(_WIDEST_BAR, shutil.get_terminal_size().columns - width - 27) if stream.isatty() else 0
    marks = "█▒·" if (stream.encoding or "").lower().startswith("utf") else "#+."
    legend = f"  {marks[0]} y  {marks[1]} m  {marks[2]} n" if room >= 13 else ""
    yield f"\n{'option':<{width}}{'y':>8}{'m':>8}{'n':>8}{legend}"
    for name, share in result.shares.items():
        cells = [percent(share[v], result.count) if v == "n" or v in formula.variables[name] else "-" for v in "ymn"]
        bar = f"  {_bar(share, room, marks)}" if legend else ""
        yield printable(f"{name:<{width}}{cells[0]:>8}{cells[1]:>8}{cells[2]:>8}{bar}")
    if result.core or result.dead:
        yield ""
        yield from answers.fixed_lines(result.core, result.dead)


def percent(part: int, whole: int) -> str:
    """Only none and all are shown as 0% and 100%."""
    if part in (0, whole):
        return "100%" if part else "0%"
    tenths = (2000 * part + whole) // (2 * whole)
    return "<0.1%" if tenths == 0 else ">99.9%" if tenths == 1000 else f"{tenths / 10:.1f}%"


def _bar(share: Mapping[str, int], width: int, marks: str) -> str:
    total = sum(share.values())
    built_in, on = ((2 * width * part + total) // (2 * total) for part in (share["y"], share["y"] + share["m"]))
    return marks[0] * built_in + marks[1] * (on - built_in) + marks[2] * (width - on)
