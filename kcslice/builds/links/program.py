"""All the code that is linked together: a tree, or a module with the kernel that it is built against."""

import posixpath
import re
from collections.abc import Iterable, Sequence
from functools import cached_property, partial

from kcslice.builds.code import Code
from kcslice.builds.links.files import Language, OutlinedFile, packed, unpacked
from kcslice.builds.links.linkers import Linker, linker_of
from kcslice.builds.links.scans import Progress, Scans
from kcslice.builds.model import Listing
from kcslice.files import Files
from kcslice.processes import share
from kcslice.reading.conditions import ALWAYS, NEVER, About, Condition, all_of, any_of, atom, is_certain, negated
from kcslice.reading.snapshot import Snapshot, folder_of, is_host_path
from kcslice.reading.symbols.model import CALL, DATA, FUNCTION, GUESS, MACRO, Outline
from kcslice.reading.symbols.outlines import is_linker_script, outline
from kcslice.reading.symbols.preprocessing import names_in

SOURCES = (".c", ".S")
MANY_ARCHES = 3
_VARIANT = re.compile(r"_(32|64|mm|no)\.h$|/(32|64)/")
_FEW = 8
_PER_TASK = 2000
_OPTION = re.compile(r"CONFIG_\w+")
_PLAIN_NUMBER = re.compile(r"[\s(]*(0[xX]0*[1-9a-fA-F]\w*|[1-9]\w*|BIT\w*\(\d+\)|GENMASK\w*\([\d, ]+\))[\s\d()<uUlL]*")


def _public(keeps_names: bool, path: str, text: str) -> tuple[str, str, str, bytes]:
    """Return the names that a source offers, the sources that it includes, the words in it, and its outline.

    Unless it `keeps_names`, the words are only the options.
    """
    found = outline(path, text, public_only=True)
    included = [each for each in found.includes if each.name.endswith(SOURCES)]
    offered = " ".join({symbol.name: None for symbol in found.symbols if symbol.kind != CALL})
    has_blocks = any(each.blocks for each in found.symbols) or any(each.blocks for each in included)
    kept = Outline(found.symbols, included, found.directives if has_blocks else [], found.fault)
    mentioned = " ".join(sorted(names_in(text) if keeps_names else set(_OPTION.findall(text))))
    return offered, " ".join(each.name for each in included), mentioned, packed(kept)


def _header(path: str, text: str) -> bytes:
    """A name in capitals that is defined nowhere counts as a constant, so the many plain numbers are left out."""
    found = outline(path, text)
    symbols = [
        each
        for each in found.symbols
        if each.kind != GUESS
        and not (each.kind == MACRO and not each.blocks and each.name.isupper() and _PLAIN_NUMBER.fullmatch(each.body))
    ]
    return packed(found._replace(symbols=symbols))


class Part:
    """One tree of sources. Its paths start with `prefix`, which is empty for the tree that is being checked."""

    def __init__(self, code: Code, prefix: str, linker: Linker, like: "Part | None") -> None:
        self.code = code
        self.prefix = prefix
        scan = partial(_public, linker.collects_garbage)
        self.public: Scans = Scans("public symbols", code.snapshot, scan, 0, like.public if like else None)
        self.headers: Scans = Scans("headers", code.snapshot, _header, 2, like.headers if like else None)

    @cached_property
    def sources(self) -> list[str]:
        paths = self.code.snapshot.paths
        return sorted(
            path
            for path in paths
            if (path.endswith(SOURCES) or (".lds" in path and is_linker_script(path))) and not is_host_path(path)
        )


class Program:
    def __init__(
        self, code: Code, base: Code | None, linker: Linker, focus: Sequence[str], like: "Program | None"
    ) -> None:
        """`focus` names the architectures to judge. `like` lends what it has read of the same tree."""
        self.code = code
        self.linker = linker
        self.parts: list[Part] = [Part(code, "", linker, like.parts[0] if like else None)]
        if base:
            self.parts.append(Part(base, base.snapshot.root + "/", linker, like.parts[1] if like else None))
        self.main: Part = self.parts[-1]
        """The part that has the architectures and the public headers."""
        self.language = Language(code.tree, linker, self.main.code.spelling)
        self.arches = self._arches(focus)
        """For each folder under `arch/` that is judged, that it is the one being built."""
        self._headers: dict[str, OutlinedFile] = {}
        self._public: dict[str, OutlinedFile] = {}
        self._primitive: dict[str, bool] = {}
        self._offered: tuple[str, set[str]] = "", set()
        self.definers: dict[str, list[str]] = {}
        """For each name, the sources that may define or export it."""
        self.source_includers: dict[str, list[str]] = {}
        """For the last part of a source's path, the sources that include one of that name."""

    @classmethod
    def of(cls, code: Code, focus: Sequence[str], like: "Program | None" = None) -> "Program | None":
        """Return None for a tree whose links are not judged."""
        dialect, base = code.tree.dialect, None
        if dialect.is_module and dialect.base and linker_of(Files(dialect.base)):
            base = Code(code.tree, Snapshot(Files(dialect.base)), code.arches, like.main.code if like else None)
        linker = linker_of((base or code).snapshot.files)
        return cls(code, base, linker, focus, like) if linker and code.build.is_known else None

    @cached_property
    def all_arches(self) -> list[str]:
        folders = self.main.code.snapshot.folders
        return sorted(name for name in folders.get("arch", ()) if f"arch/{name}" in folders)

    def _arches(self, focus: Sequence[str]) -> dict[str, Condition]:
        if option := self.linker.arch_option:
            return {name: atom(About.EQUALS, option, name) for name in self.all_arches}
        return {name: atom(About.ARCH, name) if len(focus) > 1 else ALWAYS for name in focus}

    @cached_property
    def phases(self) -> dict[str, Condition]:
        """For each image that is linked by itself, which of the macros that tell images apart are defined."""
        spelling = self.language.spelling
        passes, shared = spelling.passes, f"{spelling.prefix}XPL_BUILD"
        found = {"": all_of(map(negated, passes.values()))}
        for name in sorted(passes.keys() - {shared}):
            # Before it had a name for all early stages, U-Boot used that of SPL.
            also = shared if spelling.phase_makefile.endswith("xpl") else f"{spelling.prefix}SPL_BUILD"
            now = (held if each in (name, also) else negated(held) for each, held in passes.items())
            found[name.removeprefix(spelling.prefix).removesuffix("_BUILD").strip("_")] = all_of(now)
        return found

    def has_its_sources(self) -> Condition:
        """Return that no computed name of an object, such as `cache_$(BITS).o`, has lost its variable part.

        That happens where a configuration picks no processor at all. It says nothing of such a one that links fail.
        """
        build = self.main.code.build
        empty = (way for path, ways in build.sources.items() if path.endswith(("_.o", "-.o")) for way in ways)
        return negated(any_of(build.built_by(way).builtin for way in empty if is_certain(build.built_by(way).builtin)))

    def read(self, jobs: int = 1, progress: Progress | None = None) -> None:
        """Find out what every source defines. That is the long step of a first run."""
        for part in self.parts if not self.definers else ():
            try:
                found = part.public.read(part.sources, jobs, progress)
            finally:
                part.public.save()
            # A source may be a wrapper round one of the host's tools.
            near = (
                posixpath.normpath(f"{folder_of(own)}/{name}") for own in part.sources for name in found[own][1].split()
            )
            borrowed = sorted({own for own in near if is_host_path(own) and own in part.code.snapshot.paths})
            part.public.read(borrowed)
            for own in (*part.sources, *borrowed):
                path, (offered, included, _, _) = part.prefix + own, found[own]
                for name in offered.split():
                    self.definers.setdefault(name, []).append(path)
                for name in included.split():
                    self.source_includers.setdefault(name.rpartition("/")[2], []).append(path)

    def read_headers(self, jobs: int = 1, progress: Progress | None = None) -> None:
        """Read them all at once, which pays before many sources are judged."""
        self.parts[0].headers.read(self.header_paths, jobs, progress)
        self.save()

    @cached_property
    def header_paths(self) -> list[str]:
        paths = (path for path in self.code.snapshot.paths if path.endswith(".h") and not is_host_path(path))
        return sorted(path for path in paths if self.on_own_arch(path) != NEVER)

    def save(self) -> None:
        for part in self.parts:
            part.headers.save()

    # Paths

    def part_of(self, path: str) -> tuple[Part, str]:
        """Return the part that a file is in, and the file's path there."""
        main = self.main
        return (main, path[len(main.prefix) :]) if path.startswith(main.prefix) else (self.parts[0], path)

    def exists(self, path: str) -> bool:
        part, own = self.part_of(path)
        return own in part.code.snapshot.paths

    def text(self, path: str) -> str:
        part, own = self.part_of(path)
        return part.code.snapshot.text(own) or ""

    def listings(self, path: str) -> Sequence[Listing]:
        part, own = self.part_of(path)
        return part.code.build.sources.get(own, ())

    def arch_of(self, path: str) -> str:
        start = self.main.prefix + "arch/"
        return path[len(start) :].partition("/")[0] if path.startswith(start) and "/" in path[len(start) :] else ""

    def is_primitive(self, header: str) -> bool:
        """Tell whether a header is one that architectures generally have their own version of, such as `asm/io.h`."""
        if header not in self._primitive:
            name, start = header.partition("/include/")[2], self.main.prefix + "arch/"
            having = (arch for arch in self.all_arches if self.exists(f"{start}{arch}/include/{name}"))
            is_common = bool(self.arch_of(header)) and (len(list(having)) >= MANY_ARCHES or _VARIANT.search(name))
            self._primitive[header] = bool(is_common) or "/asm-generic/" in header
        return self._primitive[header]

    def on_own_arch(self, path: str) -> Condition:
        return self.arches.get(arch, NEVER) if (arch := self.arch_of(path)) else ALWAYS

    # Outlines

    def header(self, path: str) -> OutlinedFile:
        """Return the outline of a file that is included."""
        if path not in self._headers:
            part, own = self.part_of(path)
            self._headers[path] = OutlinedFile(path, unpacked(part.headers.of(own)), self.language)
        return self._headers[path]

    def public(self, path: str) -> OutlinedFile:
        """Return what the linker sees of a source."""
        if path not in self._public:
            part, own = self.part_of(path)
            self._public[path] = OutlinedFile(path, unpacked(part.public.of(own)[3]), self.language)
        return self._public[path]

    def whole(self, path: str) -> OutlinedFile:
        """Return all of a source. It is not kept, since that would take as much memory as the tree has text."""
        return OutlinedFile(path, outline(path, self.text(path)), self.language)

    def note_fault(self, path: str) -> None:
        """Record a source that is linked and could not be read to its end."""
        is_judged = self.listings(path) and self.exists(path) and self.on_own_arch(path) != NEVER
        if is_judged and (fault := self.public(path).fault):
            self.code.skipped.add(path, f"its links are judged only in part, since {fault}")

    def offered(self, path: str) -> set[str]:
        """Return the names that a source surely defines for others, in some configuration."""
        if self._offered[0] != path:
            symbols = self.public(path).symbols
            self._offered = path, {each.name for each in symbols if each.kind in (FUNCTION, DATA)}
        return self._offered[1]

    # Users

    @cached_property
    def mentions(self) -> dict[str, list[str]]:
        """For each name that a source defines, the sources that mention it. Only a collecting linker needs them."""
        found: dict[str, list[str]] = {}
        part = self.parts[0]
        for path in part.sources:
            for name in self.definers.keys() & part.public.of(path)[2].split():
                found.setdefault(name, []).append(path)
        return found

    def testing(self, options: Iterable[str]) -> list[str]:
        """Return the sources that name one of these options."""
        part, prefix = self.parts[0], self.language.spelling.prefix
        plain = {name.removeprefix(phase) for name in options for phase in ("", *self.language.spelling.phases)}
        wanted = {form for name in plain for form in (name, prefix + name, f"{prefix}{name}_MODULE")}
        found = part.public.read(())
        return [path for path in part.sources if found[path][2] and not wanted.isdisjoint(found[path][2].split())]

    def containing(self, names: Iterable[str], paths: Sequence[str], jobs: int = 1) -> list[str]:
        """Return those of the files that have one of the names anywhere in their text."""
        wanted = set(names)

        def search(some: Sequence[str]) -> list[str]:
            texts = ((path, self.text(path)) for path in some)
            likely = (pair for pair in texts if len(wanted) > _FEW or any(name in pair[1] for name in wanted))
            return [path for path, text in likely if not wanted.isdisjoint(names_in(text))]

        tasks = [partial(search, paths[at : at + _PER_TASK]) for at in range(0, len(paths) if wanted else 0, _PER_TASK)]
        return sorted(path for found in share(tasks, jobs if tasks[1:] else 1, lambda: None) for path in found)
