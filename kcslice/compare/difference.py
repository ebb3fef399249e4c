"""What a change did to the options of a tree, and to the counts of the subsystems that it touched."""

import posixpath
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.notes import notes
from kcslice.compare.comparison import Comparison
from kcslice.compare.shifts import Shift, shifts
from kcslice.logic.budget import Budget, ExhaustedError, Meter, Progress, Unknown
from kcslice.logic.circuit import FALSE
from kcslice.logic.variational import Dimension
from kcslice.queries.slices import Slice
from kcslice.reading.kconfig.model import OPTIONS

_BEFORE, _AFTER = 1, 2


@dataclass(frozen=True, order=True)
class Option:
    """With its first definition: in the later revision, unless it was removed."""

    path: str
    line: int
    name: str


@dataclass(frozen=True)
class Counts:
    """Each is None where the revision has no options in the path."""

    path: str
    arch: str
    before: int | Unknown | None
    after: int | Unknown | None


@dataclass
class Difference:
    added: list[Option] = field(default_factory=list)
    removed: list[Option] = field(default_factory=list)
    newly_dead: list[Option] = field(default_factory=list)
    """With those that are added dead."""
    newly_alive: list[Option] = field(default_factory=list)
    subsystems: list[Counts] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unknown: str = ""
    """Why the lists of newly dead and alive options, or that of the defconfigs, may lack some."""
    defconfigs: list[Shift] = field(default_factory=list)


def options(comparison: Comparison, budget: Budget, progress: Progress | None = None) -> Difference:
    before, after = comparison.before, comparison.after
    old, new = _defined(before), _defined(after)
    found = Difference(
        added=sorted(new[name] for name in new.keys() - old.keys()),
        removed=sorted(old[name] for name in old.keys() - new.keys()),
        notes=notes(after.tree),
    )
    for analysis, which in ((before, "earlier"), (after, "later")):
        if analysis and (problem := next(iter(analysis.tree.problems), None)):
            found.notes.append(
                f"the {which} revision has a syntax error at {problem.path}:{problem.line}, "
                "and what it touches is taken to allow anything"
            )
    meter = Meter(budget, progress)
    revision = Dimension(after.circuit, "revision", ("before", "after"))
    try:
        with after.prover.spending(meter):
            affected = comparison.change.downstream if comparison.change else set()
            names = new if affected is None else sorted(affected & new.keys())
            later = {name: _on(after, name) for name in names}
            for name, now in later.items():
                was = _on(before, name) if before and name in old else FALSE
                if was is None or now is None or (was == now and name in old):
                    continue
                alive = revision.satisfiable_on(after.prover, revision.choice([(_BEFORE, was), (_AFTER, now)]))
                if alive == (_BEFORE if name in old else 0):
                    found.newly_dead.append(new[name])
                elif alive == _AFTER and name in old:
                    found.newly_alive.append(new[name])
        found.defconfigs = shifts(comparison.revisions(comparison.workspace.request(False, meter)))
    except ExhaustedError as error:
        found.unknown = str(error)
    found.newly_dead.sort()
    found.newly_alive.sort()
    return found


def _defined(analysis: Analysis | None) -> dict[str, Option]:
    if analysis is None:
        return {}
    entries = reversed(analysis.tree.entries)
    return {
        e.name: Option(e.path, e.line, e.name)
        for e in entries
        if e.kind in OPTIONS and e.name and e.arches & analysis.focus
    }


def _on(analysis: Analysis, name: str) -> int | None:
    """That the option is m or y; None if it is of another type, or if an error leaves its value open."""
    if not analysis.tree.is_boolean(name, analysis.focus) or not analysis.is_known(name):
        return None
    return analysis.circuit.both(analysis.encoder.value(name).tri[0], analysis.encoder.present(analysis.focus))


def counts(
    comparison: Comparison, found: Difference, budget: Budget, progress: Progress, on_path: Callable[[str], object]
) -> Iterator[Counts]:
    """For the folder of each file that changed or in which an option died or came alive. The budget is each count's.

    A file at the root stands for itself, since its folder is the whole tree.
    """
    files = {*comparison.changed_files, *(option.path for option in (*found.newly_dead, *found.newly_alive))}
    for path in sorted({posixpath.dirname(file) or file for file in files}):
        on_path(path)
        sides = [(side, _arches(side, path)) for side in (comparison.before, comparison.after) if side]
        side, arches = sides[-1] if sides[-1][1] else sides[0]
        if not arches:
            continue
        owner = (1 << i for i, arch in enumerate(side.tree.arches) if arch in path.split("/") and arches >> i & 1)
        arch = side.tree.arches[next(owner, side.first_arch(arches)).bit_length() - 1]
        known: dict[str, int | Unknown] = {}
        results: list[int | Unknown | None] = [] if comparison.before else [None]
        for side, arches in sides:
            bit = arches & 1 << side.tree.arches.index(arch) if arch in side.tree.arches else 0
            results.append(_count(Slice(side.tree, [path], bit), known, budget, progress) if bit else None)
        yield Counts(path, arch, *results)


def _arches(analysis: Analysis, path: str) -> int:
    """Those on which the path has options."""
    arches = 0
    for entry in analysis.tree.entries_under([path]):
        arches |= entry.arches if entry.kind in OPTIONS else 0
    return arches & analysis.focus


def _count(formula: Slice, known: dict[str, int | Unknown], budget: Budget, progress: Progress) -> int | Unknown:
    fingerprint = formula.fingerprint
    if fingerprint not in known:
        compiled = formula.compile(budget, progress)
        known[fingerprint] = compiled if isinstance(compiled, Unknown) else compiled.count()
    return known[fingerprint]
