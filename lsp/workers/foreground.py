"""The worker that an editor waits for: diagnostics of the open files, and all questions that need no solver.

One thread takes edits and answers questions, so a question never waits for a proof. The other checks snapshots.
"""

import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from kcslice_lsp import questions
from kcslice_lsp.documents import Document, DocumentLanguage
from kcslice_lsp.features import completion, diagnostics, hover, navigation, outline
from kcslice_lsp.features.view import DocumentView
from kcslice_lsp.messages import Answer, Asked, Busy, Diagnostics, OriginalTexts, Read, Start, Update
from kcslice_lsp.shapes import ArchitectureList
from kcslice_lsp.workers.main import Send, SupersededError, start_collecting
from kcslice_lsp.workers.mirror import Mirror

from kcslice.analysis.findings import Report
from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.live.config_findings import config_findings
from kcslice.live.file_findings import FileFindings
from kcslice.live.watched import WatchedFiles
from kcslice.logic.budget import Budget, Meter
from kcslice.reading.config.names import has_sure_name


class _Checked(NamedTuple):
    revision: int
    document: Document


class ForegroundWorker:
    def __init__(self, start: Start, send: Send) -> None:
        self._send = send
        self._since_ns = time.time_ns()
        self._mirror = Mirror(start)
        self._lock = threading.Lock()
        """Guards the mirror."""
        self._updated = threading.Event()
        self._findings: FileFindings | None = None
        self._sources: WatchedFiles | None = None
        self._origin: OriginalTexts | None = None
        """From the first reading until it is sent."""
        self._checked: dict[str, _Checked] = {}
        """By path."""

    # Questions

    def receive(self, message: Update | Asked) -> None:
        if isinstance(message, Update):
            with self._lock:
                self._mirror.apply(message)
                self._updated.set()
            return
        with self._lock, self._refusing(message):
            if isinstance(message.question, questions.Rename):
                self._mirror.reread()
            view = self._mirror.view(message.document)
            if isinstance(message.question, questions.References | questions.Rename):
                # These search all files of the tree, which must not hold up edits and other questions.
                view.files = Files(view.files.root)
                view.files.overlay = dict(self._mirror.files.overlay)
                threading.Thread(target=self._search, args=(message, view), daemon=True).start()
            else:
                self._send(Answer(message.number, self._answer(message.question, view)))

    def _search(self, message: Asked, view: DocumentView) -> None:
        self._send(Busy("Searching the tree"))
        with self._refusing(message):
            self._send(Answer(message.number, self._answer(message.question, view)))
        self._send(Busy(""))

    @contextmanager
    def _refusing(self, message: Asked) -> Iterator[None]:
        """An error becomes the answer."""
        try:
            yield
        except KcsliceError as error:
            self._send(Answer(message.number, refusal=str(error)))
        except Exception as error:
            traceback.print_exc()
            self._send(Answer(message.number, refusal=f"internal error: {error!r}"))

    def _answer(self, question: questions.Question[Any], view: DocumentView) -> object:
        mirror = self._mirror
        match question:
            case questions.Hover(at):
                focus = mirror.workspace.focus if mirror.workspace else -1
                return hover.card(view, at, mirror.tree(), focus, mirror.config)
            case questions.GoToDefinition(at):
                return navigation.definition(view, at)
            case questions.References(at, with_definitions):
                return navigation.references(view, at, with_definitions)
            case questions.PrepareRename(at):
                return navigation.prepare_rename(view, at)
            case questions.Rename(at, new_name):
                return navigation.rename(view, at, new_name)
            case questions.Completion(at):
                return completion.complete(view, at)
            case questions.InlayHints(lines, shares):
                return outline.inlay_hints(view, shares, lines)
            case questions.WorkspaceSymbols(query):
                return outline.workspace_symbols(view, query)
            case questions.DocumentSymbols():
                return outline.document_symbols(view)
            case questions.Folds():
                return outline.folding_ranges(view)
            case questions.CountedPath():
                return outline.counted_path(view)
            case questions.Architectures():
                return self._architectures()
        raise TypeError(question)

    def _architectures(self) -> ArchitectureList | None:
        workspace, tree = self._mirror.workspace, self._mirror.tree()
        return {"all": workspace.arches, "selected": tree.arch_names(workspace.focus)} if workspace and tree else None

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
            if self._findings:
                self._findings.prepare_for_edits()

    def _recover(self, error: Exception) -> None:
        """Dying would also end navigation, for as long as the text that brings out the fault is there."""
        traceback.print_exc()
        with self._lock:
            old, self._mirror, self._findings, self._checked = self._mirror, Mirror(self._mirror.start), None, {}
            self._mirror.apply(Update(old.revision, tuple(old.documents.values())))
            for document in (d for d in old.documents.values() if d.language is not DocumentLanguage.SOURCE):
                view = DocumentView(document, "", [], old.start.abilities, old.root, old.files)
                note = diagnostics.note(view, "not-checked", f"this file is not checked: internal error: {error!r}")
                self._send(Diagnostics(old.revision, document.path, document.version, [note]))

    def _poll(self) -> None:
        if self._updated.is_set():
            raise SupersededError

    def _check_documents(self) -> None:
        mirror = self._mirror
        with self._lock:
            self._updated.clear()
            self._send(Busy("Checking" if self._sources else "Reading the Kconfig tree"))
            revision = mirror.revision
            documents = [d for d in mirror.documents.values() if d.language is not DocumentLanguage.SOURCE]
            self._checked = {path: checked for path, checked in self._checked.items() if path in mirror.documents}
            if mirror.workspace and mirror.tree():
                if self._findings is None:
                    self._findings = FileFindings(mirror.workspace, mirror.start.preferences.hints)
                    self._origin = OriginalTexts(mirror.saved_texts())
                self._findings.advance()
        # The last edited comes first. After it, Kconfig files go before the others.
        for document in [
            *documents[-1:],
            *sorted(documents[-2::-1], key=lambda d: d.language is not DocumentLanguage.KCONFIG),
        ]:
            self._check(document, revision)
            if document is documents[-1]:
                self._tell_of_reading()
        if not documents:
            self._tell_of_reading()

    def _check(self, document: Document, revision: int) -> None:
        with self._lock:
            self._poll()
            checked = self._checked.get(document.path)
            if checked and checked.revision == revision and checked.document is document:
                return
            view, tree, failure = self._mirror.view(document), self._mirror.tree(), self._mirror.failure
            workspace, hints = self._mirror.workspace, self._mirror.start.preferences.hints
            request = workspace.request(hints, Meter(self._budget, self._poll)) if workspace and tree else None
        report, items = Report(), []
        if tree is None or self._findings is None or request is None:
            # Many a `.config` or `prj.conf` has nothing to do with Kconfig.
            if document.language is DocumentLanguage.KCONFIG:
                items = [diagnostics.note(view, "not-checked", f"this file is not checked: {failure}")]
        elif document.language is DocumentLanguage.CONFIG:
            report = config_findings(request, view.path, "\n".join(view.lines))
            if has_sure_name(view.path):
                items = [diagnostics.note(view, "not-checked", note) for note in report.notes]
        elif view.path in tree.texts:
            report = self._findings.report(view.path, self._budget, self._poll)
        else:
            message = f"this file is not checked, since {request.layout.top} in {view.root} does not source it"
            items = [diagnostics.note(view, "not-sourced", message)]
        self._checked[document.path] = _Checked(revision, document)
        items += diagnostics.of_report(view, report.findings, report.unknown)
        self._send(
            Diagnostics(
                revision, document.path, document.version, items, diagnostics.quick_fixes(view, report.findings)
            )
        )

    @property
    def _budget(self) -> Budget:
        return Budget(self._mirror.start.preferences.timeout, None)

    def _tell_of_reading(self) -> None:
        mirror = self._mirror
        with self._lock:
            now = time.time_ns()
            mirror.tree()
            configs = mirror.config.candidates if mirror.config else ()
            sources = WatchedFiles.of(mirror.workspace, mirror.start.path, self._since_ns, configs)
            self._since_ns = now
        if not self._sources or replace(self._sources, since_ns=sources.since_ns) != sources:
            self._sources = sources
            self._send(Read(sources))
        if self._origin:
            self._send(self._origin)
            self._origin = None
            start_collecting()
