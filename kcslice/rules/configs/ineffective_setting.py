"""The lines of a `.config`, defconfig or fragment that will not take effect, and why.

The file's answers are folded into a circuit as constants. What stays free is the toolchain, absent files and, for a
fragment, every option that it leaves to the files that it is merged with. A line is reported only if it fails for
all of these.
"""

import posixpath
from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property

from kcslice.analysis.findings import Finding, Fix, Related, Report, in_order
from kcslice.analysis.spelling import Speller
from kcslice.analysis.starting_point import StartingPoint
from kcslice.analysis.wording import listing, related
from kcslice.encoding.assumptions import Assumption, NamingEncoder, holds, resolve
from kcslice.encoding.dependencies import dependency_lines, visibility_lines
from kcslice.encoding.inputs import USER, origin
from kcslice.encoding.prompts import visibility
from kcslice.encoding.scalars import ranges
from kcslice.errors import KcsliceError
from kcslice.logic.budget import Budget, ExhaustedError, Meter, Progress
from kcslice.logic.circuit import FALSE, Circuit
from kcslice.logic.prover import Prover
from kcslice.reading.dotconfig import Assignment, parse
from kcslice.reading.kconfig.expressions import conjuncts, show
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, Entry, Property
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import Kind, Rule

_Reason = tuple[str, list[Related]]


class _Answered(Circuit):
    """The user answers nothing anew for these options; with None, for any."""

    def __init__(self, names: Collection[str] | None) -> None:
        super().__init__()
        self._names = names

    def input(self, key: Hashable, odds: int = 0) -> int:
        who, name, _ = origin(key)
        if who in USER and (self._names is None or name in self._names):
            return FALSE
        return super().input(key, odds)


def is_fragment(tree: Tree, path: str) -> bool:
    """Whether a build merges the file with others. Projects that use kconfiglib do that even with a defconfig."""
    name = posixpath.basename(path)
    whole = name in (".config", ".config.old", "sdkconfig")
    return not whole and (tree.dialect.semantics.kconfiglib or not name.endswith("defconfig"))


def check_assignments(
    tree: Tree, arches: int, path: str, text: str, budget: Budget | None = None, progress: Progress | None = None
) -> Report:
    """`path` is the file's name in the tree, and `arches` are those that it may be for."""
    assignments, problems = parse(text, tree.dialect.prefix)
    lines, report = text.split("\n"), Report()
    for number, message in problems:
        report.findings.append(
            Finding("syntax-error", "error", "", path, number, 1, len(lines[number - 1]) + 1, message)
        )
        lines[number - 1] = ""
    try:
        judge = _Judge(tree, arches, path, lines, assignments, Meter(budget, progress))
        report.findings += filter(None, map(judge.finding, assignments))
    except ExhaustedError as error:
        report.unknown = str(error)
    report.findings = in_order(report.findings)
    return report


class _Judge:
    def __init__(
        self, tree: Tree, arches: int, path: str, lines: list[str], assignments: list[Assignment], meter: Meter
    ) -> None:
        self.tree = tree
        self.path = path
        self.lines = lines
        self.last = {assignment.name: assignment for assignment in assignments}
        start, fragment = StartingPoint(tree, path, path, arches, "\n".join(lines)), is_fragment(tree, path)
        is_owned = any(f"/{name}/" in f"/{path}" for name in tree.arch_names(start.arch))
        self.arches = arches if fragment and not is_owned else start.arch
        self.named = f" on {listing(tree.arch_names(self.arches), 3, 'or')}" if self.arches != tree.everywhere else ""
        named = [Assumption(name, value) for name, value in start.values.items() if name in tree.definitions]
        circuit = _Answered(start.values if fragment else None)
        self.encoder = NamingEncoder(tree, self.arches, named, start.values, circuit)
        self.prover = Prover(circuit, meter)
        self.possible = self.prover.possible

    @cached_property
    def speller(self) -> Speller:
        return Speller(self.tree)

    def finding(self, line: Assignment) -> Finding | None:
        self.prover.meter.check()
        tree, name = self.tree, line.name
        written = tree.dialect.prefix + name
        end = line.column + len(written)
        fix = Fix("Remove this line", line.line, 1, line.line + 1, 1, "")
        reason, advice = self._failure(line), ""
        if reason is None:
            return None
        if name not in tree.definitions and (near := self.speller.suggest(name, self.path, "")):
            advice = f"did you mean {near}?"
            fix = Fix(f"Change to {near}", line.line, end - len(name), line.line, end, near)
        message = f"{Assumption(written, line.value)} will not take effect{self.named}: {reason[0]}"
        place = (self.path, line.line, line.column, end)
        return Finding(RULE.name, "warning", name, *place, message, related=tuple(reason[1]), help=advice, fix=fix)

    def _failure(self, line: Assignment) -> _Reason | None:
        tree, name, last = self.tree, line.name, self.last[line.name]
        if last.value != line.value:
            place = Related(self.path, last.line, 1, len(self.lines[last.line - 1]) + 1, "this line counts")
            return f"line {last.line} sets it again", [place]
        if name in tree.doubtful or (tree.open and not tree.type_of(name, self.arches)):
            return None
        if not tree.defined_on(name) & self.arches:
            elsewhere = listing(tree.arch_names(tree.defined_on(name)))
            return (
                None
                if line.value == "n"
                else (f"it is defined {f'only on {elsewhere}' if elsewhere else 'nowhere'}", [])
            )
        kind = tree.type_of(name, self.arches)
        if line.value == "n" and kind not in BOOLEAN_TYPES:
            return None  # `is not set` says nothing of an int, hex or string.
        try:
            (wanted,) = resolve(tree, str, {name: line.value})
        except KcsliceError as error:
            return str(error).removeprefix(f"{Assumption(name, line.value)}: "), []
        if self.possible(holds(self.encoder, wanted)) or name in self.encoder.cycles:
            return None
        reasons = self._too_high(name, line.value) if kind in BOOLEAN_TYPES and line.value != "y" else iter(())
        reason = next(reasons, None) or next(self._out_of_reach(name, line.value, kind), None)
        values = [value for value in "nmy" if kind in BOOLEAN_TYPES and self.possible(self.encoder.has(name, value))]
        return reason or (f"it will be {' or '.join(values)}" if values else "it will get another value", [])

    def _too_high(self, name: str, value: str) -> Iterator[_Reason]:
        """Why an option is more than the n or m that is asked for."""
        encoder, wire = self.encoder, value == "m"
        selects = [line for line in self.tree.selectors.get(name, ()) if line.kind == "select"]
        if forcing := [line for line in selects if not self.possible(-encoder.force(line)[wire])]:
            places = [related(self.tree, line, f"{line.entry.name} selects it", name) for line in forcing]
            yield f"it is selected by {listing(dict.fromkeys(line.entry.name for line in forcing), 4)}", places
        if wire and not self.possible(encoder.modules()) and not self.possible(-encoder.value(name).tri[1]):
            yield "modules are off, so it will be y", []

    def _out_of_reach(self, name: str, value: str, kind: str) -> Iterator[_Reason]:
        """Why the user's answer does not count."""
        tree, encoder = self.tree, self.encoder
        entries = [entry for entry in tree.definitions[name] if entry.arches & self.arches]
        prompts = tree.lines_of(name, "prompt", self.arches)
        if not prompts:
            yield "it has no prompt, so only defaults and selects set it", [related(tree, entries[0], "defined here")]
        wire = kind == "tristate" and value == "y"
        if not self.possible(visibility(encoder, name, kind)[wire]):
            blocked = [found for prompt in prompts for found in self._blockers(prompt, wire)]
            if blocked:
                texts = dict.fromkeys(text for text, _ in blocked)
                yield "; ".join(list(texts)[:3]), [related(tree, line, text) for text, line in blocked]
        for line, in_force in ranges(encoder, name) if kind in ("int", "hex") else ():
            if not self.possible(-in_force):
                text = f"it ranges from {show(line.value)} to {show(line.high)}"
                yield text, [related(tree, line, text)]
        for choice in tree.choices.get(name, ()):
            members: list[Entry] = tree.members[choice]
            if chosen := next((m for m in members if not self.possible(-encoder.value(m.name).tri[1])), None):
                text = (
                    "no other member of its choice is picked"
                    if chosen.name == name
                    else f"its choice picks {chosen.name}"
                )
                yield text, [related(tree, chosen, "the member that is picked")]

    def _blockers(self, prompt: Property, wire: bool) -> Iterator[tuple[str, Property]]:
        """The parts of a prompt's conditions that are never high enough."""
        encoder, entry = self.encoder, prompt.entry
        lines = [(line, line.value, "it depends on") for line in dependency_lines(self.tree, entry)[0]]
        lines += [(line, line.value, "its menu is visible only if") for line in visibility_lines(entry)]
        for line, expression, words in [*lines, (prompt, prompt.condition, "it has a prompt only if")]:
            for part in conjuncts(expression) if line.arches & self.arches else ():
                low, high = encoder.expression(part)
                if not self.possible(high if wire else low):
                    yield f"{words} {show(part)}, which is {'at most m' if self.possible(low) else 'n'}", line


@dataclass(frozen=True, kw_only=True)
class ConfigRule(Rule):
    kind = Kind.CONFIGS
    check: Callable[[Tree, int, str, str], Report]


RULE = ConfigRule(
    name="ineffective-setting",
    severity="warning",
    summary="A line of a configuration file that will not take effect",
    check=check_assignments,
    manual="""
A line of a `.config`, defconfig or fragment that the project's tool drops or changes, with the reason.
""",
)
