"""What an editor asks about Makefiles and C. It keeps what it has read from one question to the next."""

from collections.abc import Iterable

from kcslice.check.kinds import Request
from kcslice.reading.code.code import Code
from kcslice.reading.code.conditions import options_in
from kcslice.reading.code.snapshot import Snapshot, is_beside, is_c, is_makefile
from kcslice.reading.kbuild.lists import Item, Role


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
