"""One tree as the server sees it: its open buffers, its two workers, its watcher and their newest results."""

import asyncio
import contextlib
import itertools
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from kcslice_lsp.documents import Document, DocumentLanguage, uri_of
from kcslice_lsp.messages import (
    Advised,
    Answer,
    Asked,
    Busy,
    Consulted,
    Counted,
    Diagnostics,
    FromWorker,
    OriginalTexts,
    Outcome,
    Read,
    Start,
    Studied,
    Suspects,
    Update,
    WorkerRole,
)
from kcslice_lsp.questions import Question, Result, Want
from kcslice_lsp.server.process import WorkerProcess
from kcslice_lsp.shapes import CodeAction, Diagnostic

from kcslice.errors import KcsliceError
from kcslice.live.aliases import paths_of
from kcslice.live.watched import WatchedFiles, has_settings
from kcslice.live.watcher import Watcher


class Editor(Protocol):
    def publish(self, uri: str, version: int | None, items: list[Diagnostic]) -> None: ...

    def show_progress(self, key: object, busy: Busy) -> None: ...

    def show_error(self, message: str) -> None: ...

    def show_note(self, message: str) -> None: ...

    def counts_changed(self) -> None: ...

    def tree_read(self, project: "Project") -> None: ...

    def find_homes_again(self, outdated: "Project | None" = None) -> None: ...


class _WorkerDiedError(Exception):
    """The question is asked again of the worker that takes its place."""


class Project:
    def __init__(self, start: Start, origin: OriginalTexts | None, editor: Editor) -> None:
        self.start = start
        self.origin = origin
        self.documents: dict[str, Document] = {}
        """By path, the last edited last."""
        self.sources = WatchedFiles()
        self.counted: dict[str, Counted] = {}
        self.studied: dict[Want, Studied] = {}
        self.advice: dict[str, str] = {}
        self._editor = editor
        self._revision = 0
        self._consulted: frozenset[str] = frozenset()
        self._shown: dict[str, Diagnostics] = {}
        """By path."""
        self._numbers = itertools.count()
        self._answers: dict[int, asyncio.Future[Any]] = {}
        self._progressed = asyncio.Event()
        self._last_want: tuple[int, Want] | None = None
        self._told: set[str] = set()
        self._stopped = False
        self._stalled = False
        """Whether the background worker keeps dying, so that no count is on its way."""
        self._workers = {WorkerRole.FOREGROUND: self._worker(WorkerRole.FOREGROUND)}
        soon = asyncio.get_running_loop().call_soon_threadsafe
        self._watcher = Watcher(
            lambda paths: soon(self._changed_on_disk, paths), lambda note: soon(editor.show_note, note)
        )

    def stop(self) -> "asyncio.Future[Any]":
        self._stopped = True
        self._watcher.close()
        self._fail_questions(KcsliceError("the tree is being read anew"))
        self._progressed.set()
        for path in list(self._shown):
            self._clear(path)
        for role in WorkerRole:
            self._editor.show_progress((id(self), role), Busy(""))
        return asyncio.gather(*(worker.stop() for worker in self._workers.values()), return_exceptions=True)

    def reads(self, path: str) -> bool:
        return path in self.sources.read or bool(paths_of(path, self.sources.read))

    # Changes

    def set_document(self, document: Document) -> None:
        is_new = document.path not in self.documents
        if is_new:
            # What it showed under another path goes first. Cleared later, it could take the buffer's with it.
            for path in paths_of(document.path, self._shown.keys() - self.documents.keys() - {document.path}):
                self._clear(path)
        self.documents.pop(document.path, None)
        self.documents[document.path] = document
        self._update(self._is_part(document), Update(0, (document,)))
        if is_new:
            self._watcher.prefer(os.path.dirname(os.path.realpath(path)) for path in reversed(self.documents))
        if document.language is DocumentLanguage.KCONFIG or document.is_code:
            self._start_background()

    def _is_part(self, document: Document) -> bool:
        """BusyBox has Kconfig in its C files."""
        return document.language is DocumentLanguage.KCONFIG or document.path in self.sources.read

    def close_document(self, path: str) -> None:
        self._clear(path)
        self._update(self._is_part(self.documents.pop(path)), Update(0, closed=(path,)))

    def _changed_on_disk(self, paths: set[str]) -> None:
        if self._stopped:
            return
        if has_settings(paths):
            self._editor.find_homes_again(self)
            return
        if unseen := paths - {os.path.realpath(d.path) for d in self.documents.values() if self._is_part(d)}:
            self._update(True, Update(0, on_disk=frozenset(unseen)))
        if not paths.isdisjoint(self.sources.tops):
            self._editor.find_homes_again()

    def _update(self, alters_tree: bool, update: Update) -> None:
        if alters_tree:
            self._revision += 1
            self.counted, self.studied, self.advice = {}, {}, {}
        for worker in self._workers.values():
            worker.send(replace(update, revision=self._revision))
        self._announce()

    # Questions

    async def ask(self, question: Question[Result], document: Document) -> Result | None:
        """The foreground worker's answer, which takes all edits so far into account."""
        while not self._stopped:
            number = next(self._numbers)
            answer: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
            self._answers[number] = answer
            self._workers[WorkerRole.FOREGROUND].send(Asked(number, document, question))
            try:
                with contextlib.suppress(_WorkerDiedError):
                    return await answer
            finally:
                del self._answers[number]
            document = self.documents.get(document.path, document)
        return None

    def quick_fixes(self, document: Document, lines: range) -> list[CodeAction]:
        shown = self._shown.get(document.path)
        actions = shown.actions if shown and shown.version == document.version else ()
        return [a for a in actions if any(item["range"]["start"]["line"] in lines for item in a["diagnostics"])]

    def is_complete(self, want: Want) -> bool:
        is_advised = not want.with_advice or want.name in self.advice
        return want.path in self.counted and is_advised and (not want.name or self.is_studied(want))

    def is_studied(self, want: Want) -> bool:
        return want in self.studied and self.studied[want].is_final

    async def wait_for(self, want: Want, is_enough: Callable[[], bool]) -> None:
        """Has the background worker turn to this, and waits until enough is there or nothing will come."""
        renewed = None
        while not self._stopped:
            if not self.is_complete(want) and renewed != self._revision:
                renewed = self._revision
                # A message interrupts the worker, so asking again and again would keep it from ever answering.
                if self._last_want != (self._revision, want):
                    self._last_want = self._revision, want
                    self._start_background().send(want)
            if is_enough() or self._stalled:
                return
            await self._progressed.wait()

    def _announce(self) -> None:
        self._progressed.set()
        self._progressed = asyncio.Event()

    def _fail_questions(self, error: Exception) -> None:
        for answer in self._answers.values():
            if not answer.done():
                answer.set_exception(error)

    # Workers

    def _worker(self, role: WorkerRole) -> WorkerProcess:
        return WorkerProcess(
            role, partial(self._briefing, role), partial(self._receive, role), partial(self._died, role)
        )

    def _start_background(self) -> WorkerProcess:
        if WorkerRole.BACKGROUND not in self._workers:
            self._workers[WorkerRole.BACKGROUND] = self._worker(WorkerRole.BACKGROUND)
        return self._workers[WorkerRole.BACKGROUND]

    def _briefing(self, role: WorkerRole) -> Iterator[object]:
        yield self.start
        yield Update(self._revision, tuple(self.documents.values()))
        if role is WorkerRole.BACKGROUND and self.origin:
            yield self.origin

    def _died(self, role: WorkerRole, cause: str) -> None:
        self._editor.show_progress((id(self), role), Busy(""))
        message = f"kcslice's {role} worker keeps dying: {cause}. The log may say why"
        if cause and message not in self._told:
            self._told.add(message)
            self._editor.show_error(message)
        if role is WorkerRole.FOREGROUND:
            self._fail_questions(KcsliceError(message) if cause else _WorkerDiedError())
        else:
            # A new revision makes those who wait ask again.
            self._stalled = bool(cause)
            if not cause:
                self._update(True, Update(0))
            self._announce()

    def _receive(self, role: WorkerRole, message: FromWorker) -> None:
        if isinstance(message, Answer):
            if (answer := self._answers.get(message.number)) and not answer.done():
                if message.refusal:
                    answer.set_exception(KcsliceError(message.refusal))
                else:
                    answer.set_result(message.result)
        elif isinstance(message, Busy):
            self._editor.show_progress((id(self), role), message)
        elif isinstance(message, Read):
            self.sources = message.sources
            self._watch(message.sources.since_ns)
            self._editor.tree_read(self)
        elif isinstance(message, Consulted):
            self._consulted = message.paths
            self._watch(message.since_ns)
        elif isinstance(message, OriginalTexts):
            if self.origin is None:
                self.origin = message
                if background := self._workers.get(WorkerRole.BACKGROUND):
                    background.send(message)
        elif message.revision == self._revision:
            self._accept(message)

    def _watch(self, since_ns: int) -> None:
        self._watcher.follow(replace(self.sources, wanted=self.sources.wanted | self._consulted, since_ns=since_ns))

    def _accept(self, result: Outcome) -> None:
        if isinstance(result, Diagnostics):
            document = self.documents.get(result.path)
            if result.version == (document and document.version):
                self._show(result)
        elif isinstance(result, Suspects):
            for path in self._shown.keys() - self.documents.keys() - result.paths:
                self._clear(path)
        else:
            self._stalled = False
            if isinstance(result, Studied):
                self.studied[result.want] = result
            elif isinstance(result, Advised):
                self.advice[result.name] = result.text
            elif self.counted.get(result.path) != result:
                self.counted[result.path] = result
                self._editor.counts_changed()
            self._announce()

    def _show(self, result: Diagnostics) -> None:
        path = result.path
        before = self._shown.pop(path, Diagnostics(0, path, None, []))
        if (before.version, before.items) != (result.version, result.items):
            uri = self.documents[path].uri if path in self.documents else uri_of(path)
            self._editor.publish(uri, result.version, result.items)
        if result.version is not None or result.items:
            self._shown[path] = result

    def _clear(self, path: str) -> None:
        self._show(Diagnostics(self._revision, path, None, []))
