"""What a tree's Makefiles and C say that bears on other files, and which files read it.

A fact holds no position, so it is equal in two revisions unless its meaning has changed. Whatever `Code` learns about
one file from another must have a fact here, or a change to it would go unseen.
"""

import posixpath
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property

from kcslice.builds.code import Code
from kcslice.builds.summaries import NOTHING, Scanner, Summary
from kcslice.reading.c.bearing import bearing
from kcslice.reading.conditions import Condition, options_in, rank
from kcslice.reading.snapshot import UNIT_SUFFIXES, folder_of, is_c, is_host_path, is_makefile
from kcslice.reading.spelling import ENABLE, HOST_PHASE
from kcslice.stored import digest

_Fact = tuple[str, ...]
_MARK = "kcslice:"
_IN_A_LIST = re.compile(r"-\$[({](\w+)")
_ASSIGNED = re.compile(r"\b([A-Z]\w*)\s*[:+?!]?=")
_OBJECT = re.compile(r"([\w.-]+)\.(?:o|c|S|s|cc|cpp)\b")


class CodeFacts:
    def __init__(self, code: Code, search: Callable[[], object]) -> None:
        """`search` has the code searched."""
        self._code, self._search = code, search
        self._snapshot = code.snapshot
        self._ranks: dict[Condition, int] = {}
        self._built: dict[str, _Fact] = {}

    @cached_property
    def _scanner(self) -> Scanner:
        return Scanner(self._code.spelling, self._code.tree.definitions)

    @cached_property
    def _build_files(self) -> set[str]:
        included = self._snapshot.paths.intersection(self._code.build.inputs)
        return {*self._snapshot.makefiles, *filter(self._code.is_build_file, included)}

    def _summary(self, path: str) -> Summary:
        if self._code.index:
            return self._code.index.summaries.get(path, NOTHING)
        text = self._snapshot.text(path) if path in self._snapshot.paths else None
        return self._scanner.scan(path, text.encode(errors="replace")) if text else NOTHING

    # Facts

    def of_all(self) -> set[_Fact]:
        """Return all facts. The code must have been searched."""
        code, stamps = self._code, self._snapshot.stamps
        assert code.index
        found = set(self._of_the_build({*self._snapshot.paths, *code.build.sources}))
        for path, stamp in stamps.items():
            if is_c(path):
                found.add(("text", path, str(stamp) if stamp else digest(self._snapshot.text(path) or "").hex()))
        for path in self._build_files:
            found.update(self._of_makefile(path))
        for path, summary in code.index.summaries.items():
            found.update(self._of_summary(path, summary))
        return found

    def of(self, files: Collection[str]) -> set[_Fact]:
        """Return the facts that these files have a part in."""
        code, snapshot = self._code, self._snapshot
        found = set(self._of_the_build({*files, *code.build.below(files)}))
        for path in snapshot.paths.intersection(files):
            found.update(self._of_summary(path, self._summary(path)))
            if is_c(path):
                found.add(("text", path, digest(repr(bearing(snapshot.text(path) or "", code.spelling.prefix))).hex()))
            if code.is_build_file(path):
                found.update(self._of_makefile(path))
        return found

    def _of_the_build(self, paths: Iterable[str]) -> Iterator[_Fact]:
        code, build = self._code, self._code.build
        yield "all", repr((build.is_known, code.spelling.phase_makefile, code.spelling.has_enable))
        yield from (("macro", code.spelling.prefix + name, "") for name in code.old_names)
        for name in build.given_names:
            if "*" in name or name.startswith(code.spelling.prefix) or name in code.tree.definitions:
                yield "all" if "*" in name else "macro", name
        for path in paths:
            if path.endswith(UNIT_SUFFIXES) or path in build.sources:
                yield self._built.get(path) or self._built.setdefault(path, self._of_source(path))
            elif path in build.inputs:
                yield "built", path, str(rank(build.reached(path), self._ranks))
                if flags := build.given_flags(path):
                    yield "flags", path, digest(repr(flags)).hex()
                yield from (("entered", path, each.build_file) for each in build.entrances.get(path, ()))

    def _of_source(self, path: str) -> _Fact:
        listings = self._code.build.sources.get(path, ())
        places = [(each.build_file, int(each.role), each.line and each.line[0]) for each in listings]
        ranks = [rank(each, self._ranks) for each in self._conditions(path)]
        return "built", path, repr((ranks, places, path in self._snapshot.paths))

    def _of_makefile(self, path: str) -> Iterator[_Fact]:
        text = self._snapshot.text(path) or ""
        own = digest(text).hex()
        yield "text", path, own
        yield from (("variable", name, path) for name in _ASSIGNED.findall(text) if name in self._code.tree.definitions)
        if _MARK in text:
            yield "marks", path, own
        if is_host_path(path):
            yield from (("borrows", stem, path, own) for stem in _OBJECT.findall(text))

    def _of_summary(self, path: str, summary: Summary) -> Iterator[_Fact]:
        prefix = self._code.spelling.prefix
        yield from (("all" if "*" in macro else "macro", macro, path) for macro in summary.defines.split())
        yield from (("macro", prefix + name, path, "=") for name in summary.assigns.split())
        yield from (("includes", path, name) for name in summary.includes.split())
        if summary.mentions:
            yield "mentions", path, digest(summary.mentions).hex()

    # Readers

    def readers(self, facts: Iterable[_Fact]) -> set[str] | None:
        """Return the files that read one of these facts; None for all. It may search the code."""
        code, snapshot = self._code, self._snapshot
        subjects: dict[str, set[str]] = {}
        included: set[str] = set()
        for what, subject, *rest in facts:
            subjects.setdefault(what, set()).add(subject)
            if what == "includes":
                included.update(self._resolved(subject, rest[0]))
        if "all" in subjects:
            return None
        rebuilt = subjects.get("built", set())
        if stems := subjects.get("borrows"):
            units = (path for path in snapshot.paths if path.endswith(UNIT_SUFFIXES))
            rebuilt.update(path for path in units if posixpath.basename(path).rpartition(".")[0] in stems)
        # Who includes a file, and how that is built, decides where the macros of the file are in force.
        moved = self._with_included(included | rebuilt)
        macros = subjects.get("macro", set()).union(*(self._summary(path).defines.split() for path in moved - rebuilt))
        found = moved | subjects.get("text", set())
        if above := set[str]().union(*(subjects.get(what, ()) for what in ("marks", "flags", "entered"))):
            found |= self._with_included(code.build.below(above))
        if macros:
            found |= self.mentioning(
                {macro.removeprefix(code.spelling.prefix).removeprefix(ENABLE) for macro in macros}
            )
        if "variable" in subjects:
            found.update(self._build_files)
        return self.with_dependants(found)

    def _resolved(self, path: str, name: str) -> list[str]:
        """Return the files that an `#include` may name."""
        paths = self._snapshot.paths
        if (near := posixpath.normpath(f"{folder_of(path)}/{name}")) in paths:
            return [near]
        if not name.endswith(UNIT_SUFFIXES) and "../" not in name:
            return []
        end = "/" + name.rpartition("../")[2]
        return [each for each in self._by_name.get(end.rpartition("/")[2], ()) if f"/{each}".endswith(end)]

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for path in self._snapshot.paths:
            found.setdefault(path.rpartition("/")[2], []).append(path)
        return found

    def _with_included(self, paths: set[str], suffixes: tuple[str, ...] = ("",)) -> set[str]:
        found, queue = set(paths), list(filter(is_c, paths))
        for path in queue:
            for name in self._summary(path).includes.split():
                fresh = set(self._resolved(path, name) if name.endswith(suffixes) else ()) - found
                found |= fresh
                queue += fresh
        return found

    def with_dependants(self, paths: set[str]) -> set[str]:
        """Return some files, and those whose condition is made from theirs.

        That is so for a source that they include, and for an architecture's headers that they include or lie beside.
        """
        code, found = self._code, self._with_included(paths, UNIT_SUFFIXES)
        for folder in {folder_of(path) for path in found if code.own_arch(path)}:
            found.update(f"{folder}/{name}" for name in self._snapshot.folders.get(folder, ()) if name.endswith(".h"))
        for path in list(filter(is_c, found)):
            named = (each for name in self._summary(path).includes.split() for each in self._resolved(path, name))
            found.update(filter(code.own_arch, named))
        return found

    def mentioning(self, names: set[str]) -> set[str]:
        """Return the files whose own text may name one of these options, with or without its prefix."""
        code = self._code
        self._search()
        summaries = code.index.summaries.items() if code.index else ()
        found = {path for path, each in summaries if each.mentions or each.tests if self._names(each) & names}
        texts = ((path, self._snapshot.text(path) or "") for path in self._build_files)
        return found | {path for path, text in texts if not names.isdisjoint(_IN_A_LIST.findall(text))}

    def built_through(self, names: set[str]) -> set[str]:
        """Return the sources and build files whose Makefiles test one of these options for them."""
        build = self._code.build
        return {path for path in build.below((), names) if not names.isdisjoint(options_in(*self._conditions(path)))}

    def _conditions(self, path: str) -> list[Condition]:
        build = self._code.build
        if is_makefile(path):
            return [build.reached(path)]
        return [*build.built(path), *map(build.unlinked, build.sources.get(path, ()))]

    def names_in(self, path: str) -> set[str]:
        """Return the options that a file's own text may name, as `mentioning` takes them."""
        bare = _IN_A_LIST.findall(self._snapshot.text(path) or "") if self._code.is_build_file(path) else ()
        return self._names(self._summary(path)).union(bare)

    def _names(self, summary: Summary) -> set[str]:
        found = {*summary.mentions.split(), *summary.tests.split()}
        if "_MODULE " in summary.mentions:
            found.update([name.removesuffix("_MODULE") for name in found])
        if phases := self._code.spelling.phases:
            stems = [name.lstrip("*") for name in found if name[0] == "*"]
            stems += [
                name.removeprefix(phase) for name in found for phase in (*phases, HOST_PHASE) if name.startswith(phase)
            ]
            stems += summary.mentions.split()
            found.update(phase + stem for stem in stems for phase in ("", *phases, HOST_PHASE))
        return found
