"""The worker that an editor waits for: diagnostics of the open files, and all questions that need no solver.

One thread takes edits and answers questions, so a question never waits for a proof. The other checks snapshots.
"""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from kcslice_lsp import completion, diagnostics, hover, navigation, outline
from kcslice_lsp.messages import Answer, Busy, Card, Diagnostics, Document, Json, Question, Read, Start, Update
from kcslice_lsp.mirror import Mirror
from kcslice_lsp.view import View
from kcslice_lsp.worker import Send, SupersededError, start_collecting

from kcslice.analysis.findings import Finding, Report
from kcslice.errors import KcsliceError
from kcslice.live.file_findings import FileFindings
from kcslice.live.watched import WatchedFiles
from kcslice.logic.budget import Budget
from kcslice.reading.kconfig.model import is_stand_in
from kcslice.text import UnreadableError, read_text


class Worker:
    def __init__(self, start: Start, send: Send) -> None:
        self._send = send
        self._since_ns = time.time_ns()
        self._mirror = Mirror(start)
        self._lock = threading.Lock()
        """Guards the mirror."""
        self._updated = threading.Event()
        self._ledger: FileFindings | None = None
        self._sources: WatchedFiles | None = None
        self._origin_sent = False
        self._checked: dict[str, tuple[int, View, list[Finding]]] = {}
        """By URI: the revision, the snapshot and the findings that were last sent."""
        self._topics: dict[str, Callable[..., Any]] = {
            "architectures": self._architectures,
            "card": self._card,
            "complete": self._complete,
            "counted_path": outline.counted_path,
            "definition": navigation.definition,
            "document_symbols": outline.document_symbols,
            "folding_ranges": outline.folding_ranges,
            "inlay_hints": outline.inlay_hints,
            "prepare_rename": navigation.prepare_rename,
            "quick_fixes": self._quick_fixes,
            "references": navigation.references,
            "rename": navigation.rename,
            "workspace_symbols": outline.workspace_symbols,
        }

    # Questions

    def receive(self, message: Update | Question) -> None:
        if isinstance(message, Update):
            with self._lock:
                self._mirror.apply(message)
                self._updated.set()
            return
        try:
            with self._lock:
                view = self._mirror.view(message.document)
                self._send(Answer(message.number, self._topics[message.topic](view, *message.arguments)))
        except KcsliceError as error:
            self._send(Answer(message.number, refusal=str(error)))
        except Exception as error:
            traceback.print_exc()
            self._send(Answer(message.number, refusal=f"internal error: {error!r}"))

    def _architectures(self, _: View) -> Json | None:
        workspace, tree = self._mirror.workspace, self._mirror.tree()
        return {"all": workspace.arches, "selected": tree.arch_names(workspace.focus)} if workspace and tree else None

    def _card(self, view: View, line: int, character: int) -> Card | None:
        workspace = self._mirror.workspace
        return hover.card(view, line, character, self._mirror.tree(), workspace.focus if workspace else -1)

    def _complete(self, view: View, line: int, character: int) -> Json:
        return completion.complete(view, line, character, self._mirror.root)

    def _quick_fixes(self, view: View, first: int, last: int) -> list[Json]:
        _, checked, findings = self._checked.get(view.document.uri, (0, view, []))
        return diagnostics.quick_fixes(checked, findings, first, last) if checked.document == view.document else []

    # Checks

    def run(self) -> None:
        while True:
            self._updated.wait()
            try:
                self._check_documents()
            except SupersededError:
                continue
            except Exception as error:
                self._recover(error)
            self._send(Busy(""))
            if self._ledger:
                self._ledger.prepare_for_edits()

    def _recover(self, error: Exception) -> None:
        """Dying would also end navigation, for as long as the text that brings out the fault is there."""
        traceback.print_exc()
        with self._lock:
            old, self._mirror, self._ledger, self._checked = self._mirror, Mirror(self._mirror.start), None, {}
            self._mirror.apply(Update(old.revision, tuple(old.documents.values())))
            for document in old.documents.values():
                view = View(document, "", [], old.start.encoding, str)
                note = diagnostics.note(view, "not-checked", f"this file is not checked: internal error: {error!r}")
                self._send(Diagnostics(old.revision, document.uri, document.version, [note]))

    def _poll(self) -> None:
        if self._updated.is_set():
            raise SupersededError

    def _check_documents(self) -> None:
        mirror = self._mirror
        with self._lock:
            self._updated.clear()
            self._send(Busy("Checking" if self._sources else "Reading the Kconfig tree"))
            revision, documents = mirror.revision, list(mirror.documents.values())
            self._checked = {uri: checked for uri, checked in self._checked.items() if uri in mirror.documents}
            if mirror.workspace and mirror.tree():
                self._ledger = self._ledger or FileFindings(mirror.workspace, mirror.start.preferences.hints)
                self._ledger.advance()
        # The last edited comes first. After it, the settings files go last, since each has a circuit of its own.
        for document in [*documents[-1:], *sorted(documents[-2::-1], key=lambda d: d.kind == "config")]:
            self._check(document, revision)
            if document is documents[-1]:
                self._tell_of_reading(documents)
        if not documents:
            self._tell_of_reading(documents)

    def _check(self, document: Document, revision: int) -> None:
        with self._lock:
            self._poll()
            checked = self._checked.get(document.uri)
            if checked and checked[0] == revision and checked[1].document is document:
                return
            view, tree, failure = self._mirror.view(document), self._mirror.tree(), self._mirror.failure
        report, items = Report(), []
        if tree is None or self._ledger is None or self._mirror.workspace is None:
            # Many a `.config` or `prj.conf` has nothing to do with Kconfig.
            if document.kind == "kconfig":
                items = [diagnostics.note(view, "not-checked", f"this file is not checked: {failure}")]
        elif document.kind == "config":
            from kcslice.rules.configs.ineffective_setting import check_assignments

            text, arches = "\n".join(view.lines), self._mirror.workspace.focus
            report = check_assignments(tree, arches, view.path, text, self._budget, self._poll)
        elif view.path in tree.texts:
            report = self._ledger.report(view.path, self._budget, self._poll)
        else:
            message = f"this file is not checked, since {tree.units[0].path} in {self._mirror.root} does not source it"
            items = [diagnostics.note(view, "not-sourced", message)]
        self._checked[document.uri] = revision, view, report.findings
        items += diagnostics.of_report(view, report.findings, report.unknown)
        self._send(Diagnostics(revision, document.uri, document.version, items))

    @property
    def _budget(self) -> Budget:
        return Budget(self._mirror.start.preferences.timeout, None)

    def _tell_of_reading(self, documents: list[Document]) -> None:
        mirror = self._mirror
        with self._lock:
            now, tree = time.time_ns(), mirror.tree()
            sources = WatchedFiles.of(mirror.workspace, mirror.start.path, self._since_ns)
            self._since_ns = now
        if self._sources and replace(self._sources, since_ns=sources.since_ns) == sources:
            return
        self._sources, origin = sources, None
        if tree and not self._origin_sent:
            self._origin_sent, origin = True, {path: text for path, text in tree.texts.items() if not is_stand_in(path)}
            start_collecting()
            # What an unsaved buffer brings is news, even if the buffer was there from the start.
            for document in documents:
                if (path := mirror.name(document.path)) in origin:
                    try:
                        origin[path] = read_text(document.path)
                    except UnreadableError:
                        origin[path] = ""
        self._send(Read(sources, origin))
