"""One tree as the server sees it: its open buffers, its two workers, its watcher and their newest results."""

import asyncio
import contextlib
import itertools
import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, Protocol

from kcslice_lsp.messages import (
    Answer,
    Busy,
    Counted,
    Diagnostics,
    Document,
    Json,
    Question,
    Read,
    Start,
    Studied,
    Suspects,
    Update,
    Want,
)
from kcslice_lsp.process import WorkerProcess

from kcslice.errors import KcsliceError
from kcslice.live.watched import WatchedFiles, has_settings
from kcslice.live.watcher import Watcher


class Editor(Protocol):
    def publish(self, uri: str, version: int | None, items: list[Json]) -> None: ...

    def show_progress(self, key: object, busy: Busy) -> None: ...

    def show_error(self, message: str) -> None: ...

    def counts_changed(self) -> None: ...

    def reload(self) -> None: ...


class _WorkerDiedError(Exception):
    """The question is asked again of the worker that takes its place."""


class Project:
    def __init__(self, start: Start, editor: Editor) -> None:
        self.start = start
        self.documents: dict[str, Document] = {}
        """By URI, the last edited last."""
        self.sources = WatchedFiles()
        self.counted: dict[str, Counted] = {}
        self.studied: dict[Want, Studied] = {}
        self._editor = editor
        self._revision = 0
        self._origin: Mapping[str, str] | None = None
        self._shown: dict[str, tuple[int | None, list[Json]]] = {}
        self._numbers = itertools.count()
        self._answers: dict[int, asyncio.Future[Any]] = {}
        self._progressed = asyncio.Event()
        self._last_want: tuple[int, Want] | None = None
        self._told: set[str] = set()
        self._stopped = False
        self._stalled = False
        """Whether the background worker keeps dying, so that no count is on its way."""
        self._foreground = self._worker("foreground")
        self._background: WorkerProcess | None = None
        loop = asyncio.get_running_loop()
        self._watcher = Watcher(lambda paths: loop.call_soon_threadsafe(self._changed_on_disk, paths))

    def stop(self) -> "asyncio.Future[Any]":
        self._stopped = True
        self._watcher.close()
        self._fail_questions(KcsliceError("the tree is being read anew"))
        self._progressed.set()
        for uri in list(self._shown):
            self._show(uri, None, [])
        for role in ("foreground", "background"):
            self._editor.show_progress((id(self), role), Busy(""))
        workers = filter(None, (self._foreground, self._background))
        return asyncio.gather(*(worker.stop() for worker in workers), return_exceptions=True)

    # Changes

    def set_document(self, document: Document) -> None:
        is_new = self.documents.pop(document.uri, None) is None
        self.documents[document.uri] = document
        self._update(document.kind == "kconfig", documents=(document,))
        if is_new:
            self._watcher.prefer(os.path.dirname(os.path.realpath(d.path)) for d in reversed(self.documents.values()))

    def close_document(self, uri: str) -> None:
        self._update(self.documents.pop(uri).kind == "kconfig", closed=(uri,))
        self._show(uri, None, [])

    def _changed_on_disk(self, paths: set[str]) -> None:
        if self._stopped:
            return
        if has_settings(paths):
            self._editor.reload()
        elif unseen := paths - {os.path.realpath(document.path) for document in self.documents.values()}:
            self._update(True, on_disk=frozenset(unseen))

    def _update(self, alters_tree: bool, **changes: Any) -> None:
        if alters_tree:
            self._revision += 1
            self.counted, self.studied = {}, {}
        for worker in filter(None, (self._foreground, self._background)):
            worker.send(Update(self._revision, **changes))
        self._announce()

    # Questions

    async def ask(self, topic: str, document: Document, *arguments: object) -> Any:
        """The foreground worker's answer, which takes all edits so far into account."""
        while not self._stopped:
            number = next(self._numbers)
            answer = self._answers[number] = asyncio.get_running_loop().create_future()
            self._foreground.send(Question(number, topic, document, arguments))
            try:
                with contextlib.suppress(_WorkerDiedError):
                    return await answer
            finally:
                del self._answers[number]
            document = self.documents.get(document.uri, document)
        return None

    def is_complete(self, want: Want) -> bool:
        return want.path in self.counted and (not want.name or (want in self.studied and self.studied[want].is_final))

    async def wait_for(self, want: Want, is_enough: Callable[[], bool]) -> None:
        """Has the background worker turn to this, and waits until enough is there or nothing will come."""
        renewed = None
        while not self._stopped:
            if self._background and not self.is_complete(want) and renewed != self._revision:
                renewed = self._revision
                # A message interrupts the worker, so asking again and again would keep it from ever answering.
                if self._last_want != (self._revision, want):
                    self._last_want = self._revision, want
                    self._background.send(want)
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

    def _worker(self, role: str) -> WorkerProcess:
        return WorkerProcess(
            f"kcslice_lsp.{role}",
            partial(self._briefing, role),
            partial(self._receive, role),
            partial(self._died, role),
        )

    def _briefing(self, role: str) -> Iterator[object]:
        start = self.start
        yield Start(start.path, start.preferences, start.encoding, self._origin if role == "background" else None)
        yield Update(self._revision, tuple(self.documents.values()))

    def _died(self, role: str, cause: str) -> None:
        self._editor.show_progress((id(self), role), Busy(""))
        message = f"kcslice's {role} worker keeps dying: {cause}. The log may say why"
        if cause and message not in self._told:
            self._told.add(message)
            self._editor.show_error(message)
        if role == "foreground":
            self._fail_questions(KcsliceError(message) if cause else _WorkerDiedError())
        else:
            # A new revision makes those who wait ask again.
            self._stalled = bool(cause)
            if not cause:
                self._update(True)
            self._announce()

    def _receive(self, role: str, message: Answer | Busy | Read | Diagnostics | Suspects | Counted | Studied) -> None:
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
            self._watcher.follow(message.sources)
            if message.origin is not None and self._background is None:
                self._origin = message.origin
                self._background = self._worker("background")
                self._announce()
        elif message.revision == self._revision:
            self._accept(message)

    def _accept(self, result: Diagnostics | Suspects | Counted | Studied) -> None:
        if isinstance(result, Diagnostics):
            document = self.documents.get(result.uri)
            if result.version == (document and document.version):
                self._show(result.uri, result.version, result.items)
        elif isinstance(result, Suspects):
            for uri in self._shown.keys() - self.documents.keys() - result.uris:
                self._show(uri, None, [])
        else:
            self._stalled = False
            if isinstance(result, Studied):
                self.studied[result.want] = result
            else:
                self.counted[result.path] = result
                self._editor.counts_changed()
            self._announce()

    def _show(self, uri: str, version: int | None, items: list[Json]) -> None:
        if self._shown.get(uri, (None, [])) != (version, items):
            self._editor.publish(uri, version, items)
        self._shown[uri] = version, items
        if version is None and not items:
            del self._shown[uri]
