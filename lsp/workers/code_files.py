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
from kcslice.engine.request import Request
from kcslice.live.file_findings import FileFindings
from kcslice.live.open_sources import OpenSources
from kcslice.live.source_findings import built_by_options, judge, judge_links, surroundings
from kcslice.logic.budget import Meter
from kcslice.reading.snapshot import is_makefile
from kcslice.text import UnreadableError, normalise, read_text
from kcslice.workspace import Workspace


def _is_saved(document: Document) -> bool:
    try:
        return read_text(document.path) == normalise(document.text)
    except UnreadableError:
        return False


class CodeFiles:
    def __init__(self, mirror: Mirror, workspace: Workspace, send: Send) -> None:
        self._mirror = mirror
        self._workspace = workspace
        self._send = send
        self._sources = OpenSources()
        self._judged: set[str] = set()
        """The paths of the documents whose diagnostics are up to date."""
        self._built: dict[str, list[str]] | None = None
        self._build_files: frozenset[str] = frozenset()
        self._surroundings: dict[str, set[str]] = {}
        """For each open file that has been judged, the others that may define or undefine what it tests."""
        self._watched: frozenset[str] = frozenset()

    def follow(self, update: Update) -> None:
        """Note what an update outdates. Call this before the mirror applies it."""
        self._sources.files_changed(map(self._workspace.relative, update.on_disk))
        edited = [*update.closed, *(document.path for document in update.documents)]
        self._judged.difference_update(edited, update.on_disk)
        names = [self._mirror.name(path) for path in (*edited, *update.on_disk)]
        is_build = any(is_makefile(name) or name in self._build_files for name in names)
        is_read = any(name in others for path, others in self._surroundings.items() for name in names if name != path)
        if update.revision != self._mirror.revision or is_build or is_read:
            self._judged.clear()
        for path in update.closed:
            self._surroundings.pop(self._mirror.name(path), None)
        if is_build:
            self._built = None

    def waiting(self) -> list[Document]:
        """The last edited comes first."""
        documents = reversed(self._mirror.documents.values())
        return [d for d in documents if d.path not in self._judged and d.is_code]

    def judge(self, document: Document, kconfig: FileFindings, meter: Meter) -> None:
        self._send(Busy("Checking", "Makefiles and C"))
        view, request = self._mirror.view(document), self._request(kconfig, meter)
        # BusyBox has Kconfig in its C files.
        findings, items = list(kconfig.report(view.path).findings), []
        if view.prefix and not os.path.isabs(view.path):
            since_ns, code = time.time_ns(), self._code(request)
            self._surroundings[view.path] = surroundings(code, view.path)
            self._watch(since_ns)
            report, dead_lines = judge(request, code, view.path)
            findings += report.findings
            items += [diagnostics.faded(view, lines) for lines in dead_lines if view.abilities.faded_text]
            items += [diagnostics.note(view, "not-checked", f"not checked: {note}") for note in report.notes]
            items += diagnostics.of_report(view, (), report.unknown)
        items[:0] = diagnostics.of_report(view, findings, "")
        self._judged.add(document.path)
        actions = diagnostics.quick_fixes(view, findings)
        self._send(Diagnostics(self._mirror.revision, document.path, document.version, items, actions))
        if view.prefix and not os.path.isabs(view.path) and _is_saved(document):
            # Links take seconds, and far longer the first time, so the other findings do not wait for them.
            self._judged.discard(document.path)
            linked = judge_links(request, self._code(request), view.path)
            self._judged.add(document.path)
            if linked:
                items, actions = (
                    items + diagnostics.of_report(view, linked, ""),
                    actions + diagnostics.quick_fixes(view, linked),
                )
                self._send(Diagnostics(self._mirror.revision, document.path, document.version, items, actions))

    def built_by(self, name: str, kconfig: FileFindings, meter: Meter) -> list[str]:
        request = self._request(kconfig, meter)
        if not request.tree.dialect.prefix:
            return []
        if self._built is None:
            self._built = built_by_options(self._code(request).build)
            if not any(document.is_code for document in self._mirror.documents.values()):
                # What was read of a kernel's Makefiles takes as much memory as its Kconfig files do.
                self._sources = OpenSources()
                gc.collect()
        return self._built.get(name, [])

    def _request(self, kconfig: FileFindings, meter: Meter) -> Request:
        request = self._workspace.request(self._mirror.start.preferences.hints, meter)
        return replace(
            request, analysis=lambda: kconfig.analysis, on_rule=lambda step: self._send(Busy("Checking", step))
        )

    def _code(self, request: Request) -> Code:
        since_ns, code = time.time_ns(), self._sources.code(request)
        self._build_files = frozenset(code.build.inputs)
        self._watch(since_ns)
        return code

    def _watch(self, since_ns: int) -> None:
        if (names := self._build_files.union(self._surroundings, *self._surroundings.values())) != self._watched:
            self._watched, absolute = names, self._workspace.files.absolute
            self._send(Consulted(frozenset(os.path.normpath(absolute(name)) for name in names), since_ns))
