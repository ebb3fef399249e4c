"""Why a line is lost, followed down to the root."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from kcslice.analysis.configs.merged import MergedConfig, RequestedValue
from kcslice.analysis.configs.scenarios import choice_of
from kcslice.analysis.findings import Related
from kcslice.analysis.wording import listing, related
from kcslice.encoding.dependencies import dependency_lines, visibility_lines
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.prompts import visibility
from kcslice.encoding.scalars import outside_line, ranges
from kcslice.logic.circuit import TRUE
from kcslice.reading.kconfig.expressions import RELATIONS, Expression, Probe, atoms, conjuncts, is_name, show, unpack
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, GUARD, Entry, Property, is_stand_in
from kcslice.reading.kconfig.tree import Tree

_MAX_DEPTH = 12
_MAX_SHOWN = 100
ONLY_FOR_TESTS = "COMPILE_TEST"
"""It makes a driver build where it cannot run, so it is neither a cause nor advice."""


class Cause(NamedTuple):
    text: str
    related: tuple[Related, ...] = ()
    root: str = ""
    """The option at the end of the chain."""
    state: str = ""
    """What is wrong there, as a clause. Lines that share it are lost for one cause."""
    advice: str = ""
    rival: RequestedValue | None = None
    """The line that brings it about."""
    lines_may_help: bool = False
    """Whether more lines might help."""


class Condition(NamedTuple):
    """A part of what a prompt or an entry needs."""

    line: Property
    part: Expression
    words: str


def conditions(tree: Tree, where: Property | Entry, arches: int) -> Iterator[Condition]:
    """Yield the parts of what a property or an entry needs, outermost first."""
    entry = where if isinstance(where, Entry) else where.entry
    lines, choice = dependency_lines(tree, entry)
    found = [(line, line.value, "depends on") for line in lines]
    if isinstance(where, Property):
        if where.kind == "prompt":
            found += [(line, line.value, "is in a menu that is visible only if") for line in visibility_lines(entry)]
        found.append((where, where.condition, "has a prompt only if"))
    # An old choice stands between its members and the blocks around it.
    for prompt in tree.lines_of(choice, "prompt", arches)[:1] if choice else ():
        yield from conditions(tree, prompt, arches)
    for line, expression, words in found:
        if line.arches & arches and expression != "y":
            yield from (Condition(line, part, words) for part in conjuncts(expression))


def place_of(asked: RequestedValue, message: str) -> Related:
    return Related(asked.line.path, asked.line.number, asked.line.column, asked.line.end_column, message)


def where_is(asked: RequestedValue, seen_from: RequestedValue) -> str:
    return f"line {asked.line.number}" + ("" if asked.file is seen_from.file else f" of {asked.line.path}")


class Causes:
    def __init__(self, encoder: Encoder, config: MergedConfig, arches: int, possible: Callable[[int], bool]) -> None:
        self._encoder = encoder
        self._tree = encoder.tree
        self._config = config
        self._arches = arches
        self._possible = possible

    def of(self, asked: RequestedValue) -> Cause:
        name, kind = asked.name, asked.kind
        causes = self._too_high(asked) if kind in BOOLEAN_TYPES and asked.value != "y" else iter(())
        if cause := next(causes, None) or next(self._out_of_reach(asked), None):
            return cause
        values = [value for value in "nmy" if kind in BOOLEAN_TYPES and self._possible(self._encoder.has(name, value))]
        return Cause(
            f"it will be {' or '.join(values)}" if values else "it will get another value", lines_may_help=True
        )

    def hidden(self, asked: RequestedValue) -> Cause:
        """Explain only why the prompt is not shown."""
        wire = asked.kind == "tristate" and asked.value == "y"
        blocked = self._blockers(asked.name, wire) if asked.value != "n" else []
        return self._hidden(asked, blocked, wire) if blocked else Cause("")

    def _at(self, where: Entry | Property, message: str, name: str = "") -> list[Related]:
        is_made_up = is_stand_in((where if isinstance(where, Entry) else where.entry).path)
        return [] if is_made_up else [related(self._tree, where, message, name)]

    def _forcing(self, name: str, wire: bool) -> list[Property]:
        lines = (line for line in self._tree.selectors.get(name, ()) if line.arches & self._arches)
        return [
            line for line in lines if line.kind == "select" and not self._possible(-self._encoder.force(line)[wire])
        ]

    def _too_high(self, asked: RequestedValue) -> Iterator[Cause]:
        """Yield the reasons why an option is more than the n or m that is asked for."""
        encoder, name, wire = self._encoder, asked.name, asked.value == "m"
        if forcing := self._forcing(name, wire):
            names = list(dict.fromkeys(line.entry.name for line in forcing))
            places = [at for line in forcing[:4] for at in self._at(line, f"{line.entry.name} selects it", name)]
            root, more = self._why_on(names[0], wire, {name})
            text, rival = f"it is selected by {listing(names, 4)}", self._config.last.get(root)
            state = f"{root} is {'y' if wire else 'on'}"
            yield Cause(text, (*places, *more), root, state, rival=rival, lines_may_help=True)
        if wire and not self._possible(encoder.modules()) and not self._possible(-encoder.value(name).tri[1]):
            root = self._tree.modules or ""
            yield Cause("modules are off, so it will be y", (), root, "modules are off", lines_may_help=True)

    def _why_on(self, name: str, wire: bool, seen: set[str]) -> tuple[str, list[Related]]:
        places: list[Related] = []
        while len(seen) < _MAX_DEPTH:
            seen.add(name)
            if (asked := self._config.last.get(name)) and asked.value in ("y", "y" if wire else "m"):
                return name, [*places, place_of(asked, f"{name} is set here")]
            line = next((line for line in self._forcing(name, wire) if line.entry.name not in seen), None)
            if line is None:
                break
            places += self._at(line, f"{line.entry.name} selects {name}", name)
            name = line.entry.name
        defaults = self._tree.lines_of(name, "default", self._arches)
        default = next((line for line in defaults if not self._possible(-self._encoder.applies(line)[0])), None)
        return name, places + (self._at(default, f"{name} is on by default") if default else [])

    def _out_of_reach(self, asked: RequestedValue) -> Iterator[Cause]:
        """Yield the reasons why the user's answer does not count."""
        tree, encoder, name, kind = self._tree, self._encoder, asked.name, asked.kind
        entries = [entry for entry in tree.definitions[name] if entry.arches & self._arches]
        if not entries:
            yield Cause(f"it is defined only on {listing(tree.arch_names(tree.defined_on(name)))}")
        if not tree.lines_of(name, "prompt", self._arches):
            text = "it has no prompt, so only defaults and selects set it"
            yield Cause(text, tuple(self._at(entries[0], "defined here")))
        wire = kind == "tristate" and asked.value == "y"
        if not self._possible(visibility(encoder, name, kind)[wire]) and (blocked := self._blockers(name, wire)):
            yield self._hidden(asked, blocked, wire)
        for line, in_force in ranges(encoder, name) if kind in ("int", "hex") else ():
            # Under an unknown base, each of several ranges may be the one that counts.
            if self._possible(in_force) and not self._possible(encoder.circuit.both(in_force, self._fits(asked, line))):
                text = f"it ranges from {self._bound(line.value)} to {self._bound(line.high)}"
                yield Cause(text, tuple(self._at(line, text)), advice="give a value in that range")
        if choice := choice_of(tree, name, self._arches):
            members = (member for member in tree.members[choice] if member.arches & self._arches)
            if chosen := next((m for m in members if not self._possible(-encoder.value(m.name).tri[1])), None):
                rival = self._config.last.get(chosen.name)
                if chosen.name == name:
                    yield Cause("no other member of its choice is picked", lines_may_help=True)
                places = (
                    [place_of(rival, "this line counts")] if rival else self._at(chosen, "the member that is picked")
                )
                yield Cause(f"its choice picks {chosen.name}", tuple(places), chosen.name, rival=rival)

    def _fits(self, asked: RequestedValue, limits: Property) -> int:
        return -outside_line(self._encoder, asked.kind, {(asked.kind, asked.value or ""): TRUE}, limits)

    def _bound(self, limit: Expression) -> str:
        cases = self._encoder.cases(limit) if isinstance(limit, str) and limit in self._tree.definitions else {}
        value = next((text for (_, text), literal in cases.items() if not self._possible(-literal)), None)
        return f"{show(limit)} ({value})" if value else show(limit)

    def _blockers(self, name: str, wire: bool) -> list[Condition]:
        """Return the conditions that are never high enough, of the definition that is nearest to being shown."""
        tree, arches = self._tree, self._arches
        entries = [entry for entry in tree.definitions.get(name, ()) if entry.arches & arches]
        places: list[Property] | list[Entry] = tree.lines_of(name, "prompt", arches) or entries
        nearest: tuple[int, int] = 0, 0
        found: list[Condition] = []
        for where in places:
            needs = list(conditions(tree, where, arches))
            unmet = [need for need in needs if not self._possible(self._encoder.expression(need.part)[wire])]
            if not unmet:
                return []
            distance = len(unmet), -needs.index(unmet[0]) - (unmet[0].line.entry.kind != "if")
            if not found or distance < nearest:
                nearest, found = distance, unmet
        return found

    def _clause(self, subject: str, blocker: Condition) -> str:
        level = "at most m" if self._possible(self._encoder.expression(blocker.part)[0]) else "n"
        return f"{subject} {blocker.words} {_short(blocker.part)}, which is {level}"

    def _hidden(self, asked: RequestedValue, blocked: list[Condition], wire: bool) -> Cause:
        clauses = {self._clause("it", blocker): blocker for blocker in blocked}
        clauses = dict(list(clauses.items())[:3])
        places = [at for text, blocker in clauses.items() for at in self._at(blocker.line, text)]
        part, seen = blocked[0].part, {asked.name}
        while isinstance(part := self._only_way(part), str) and part not in seen and len(seen) < _MAX_DEPTH:
            seen.add(part)
            wire = wire and self._possible(self._encoder.expression(part)[0])
            if not (deeper := self._blockers(part, wire and self._tree.type_of(part, self._arches) == "tristate")):
                break
            places += self._at(deeper[0].line, self._clause(part, deeper[0]))
            part = deeper[0].part
        root, state, more = self._root(part)
        texts = list(clauses)
        if part != blocked[0].part or (part[0] == "!" and root):
            texts[0] += f" because {state}"
        rival = self._config.last.get(root)
        return Cause("; ".join(texts), (*places, *more), root, state, rival=rival, lines_may_help=True)

    def _only_way(self, part: Expression) -> Expression:
        """Return the alternative that exists on this architecture, if only one does."""
        if isinstance(part, str) or part[0] != "||":
            return part
        ways = [way for way in part[1:] if way != ONLY_FOR_TESTS]
        if len(ways) > 1:
            ways = [way for way in ways if not isinstance(way, str) or self._tree.defined_on(way) & self._arches]
        return ways[0] if len(ways) == 1 and isinstance(ways[0], str) else part

    def _root(self, part: Expression) -> tuple[str, str, list[Related]]:
        tree, encoder = self._tree, self._encoder
        level = "only m" if self._possible(encoder.expression(part)[0]) else "n"
        if not isinstance(part, str) and part[0] == "!" and part[1] in tree.definitions:
            root, places = self._why_on(part[1], False, set())
            return root, f"{root} is on", places
        if not isinstance(part, str) or not is_name(part):
            names = [atom for atom in atoms(part) if atom in tree.definitions and not atom.startswith(GUARD)]
            compared = [self._config.last[n] for n in names if n in self._config.last and part[0] in RELATIONS]
            places = [place_of(asked, f"{asked.name} is set here") for asked in compared]
            return "".join(names[:1]), f"{_short(part)} is {level}", places
        if not tree.defined_on(part) & self._arches:
            there = listing(tree.arch_names(self._arches), 3, "or")
            return part, f"{part} is {f'not defined on {there}' if part in tree.definitions else 'not defined'}", []
        entry = next(entry for entry in tree.definitions[part] if entry.arches & self._arches)
        if asked := self._config.last.get(part):
            in_vain = asked.value != "n" and not tree.lines_of(part, "prompt", self._arches)
            places = [place_of(asked, f"{part} is set to {asked.value} here" + ", but has no prompt" * in_vain)]
        elif prompts := tree.lines_of(part, "prompt", self._arches):
            places = self._at(prompts[0].entry, f"no line sets {part}")
        else:
            places = self._at(entry, f"{part} has no prompt, and no select or default makes it y")
        return part, f"{part} is {level}", places


def _short(part: Expression) -> str:
    """Spell an expression. A long list of alternatives, such as a hundred boards, is cut short."""
    text = show(part)
    for probe in (atom for atom in atoms(part) if isinstance(unpack(atom), Probe)):
        text = text.replace(show(probe), "(a probe of the toolchain)")
    if len(text) <= _MAX_SHOWN or isinstance(part, str) or part[0] != "||" or len(part) < 5:
        return text
    return f"{show(part[:4])} || ({len(part) - 4} more)"
