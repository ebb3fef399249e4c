"""The configurations that compile some files and lines: as few as cover them, each with the fewest changes."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from kcslice.analysis.sources.places import quoted
from kcslice.analysis.sources.sources import Sources
from kcslice.analysis.starting_point import StartingPoint
from kcslice.analysis.wording import listing
from kcslice.builds.code import Code
from kcslice.encoding.assumptions import Assumption, holds
from kcslice.encoding.build_conditions import Gates
from kcslice.encoding.encoder import Encoder
from kcslice.errors import KcsliceError
from kcslice.logic.budget import Meter
from kcslice.processes import cores
from kcslice.queries.conflicts import Conflict, analyse, conflict
from kcslice.queries.explain import Change, Explanation, changes_for
from kcslice.reading.c.blocks import Block
from kcslice.reading.conditions import (
    ALWAYS,
    AS_MODULE,
    NEVER,
    About,
    Atom,
    Condition,
    any_of,
    atoms,
    both,
    is_certain,
    settled,
)
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import UNIT_SUFFIXES, is_c, is_host_path

_MOST_TRIALS = 2000
"""Of ways to share the lines among fewer configurations."""


class Target(NamedTuple):
    """Lines of a file; with 0, the file."""

    path: str
    line: int = 0
    last_line: int = 0

    @classmethod
    def parse(cls, text: str) -> "Target":
        found = re.fullmatch(r"(.+):(\d{1,9})(?:-(\d{1,9}))?", text)
        if found and not 0 < int(found[2]) <= int(found[3] or found[2]):
            raise KcsliceError(f"{text}: lines count from 1, and a range goes upwards")
        return cls(found[1], int(found[2]), int(found[3] or found[2])) if found else cls(text)

    def __str__(self) -> str:
        lines = f":{self.line}" + (f"-{self.last_line}" if self.last_line > self.line else "")
        return self.path + (lines if self.line else "")


@dataclass(frozen=True)
class Coverage:
    configurations: tuple[Explanation, ...]
    """The `goals` of each are what it compiles, and its `arches` are those on which all of that can be compiled."""
    uncovered: tuple[Explanation, ...] = ()
    """Each has the conflict that keeps its goal from being compiled."""
    start: str = ""
    """The configuration file that the changes are to; empty for the defaults."""
    start_arch: str = ""
    """The architecture of that file. Changes for another one are to the defaults."""
    notes: tuple[str, ...] = ()

    @property
    def possible(self) -> bool:
        return not self.uncovered


@dataclass
class _Need:
    """What some targets ask of the options."""

    targets: list[Target]
    condition: Condition
    assumes: tuple[str, ...]
    arches: int


def explain_code(
    code: Code,
    targets: Sequence[Target],
    values: Sequence[Assumption],
    arches: int,
    start: StartingPoint | None,
    other_arches: bool,
    meter: Meter,
) -> Coverage:
    question = CodeQuestion(code, targets, values, meter)
    if code.index is None and not question.is_plain():
        code.search(meter.check, cores())
        question = CodeQuestion(code, targets, values, meter)
    return question.answer(arches, start, other_arches)


def pieces(code: Code, target: Target) -> Iterator[tuple[Target, Block | None]]:
    """The runs of a target's lines that lie in one block each."""
    path = target.path
    if not is_c(path) and not path.endswith(".rs"):
        raise KcsliceError(f"{path}: is no C file, header or assembly file")
    if not target.line or not is_c(path):
        yield target, None
        return
    source = code.source(path)
    if source is None:
        raise KcsliceError(str(code.skipped.of(path)))
    length = source.text.count("\n") + (not source.text.endswith("\n"))
    if max(target[1:]) > length:
        raise KcsliceError(f"{target}: the file has only {length} lines")
    runs: list[tuple[Target, Block | None]] = []
    for line in range(target.line, max(target[1:]) + 1):
        block = source.blocks.at(line)
        if runs and runs[-1][1] is block:
            runs[-1] = runs[-1][0]._replace(last_line=line), block
        else:
            runs.append((Target(path, line, line), block))
    yield from runs


class CodeQuestion:
    def __init__(self, code: Code, targets: Sequence[Target], values: Sequence[Assumption], meter: Meter) -> None:
        """Every configuration has the `values` too."""
        self.code, self.values, self.meter = code, values, meter
        self.pieces = [piece for target in targets for piece in pieces(code, target)]
        compared = atoms(*(self._condition(target, block) for target, block in self.pieces))
        # The values that the code compares options with must be among those that the options can take.
        self.named = [*values, *(named for each in compared for named in self._named(each))]
        self.analysis = analyse(code.tree, self.named, meter)
        self.sources = Sources(self.analysis, code)
        self._wanted = [holds(self.analysis.encoder, value) for value in values]

    def _named(self, atom: Atom) -> Iterator[Assumption]:
        kind = self.code.tree.type_of(atom.subject)
        if atom.about is About.EQUALS and kind in ("string", "int"):
            yield Assumption(atom.subject, atom.value)
        elif atom.about is About.AT_LEAST and kind in ("int", "hex"):
            spell: Callable[[int], str] = hex if kind == "hex" else str
            yield from (Assumption(atom.subject, spell(max(0, int(atom.value) - less))) for less in (0, 1))

    def _condition(self, target: Target, block: Block | None) -> Condition:
        return both(self.code.compiled(target.path), block.condition if block else ALWAYS)

    def _arches(self, *conditions: Condition) -> int:
        return self.analysis.arches_where(*self._wanted, *map(self.sources.gates.of, conditions))

    def is_plain(self) -> bool:
        """Tell whether the Makefiles alone show a way to each target, so that the tree need not be searched."""
        return all(
            (
                target.path in self.code.build.sources
                or not self.code.build.is_known
                or not target.path.endswith(UNIT_SUFFIXES)
            )
            and self.sources.possible(self._condition(target, block))
            for target, block in self.pieces
        )

    def answer(self, arches: int, start: StartingPoint | None, may_leave_start: bool) -> Coverage:
        """With `may_leave_start`, what the start's architecture cannot build is built on another, from the defaults."""
        tree, needs, uncovered = self.code.tree, dict[object, _Need](), []
        allowed = arches if start is None or may_leave_start else start.arch
        if self.values and not self._arches() & allowed:
            words = tuple(map(str, self.values))
            return Coverage((), (Explanation(words, conflict(self.analysis, self.values, allowed)),))
        for target, block in self.pieces:
            need = self._need(target, block, allowed)
            if need.arches & allowed:
                needs.setdefault((need.condition, need.assumes), replace(need, targets=[])).targets.append(target)
            else:
                uncovered.append(Explanation((str(target),), self._conflict(target, block, need.arches, allowed)))
        home = start.arch if start else 0
        groups = [(group, home) for group in self._groups([n for n in needs.values() if n.arches & home], home)]
        groups += [
            (group, allowed) for group in self._groups([n for n in needs.values() if not n.arches & home], allowed)
        ]
        found = [self._configuration(group, mask, arches, start if mask == home else None) for group, mask in groups]
        notes = [*(start.notes if start else ()), *self._notes(), *(note for each in found for note in each.notes)]
        name, arch = (start.name, "".join(tree.arch_names(home))) if start else ("", "")
        return Coverage(tuple(found), tuple(uncovered), name, arch, tuple(dict.fromkeys(notes)))

    def _notes(self) -> Iterator[str]:
        paths = list(dict.fromkeys(target.path for target, _ in self.pieces))
        if headers := [path for path in paths if not path.endswith((*UNIT_SUFFIXES, ".rs"))]:
            yield f"it is not checked that a source which is built includes {listing(headers, 4)}"

    def _need(self, target: Target, block: Block | None, allowed: int) -> _Need:
        """It rests on nothing unknown if it can, and on nothing unusual unless it must."""
        whole, found = self._condition(target, block), _Need([], NEVER, (), 0)
        for doubt, unknown in ((False, False), (False, True), (True, True)):
            condition = any_of(settled(whole, partial(_decide, given, doubt, unknown)) for given in self._passes())
            if arches := self._arches(condition):
                assumes = tuple(self._assumptions(target, block)) if unknown else ()
                found = _Need([], condition, assumes, arches | found.arches)
                if arches & allowed:
                    return replace(found, arches=arches)
        return found

    def _passes(self) -> list[Condition]:
        """The compilations of one build: each is the macros that it defines."""
        spelling = self.code.spelling
        shared = [own for name, own in spelling.passes.items() if own not in spelling.phases.values()]
        first = spelling.phases.get("SPL_", ALWAYS)
        early = [own.union(*extra) for own in spelling.phases.values() for extra in (shared, [first])]
        return [ALWAYS, AS_MODULE, *(early or shared)]

    def _assumptions(self, target: Target, block: Block | None) -> Iterator[str]:
        path, compiled = target.path, self.code.compiled(target.path)
        if not any(self._arches(settled(compiled, partial(_decide, given, False, False))) for given in self._passes()):
            ways = self.code.build.sources.get(path, ())
            if lines := [way.line for way in ways if way.line]:
                yield "{}:{} leads make to {}, through rules that kcslice does not follow".format(*lines[0], path)
            elif self.code.is_named(path):
                yield f"{listing(self.code.includers(path), 3, 'or')} is compiled and includes {path}"
            else:
                cause = "Kbuild does not" if is_host_path(path) else "no Makefile that kcslice can read does"
                yield f"something builds {path}; {cause}"
        for each, wanted in block.tests() if block else ():
            usual = settled(each.test, lambda atom, _: False if atom.about is About.DOUBT else None)
            if not is_certain(usual) and not each.is_guard:
                outcome = "holds" if wanted else "fails"
                yield f"{quoted(each)} {outcome} at {path}:{each.directive.line}, which the options alone do not decide"

    def _conflict(self, target: Target, block: Block | None, elsewhere: int, allowed: int) -> Conflict:
        tree, sources = self.code.tree, self.sources
        names, where = tree.arch_names(elsewhere), listing(tree.arch_names(allowed), word="or")
        advice = f"possible on {listing(names, 8)}; choose one with --arch" if names else ""
        whole = self._condition(target, block)
        if sources.possible(whole, arches=allowed):
            words = listing(map(str, self.values))
            return Conflict(f"{target} is never compiled with {words}", (str(target),), (), names, advice)
        tests = [(block, True), *block.tests()] if block else []
        here = allowed if sources.possible(whole) else 0
        why = sources.why_never(target.path, tests, self.code.source(target.path) if block else None, here)
        message = f"{target} is never compiled" + (f" on {where}" if here else "")
        return Conflict(message, (str(target),), why.related, names, advice or why.help)

    def _groups(self, needs: list[_Need], arches: int) -> list[list[_Need]]:
        """Each need joins the first group that it fits. Then all ways to do with fewer are tried, up to a bound."""
        present, trials = self.analysis.encoder.present(arches), 0

        def fits(group: list[_Need]) -> bool:
            literals = (self.sources.gates.of(need.condition) for need in group)
            return self.analysis.possible(*self._wanted, *literals, present)

        def shared(groups: list[list[_Need]], left: list[_Need], most: int) -> list[list[_Need]] | None:
            nonlocal trials
            if not left:
                return groups
            for index, group in enumerate([*groups, []][:most]):
                trials += 1
                if trials <= _MOST_TRIALS and fits(wider := [*group, left[0]]):
                    found = shared([*groups[:index], wider, *groups[index + 1 :]], left[1:], most)
                    if found is not None:
                        return found
            return None

        if not needs or fits(needs):
            return [needs] if needs else []
        best: list[list[_Need]] = []
        for need in sorted(needs, key=lambda need: need.arches.bit_count()):
            group = next((group for group in best if fits([*group, need])), None)
            if group is None:
                best.append(group := [])
            group.append(need)
        # Those that opened a group go first, since they are the ones that exclude each other.
        order = [group[0] for group in best] + [need for group in best for need in group[1:]]
        while len(best) > 2 and len(order) < _MOST_TRIALS // 8 and (fewer := shared([], order, len(best) - 1)):
            best = fewer
        return best

    def _configuration(self, group: list[_Need], mask: int, asked: int, start: StartingPoint | None) -> Explanation:
        tree, conditions = self.code.tree, [need.condition for need in group]
        possible = self._arches(*conditions)
        targets = _merged(target for need in group for target in need.targets)
        owners = [self.code.own_arch(target.path) for target in targets]
        own = sum({1 << tree.arches.index(arch) for arch in owners if arch})

        def goals(encoder: Encoder) -> list[int]:
            gates = Gates(encoder, self.code.is_defined_elsewhere)
            return [*(holds(encoder, value) for value in self.values), *map(gates.of, conditions)]

        arch = self.analysis.first_arch(possible & mask & own or possible & mask)
        found = changes_for(tree, goals, self.named, arch, start, self.meter)
        return replace(
            found,
            changes=_as_written(tree, found.changes, start.values if start else {}),
            goals=(*map(str, self.values), *map(str, targets)),
            arches=tree.arch_names(possible & (asked | arch)),
            assumes=tuple(dict.fromkeys((*found.assumes, *(text for need in group for text in need.assumes)))),
        )


def _as_written(tree: Tree, changes: tuple[Change, ...], start: Mapping[str, str]) -> tuple[Change, ...]:
    """Where modules stay off, an answer of m gives y."""
    name = tree.modules or ""
    is_off = start.get(name, "y" if tree.lines_of(name, "default") else "n") == "n" and name not in tree.selectors
    if not is_off or any(change.name == name for change in changes):
        return changes
    return tuple(replace(c, value="y") if c.value == "m" and tree.is_boolean(c.name) else c for c in changes)


def _merged(targets: Iterable[Target]) -> list[Target]:
    found: list[Target] = []
    for target in sorted(set(targets)):
        if found and found[-1].path == target.path and found[-1].line and target.line <= found[-1].last_line + 1:
            found[-1] = found[-1]._replace(last_line=max(target.last_line, found[-1].last_line))
        else:
            found.append(target)
    return found


def _decide(given: Condition, doubt: bool, unknown: bool, atom: Atom, is_wanted: bool) -> bool | None:
    """With `doubt` or `unknown`, such an atom is what it needs to be. Otherwise it is false, or the opposite."""
    if atom.about is About.PASS:
        return atom in atoms(given)
    if atom.about is About.DOUBT:
        return doubt and is_wanted
    return is_wanted == unknown if atom.about is About.UNKNOWN else None
