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
_SHORT = 5


def argue(
    tree: Tree, facts: Sequence[Fact], arches: int, subject: str, start: Sequence[Property] = ()
) -> tuple[Related, ...]:
    """The argument about the `subject`. It leaves out the `start`, the lines that the finding's message quotes."""
    ordered = _in_order(tree, facts, subject, start)
    gists = _Gists(tree, ordered, arches, subject, start).found
    said = sentences(tree, ordered, arches, subject)
    return tuple(dict.fromkeys(replace(line, gist=gists.get(fact)) for fact, line in said if fact not in start))


def _in_order(tree: Tree, facts: Sequence[Fact], subject: str, start: Sequence[Property]) -> list[Fact]:
    """Return all that is said of an option, and then, depth first, of each option that this mentions."""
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
                selectors = [line.entry.name for line in tree.selectors.get(name, ())] if Defined(name) in own else []
                stack += reversed([*step([*own, *outer]), *(other for other in selectors if other in by_name)])

    follow([subject, *step([line for line in start if line in facts]), *(n for line in start for n in line.names)])
    for fact in facts:
        if fact not in found:
            follow(step([fact]))
    return list(found)


class _Gists:
    """One true sentence for each set of like facts."""

    def __init__(self, tree: Tree, facts: list[Fact], arches: int, subject: str, start: Sequence[Property]) -> None:
        self.tree, self.arches, self.subject = tree, arches, subject
        self.found: dict[Fact, str] = {}
        self.lines = dict.fromkeys(fact for fact in facts if isinstance(fact, Property) and fact not in start)
        self.about: dict[str, list[Fact]] = {}
        for fact in facts:
            if not isinstance(fact, Entry) and fact not in start:
                self.about.setdefault(about(fact) if isinstance(fact, Property) else fact.name, []).append(fact)
        own = [line for entry in tree.definitions.get(subject, ()) for line in dependency_lines(tree, entry)[0]]
        self.own = {line for line in (*own, *start) if line in self.lines or line in start}
        """The lines that the argument starts from. They and the options on them are never summed up with others."""
        self.first = {subject, *(name for line in self.own for name in line.names)}
        for fact in facts:
            if isinstance(fact, Defined) and fact not in self.found:
                self._selectors(fact.name)
        self._alike()
        if len({self.found.get(fact, fact) for fact in facts if fact not in start}) > _SHORT:
            for fact in facts:
                if isinstance(fact, Defined) and fact not in self.found:
                    self._only_source(fact)

    def _only_source(self, fact: Defined) -> None:
        """Joins the one line that turns an option on with the word that nothing else does."""
        tree, name = self.tree, fact.name
        cited = [line for line in self.about[name] if isinstance(line, Property) and line.kind != "depends"]
        sources = [*tree.lines_of(name, "default", self.arches), *self._selects(name)]
        if len(cited) != 1 or cited != sources or cited[0] in self.found or tree.lines_of(name, "prompt", self.arches):
            return
        line, who = cited[0], "it" if name == self.subject else name
        condition = "" if line.condition == "y" else f" if {show(line.condition)}"
        if line.kind == "default":
            self.found |= {fact: "", line: f"{who} has no prompt, and defaults to {show(line.value)}{condition}"}
        elif line.kind == "select":
            self.found |= {fact: "", line: f"{who} has no prompt, and only {title(line.entry)} selects it{condition}"}

    def _alike(self) -> None:
        alike: dict[tuple[str, str], list[Property]] = {}
        for line in self.lines:
            if line not in self.found and line not in self.own and line.entry.name:
                what = line.entry.name if line.kind == "default" else show(line.value)
                alike.setdefault((line.kind, what), []).append(line)
        for (kind, what), lines in alike.items():
            names = list(dict.fromkeys(title(line.entry) for line in lines))
            cases = list(dict.fromkeys(show(line.condition) for line in lines))
            if kind == "default" and len(cases) >= _MANY:
                who = "it" if what == self.subject else names[0]
                tests = listing(("all else" if case == "y" else case for case in cases), _NAMED)
                self.found.update(dict.fromkeys(lines, f"{who} has a default for each of {tests}"))
            elif kind in ("depends", "select", "imply") and len(names) >= _MANY:
                verb = "depend on" if kind == "depends" else kind if cases == ["y"] else f"can {kind}"
                self.found.update(dict.fromkeys(lines, f"{listing(names, _NAMED)} {verb} {what}"))

    def _selects(self, name: str) -> list[Property]:
        return [line for line in self.tree.selectors.get(name, ()) if line.arches & self.arches and not line.high]

    def _selectors(self, name: str) -> None:
        """Say what the selectors of an option have in common, where the proof takes them one by one."""
        selects = self._selects(name)
        needs = [[each for each in dependency_lines(self.tree, s.entry)[0] if each in self.lines] for s in selects]
        cited = [line for line in selects if line in self.lines or line.entry.name in self.about]
        names = list(dict.fromkeys(line.entry.name for line in cited))
        count = len({line.entry.name for line in selects})
        if count < _MANY:
            return
        brings = [
            [each for each in line.entry.properties if each.kind == "select" and each in self.lines and each != line]
            for line in selects
        ]
        who = f"its {count} selectors" if name == self.subject else f"the {count} selectors of {name}"
        told: list[Fact] = [line for line in selects if line in self.lines]
        if cover := _cover([[show(p, "&&") for line in lines for p in conjuncts(line.value)] for lines in needs]):
            gist = f"{who} {'all' if len(cover) == 1 else 'each'} depend on {listing(cover, word='or')}"
            told += [line for lines in needs for line in lines]
        elif cover := _cover([[str(line.value) for line in lines if line.condition == "y"] for lines in brings]):
            gist = f"{who} {'all' if len(cover) == 1 else 'each'} select {listing(cover, word='or')}"
            told += [line for lines in brings for line in lines]
        elif len(names) >= _MANY:
            some = "" if len(names) == count else f"{len(names)} of "
            gist = f"{some}{who} are ruled out one by one: {listing(names, _NAMED)}"
            told += self._behind(names)
        else:
            return
        self.found.update({fact: gist for fact in told if fact not in self.own and fact not in self.found})

    def _behind(self, names: list[str]) -> Iterator[Fact]:
        """The facts about these options, and about those that select them."""
        seen = set(self.first)
        stack = list(names)
        while stack:
            if (name := stack.pop()) not in seen and name in self.about:
                seen.add(name)
                yield from self.about[name]
                if Defined(name) in self.about[name]:
                    stack += [line.entry.name for line in self._selects(name)]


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
