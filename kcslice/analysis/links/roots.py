"""For a linker that drops whatever nothing reaches: finds a way from something that it keeps to a use."""

from kcslice.analysis.links.names import Names
from kcslice.analysis.links.units import ROOT, TranslationUnit
from kcslice.builds.links.definitions import LINKED, in_pass
from kcslice.reading.conditions import AS_MODULE, NEVER, Condition, all_of, any_of, both, either, negated
from kcslice.reading.symbols.model import DECLARATION, WEAK

_MOST_VISITS = 30
_MOST_USERS = 6
_MOST_TRIES = 3
_KEPT_UNITS = 400


class Roots:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._program = names.program
        self._units: dict[str, TranslationUnit] = {}
        self._links: dict[str, Condition] = {}
        self._users: dict[tuple[str, str], dict[str, Condition]] = {}

    def way_to(
        self, unit: TranslationUnit, roots: dict[str, Condition], goal: Condition
    ) -> tuple[Condition, tuple[str, ...]] | None:
        """Return the condition of a way that agrees with the goal, and the public names on it from its start."""
        pending = [(name, unit.file.path, condition, tuple[str, ...]()) for name, condition in sorted(roots.items())]
        seen, visits, tries = set(), 0, 0
        for name, path, condition, way in pending:
            condition = both(condition, self._prevails(name, path))
            if (name, path) in seen or not self._may_hold(goal, condition):
                continue
            if name == ROOT:
                # Only whole ways go to the solver, which is slow in a tree of many boards.
                if self._names.questions.can(both(goal, condition)):
                    return condition, way
                if (tries := tries + 1) == _MOST_TRIES:
                    break
                continue
            seen.add((name, path))
            users = [user for user in self._program.mentions.get(name, ()) if self._may_hold(goal, self._linked(user))]
            # The fewer options a user needs besides those that are on anyway, the likelier it is to be built.
            users.sort(key=lambda user: len(self._linked(user) - goal))
            for user in users[:_MOST_USERS]:
                if (visits := visits + 1) > _MOST_VISITS:
                    break
                for root, held in self._kept_through(user, name).items():
                    pending.append((root, user, both(condition, held), (name, *way)))
        return None

    def _may_hold(self, goal: Condition, condition: Condition) -> bool:
        return self._names.questions.surely(both(goal, in_pass(condition, goal))) != NEVER

    def _prevails(self, name: str, path: str) -> Condition:
        """Return when a source's definition is the one that the linker takes."""
        supply = self._names.definitions.of(name) if name != ROOT else None
        found = supply.definitions if supply else []
        if not any(each.path == path and each.symbol.flags & WEAK for each in found):
            return frozenset()
        return negated(any_of(each.builtin for each in found if each.path != path))

    def _linked(self, path: str) -> Condition:
        if path not in self._links:
            self._links[path] = self._find_linked(path)
        return self._links[path]

    def _find_linked(self, path: str) -> Condition:
        ways = self._names.definitions.compilations(path)
        # The first object of an image is built through a list of its own.
        linked = (way for way in ways if way.listing and (way.listing.role in LINKED or path.endswith(".S")))
        return both(any_of(way.builtin for way in linked if way.source == path), negated(AS_MODULE))

    def _kept_through(self, path: str, name: str) -> dict[str, Condition]:
        """Return when each root of a source keeps a reference to a name."""
        if (path, name) not in self._users:
            if path not in self._units:
                if len(self._units) >= _KEPT_UNITS:
                    del self._units[next(iter(self._units))]
                self._units[path] = TranslationUnit(self._names, self._program.whole(path))
            unit, found = self._units[path], dict[str, Condition]()
            meanings = unit.scope.in_force(name, True) if path.endswith(".c") else []
            # Where a stub or a static function has the name, the use is of that.
            is_public = any_of(
                each.condition
                for each in meanings
                if each.symbol.kind == DECLARATION or (each.file is unit.file and name in self._program.offered(path))
            )
            for site in unit.sites({name}):
                for root, held in site.roots.items():
                    way = all_of([held, self._linked(path), is_public if path.endswith(".c") else frozenset()])
                    found[root] = either(found.get(root, NEVER), way)
            self._users[path, name] = dict(sorted(found.items()))
        return self._users[path, name]
