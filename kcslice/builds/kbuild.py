"""Under which condition Kbuild enters each folder and builds each file."""

import re
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

from kcslice.builds.kbuild_flags import KbuildFlags
from kcslice.builds.kbuild_text import MakefileText
from kcslice.builds.model import Build, Built, Listing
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
    negated,
)
from kcslice.reading.kbuild.lists import SOURCE_SUFFIXES, ListItem
from kcslice.reading.kbuild.makefiles import Makefiles
from kcslice.reading.kbuild.results import Basis, Exports, Makefile, common
from kcslice.reading.kbuild.syntax import logical_lines
from kcslice.reading.kbuild.words import OPAQUE, as_glob, is_sure, matching
from kcslice.reading.listed import Flag, FlagKind, Line, Requirement, Role
from kcslice.reading.snapshot import Snapshot, folder_of, is_host_path
from kcslice.reading.spelling import Spelling

_NAMES = ("Kbuild.src", "Kbuild", "Makefile")
_LIST = re.compile(r"^[ \t]*(obj|lib)-(y|m|\$[({].*)[ \t]*[:+]?=", re.MULTILINE)
_TOPS = ("Makefile", "Kbuild", "Kbuild.src")
_LOOKED_AT = 40
_TO_FOLDERS = (Role.FOLDER, Role.VISIT)


class Way(NamedTuple):
    """One item of one Makefile. It is the `Listing` of Kbuild."""

    source: Makefile
    position: int
    path: str
    """What the item's path has turned out to be."""

    @property
    def build_file(self) -> str:
        return self.source.path

    @property
    def role(self) -> Role:
        return Role(self.source.targets[self.position][0])

    @property
    def word(self) -> str:
        return self.source.items[self.position].word

    @property
    def line(self) -> Line | None:
        return next(iter(self.source.items[self.position].steps[-1].lines), None)

    @property
    def requirements(self) -> tuple[Requirement, ...]:
        return self.item.steps

    @property
    def target(self) -> str:
        return self.source.items[self.position].composite or self.path

    @property
    def item(self) -> ListItem:
        item = self.source.items[self.position]
        if item.path == self.path:
            return item
        *outer, own = item.steps
        unknown = atom(About.UNKNOWN, "{}:{}".format(*own.lines[0]) if own.lines else self.build_file, self.path)
        holds = matching(item.path, self.path, lambda: unknown)
        return item._replace(steps=(*outer, Requirement(own.lines, both(own.builtin, holds), both(own.module, holds))))


class Entered(NamedTuple):
    visited: Condition
    linked: Condition
    """That its built-in objects are wanted."""


class Kbuild:
    """This is the `Build` of a tree that uses Kbuild. It is empty for any other tree."""

    def __init__(
        self,
        snapshot: Snapshot,
        spelling: Spelling,
        arches: Mapping[str, Mapping[str, str]],
        aliases: Mapping[str, str],
        like: Build | None = None,
    ) -> None:
        """`aliases` are the other names of architectures. `like` lends what it has read of another revision."""
        makefiles = Makefiles(snapshot, spelling, arches, aliases, like._reader if isinstance(like, Kbuild) else None)
        self.snapshot = snapshot
        self.text = MakefileText(snapshot)
        self.makefiles: dict[str, Makefile] = makefiles.read
        self.sources: dict[str, list[Way]] = {}
        self.entrances: dict[str, list[Way]] = {}
        self.roots: dict[str, Entered] = {}
        self._reader: Makefiles = makefiles
        self._entered: dict[str, Entered] = {}
        self._ways: dict[str, list[tuple[int, Way]]] = {}
        self._links = tuple(snapshot.linked_folders)
        self._given: dict[str, Exports] = {}
        self._lost: dict[str, list[Way]] = {}
        """For a folder, the statements that could not be followed, and may build anything in it or below it."""
        self._lost_above: dict[str, Condition] = {}
        if self._uses_kbuild():
            self._read()
            self._gather()
        makefiles.save()
        self.is_known = bool(self.roots)
        for read in self.makefiles.values():
            for fault in read.faults:
                snapshot.skipped.add(*fault)
        tops = {path: self.roots[path].visited for path in ("Makefile", spelling.phase_makefile) if path in self.roots}
        self._flags = KbuildFlags(self.makefiles, self.entrances, tops, snapshot, spelling.prefix)

    @cached_property
    def inputs(self) -> dict[str, bytes | None]:
        return {path: known for read in self.makefiles.values() for path, known in read.basis.texts.items()}

    def inputs_of(self, build_file: str | None) -> Container[str]:
        read = self.makefiles.get(build_file or "Makefile")
        return read.basis.texts if read else ()

    def _uses_kbuild(self) -> bool:
        paths = [
            path for path in self.snapshot.makefiles if path.rpartition("/")[2] in _NAMES and not is_host_path(path)
        ]
        paths.sort(key=lambda path: path.count("/"))
        return any(_LIST.search(self.snapshot.text(path) or "") for path in paths[:_LOOKED_AT])

    def _read(self) -> None:
        reader, spelling = self._reader, self._reader.spelling
        main = Entered(spelling.main_pass(), spelling.main_pass())
        self.roots["Makefile"] = main
        self._follow(reader.top("Makefile"))
        if "Kbuild" in self.snapshot.paths:
            # It makes headers from sources, for whichever stage is being built.
            self.roots["Kbuild"] = main._replace(visited=either(main.visited, spelling.early_pass()))
            self._follow(reader.below("Kbuild", {}))
        if spelling.phase_makefile:
            self.roots[spelling.phase_makefile] = Entered(spelling.early_pass(), spelling.early_pass())
            self._follow(reader.top(spelling.phase_makefile))
        # A recipe may enter any other, as it does those of boot loaders.
        included = {path for makefile in self.makefiles.values() for path in makefile.basis.texts}
        for path in sorted(self.snapshot.makefiles, key=lambda path: path.count("/")):
            is_other = path in included or is_host_path(path) or "/include/" in f"/{path}"
            if not is_other and path == self._makefile_in(folder_of(path)):
                if path not in self.makefiles:
                    entered = atom(About.UNKNOWN, f"make enters {folder_of(path)}")
                    if path.startswith("arch/") and (arch := path.split("/")[1]) in reader.arches:
                        elsewhere = atom(About.DOUBT, f"another architecture enters {folder_of(path)}")
                        entered = both(entered, either(atom(About.ARCH, arch), elsewhere))
                    self.roots[path] = Entered(entered, entered)
                    self._given[path] = {}
                    self._follow(reader.below(path, {}))
                included.update(self.makefiles[path].basis.texts)

    def _makefile_in(self, folder: str) -> str:
        start = "" if folder == "." else folder + "/"
        return next((start + name for name in _NAMES if start + name in self.snapshot.paths), "")

    def _follow(self, first: Makefile) -> None:
        """Read all Makefiles that one leads to. One is read again if a further parent exports something else."""
        queue = [first]
        for makefile in queue:
            self._ways[makefile.path] = ways = list(self._ways_in(makefile))
            inherited = self._given.get(makefile.path, {})
            exports = inherited | makefile.exports if makefile.exports else inherited
            for role, way in ways:
                if role in _TO_FOLDERS and (below := self._makefile_below(way)) and below not in _TOPS:
                    known = self._given.get(below)
                    given = exports if known is None or known == exports else common(known, exports)
                    if given != known:
                        self._given[below] = given
                        queue.append(self._reader.below(below, given))

    def _makefile_below(self, way: Way) -> str:
        below = self._makefile_in(self._real(way.path + "/")[:-1] or ".")
        return below if below != way.build_file else ""

    def _real(self, path: str) -> str:
        """Return the name under which the snapshot has a path that may lead through a link to a folder."""
        if not path.startswith(self._links):
            return path
        link = next(link for link in self._links if path.startswith(link))
        return self.snapshot.linked_folders[link] + path.removeprefix(link)

    def _gather(self) -> None:
        """Sort the ways by where they lead."""
        paths = self.snapshot.paths
        for role, way in (pair for ways in self._ways.values() for pair in ways):
            if role in _TO_FOLDERS:
                if (below := self._makefile_below(way)) and below not in _TOPS:
                    self.entrances.setdefault(below, []).append(way)
            elif role == Role.UNCLEAR and way.path in self.snapshot.folders and way.word == OPAQUE:
                self._lost.setdefault(way.path, []).append(way)
            elif (path := self._real(way.path)) + ".c" in paths:
                self.sources.setdefault(path + ".c", []).append(way)
            else:
                # Projects make `x.init.o` and the like from `x.c`, by rules that stand elsewhere.
                stems = (path, path.rpartition(".")[0]) if "." in path.rpartition("/")[2] else (path,)
                found = (stem + end for stem in stems for end in SOURCE_SUFFIXES if stem + end in paths)
                if source := next(found, path + ".o" if role == Role.OBJECT else ""):
                    self.sources.setdefault(source, []).append(way)
        for names in self.snapshot.linked_files:
            if ways := [way for name in names for way in self.sources.get(name, ())]:
                self.sources.update(dict.fromkeys(names, ways))

    def _ways_in(self, makefile: Makefile) -> Iterator[tuple[int, Way]]:
        """Yield a Makefile's items, with one for each file or folder that an unsure path can be."""
        glob = self.snapshot.glob
        for position, (role, path) in enumerate(makefile.targets):
            if is_sure(path):
                yield role, Way(makefile, position, path)
            elif role in _TO_FOLDERS:
                yield from (
                    (role, Way(makefile, position, p)) for p in glob(as_glob(path)) if p in self.snapshot.folders
                )
            else:
                stems = (p.rpartition(".")[0] for p in glob(as_glob(path) + ".*") if p.endswith(SOURCE_SUFFIXES))
                yield from ((role, Way(makefile, position, each)) for each in dict.fromkeys(stems))

    # Conditions. The steps that are `waived` are taken to hold.

    def entered(self, makefile: str, waived: Container[Requirement] = ()) -> Entered:
        return self._enter(makefile, waived, {} if waived else self._entered)

    def reached(self, build_file: str) -> Condition:
        return self.entered(build_file).visited if build_file in self.makefiles else ALWAYS

    def _enter(self, makefile: str, waived: Container[Requirement], known: dict[str, Entered]) -> Entered:
        if makefile not in known:
            circle = atom(About.UNKNOWN, f"make enters {folder_of(makefile)}")
            known[makefile] = Entered(circle, circle)
            visited, linked = self.roots.get(makefile) or Entered(NEVER, NEVER)
            for way in self.entrances.get(makefile, ()):
                above, own = self._enter(way.build_file, waived, known), _listed(way, waived)
                visited = either(visited, both(above.visited, either(*own)))
                if way.role is Role.FOLDER:
                    linked = either(linked, both(above.linked, own.builtin))
            if self._lost and makefile not in _TOPS:
                anyhow = self._anyhow(folder_of(makefile))
                visited, linked = either(visited, anyhow), either(linked, anyhow)
            known[makefile] = Entered(visited, linked)
        return known[makefile]

    def _anyhow(self, path: str) -> Condition:
        """Return when a statement above a path, which could not be followed, builds or enters it."""
        lost = self._lost_in(folder_of(path))
        return lost if lost == NEVER else both(lost, atom(About.UNKNOWN, f"something builds {path}"))

    def _lost_in(self, folder: str) -> Condition:
        if folder not in self._lost_above:
            self._lost_above[folder] = atom(About.UNKNOWN, f"make enters {folder}")  # In case it leads to itself.
            above = self._lost_in(folder_of(folder)) if folder != "." else NEVER
            own = [both(self.entered(w.build_file).visited, _listed(w, ()).builtin) for w in self._lost.get(folder, ())]
            self._lost_above[folder] = any_of([above, *own])
        return self._lost_above[folder]

    def built_by(self, listing: Listing, waived: Container[Requirement] = ()) -> Built:
        (visited, linked), own, role = self.entered(listing.build_file, waived), _listed(listing, waived), listing.role
        if role not in (Role.OBJECT, Role.SINGLE):
            made = both(visited, own.builtin)
            return Built(made, both(made, HAS_MODULES) if role is Role.UNCLEAR else NEVER)
        return Built(both(linked, own.builtin), all_of((visited, own.module, HAS_MODULES)))

    def built(self, path: str, waived: Container[Requirement] = ()) -> Built:
        ways = [self.built_by(way, waived) for way in self.sources.get(path, ())]
        if self._lost and (anyhow := self._anyhow(path)) != NEVER:
            ways.append(Built(anyhow, both(anyhow, HAS_MODULES)))
        return Built(any_of(way.builtin for way in ways), any_of(way.module for way in ways))

    def unlinked(self, listing: Listing) -> Condition:
        visited, linked = self.entered(listing.build_file)
        if listing.role is not Role.OBJECT or visited == linked:
            return NEVER
        return all_of([visited, negated(linked), _listed(listing, ()).builtin])

    def route(self, listings: Iterable[Listing]) -> list[Listing]:
        found, seen = list(listings), set()
        for way in found:
            if way.build_file not in seen:
                seen.add(way.build_file)
                found += self.entrances.get(way.build_file, ())
        return found

    # Flags

    def flags(self, path: str) -> list[Flag]:
        return self._flags.of(path, self.sources.get(path, ()))

    def defines(self, macro: str, path: str | None) -> bool:
        if path is None:
            return self._flags.macros.spells(macro)
        return self._flags.macros.fits(macro) and any(
            flag.names_macro and fnmatchcase(macro, flag.argument) for flag in self.flags(path)
        )

    def assigns(self, name: str) -> bool:
        return self._flags.variables.spells(name)

    def given_flags(self, build_file: str) -> list[object]:
        flags = self.makefiles[build_file].flags if build_file in self.makefiles else ()
        return [
            (each.flag.argument, each.objects, each.language, each.is_inherited, each.flag.condition == NEVER)
            for each in flags
            if each.flag.kind is not FlagKind.SEARCH
        ]

    @property
    def given_names(self) -> set[str]:
        return {as_glob(name) for read in self.makefiles.values() for name in (*read.macros, *read.assigned)}

    # Changes

    def newly_listed(self, path: str, old: str, new: str) -> Iterator[str]:
        earlier = {(text.partition("=")[0].strip(), word) for _, text in logical_lines(old) for word in text.split()}
        heads = {(path, number): text.partition("=")[0].strip() for number, text in logical_lines(new)}
        words = set(new.split())
        reading = {makefile for makefile, read in self.makefiles.items() if path in read.basis.texts}
        for source, ways in self.sources.items():
            for way in (way for way in ways if way.build_file in reading and not source.endswith(".o")):
                if (
                    way.word in words
                    and (line := way.line)
                    and line in heads
                    and (heads[line], way.word) not in earlier
                ):
                    yield source

    def below(self, files: Collection[str], options: Collection[str] = ()) -> set[str]:
        files, snapshot = set(files), self.snapshot

        def asks(basis: Basis) -> bool:
            is_globbed = any(fnmatchcase(path, pattern) for pattern in basis.globs for path in files)
            return is_globbed or not files.isdisjoint(basis.texts) or not basis.scalars.keys().isdisjoint(options)

        asking = {path for path, read in self.makefiles.items() if asks(read.basis)}
        below = _below(asking | (self.roots.keys() if "Makefile" in asking else set()), self.entrances.items())
        found = below | {path for path, ways in self.sources.items() if any(way.build_file in below for way in ways)}
        # A source that no list names takes its flags, and a statement that could not be followed, from above it.
        folders = tuple("" if folder_of(path) == "." else folder_of(path) + "/" for path in asking)
        found.update(path for path in snapshot.paths if path.startswith(folders) and path.endswith(SOURCE_SUFFIXES))
        stems = {path.rpartition(".")[0] for path in files if path.endswith(SOURCE_SUFFIXES)}
        return found.union(
            path for stem in stems for end in (".o", *SOURCE_SUFFIXES) if (path := stem + end) in self.sources
        )


def _below(makefiles: set[str], entrances: Iterable[tuple[str, Iterable[Listing]]]) -> set[str]:
    children: dict[str, list[str]] = {}
    for child, ways in entrances:
        for way in ways:
            children.setdefault(way.build_file, []).append(child)
    found, queue = set(makefiles), list(makefiles)
    for path in queue:
        fresh = set(children.get(path, ())) - found
        found |= fresh
        queue += fresh
    return found


def _listed(listing: Listing, waived: Container[Requirement]) -> Built:
    builtin = module = ALWAYS
    for step in listing.requirements:
        if not waived or step not in waived:
            builtin, module = both(builtin, step.builtin), both(module, step.module)
    return Built(builtin, module)
