"""Under which condition Kbuild enters each folder and builds each file."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from kcslice.reading.conditions import (
    ALWAYS,
    HAS_MODULES,
    NEVER,
    About,
    Condition,
    all_of,
    any_of,
    atom,
    both,
    either,
)
from kcslice.reading.kbuild.evaluation import matching
from kcslice.reading.kbuild.lists import SOURCE_SUFFIXES, Item, Role, Step
from kcslice.reading.kbuild.makefiles import Makefiles
from kcslice.reading.kbuild.results import Exports, Makefile
from kcslice.reading.kbuild.words import as_glob, is_sure
from kcslice.reading.snapshot import folder_of, is_beside

_NAMES = ("Kbuild.src", "Kbuild", "Makefile")
_LIST = re.compile(r"^[ \t]*(obj|lib)-(y|m|\$[({].*)[ \t]*[:+]?=", re.MULTILINE)
_LOOKED_AT = 40
_TO_FOLDERS = (Role.FOLDER, Role.VISIT)


class Way(NamedTuple):
    """One item of one Makefile."""

    source: Makefile
    position: int
    path: str
    """What the item's path has turned out to be."""

    @property
    def makefile(self) -> str:
        return self.source.path

    @property
    def item(self) -> Item:
        item = self.source.items[self.position]
        if item.path == self.path:
            return item
        *outer, own = item.steps
        unknown = atom(About.UNKNOWN, "{}:{}".format(*own.lines[0]) if own.lines else self.makefile, self.path)
        holds = matching(item.path, self.path, lambda: unknown)
        return item._replace(steps=(*outer, Step(own.lines, both(own.builtin, holds), both(own.module, holds))))


class Entered(NamedTuple):
    visited: Condition
    linked: Condition
    """That its built-in objects are wanted."""


class Built(NamedTuple):
    builtin: Condition
    module: Condition


class Build:
    """It is empty for a tree that does not use Kbuild."""

    def __init__(self, makefiles: Makefiles) -> None:
        self.snapshot = makefiles.snapshot
        self.makefiles: dict[str, Makefile] = makefiles.read
        self.ways: dict[str, list[Way]] = {}
        """For each source file that a Makefile names; for the object, where the tree has no source of it."""
        self.entrances: dict[str, list[Way]] = {}
        """For each Makefile that another one leads to."""
        self.roots: dict[str, Entered] = {}
        self._reader = makefiles
        self._entered: dict[str, Entered] = {}
        if self._uses_kbuild():
            self._read()
        makefiles.save()

    def _uses_kbuild(self) -> bool:
        paths = [path for path in self.snapshot.makefiles if path.rpartition("/")[2] in _NAMES and not is_beside(path)]
        paths.sort(key=lambda path: path.count("/"))
        return any(_LIST.search(self.snapshot.text(path) or "") for path in paths[:_LOOKED_AT])

    def _read(self) -> None:
        reader, spelling = self._reader, self._reader.spelling
        main = Entered(spelling.main_pass(), spelling.main_pass())
        self.roots["Makefile"] = main
        self._follow(reader.top("Makefile"), ())
        if "Kbuild" in self.snapshot.paths:
            self.roots["Kbuild"] = main
            self._follow(reader.below("Kbuild", ()), ())
        if spelling.phase_makefile:
            self.roots[spelling.phase_makefile] = Entered(spelling.early_pass(), spelling.early_pass())
            self._follow(reader.top(spelling.phase_makefile), ())
        # A recipe may enter any other, as it does those of boot loaders.
        included = {path for makefile in self.makefiles.values() for path in makefile.basis.texts}
        for path in sorted(self.snapshot.makefiles, key=lambda path: path.count("/")):
            is_other = path in included or is_beside(path) or "/include/" in f"/{path}"
            if not is_other and path == self._makefile_in(folder_of(path)):
                if path not in self.makefiles:
                    entered = atom(About.UNKNOWN, f"make enters {folder_of(path)}")
                    if path.startswith("arch/") and (arch := path.split("/")[1]) in reader.arches:
                        elsewhere = atom(About.DOUBT, f"another architecture enters {folder_of(path)}")
                        entered = both(entered, either(atom(About.ARCH, arch), elsewhere))
                    self.roots[path] = Entered(entered, entered)
                    self._follow(reader.below(path, ()), ())
                included.update(self.makefiles[path].basis.texts)

    def _makefile_in(self, folder: str) -> str:
        start = "" if folder == "." else folder + "/"
        return next((start + name for name in _NAMES if start + name in self.snapshot.paths), "")

    def _follow(self, first: Makefile, given: Exports) -> None:
        queue, paths = [(first, given)], self.snapshot.paths
        for makefile, inherited in queue:
            for role, way in self._ways_in(makefile):
                path = way.path
                if role in _TO_FOLDERS:
                    if (below := self._makefile_in(path)) and path != "." and below != makefile.path:
                        self.entrances.setdefault(below, []).append(way)
                        if below not in self.makefiles:
                            exports = inherited + makefile.exports
                            queue.append((self._reader.below(below, exports), exports))
                elif path + ".c" in paths:
                    self.ways.setdefault(path + ".c", []).append(way)
                else:
                    # Projects make `x.init.o` and the like from `x.c`, by rules that stand elsewhere.
                    stems = (path, path.rpartition(".")[0]) if "." in path.rpartition("/")[2] else (path,)
                    found = (stem + end for stem in stems for end in SOURCE_SUFFIXES if stem + end in paths)
                    if source := next(found, path + ".o" if role == Role.OBJECT else ""):
                        self.ways.setdefault(source, []).append(way)

    def _ways_in(self, makefile: Makefile) -> Iterator[tuple[int, Way]]:
        """With one for each file or folder that an unsure path can be."""
        glob = self.snapshot.glob
        for position, (role, path) in enumerate(makefile.targets):
            if is_sure(path):
                yield role, Way(makefile, position, path)
            elif role in _TO_FOLDERS:
                yield from (
                    (role, Way(makefile, position, p)) for p in glob(as_glob(path)) if p in self.snapshot.folders
                )
            else:
                for end in SOURCE_SUFFIXES:
                    yield from ((role, Way(makefile, position, p.removesuffix(end))) for p in glob(as_glob(path) + end))

    # Conditions. The steps that are `waived` are taken to hold.

    def entered(self, makefile: str, waived: Container[Step] = ()) -> Entered:
        return self._enter(makefile, waived, {} if waived else self._entered)

    def _enter(self, makefile: str, waived: Container[Step], known: dict[str, Entered]) -> Entered:
        if makefile not in known:
            circle = atom(About.UNKNOWN, f"make enters {folder_of(makefile)}")
            known[makefile] = Entered(circle, circle)
            visited, linked = self.roots.get(makefile) or Entered(NEVER, NEVER)
            for way in self.entrances.get(makefile, ()):
                above, own = self._enter(way.makefile, waived, known), _listed(way.item, waived)
                visited = either(visited, both(above.visited, either(*own)))
                if way.item.role is Role.FOLDER:
                    linked = either(linked, both(above.linked, own.builtin))
            known[makefile] = Entered(visited, linked)
        return known[makefile]

    def by(self, way: Way, waived: Container[Step] = ()) -> Built:
        item = way.item
        (visited, linked), own = self.entered(way.makefile, waived), _listed(item, waived)
        if item.role not in (Role.OBJECT, Role.SINGLE):
            made = both(visited, own.builtin)
            return Built(made, both(made, HAS_MODULES) if item.role is Role.UNCLEAR else NEVER)
        return Built(both(linked, own.builtin), all_of((visited, own.module, HAS_MODULES)))

    def built(self, path: str, waived: Container[Step] = ()) -> Built:
        ways = [self.by(way, waived) for way in self.ways.get(path, ())]
        return Built(any_of(way.builtin for way in ways), any_of(way.module for way in ways))

    def route(self, ways: list[Way]) -> list[Way]:
        """These, and after them all that lead to their Makefiles."""
        found, seen = list(ways), set()
        for way in found:
            if way.makefile not in seen:
                seen.add(way.makefile)
                found += self.entrances.get(way.makefile, ())
        return found


def _listed(item: Item, waived: Container[Step]) -> Built:
    builtin = module = ALWAYS
    for step in item.steps:
        if not waived or step not in waived:
            builtin, module = both(builtin, step.builtin), both(module, step.module)
    return Built(builtin, module)
