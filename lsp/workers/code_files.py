"""The background worker's part for Makefiles and C: their diagnostics, and which files an option builds."""

import gc
import os
import time
from dataclasses import replace

from kcslice_lsp.documents import Document
from kcslice_lsp.features import diagnostics
from kcslice_lsp.messages import Busy, Consulted, Diagnostics, Update
from kcslice_lsp.workers.main import Send
from kcslice_lsp.workers.mirror import Mirror

from kcslice.builds.code import Code
from kcslice.check.kinds import Request
from kcslice.check.open_sources import OpenSources
from kcslice.live.file_findings import FileFindings
from kcslice.live.source_findings import built_by_options, judge
from kcslice.logic.budget import Meter
from kcslice.reading.snapshot import is_makefile
from kcslice.workspace import Workspace


class CodeFiles:
    def __init__(self, mirror: Mirror, workspace: Workspace, send: Send) -> None:
        self._mirror = mirror
        self._workspace = workspace
        self._send = send
        self._sources = OpenSources()
        self._judged: set[str] = set()
        """The paths of the documents whose diagnostics are up to date."""
        self._built: dict[str, list[str]] | None = None
        self._consulted: frozenset[str] = frozenset()

    def follow(self, update: Update) -> None:
        """To be called before the mirror applies it."""
        self._sources.files_changed(map(self._workspace.relative, update.on_disk))
        edited = [*update.closed, *(document.path for document in update.documents)]
        self._judged.difference_update(edited)
        if update.revision != self._mirror.revision:
            self._judged.clear()
        if any(is_makefile(self._mirror.name(path)) for path in (*edited, *update.on_disk)):
            self._judged.clear()
            self._built = None

    def waiting(self) -> list[Document]:
        """The last edited comes first."""
        documents = reversed(self._mirror.documents.values())
        return [d for d in documents if d.path not in self._judged and d.is_code]

    def judge(self, document: Document, ledger: FileFindings, meter: Meter) -> None:
        self._send(Busy("Checking", "Makefiles and C"))
        view, request = self._mirror.view(document), self._request(ledger, meter)
        # BusyBox has Kconfig in its C files.
        findings, items = list(ledger.report(view.path).findings), []
        if view.prefix and not os.path.isabs(view.path):
            report, dead_lines = judge(request, self._code(request), view.path)
            findings += report.findings
            items += [diagnostics.faded(view, lines) for lines in dead_lines if view.abilities.faded_text]
            items += [diagnostics.note(view, "not-checked", f"not checked: {note}") for note in report.notes]
            items += diagnostics.of_report(view, (), report.unknown)
        items[:0] = diagnostics.of_report(view, findings, "")
        self._judged.add(document.path)
        actions = diagnostics.quick_fixes(view, findings)
        self._send(Diagnostics(self._mirror.revision, document.path, document.version, items, actions))

    def built_by(self, name: str, ledger: FileFindings, meter: Meter) -> list[str]:
        request = self._request(ledger, meter)
        if not request.tree.dialect.prefix:
            return []
        if self._built is None:
            self._built = built_by_options(self._code(request).build)
            if not any(document.is_code for document in self._mirror.documents.values()):
                # What was read of a kernel's Makefiles takes as much memory as its Kconfig files do.
                self._sources = OpenSources()
                gc.collect()
        return self._built.get(name, [])

    def _request(self, ledger: FileFindings, meter: Meter) -> Request:
        request = self._workspace.request(self._mirror.start.preferences.hints, meter)
        return replace(
            request, analysis=lambda: ledger.analysis, on_rule=lambda step: self._send(Busy("Checking", step))
        )

    def _code(self, request: Request) -> Code:
        since_ns, code = time.time_ns(), self._sources.code(request)
        names = frozenset(code.build.inputs)
        if names != self._consulted:
            self._consulted = names
            self._send(Consulted(frozenset(os.path.normpath(request.files.absolute(p)) for p in names), since_ns))
        return code
