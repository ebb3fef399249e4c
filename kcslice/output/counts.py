"""A count and each option's share of it."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from decimal import MAX_EMAX, ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context
from typing import Any, TextIO

from kcslice.ddnnf.digits import decimal_text
from kcslice.output import answers
from kcslice.queries.formulas import Count, Estimate, Formula
from kcslice.text import printable

_MOST_DIGITS = 30
_PRETTY_LIMIT = 10**12
_WIDEST_NAME = 48
_WIDEST_BAR = 30

Shares = Mapping[str, Mapping[str, int]]


def readable(count: int) -> str:
    """Return all digits if they are few, and else the first three with the power of ten."""
    digits = decimal_text(count)
    if len(digits) <= _MOST_DIGITS:
        return digits
    return "about {}e{}".format(*_scientific(count, 3, ROUND_HALF_UP))


def pretty(count: int, rounding: str = ROUND_HALF_UP) -> str:
    """Format a count for an editor, as 97,646,736 or 1.9 times 10^19."""
    return (
        f"{count:,}"
        if count < _PRETTY_LIMIT
        else "{} \N{MULTIPLICATION SIGN} 10^{}".format(*_scientific(count, 2, rounding))
    )


def _scientific(count: int, digits: int, rounding: str) -> tuple[str, int]:
    rounded = Context(prec=digits, rounding=rounding, Emax=MAX_EMAX).create_decimal(decimal_text(count))
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    return mantissa, int(exponent)


def _rounded(count: int, rounding: str) -> str:
    """Three digits at most, for a number that is not exact or is only a bound."""
    return str(count) if count < 1000 else "{}e{}".format(*_scientific(count, 3, rounding))


def _where(path: str, arch: str) -> str:
    return ("the tree" if path == "." else path) + (f" on {arch}" if arch else "")


def headline(count: int, path: str, arch: str, spell: Callable[[int], str] = readable) -> str:
    """The count of one subsystem, where there is room for a few words only."""
    return f"{spell(count)} configuration{'' if count == 1 else 's'} of {_where(path, arch)}"


def estimate_headline(estimate: Estimate, path: str, arch: str) -> str:
    if estimate.at_least == estimate.high:
        return headline(estimate.at_least, path, arch, pretty)
    bound, subject = pretty(estimate.at_least, ROUND_FLOOR), f"configurations of {_where(path, arch)}"
    if estimate.is_rough:
        return f"at least {bound} {subject}"
    return f"an estimated {pretty(estimate.estimate)} {subject} (at least {bound})"


def nothing_known(formula: Formula) -> dict[str, Any]:
    numbers = dict.fromkeys(("count", "estimate", "at_least", "interval"))
    return {**answers.subject(formula), **numbers, "exact": False}


def document(formula: Formula, result: Count) -> dict[str, Any]:
    count = decimal_text(result.count)
    found = {**answers.subject(formula), "count": count, "conflict": answers.why(result.conflict)}
    found |= {"exact": True, "estimate": count, "at_least": count, "interval": [count, count]}
    if result.shares is not None:
        found |= {"per_option": _per_option(result.shares), "core": result.core, "dead": result.dead}
    return found


def estimate_document(formula: Formula, result: Estimate, per_option: bool) -> dict[str, Any]:
    found = nothing_known(formula) | {
        "estimate": decimal_text(result.estimate),
        "at_least": decimal_text(result.at_least),
        "interval": [decimal_text(result.low), decimal_text(result.high)],
        "rough": result.is_rough,
        "conflict": None,
    }
    return found | {"per_option": _per_option(result.shares()), "core": None, "dead": None} if per_option else found


def _per_option(shares: Shares) -> dict[str, dict[str, str]]:
    return {name: {value: decimal_text(count) for value, count in share.items()} for name, share in shares.items()}


def lines(formula: Formula, result: Count, spell: answers.Spell, stream: TextIO) -> Iterator[str]:
    noun = "configuration" if result.count == 1 else "configurations"
    yield printable(f"{readable(result.count)} {noun} of {answers.title(formula)}")
    yield from answers.conflict_lines(result.conflict, spell)
    if not result.shares or not result.count:
        return
    yield from _table(formula, result.shares, stream, exact=True)
    if result.core or result.dead:
        yield ""
        yield from answers.fixed_lines(result.core, result.dead)


def estimate_lines(formula: Formula, result: Estimate, per_option: bool, stream: TextIO) -> Iterator[str]:
    estimate, bound = _rounded(result.estimate, ROUND_HALF_UP), _rounded(result.at_least, ROUND_FLOOR)
    low, high = _rounded(result.low, ROUND_FLOOR), _rounded(result.high, ROUND_CEILING)
    if result.is_rough:
        yield printable(f"at least {bound} configurations of {answers.title(formula)}")
        yield f"  proved: at most {high}"
        yield f"  a rough estimate, which may be far too low: {estimate}"
    else:
        yield printable(f"an estimated {estimate} configurations of {answers.title(formula)}")
        yield f"  very likely: {low} to {high}"
        yield f"  proved: at least {bound}"
    if per_option:
        yield from _table(formula, result.shares(), stream, exact=False)
        yield f"\nThe shares are {'rough ' * result.is_rough}estimates."


def _table(formula: Formula, shares: Shares, stream: TextIO, exact: bool) -> Iterator[str]:
    width = min(_WIDEST_NAME, max(len("option"), *map(len, shares)))
    room = min(_WIDEST_BAR, shutil.get_terminal_size().columns - width - 27) if stream.isatty() else 0
    marks = "█▒·" if (stream.encoding or "").lower().startswith("utf") else "#+."
    legend = f"  {marks[0]} y  {marks[1]} m  {marks[2]} n" if room >= 13 else ""
    yield f"\n{'option':<{width}}{'y':>8}{'m':>8}{'n':>8}{legend}"
    for name, share in shares.items():
        total = sum(share.values())
        cells = [percent(share[v], total, exact) if v == "n" or v in formula.variables[name] else "-" for v in "ymn"]
        bar = f"  {_bar(share, room, marks)}" if legend else ""
        yield printable(f"{name:<{width}}{cells[0]:>8}{cells[1]:>8}{cells[2]:>8}{bar}")


def percent(part: int, whole: int, exact: bool = True) -> str:
    """Format a share. Only an exact none or all is shown as 0% or 100%. An estimate has no decimals."""
    if not exact:
        hundredths = (200 * part + whole) // (2 * whole)
        return "<1%" if hundredths == 0 else ">99%" if hundredths == 100 else f"{hundredths}%"
    if part in (0, whole):
        return "100%" if part else "0%"
    tenths = (2000 * part + whole) // (2 * whole)
    return "<0.1%" if tenths == 0 else ">99.9%" if tenths == 1000 else f"{tenths / 10:.1f}%"


def _bar(share: Mapping[str, int], width: int, marks: str) -> str:
    total = sum(share.values())
    built_in, on = ((2 * width * part + total) // (2 * total) for part in (share["y"], share["y"] + share["m"]))
    return marks[0] * built_in + marks[1] * (on - built_in) + marks[2] * (width - on)
