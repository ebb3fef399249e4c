"""Of an option's `default` or `range` lines, the first that applies counts. Which one is that, and which never?"""

from collections.abc import Iterator

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Details
from kcslice.analysis.findings import Fix
from kcslice.analysis.wording import title
from kcslice.encoding.encoder import Encoder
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
    """For each line of an option, that it is the first to apply."""
    circuit, found, none = encoder.circuit, {}, -FALSE
    for line in encoder.tree.lines_of(name, kind, encoder.arches):
        may, does = _holds(encoder, line)
        found[line], none = circuit.both(none, may), circuit.both(none, -does)
    return found


def why_never_in_force(analysis: Analysis, lines: list[Property], fix: Fix | None) -> Details:
    line = lines[0]
    message = f"`{analysis.text_of(line)}` of {title(line.entry)} never applies"

    def goal(encoder: Encoder) -> list[int]:
        return [encoder.circuit.any(in_force(encoder, each.entry.name, each.kind).get(each, FALSE) for each in lines)]

    if any(analysis.possible(_holds(analysis.encoder, each)[0]) for each in lines):
        message += ": an earlier one always does"
    return analysis.why_never(Details("warning", message, fix=fix), goal, analysis.arches_of(lines), line.entry.name)
