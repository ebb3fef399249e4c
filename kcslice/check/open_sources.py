"""What an editor asks about Makefiles and C. It keeps what it has read from one question to the next."""

import re
from collections.abc import Iterable, Iterator

from kcslice.analysis.findings import Report
from kcslice.analysis.sources.places import place_at
from kcslice.check.kinds import Request
from kcslice.check.sources import Judging
from kcslice.reading.code.code import Code
from kcslice.reading.code.conditions import options_in
from kcslice.reading.code.snapshot import Snapshot, is_beside, is_c, is_makefile
from kcslice.reading.code.spelling import ENABLE
from kcslice.reading.kbuild.lists import Item, Role
from kcslice.reading.kconfig.model import Place


class OpenSources:
    """Each question takes a `Request` of the workspace as it is now. Any may raise `ExhaustedError`."""

    def __init__(self) -> None:
        self._code: Code | None = None
        self._overlay: dict[str, str | None] = {}
        self._is_stale = False

    def files_changed(self, paths: Iterable[str]) -> None:
        """Tell of files that were saved, made or removed on disk. Edits of buffers are seen without it."""
        self._is_stale |= any(is_c(path) or is_makefile(path) for path in paths)

    def code(self, request: Request) -> Code:
        code, overlay = self._code, {p: text for p, text in request.files.overlay.items() if is_c(p) or is_makefile(p)}
        edited = [path for path in {*overlay, *self._overlay} if overlay.get(path) != self._overlay.get(path)]
        if code is None or self._is_stale or code.tree is not request.tree or not code.follow(edited):
            code = self._code = Code(request.tree, Snapshot(request.files), request.layout.arches, code)
        self._overlay, self._is_stale = overlay, False
        return code

    def report(self, request: Request, path: str) -> Report:
        """The findings that stand in one Makefile or C file."""
        if not request.tree.dialect.prefix:
            return Report()
        report = Judging(request, self.code(request)).report([path], ())
        report.findings = [finding for finding in report.findings if finding.path == path]
        return report

    def block_end(self, request: Request, path: str, line: int) -> int:
        """The last line of the block whose directive is on this line."""
        source = self.code(request).source(path)
        block = source.blocks.at(line) if source else None
        return block.last_line if block else line

    def mentions(self, request: Request, option: str) -> list[Place]:
        """Where any file but Kconfig writes an option, in comments too. A place spans the name without prefix."""
        code = self.code(request)
        if not code.spelling.prefix:
            return []
        paths = code.search(request.meter.check, request.jobs).mentioning([option])
        own = (path for path in paths if path not in request.tree.texts or is_c(path))
        return [place for path in own for place in _places(code, path, option)]

    def built_by(self, request: Request, option: str) -> list[str]:
        """The sources, and the folders with a slash at their end, whose own lines in a Makefile depend on an option."""
        build = self.code(request).build
        reading = {path for path, read in build.makefiles.items() if option in read.basis.scalars}
        folders = [(way.path + "/", way) for ways in build.entrances.values() for way in ways]
        files = [(path, way) for path, ways in build.ways.items() for way in ways if not path.endswith(".o")]
        found = {
            path
            for path, way in (*files, *folders)
            if way.makefile in reading and _depends(way.item, option) and not is_beside(path)
        }
        return sorted(found)


def _depends(item: Item, option: str) -> bool:
    return item.role is not Role.SINGLE and option in options_in(*(step.builtin for step in item.steps))


def _places(code: Code, path: str, option: str) -> Iterator[Place]:
    text, prefix = code.snapshot.text(path) or "", re.escape(code.spelling.prefix)
    starts = [prefix, rf"{prefix}(?:IS_ENABLED|VAL)\s*\(\s*", rf"{prefix}\$\(\w+_\)"]
    starts += [ENABLE, "IF_", "IF_NOT_"] if code.spelling.has_enable else []
    module = "" if option + "_MODULE" in code.tree.definitions else "(?:_MODULE)?"
    for found in re.finditer(
        rf"(?:(?<!\w)|(?<=-[DU]))(?:{'|'.join(starts)})({re.escape(option)}){module}(?![\w$])", text
    ):
        yield place_at(path, text, *found.span(1))
