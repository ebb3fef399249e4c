"""A proof as an argument: its facts in the order in which one leads to the next, and like ones in a sentence."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from kcslice.analysis.findings import Related
from kcslice.analysis.wording import about, listing, sentences, title
from kcslice.encoding.dependencies import dependency_lines
from kcslice.encoding.proofs import Defined, Fact
from kcslice.reading.kconfig.expressions import conjuncts, show
from kcslice.reading.kconfig.model import Entry, Property
from kcslice.reading.kconfig.tree import Tree

_MANY = 3
_NAMED = 4
_FORCES = ("select", "imply")


def argue(
    tree: Tree, facts: Sequence[Fact], arches: int, subject: str, start: Sequence[Property] = ()
) -> tuple[Related, ...]:
    """The argument about the `subject`. It leaves out the `start`, the lines that the finding's message quotes."""
    ordered = _in_order(tree, facts, subject, start)
    gists = _Gists(tree, ordered, arches, subject, start).found
    said = sentences(tree, ordered, arches, subject)
    return tuple(dict.fromkeys(replace(line, gist=gists.get(fact)) for fact, line in said if fact not in start))


def _in_order(tree: Tree, facts: Sequence[Fact], subject: str, start: Sequence[Property]) -> list[Fact]:
    """All that is said of an option, and then, depth first, of each option that this mentions."""
    by_name: dict[str, list[Fact]] = {}
    by_block: dict[Entry, list[Fact]] = {}
    for fact in facts:
        if isinstance(fact, Property):
            by_name.setdefault(about(fact), []).append(fact)
            by_block.setdefault(fact.entry, []).append(fact)
        elif isinstance(fact, Entry):
            by_block.setdefault(fact, []).append(fact)
        else:
            by_name.setdefault(fact.name, []).append(fact)
    found: dict[Fact, None] = {}
    seen = {""}

    def around(entry: Entry) -> Iterator[Fact]:
        for block in entry.enclosing():
            yield from by_block.get(block, ())

    def step(told: Iterable[Fact]) -> list[str]:
        fresh = [fact for fact in told if fact not in found]
        found.update(dict.fromkeys(fresh))
        lines = [fact for fact in fresh if isinstance(fact, Property)]
        return [name for line in lines for name in (line.entry.name, *line.names)]

    def follow(names: list[str]) -> None:
        stack = names[::-1]
        while stack:
            if (name := stack.pop()) not in seen:
                seen.add(name)
                own = sorted(by_name.get(name, ()), key=lambda fact: not isinstance(fact, Property))
                outer = (fact for entry in tree.definitions.get(name, ()) for fact in around(entry))
                stack += reversed(step([*own, *outer]))

    follow([subject, *step([line for line in start if line in facts]), *(n for line in start for n in line.names)])
    for fact in facts:
        if fact not in found:
            # A selector may be cited only by its dependencies, and an option that it forces by nothing before it.
            follow(step([fact]))
    return list(found)


class _Gists:
    """One true sentence for each set of like facts."""

    def __init__(self, tree: Tree, facts: list[Fact], arches: int, subject: str, start: Sequence[Property]) -> None:
        self.tree, self.arches, self.subject = tree, arches, subject
        self.found: dict[Fact, str] = {}
        self.lines = dict.fromkeys(fact for fact in facts if isinstance(fact, Property) and fact not in start)
        for fact in facts:
            if isinstance(fact, Defined):
                self._selectors(fact)
        alike: dict[tuple[str, str], list[Property]] = {}
        for line in self.lines:
            if line not in self.found and line.entry.name and line.kind in ("default", "depends", *_FORCES):
                what = line.entry.name if line.kind == "default" else show(line.value)
                alike.setdefault((line.kind, what), []).append(line)
        for (kind, what), lines in alike.items():
            if len({(line.entry.path, line.line) for line in lines}) >= _MANY:
                self.found.update(dict.fromkeys(lines, self._alike(kind, what, lines)))

    def _alike(self, kind: str, what: str, lines: list[Property]) -> str:
        if kind == "default":
            who = "it" if what == self.subject else title(lines[0].entry)
            cases = list(dict.fromkeys(show(line.condition) for line in lines if line.condition != "y"))
            tests = listing((f"if {case}" for case in cases), _NAMED) if len(cases) == len(lines) else ""
            return f"{len(lines)} defaults of {'its own' if who == 'it' else who} bear on this{tests and ': '}{tests}"
        names = list(dict.fromkeys(title(line.entry) for line in lines))
        verb = "depend on" if kind == "depends" else f"can {kind}" if any(n.condition != "y" for n in lines) else kind
        if len(names) == 1:
            verb = {"depend on": "depends on", "select": "selects", "imply": "implies"}.get(verb, verb)
        return f"{listing(names, _NAMED)} {verb} {what}"

    def _selectors(self, fact: Defined) -> None:
        """Where the proof goes through all selectors of an option: what they have in common."""
        tree, name = self.tree, fact.name
        selects = [line for line in tree.selectors.get(name, ()) if line.arches & self.arches]
        count = len({line.entry.name for line in selects})
        if count < _MANY:
            return
        needs, brings = {}, {}
        for line in selects:
            needs[line] = [each for each in dependency_lines(tree, line.entry)[0] if each in self.lines]
            brings[line] = [
                each for each in line.entry.properties if each.kind == "select" and each in self.lines and each != line
            ]
            if line not in self.lines and not needs[line]:
                return
        who = f"its {count} selectors" if name == self.subject else f"the {count} selectors of {name}"
        parts = [[show(part, "&&") for each in needs[line] for part in conjuncts(each.value)] for line in selects]
        targets = [[str(each.value) for each in brings[line] if each.condition == "y"] for line in selects]
        told: list[Fact] = [line for line in selects if line in self.lines]
        if cover := _cover(parts):
            gist = f"{who} {'all' if len(cover) == 1 else 'each'} depend on {listing(cover, word='or')}"
            told += [each for line in selects for each in needs[line]]
        elif cover := _cover(targets):
            gist = f"{who} {'all' if len(cover) == 1 else 'each'} select {listing(cover, word='or')}"
            told += [each for line in selects for each in brings[line]]
        else:
            gist = f"{who} are {listing(dict.fromkeys(line.entry.name for line in selects), _NAMED)}"
        # A block may also stand around the subject, and then its line is needed for that.
        own = {line for entry in tree.definitions.get(self.subject, ()) for line in dependency_lines(tree, entry)[0]}
        for each in told:
            if each not in own:
                self.found.setdefault(each, gist)


def _cover(sets: list[list[str]]) -> list[str]:
    """A few items of which each set has one; none if that takes many."""
    chosen: list[str] = []
    while sets:
        if len(chosen) == _MANY or not all(sets):
            return []
        items = [item for each in sets for item in dict.fromkeys(each)]
        chosen.append(max(dict.fromkeys(items), key=items.count))
        sets = [each for each in sets if chosen[-1] not in each]
    return chosen
