"""Of an option's `default` or `range` lines, the first that applies counts. Which one is that, and which never?"""

from collections.abc import Iterator
from enum import Enum

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Details
from kcslice.analysis.dead_lines import INTENDED, is_parked, why_dead
from kcslice.analysis.wording import title
from kcslice.encoding.encoder import Encoder
from kcslice.fixes.edits import removal
from kcslice.logic.circuit import FALSE
from kcslice.reading.kconfig.model import Property


def never_in_force(analysis: Analysis, sites: list[Site], kind: str) -> Iterator[list[Property]]:
    """The source lines of this kind that never count, in an option or choice that is alive."""
    encoder = analysis.encoder
    firsts: dict[str, dict[Property, int]] = {}
    for lines in analysis.lines(sites, kind):
        for line in lines:
            name = line.entry.name
            if name not in analysis.tree.definitions or "env" in line.entry.flags or not analysis.is_known(name):
                break
            if name not in firsts:
                firsts[name] = in_force(encoder, name, kind)
            if analysis.possible(firsts[name].get(line, FALSE)):
                break
        else:
            if any(analysis.is_live(line.entry) for line in lines):
                yield lines


def is_stray(encoder: Encoder, line: Property) -> bool:
    """A choice's default that is no member. In a tree with absent files, only a defined option is surely none."""
    tree = encoder.tree
    if line.entry.kind != "choice" or line.entry.name in tree.choices.get(str(line.value), ()):
        return False
    return not (tree.open and line.value not in tree.definitions) and line.value not in tree.doubtful


def _holds(encoder: Encoder, line: Property) -> tuple[int, int]:
    """That a line may apply if no earlier one does, and that it surely does."""
    applies = encoder.applies(line)[0]
    if line.entry.kind != "choice":
        return applies, applies
    member = (encoder.value(line.entry.name).members or {}).get(str(line.value))
    if member is None:
        return FALSE if is_stray(encoder, line) or line.entry.name in encoder.tree.choices.get(
            str(line.value), ()
        ) else applies, FALSE
    return (encoder.circuit.both(applies, member[0][0]),) * 2


def in_force(encoder: Encoder, name: str, kind: str) -> dict[Property, int]:
    """Return, for each line of an option, a literal for its being the first to apply."""
    circuit, found, none = encoder.circuit, {}, -FALSE
    for line in encoder.tree.lines_of(name, kind, encoder.arches):
        may, does = _holds(encoder, line)
        found[line], none = circuit.both(none, may), circuit.both(none, -does)
    return found


class Idiom(Enum):
    """Why a line that never applies is likely to be there on purpose. The value ends the finding's message."""

    PARKED = INTENDED
    FALLBACK = ": it is a fallback, and the earlier ones cover every case"
    REPEATED = ": an earlier one always gives the same value"


def idiom_of(analysis: Analysis, lines: list[Property]) -> Idiom | None:
    if is_parked(analysis, lines):
        return Idiom.PARKED
    if not _can_hold(analysis, lines):
        return None
    if all(map(_is_fallback, lines)):
        return Idiom.FALLBACK
    if not _is_copy(lines[0]) and all(_is_repeated(analysis, line) for line in lines):
        return Idiom.REPEATED
    return None


def _can_hold(analysis: Analysis, lines: list[Property]) -> bool:
    return any(analysis.possible(_holds(analysis.encoder, line)[0]) for line in lines)


def _is_fallback(line: Property) -> bool:
    *earlier, last = (other for other in line.entry.properties if other.kind == line.kind)
    return last is line and line.condition == "y" and bool(earlier) and all(e.condition != "y" for e in earlier)


def _is_copy(line: Property) -> bool:
    """Tell whether its own entry has the very same line before it."""
    return any(other.line < line.line and other.meaning() == line.meaning() for other in line.entry.properties)


def _is_repeated(analysis: Analysis, line: Property) -> bool:
    encoder = analysis.encoder
    lines = analysis.tree.lines_of(line.entry.name, line.kind, encoder.arches)
    same = [other for other in lines[: lines.index(line)] if (other.value, other.high) == (line.value, line.high)]
    if not same:
        return False
    firsts = in_force(encoder, line.entry.name, line.kind)
    return not analysis.possible(_holds(encoder, line)[0], -encoder.circuit.any(firsts[other] for other in same))


def why_never_in_force(analysis: Analysis, lines: list[Property], idiom: Idiom | None) -> Details:
    line, text = lines[0], analysis.text_of(lines[0])

    def goal(encoder: Encoder) -> list[int]:
        return [encoder.circuit.any(in_force(encoder, each.entry.name, each.kind).get(each, FALSE) for each in lines)]

    hidden = _can_hold(analysis, lines)
    ending = idiom.value if idiom else ": an earlier one always does" if hidden else ""
    # Behind another line, it may be the order that is wrong. A `def_bool` also gives the type.
    safe = not idiom and (not hidden or _is_copy(line))
    fix = None if text.startswith("def_") else removal(analysis.tree, line, safe)
    message = f"`{text}` of {title(line.entry)} never applies{ending}"
    return why_dead(analysis, Details("hint" if idiom else "warning", message, fix=fix), goal, lines)
