"""A tree's Makefiles and C together: the condition under which each file and each block is compiled."""

import posixpath
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

from kcslice.builds.borrowed import Borrowers
from kcslice.builds.index import Index
from kcslice.builds.kbuild import Kbuild
from kcslice.builds.model import Build
from kcslice.builds.summaries import is_configuration
from kcslice.reading.c.blocks import Block, Blocks, UnbalancedError, blocks_of
from kcslice.reading.c.directives import Directive, directives
from kcslice.reading.conditions import (
    ALWAYS,
    AS_MODULE,
    NEVER,
    About,
    Condition,
    any_of,
    atom,
    both,
    choose,
    negated,
)
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.listed import FlagKind, Requirement, Role
from kcslice.reading.snapshot import UNIT_SUFFIXES, Snapshot, folder_of, is_c, is_host_path, is_makefile
from kcslice.reading.spelling import ENABLE, Spelling, spelling_of

_KEPT_SOURCES = 64


class Source(NamedTuple):
    """A C file, header or assembly file."""

    path: str
    text: str
    directives: list[Directive]
    blocks: Blocks


@dataclass
class _Surroundings:
    spelling: Spelling
    configured: Condition
    for_host: Condition
    code: "Code"
    path: str

    def is_option(self, name: str) -> bool:
        tree = self.code.tree
        return name in tree.definitions or tree.open or name in tree.doubtful

    def is_redefined(self, macro: str) -> bool:
        return self.code.is_redefined(macro, self.path)


class Code:
    """Until `search` is called, it knows nothing of what other C files define and include.

    That can only make more code look dead and more names undefined. So where a file has no finding without the search,
    which reads the whole tree, it has none with it.
    """

    def __init__(
        self, tree: Tree, snapshot: Snapshot, arches: Mapping[str, Mapping[str, str]], like: "Code | None" = None
    ) -> None:
        """`like` lends what it has read of the same tree."""
        self.tree = tree
        self.snapshot = snapshot
        self.spelling = spelling_of(tree, snapshot)
        self.arches = arches
        lender = like.build if like else None
        self.build: Build = Kbuild(snapshot, self.spelling, arches, tree.dialect.arch_aliases, lender)
        self.index: Index | None = None
        self.old_names = _old_names(tree, snapshot)
        self.skipped = snapshot.skipped
        self._sources: dict[str, Source | None] = {}
        self._compiled: dict[str, Condition] = {}
        self._includers: dict[str, list[str]] = {}
        self._unsure_includers: dict[str, list[str]] = {}
        self._borrowers: Borrowers | None = None
        self._pasted: list[tuple[str, str]] = []

    def search(self, check: Callable[[], object], jobs: int = 1, like: "Code | None" = None) -> Index:
        if self.index is None:
            lender = like.index if like else None
            index = Index(self.snapshot, self.spelling, self.tree.definitions, check, jobs, lender)
            self.index, self._sources, self._compiled = index, {}, {}
            self._borrowers = Borrowers(self.snapshot)
            patterns = ((name, paths) for name, paths in index.definers.items() if "*" in name)
            self._pasted = [(name, path) for name, paths in patterns for path in paths if path not in self.build.inputs]
            self._find_includers(index)
        return self.index

    def follow(self, edited: list[str]) -> bool:
        """Takes in edits of buffers, and tells whether it could. It cannot where they may change what Kbuild builds."""
        snapshot = self.snapshot
        is_built_from = self.spelling.has_enable or not self.build.inputs.keys().isdisjoint(edited)
        if any(not is_c(path) or path not in snapshot.paths or is_built_from for path in edited):
            return False
        snapshot.differing.update(edited)
        if edited:
            self._sources, self._compiled = {}, {}
            self.skipped.forget(edited)
        if self.index and self.index.follow(edited):
            self._find_includers(self.index)
        return True

    def _find_includers(self, index: Index) -> None:
        self._includers, self._unsure_includers = {}, {}
        paths, elsewhere = self.snapshot.paths, dict[str, list[str]]()
        linked = {name: names for names in self.snapshot.linked_files for name in names}
        for path, name in index.inclusions():
            if (near := posixpath.normpath(f"{folder_of(path)}/{name}")) in paths:
                for same in linked.get(near, (near,)):
                    self._includers.setdefault(same, []).append(path)
            elif name.endswith(UNIT_SUFFIXES) or "../" in name:
                elsewhere.setdefault("/" + name.rpartition("../")[2], []).append(path)
        # These are found through the compiler's search path.
        ends = {name.rpartition("/")[2] for name in elsewhere}
        for path in (path for path in paths if path.rpartition("/")[2] in ends):
            for name, includers in elsewhere.items():
                if f"/{path}".endswith(name):
                    self._unsure_includers.setdefault(path, []).extend(includers)

    def includers(self, path: str) -> list[str]:
        """Return the files that include this one. For a header, these are only those that name it by a path."""
        return sorted({*self._includers.get(path, ()), *self._unsure_includers.get(path, ())})

    def hosts(self, path: str) -> list[str]:
        """A file, and those that include it at any remove."""
        found = [path]
        for each in found:
            if each in self._includers or each in self._unsure_includers:
                found += [includer for includer in self.includers(each) if includer not in found]
        return found

    # Files

    def is_build_file(self, path: str) -> bool:
        """Tell whether a file has the name of one, or is included by one whatever its name."""
        return is_makefile(path) or (self.build.inputs.get(path) is not None and not is_configuration(path))

    def source(self, path: str) -> Source | None:
        if path not in self._sources:
            if len(self._sources) > _KEPT_SOURCES:
                del self._sources[next(iter(self._sources))]
            self._sources[path] = self._read(path)
        return self._sources[path]

    def _read(self, path: str) -> Source | None:
        text = self.snapshot.text(path)
        if text is None:
            self.skipped.add(path, "is outside the tree")
            return None
        configured, for_host = ALWAYS, NEVER
        if self._may_lack_options(path):
            configured = negated(atom(About.DOUBT, f"{path} is compiled without the options"))
        if configured != ALWAYS or not path.endswith(UNIT_SUFFIXES):
            for_host = atom(About.DOUBT, f"{path} is compiled for the host")
        around = _Surroundings(self.spelling, configured, for_host, self, path)
        found = list(directives(text))
        try:
            return Source(path, text, found, blocks_of(path, text, found, around))
        except UnbalancedError as error:
            self.skipped.add(path, error.cause, error.line)
        except RecursionError:
            self.skipped.add(path, "its conditions are nested too deeply")
        return None

    def _may_lack_options(self, path: str) -> bool:
        for each in self.hosts(path):
            ways = self.build.sources.get(each, ())
            is_stray = self.build.is_known and not ways and each.endswith(UNIT_SUFFIXES) and not self.includers(each)
            is_hosted = is_host_path(each) or self._borrower(each) or any(way.role >= Role.HOST for way in ways)
            if is_stray or is_hosted or "/uapi/" in each:
                return True
        return False

    def _borrower(self, path: str) -> str:
        return self._borrowers.of(path) if self._borrowers else ""

    # Conditions

    def compiled(self, path: str, waived: Container[Requirement] = ()) -> Condition:
        """That the compiler reads a file. `AS_MODULE` tells whether it does so for a module."""
        if waived:
            return self._condition(path, waived)
        if path not in self._compiled:
            self._compiled[path] = atom(About.UNKNOWN, f"{path} includes itself")
            self._compiled[path] = self._condition(path, ())
        return self._compiled[path]

    def _condition(self, path: str, waived: Container[Requirement]) -> Condition:
        if not path.endswith(UNIT_SUFFIXES):
            return self._on_own_arch(path)
        builtin, module = self.build.built(path, waived)
        ways = [choose(AS_MODULE, module, builtin)]
        for includer in self.includers(path):
            if is_host_path(includer):
                ways.append(atom(About.DOUBT, f"{includer} is compiled"))
            elif not (blocks := self.inclusions(includer, path)):
                ways.append(both(self.compiled(includer), atom(About.DOUBT, f"{includer} includes {path}")))
            else:
                ways += [both(self.compiled(includer), block.condition if block else ALWAYS) for _, block in blocks]
        if borrower := self._borrower(path):
            ways.append(atom(About.DOUBT, f"{borrower} builds {path}"))
        if not self.is_named(path):
            ways.append(both(atom(About.UNKNOWN, f"something builds {path}"), self._on_own_arch(path, is_stray=True)))
        return any_of(ways)

    def is_named(self, path: str) -> bool:
        """Tell whether a Makefile or an `#include` is known to lead to a source."""
        includers = (includer for includer in self.includers(path) if not is_host_path(includer))
        return path in self.build.sources or any(self.inclusions(includer, path) for includer in includers)

    def inclusions(self, includer: str, path: str) -> list[tuple[Directive, Block | None]]:
        source, name = self.source(includer), path.rpartition("/")[2]
        lines = source.blocks.includes if source else []
        return [line for line in lines if line[0].text.strip('"<>').rpartition("/")[2] == name]

    def own_arch(self, path: str) -> str:
        folder = self.tree.dialect.arch_folder
        return next((arch for arch in self.arches if folder and path.startswith(folder.format(arch) + "/")), "")

    def _on_own_arch(self, path: str, is_stray: bool = False) -> Condition:
        """Any file of its architecture may include a header, and so may the files beside it, whoever builds them."""
        if not (own := self.own_arch(path)) or not self.build.is_known:
            return ALWAYS
        ways = [atom(About.ARCH, arch) for arch, variables in self.arches.items() if own in (arch, *variables.values())]
        if is_stray:
            return any_of([*ways, atom(About.DOUBT, f"another architecture builds {path}")])
        folder = folder_of(path)
        near = [f"{folder}/{name}" for name in self.snapshot.folders.get(folder, ()) if name.endswith(UNIT_SUFFIXES)]
        for user in (*near, *self.includers(path)):
            if self.own_arch(user) != own or any(self.own_arch(each) != own for each in self._makers(user)):
                ways.append(both(self.compiled(user), atom(About.DOUBT, f"{user} includes {path}")))
        return any_of(ways)

    def _makers(self, path: str) -> list[str]:
        ways = self.build.sources.get(path, [])
        return [*self.includers(path), *(way.build_file for way in ways)]

    # Names

    def is_defined_elsewhere(self, option: str) -> bool:
        """Tell whether a name that no Kconfig file of the tree defines is given a value by anything else."""
        macros = (self.spelling.prefix + option, ENABLE + option)
        if option in self.old_names or self.build.assigns(macros[0]) or self.build.defines(macros[0], None):
            return True
        if self.index is None:
            return False
        return option in self.index.assigners or any(macro in self.index.definers for macro in macros)

    def is_assigned(self, option: str) -> bool:
        """Tell whether a build file may set an option as a variable."""
        assigners = self.index.assigners.get(option, ()) if self.index else ()
        return self.build.assigns(self.spelling.prefix + option) or any(map(is_makefile, assigners))

    def is_redefined(self, macro: str, path: str) -> bool:
        if macro.removeprefix(self.spelling.prefix) in self.old_names:
            return True
        definers = [*self.index.definers.get(macro, ()), *self._pasting(macro)] if self.index else []
        if macro in self.spelling.passes:
            return False
        hosts = self.hosts(path)
        # Any source may include a header. `MODULE` can be anything there as it is.
        sources = hosts if all(host.endswith(UNIT_SUFFIXES) for host in hosts) or macro == "MODULE" else [None, *hosts]
        if any(self.build.defines(macro, source) for source in sources):
            return True
        if not definers:
            return False
        name = macro.removeprefix(self.spelling.prefix).removeprefix(ENABLE if self.spelling.has_enable else "")
        is_option = name in self.tree.definitions or name.removesuffix("_MODULE") in self.tree.definitions
        if not is_option:
            return any(definer != path or hosts[1:] or not path.endswith(UNIT_SUFFIXES) for definer in definers)
        return any(self._reaches(definer, hosts) for definer in definers)

    def _pasting(self, macro: str) -> list[str]:
        """Return the files with a flag that may paste a macro's name together, unless the build tells what it is."""
        return [path for pattern, path in self._pasted if fnmatchcase(macro, pattern)]

    def _reaches(self, definer: str, hosts: list[str]) -> bool:
        """Tell whether what a file defines may be in force in the first of the hosts."""
        if is_host_path(definer):
            return any(map(is_host_path, hosts)) or definer in self.build.inputs_of(None)
        if not all(host.endswith(UNIT_SUFFIXES) for host in hosts):
            return True
        if not is_c(definer):
            makers = [way.build_file for host in hosts for way in self.build.sources.get(host, ())]
            inside = "" if folder_of(definer) == "." else folder_of(definer) + "/"
            if definer in self.build.inputs_of(None) or any(definer in self.build.inputs_of(m) for m in makers):
                return True
            return any(each.startswith(inside) for each in (*hosts, *makers))
        for each in self.hosts(definer):
            if each.endswith(UNIT_SUFFIXES):
                if each in hosts and (each != hosts[0] or each != definer):
                    return True
            elif not is_host_path(each) and any(host.startswith(_audience(each)) for host in hosts):
                return True
            if any(self._is_forced_on(each, host) for host in hosts):
                return True
        return False

    def _is_forced_on(self, header: str, source: str) -> bool:
        """Tell whether the compiler is told to read a header before a source."""
        forced = (flag.argument for flag in self.build.flags(source) if flag.kind is FlagKind.INCLUDE)
        return any(f"/{header}".endswith("/" + name.rpartition("../")[2]) for name in forced)


def _old_names(tree: Tree, snapshot: Snapshot) -> set[str]:
    """Return the names that the build's header defines for options that have been renamed."""
    find = tree.dialect.old_names
    return set(find(snapshot.files, tree.dialect)) - tree.definitions.keys() if find else set()


def _audience(header: str) -> str:
    """Return what the paths of the files that can include a header by its bare name start with."""
    above, public, _ = f"/{header}".partition("/include/")
    if public:
        return "" if not above or above.startswith("/arch/") else above[1:] + "/"
    return header[: header.rfind("/") + 1]
