"""The background worker's part for Kconfig files that are not open: what the edits so far have broken in them."""

import posixpath
import time
from collections.abc import Callable

from kcslice_lsp.features import diagnostics
from kcslice_lsp.messages import Busy, Diagnostics, OriginalTexts, Suspects
from kcslice_lsp.workers.main import Send
from kcslice_lsp.workers.mirror import Mirror

from kcslice.live.file_findings import FileFindings
from kcslice.logic.budget import Budget
from kcslice.reading.kconfig.model import is_stand_in
from kcslice.workspace import Workspace


class ClosedFiles:
    def __init__(self, mirror: Mirror, workspace: Workspace, send: Send) -> None:
        self._mirror, self._workspace, self._send = mirror, workspace, send
        self.origin: OriginalTexts | None = None
        """The tree as the editor first read it. Nothing can be checked until it is known."""
        self.findings: FileFindings | None = None
        self.start_over()

    def start_over(self) -> None:
        """Forget what was done for the last revision."""
        self.waiting: list[str] | None = None
        """Those that are still to check, the nearest to the edit last. None until `follow_edits` has run."""
        self.seconds = 0.0
        """How long they have taken since the last edit."""

    def follow_edits(self, edited: str) -> None:
        """Find the files that the edits can bear on, and tell the server."""
        mirror = self._mirror
        self.findings = findings = self.findings or self._since_origin()
        findings.advance()
        closed = [path for path in self._workspace.tree.texts.keys() - mirror.opened().keys() if not is_stand_in(path)]
        self.waiting = sorted(
            (path for path in closed if not findings.is_clean(path)),
            key=lambda path: (len(posixpath.commonprefix([path, edited])), path),
        )
        self._send(Suspects(mirror.revision, frozenset(map(mirror.path, self.waiting))))

    def _since_origin(self) -> FileFindings:
        workspace, origin = self._workspace, self.origin
        assert origin
        if self._mirror.start.preferences.whole_tree:
            findings = FileFindings(workspace, hints=False)
            findings.recall()
            return findings
        now, buffers = workspace.tree.texts, dict(workspace.files.overlay)
        differing = [path for path, text in origin.texts.items() if now.get(path) != text]
        for path in differing:
            workspace.set_text(path, origin.texts[path])
        findings = FileFindings(workspace, hints=False, only_new=True)
        for path in differing:
            workspace.set_text(path, buffers[path]) if path in buffers else workspace.use_disk(path)
        self.origin = OriginalTexts({})
        return findings

    def check_next(self, poll: Callable[[], None]) -> None:
        assert self.findings and self.waiting
        mirror, path, started = self._mirror, self.waiting[-1], time.monotonic()
        self._send(Busy("Checking other files", f"{len(self.waiting)} to go"))
        report = self.findings.report(path, Budget(mirror.start.preferences.timeout, None), poll)
        items = []
        if report.findings:
            view = mirror.view_of_closed(path, self.findings.analysis.tree)
            items = diagnostics.of_report(view, report.findings, report.unknown)
        self._send(Diagnostics(mirror.revision, mirror.path(path), None, items))
        self.waiting.pop()
        self.seconds += time.monotonic() - started
