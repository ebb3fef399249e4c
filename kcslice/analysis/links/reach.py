"""The sources whose links a change can break.

Judging all sources takes minutes, and a first run has no record of what each one read. So this works back from what
has changed: to the sources themselves, to the users of a name that is harder to get, and to what is built under an
option that asks for less.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from kcslice.analysis.links.links import Links
from kcslice.analysis.links.questions import required
from kcslice.builds.links.program import SOURCES
from kcslice.encoding.dependencies import dependency_lines
from kcslice.reading.conditions import ALWAYS, NEVER, all_of, any_of, both, is_on, negated, options_in
from kcslice.reading.kconfig.expressions import conjuncts
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import folder_of
from kcslice.reading.symbols.edits import described
from kcslice.reading.symbols.model import DECLARATION, MACRO, STATIC, Outline
from kcslice.reading.symbols.outlines import outline
from kcslice.reading.symbols.preprocessing import names_in

_FEW_UNITS = 60
"""Of more sources under an option, only those are judged that name something which it has lost."""
_MOST_RIVALS = 8
_MOST_WRAPPINGS = 3
"""How many macros and inline functions may stand between a changed name and the sources that are judged for it."""


def reached(old: Callable[[], Links], new: Links, paths: Sequence[str], options: Iterable[str], jobs: int) -> list[str]:
    """Return the units to judge after a change of these paths and options. The old side is made only if needed."""
    return _Reach(old, new, sorted(options), jobs).of(paths)


def _promises(tree: Tree, name: str) -> set[object]:
    """Return what code under an option can count on, as the parts of its lines."""
    found: set[object] = set()
    for entry in tree.definitions.get(name, ()):
        found |= {(entry.type, entry.arches), (entry.prompt is None,), *tree.choices.get(name, ())}
        found |= {part for line in dependency_lines(tree, entry)[0] for part in conjuncts(line.value)}
        found |= {line.meaning() for line in entry.properties if line.kind == "select" or entry.prompt is None}
    return found


def _forcing(tree: Tree, name: str) -> set[object]:
    """Return the lines that keep an option on without being asked, and those that let them."""
    entries = tree.definitions.get(name, ())
    if any(entry.prompt is not None for entry in entries):
        return {line.condition for entry in entries for line in entry.properties if line.kind == "prompt"}
    lines = (line for entry in entries for line in (*dependency_lines(tree, entry)[0], *entry.properties))
    return {line.meaning() for line in lines if line.kind != "select"}


class _Reach:
    def __init__(self, old: Callable[[], Links], new: Links, options: list[str], jobs: int) -> None:
        self._changed_options = options
        self._make_old = old
        self.new, self.program, self.jobs = new, new.program, jobs

    @cached_property
    def old(self) -> Links:
        return self._make_old()

    def of(self, paths: Sequence[str]) -> list[str]:
        program = self.program
        units = {path for path in paths if path.endswith(SOURCES) and program.exists(path)}
        names, in_headers = set[str](), set[str]()
        for path in paths:
            if path.endswith(SOURCES):
                names |= self._changed_symbols(path, True)
                units.update(path.rpartition(".")[0] + ".o" for _ in self.old.program.listings(path))
            if path.endswith(".h") or path.rpartition("/")[2] in program.source_includers:
                in_headers |= self._failing_in_header(path)
                units.update(self._includers(path))
        rebuilt: set[str] = set()
        if not all(path.endswith((*SOURCES, ".h")) and self.old.program.exists(path) for path in paths):
            rebuilt = self._rebuilt(paths)
            units |= rebuilt
            names.update(name for path in rebuilt for name in self._offered_before(path))
            under, weakened = self._by_options()
            units |= under
            names |= weakened
        # Either of two definitions may be the one that has the finding.
        shared = (
            name
            for path in units.intersection(paths) | rebuilt
            if program.exists(path)
            for name in program.offered(path)
        )
        units.update(
            other
            for name in shared
            for other in program.definers.get(name, ())
            if len(program.definers[name]) <= _MOST_RIVALS
        )
        if harder := {name for name in sorted(names) if self._is_harder_to_get(name)} | in_headers:
            units.update(self._users(harder, program.parts[0].sources))
        return sorted(path for path in units if program.exists(path) or program.listings(path))

    # Names

    def _outlines(self, path: str, public_only: bool) -> Iterator[Outline]:
        return (outline(path, side.program.text(path), public_only) for side in (self.old, self.new))

    def _changed_symbols(self, path: str, public_only: bool) -> set[str]:
        """Return the names of the symbols that a file no longer has as they were."""
        if not self.old.program.exists(path):
            return set()
        before, after = self._outlines(path, public_only)
        if before.fault or after.fault:
            return {symbol.name for symbol in before.symbols}
        earlier, now = described(before, not public_only), described(after, not public_only)
        known = {key[1] for key in earlier}
        return {key[1] for key in earlier.keys() ^ now.keys() if key[1] in known}

    def _offered_before(self, path: str) -> set[str]:
        return self.old.program.offered(path) if path.endswith(SOURCES) and self.old.program.exists(path) else set()

    def _is_harder_to_get(self, name: str) -> bool:
        before, now = self.old.definitions.of(name), self.new.definitions.of(name)
        if not before or not now:
            return False
        possibly, pairs = self.new.questions.possibly, zip(before[1:], now[1:], strict=True)
        targets = {each.compilation.target for each in before.definitions}
        ways = [*pairs, *((before.for_module(target), now.for_module(target)) for target in sorted(targets))]
        return name in self._under_weakened or any(
            had != has and self.new.questions.can(both(possibly(had), negated(has))) for had, has in ways
        )

    def _failing_in_header(self, path: str) -> set[str]:
        """Return the changed names of a header that some source could now fail with."""
        if not self.program.exists(path) or self.program.on_own_arch(path) == NEVER:
            return set()
        names = self.new.names
        changed = self._changed_symbols(path, False)
        return set(names.suspects(changed, names.scope_of(self.program.header(path)))) if changed else set()

    def _includers(self, path: str) -> list[str]:
        """Return the sources that include a source, or that may include a header which is gone."""
        name = path.rpartition("/")[2]
        if self.program.exists(path) or "/asm/" not in path:
            return self.program.source_includers.get(name, [])
        users = self.program.containing([name.partition(".")[0]], self.program.parts[0].sources, self.jobs)
        return [user for user in users if f"asm/{name}" in self.program.text(user)]

    def _users(self, names: set[str], among: Sequence[str]) -> list[str]:
        program, fresh = self.program, names
        for _ in range(_MOST_WRAPPINGS):
            headers = program.containing(fresh, self._audience(fresh, program.header_paths), self.jobs) if fresh else []
            wrappers = {
                symbol.name
                for path in headers
                for symbol in program.header(path).symbols
                if symbol.kind != DECLARATION
                and (symbol.kind == MACRO or symbol.flags & STATIC)
                and not fresh.isdisjoint(names_in(symbol.body))
                and self.new.names.scope_of(program.header(path)).needs_of(symbol)
            }
            fresh = wrappers - names
            names = names | wrappers
        return program.containing(names, [path for path in among if program.exists(path)], self.jobs)

    def _audience(self, names: set[str], headers: list[str]) -> list[str]:
        """A wrapper of a name is in a public header, or in one beside the name's definition."""
        homes = tuple({folder_of(path) for name in names for path in self.program.definers.get(name, ())})
        return [path for path in headers if ("include/" in path[:30] and "/gpu/" not in path) or path.startswith(homes)]

    # Options

    def _rebuilt(self, paths: Sequence[str]) -> set[str]:
        old, new = self.old.program.code.build, self.program.code.build
        near = (path for path in old.below(paths) | new.below(paths) if path.endswith((*SOURCES, ".o")))
        return {path for path in near if old.built(path) != new.built(path)}

    def _built_under(self, options: set[str]) -> set[str]:
        build = self.program.code.build
        near = (path for path in build.below((), options) if path in build.sources) if options else ()
        return {path for path in near if not options.isdisjoint(options_in(*build.built(path)))}

    @cached_property
    def _under_weakened(self) -> set[str]:
        """The names that are defined under an option which others counted on, and which is now on more rarely."""
        old, new = self.old.tree, self.new.tree
        weakened = {
            name
            for name in self._changed_options
            if name in old.definitions and _forcing(old, name) != _forcing(new, name)
        }
        weakened |= {name for name in self._changed_options if name in old.definitions and name not in new.definitions}
        paths = (
            path
            for path in {*self._built_under(weakened), *self.program.testing(weakened)}
            if self.program.exists(path)
        )
        supplies = ((name, self.new.definitions.of(name)) for path in paths for name in self.program.offered(path))
        return {name for name, supply in supplies if supply and not weakened.isdisjoint(options_in(supply.anywhere))}

    def _by_options(self) -> tuple[set[str], set[str]]:
        """Return the sources that a change of Kconfig builds in new company, and the names that it makes rarer."""
        old, new = self.old.tree, self.new.tree
        changed = [name for name in self._changed_options if name in new.definitions and new.is_boolean(name)]
        looser = {
            name for name in changed if name not in old.definitions or _promises(old, name) - _promises(new, name)
        }
        units = self._under(self._relying_on(looser))
        if len(units) > _FEW_UNITS and all(self._keeps_its_kind(name) for name in looser & old.definitions.keys()):
            units = self._under(looser - old.definitions.keys()) | set(self._users(self._lost(looser), sorted(units)))
        # What a new `select` turns on is built in new company too, but not all that it merely allows.
        selecting = [name for name in changed if name in looser or _promises(new, name) - _promises(old, name)]
        forced = all_of(is_on(name) for name in self._selected_by(selecting, old, looser))
        for path in self._built_under(set(required(forced))) - units if forced != ALWAYS else ():
            own = (options_in(any_of(way.requirements[0][1:])) for way in self.program.listings(path))
            if any(set(names) <= set(required(forced)) | {new.modules} for names in own):
                units.add(path)
        return units, self._under_weakened

    def _under(self, options: set[str]) -> set[str]:
        return self._built_under(options) | set(self.program.testing(options))

    def _keeps_its_kind(self, name: str) -> bool:
        return self.old.tree.types(name) == self.new.tree.types(name)

    def _lost(self, options: set[str]) -> set[str]:
        """Return the names that are defined under the options which these used to bring with them, and do no longer."""
        lost = set[str]()
        for name in options.intersection(self.old.tree.definitions):
            had, has = (set(required(side.questions.with_implied(is_on(name)))) for side in (self.old, self.new))
            lines = (line for entry in self.old.tree.definitions[name] for line in (*entry.depends, *entry.properties))
            named = {each for line in lines for each in (*line.names, str(line.value))}
            lost |= (had | named) - has
        lost &= self.new.tree.definitions.keys()
        paths = (path for path in self._under(lost) if self.program.exists(path))
        supplies = ((name, self.new.definitions.of(name)) for path in paths for name in self.program.offered(path))
        return {name for name, supply in supplies if supply and not lost.isdisjoint(options_in(supply.anywhere))}

    def _relying_on(self, options: set[str]) -> set[str]:
        """Return these options, and those that got something through them: by depending on them, or selecting them."""
        tree, old, found = self.new.tree, self.old.tree, set(options)
        readers: dict[str, list[str]] = {}
        for entry in tree.entries if not options.isdisjoint(old.definitions) else ():
            if entry.name:
                lines = [
                    *dependency_lines(tree, entry)[0],
                    *(each for each in entry.properties if each.kind == "default"),
                ]
                for name in {name for line in lines for name in line.names}:
                    readers.setdefault(name, []).append(entry.name)
        pending = sorted(options.intersection(old.definitions))
        for name in pending:
            selectors = (line.entry.name for line in tree.selectors.get(name, ()) if line.kind == "select")
            fresh = {*readers.get(name, ()), *selectors} - found
            found |= fresh
            pending += sorted(fresh)
        return found

    def _selected_by(self, options: Iterable[str], old: Tree, looser: set[str]) -> set[str]:
        tree, found = self.new.tree, set[str]()

        def targets(side: Tree, name: str) -> set[str]:
            return {str(line.value) for line in side.lines_of(name, "select")}

        pending = [
            t for name in options for t in targets(tree, name) - (set() if name in looser else targets(old, name))
        ]
        for name in pending:
            if name not in found and tree.is_boolean(name):
                found.add(name)
                pending += targets(tree, name)
        return found
