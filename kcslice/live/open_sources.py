"""What an editor asks about Makefiles and C. It keeps what it has read from one question to the next."""

from collections.abc import Iterable

from kcslice.builds.code import Code
from kcslice.engine.request import Request
from kcslice.reading.snapshot import Snapshot, is_c, is_makefile


class OpenSources:
    """Each question takes a `Request` of the workspace as it is now. Any may raise `ExhaustedError`."""

    def __init__(self) -> None:
        self._code: Code | None = None
        self._overlay: dict[str, str | None] = {}
        self._is_stale = False

    def files_changed(self, paths: Iterable[str]) -> None:
        """Tell of files that were saved, made or removed on disk. Edits of buffers are seen without it."""
        self._is_stale |= any(map(self._is_code, paths))

    def _is_code(self, path: str) -> bool:
        return is_c(path) or is_makefile(path) or bool(self._code and path in self._code.build.inputs)

    def code(self, request: Request) -> Code:
        code, overlay = self._code, {p: text for p, text in request.files.overlay.items() if self._is_code(p)}
        edited = [path for path in {*overlay, *self._overlay} if overlay.get(path) != self._overlay.get(path)]
        if code is None or self._is_stale or code.tree is not request.tree or not code.follow(edited):
            code = self._code = Code(request.tree, Snapshot(request.files), request.layout.arches, code)
        self._overlay, self._is_stale = overlay, False
        return code
