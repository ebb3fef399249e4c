"""Follows `#include` lines, for all architectures at once."""

import posixpath
from functools import cached_property
from typing import NamedTuple

from kcslice.builds.links.files import OutlinedFile
from kcslice.builds.links.program import Program
from kcslice.logic.graph import components
from kcslice.reading.conditions import ALWAYS, NEVER, About, Condition, all_of, any_of, atom, both, either
from kcslice.reading.listed import FlagKind
from kcslice.reading.snapshot import folder_of, is_host_path
from kcslice.reading.symbols.model import MACRO, Include, Symbol

_PUBLIC = ("include/", "include/uapi/")
_OF_MACHINES = ("mach/", "plat/", "asm/arch/")
_MOST_GUESSES = 8
_MOST_STEPS = 3
_MOST_INCLUDERS = 40


class Edge(NamedTuple):
    """One file that an `#include` line can stand for."""

    target: str
    condition: Condition
    """That the search for the header ends at this file."""
    blocks: tuple[int, ...]
    is_sure: bool
    """Whether nothing but the architecture decides that."""


class Reach(NamedTuple):
    """The headers that a file includes at any remove, as bits."""

    possibly: int
    surely: int


class Includes:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.numbers: dict[str, int] = {}
        self.symbols: dict[str, list[tuple[int, OutlinedFile, Symbol]]] = {}
        """What the headers that have been reached so far say of each name, with the number of the header."""
        self.changed: list[str] = []
        """The names that have gained symbols. Whoever keeps conclusions about names empties this."""
        self._edges: dict[str, list[Edge]] = {}
        self._includers: dict[str, int] = {}
        self._paths: list[str] = []
        self._reach: dict[str, Reach] = {}
        self._searched: dict[tuple[str, str], list[tuple[str, Condition]]] = {}
        self._lacking: dict[str, list[str]] = {}
        self._wrapped: dict[str, set[str]] = {}
        self._forced = [
            Edge(path, ALWAYS, (), True)
            for name in program.linker.forced
            if program.exists(path := program.main.prefix + name)
        ]

    # One line

    def edges(self, file: OutlinedFile) -> list[Edge]:
        found = [Edge(path, ALWAYS, (), True) for path in self._flagged(file.path, FlagKind.INCLUDE, "")]
        for include in file.includes:
            targets, is_sure = self._near(file.path, include), True
            targets = targets or self.public(include.name, self.program.arch_of(file.path))
            targets = targets or [
                (path, ALWAYS) for path in self._flagged(file.path, FlagKind.SEARCH, include.name)[:1]
            ]
            if not targets:
                targets = self._guessed(file.path, include.name)
                is_sure = all(condition == ALWAYS for _, condition in targets)
            found += [Edge(*target, include.blocks, is_sure and not include.blocks) for target in targets]
        return found

    def _flagged(self, path: str, kind: FlagKind, name: str) -> list[str]:
        """Return the files that a source's flags lead to."""
        part, own = self.program.part_of(path)
        flags = part.code.build.flags(own) if self.program.listings(path) else []
        found = (posixpath.normpath(f"{part.prefix}{flag.argument}/{name}") for flag in flags if flag.kind is kind)
        return [each for each in found if self.program.exists(each)]

    def _near(self, path: str, include: Include) -> list[tuple[str, Condition]]:
        near = posixpath.normpath(f"{folder_of(path)}/{include.name}") if include.is_quoted else ""
        return [(near, ALWAYS)] if near and self.program.exists(near) else []

    def public(self, name: str, own_arch: str) -> list[tuple[str, Condition]]:
        """Return where the folders that every source searches have a header, on one architecture or on each."""
        if (name, own_arch) not in self._searched:
            program, found = self.program, []
            shared = self._first(name, _PUBLIC)
            generic = name.startswith("asm/") and self._first("asm-generic/" + name[len("asm/") :], _PUBLIC)
            lacking = NEVER
            for arch, is_built in program.arches.items() if not shared else ():
                if own_arch in (arch, "") or own_arch not in program.arches:
                    if own := self._first(name, self.folders_of(arch)):
                        found.append((own, is_built))
                    elif generic:
                        lacking = either(lacking, is_built)
            if generic and lacking != NEVER:
                found.append((generic, lacking))
            self._searched[name, own_arch] = [(shared, ALWAYS)] if shared else found
        return self._searched[name, own_arch]

    def lacking(self, name: str) -> list[str]:
        """Return the architectures without an `asm/` header that others have."""
        if name not in self._lacking:
            arches, base = self.program.all_arches, name.removeprefix("asm/")
            is_judged = base != name and "/" not in base and not self._first(name, _PUBLIC)
            found = [
                arch
                for arch in (arches if is_judged else ())
                if not self._first(name, self.folders_of(arch)) and base not in self._generated(arch)
            ]
            self._lacking[name] = found if len(found) < len(arches) else []
        return self._lacking[name]

    def _generated(self, arch: str) -> set[str]:
        """Return the `asm/` headers that a build makes for an architecture, mostly from generic ones."""
        if arch not in self._wrapped:
            lists = [f"{folder}asm/Kbuild" for folder in self.folders_of(arch)]
            lists += [f"{folder}asm-generic/Kbuild" for folder in _PUBLIC]
            paths = (self.program.main.prefix + path for path in lists)
            self._wrapped[arch] = {
                word for path in paths if self.program.exists(path) for word in self.program.text(path).split()
            }
        return self._wrapped[arch]

    def folders_of(self, arch: str) -> list[str]:
        """Return the folders that are searched on one architecture. User-mode Linux also searches its host's."""
        host = self.program.code.arches.get(arch, {}).get("HEADER_ARCH")
        borrowed = (
            [f"arch/{arch}/include/shared/", f"arch/{host}/{arch}/", f"arch/{host}/{arch}/shared/"] if host else []
        )
        return [f"arch/{each}/{folder}" for each in (arch, host) if each for folder in _PUBLIC] + borrowed

    def _first(self, name: str, folders: "tuple[str, ...] | list[str]") -> str:
        main = self.program.main
        paths = main.code.snapshot.paths
        found = (posixpath.normpath(folder + name) if ".." in name else folder + name for folder in folders)
        return next((main.prefix + path for path in found if path in paths), "")

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for part in self.program.parts:
            for path in part.code.snapshot.paths:
                if path.endswith((".h", ".c")) and not is_host_path(path):
                    found.setdefault(path.rpartition("/")[2], []).append(part.prefix + path)
        return found

    def _guessed(self, path: str, name: str) -> list[tuple[str, Condition]]:
        """Stand in for the `-I` flags of whatever includes the file: take the nearest headers with such a path."""
        endings = ["/" + name.rpartition("../")[2].removeprefix("./")]
        is_of_machine = name.startswith(_OF_MACHINES)
        if name.startswith("asm/arch/"):
            endings = ["/" + name[len("asm/arch/") :]]
        candidates = [
            each
            for each in self._by_name.get(name.rpartition("/")[2], ())
            if f"/{each}".endswith(endings[0])
            and each != path
            and (not name.startswith("asm/arch/") or "/asm/arch-" in each or "/include/mach/" in each)
        ]
        nearness = {each: _shared_folders(each, path) for each in candidates}
        best = max(nearness.values(), default=0)
        if is_of_machine and best < 3:
            found = sorted(each for each in candidates if self.program.on_own_arch(each) != NEVER)
        else:
            found = sorted(each for each in candidates if nearness[each] == best)
            if (
                not best
                and (path.startswith("/") or self.program.main is self.program.parts[0])
                and name.count("/") < 1
            ):
                found = found if len(found) == 1 else []
            if len(found) == 1 and (best or "/" in name or self.program.main is not self.program.parts[0]):
                return [(found[0], ALWAYS)]
            found = found[:_MOST_GUESSES]
        return [(each, atom(About.UNKNOWN, f"{name} is {each}")) for each in found]

    # All lines

    def _successors(self, path: str) -> list[str]:
        if path not in self._edges:
            file, symbols = self.program.header(path), self.symbols
            number = self.numbers[path] = len(self.numbers)
            self._paths.append(path)
            for symbol in file.symbols:
                # `#define f f` only says that there is an f.
                if symbol.kind != MACRO or symbol.body != symbol.name:
                    symbols.setdefault(symbol.name, []).append((number, file, symbol))
                    self.changed.append(symbol.name)
            self._edges[path] = self.edges(file)
            for edge in self._edges[path]:
                self._includers[edge.target] = self._includers.get(edge.target, 0) | 1 << number
        return [edge.target for edge in self._edges[path]]

    def _load(self, roots: list[str]) -> None:
        reach = self._reach
        for component in components(roots, self._successors, reach):
            inside, possibly = set(component), 0
            for path in component:
                possibly |= 1 << self.numbers[path]
                for edge in self._edges[path]:
                    possibly |= 0 if edge.target in inside else reach[edge.target].possibly
            surely: dict[str, int] = {}

            def sure(path: str, inside: set[str] = inside) -> list[str]:
                return [edge.target for edge in self._edges[path] if edge.is_sure and edge.target in inside]

            for ring in components(component, sure, ()):
                bits = 0
                for path in ring:
                    bits |= 1 << self.numbers[path]
                    for target in (edge.target for edge in self._edges[path] if edge.is_sure):
                        bits |= surely.get(target, 0) if target in inside else reach[target].surely
                surely.update(dict.fromkeys(ring, bits))
            reach.update({path: Reach(possibly, surely[path]) for path in component})

    def view(self, file: OutlinedFile, is_header: bool) -> "View":
        edges = [*self._forced, *([Edge(file.path, ALWAYS, (), True)] if is_header else self.edges(file))]
        self._load([edge.target for edge in edges])
        possibly = surely = 0
        for edge in edges:
            reach = self._reach[edge.target]
            possibly |= reach.possibly
            surely |= reach.surely if edge.is_sure else 0
        return View(self, file, edges, Reach(possibly, surely))

    def includers(self, path: str, among: int) -> list[tuple[str, Edge]] | None:
        """Return those of some headers that include one, each with its line; None if there are too many to follow."""
        bits, found = self._includers.get(path, 0) & among, []
        if bits.bit_count() > _MOST_INCLUDERS:
            return None
        while bits:
            number = bits.bit_length() - 1
            bits ^= 1 << number
            found.append(self._paths[number])
        return [(each, edge) for each in sorted(found) for edge in self._edges[each] if edge.target == path]


class View:
    """The headers that one file sees."""

    def __init__(self, includes: Includes, file: OutlinedFile, edges: list[Edge], reach: Reach) -> None:
        self._includes = includes
        self._file = file
        self._edges = edges
        self._reach = reach
        self._possibly, self._surely = (bits.to_bytes(bits.bit_length() + 7 >> 3, "little") for bits in reach)
        self._conditions: dict[tuple[str, int], Condition] = {}

    def sees(self, number: int) -> bool:
        """Tell whether the file includes a header in any configuration."""
        bits = self._possibly
        return number >> 3 < len(bits) and bool(bits[number >> 3] >> (number & 7) & 1)

    def is_sure(self, header: str, number: int) -> bool:
        """Only some architectures fall back on a generic header, so that is never sure."""
        bits = self._surely
        return number >> 3 < len(bits) and bool(bits[number >> 3] >> (number & 7) & 1) and "/asm-generic/" not in header

    def condition(self, header: str, depth: int = _MOST_STEPS) -> Condition:
        """Return when a header that the file may reach is included. Only a few steps back from it are followed."""
        includes, program = self._includes, self._includes.program
        if header == self._file.path:
            return ALWAYS
        if self.is_sure(header, includes.numbers[header]):
            return program.on_own_arch(header)
        if (header, depth) not in self._conditions:
            ways = [(self._file.path, edge) for edge in self._edges if edge.target == header]
            further = includes.includers(header, self._reach.possibly) if depth else None
            found = []
            for path, edge in (*ways, *(further or ())):
                file = self._file if path == self._file.path else program.header(path)
                found.append(all_of([edge.condition, file.kept(edge.blocks), self.condition(path, max(depth - 1, 0))]))
            if further is None:
                found.append(both(program.on_own_arch(header), atom(About.UNKNOWN, f"{header} is included")))
            self._conditions[header, depth] = ALWAYS if ALWAYS in found else any_of(found)
        return self._conditions[header, depth]


def _shared_folders(a: str, b: str) -> int:
    pairs = zip(a.split("/")[:-1], b.split("/")[:-1], strict=False)
    return next((at for at, (x, y) in enumerate(pairs) if x != y), min(a.count("/"), b.count("/")))
