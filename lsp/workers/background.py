"""The worker that nobody waits for. It only decides what to do next; the modules beside it do the work."""

import os
import queue
from collections.abc import Callable, Iterator
from functools import partial

from kcslice_lsp.documents import Document
from kcslice_lsp.messages import Busy, OriginalTexts, Start, Suspects, Update
from kcslice_lsp.questions import Want
from kcslice_lsp.workers.closed_files import ClosedFiles
from kcslice_lsp.workers.code_files import CodeFiles
from kcslice_lsp.workers.file_counts import FileCounts
from kcslice_lsp.workers.main import NothingToDoError, Send, SupersededError, start_collecting
from kcslice_lsp.workers.mirror import Mirror
from kcslice_lsp.workers.studies import Studies

from kcslice.live.occurrences import is_option
from kcslice.logic.budget import Budget, Meter
from kcslice.reading.kconfig.tree import Tree

_NICENESS = 3
"""Enough to give way to the foreground worker, and not so much that a build would starve it."""
_QUIET_SECONDS = 0.25
"""How long typing must pause before work starts again."""
_CLOSED_FIRST_SECONDS = 1.0
"""How long after an edit its effect on other files goes before counting."""
_REST_SECONDS = 1.0
"""How long the editor must be quiet before the costliest work that nobody has asked for."""
_STUDY_SECONDS = 60.0
"""The first study also encodes a whole architecture."""
_MAX_WANTS = 16
_MOST_AHEAD = 30
"""For so many of the edited file's options, the whole tree is searched for what they imply before anybody asks."""


class BackgroundWorker:
    def __init__(self, start: Start, send: Send) -> None:
        if hasattr(os, "nice"):
            os.nice(_NICENESS)
        self._send = send
        self._inbox: queue.SimpleQueue[Update | Want | OriginalTexts] = queue.SimpleQueue()
        self._mirror = Mirror(start)
        if self._mirror.workspace is None:
            raise NothingToDoError
        parts = self._mirror, self._mirror.workspace, send
        self._closed, self._counts = ClosedFiles(*parts), FileCounts(*parts)
        self._studies, self._code_files = Studies(*parts), CodeFiles(*parts)
        self._wants: list[Want] = []
        """What the editor has asked for and not yet got, the newest last."""
        self._is_current = False
        """Whether all that has been told is of the mirror's revision."""
        self._is_typing = False
        """Whether the last change was to a document that was already open."""
        self._only_opened = False
        """Whether the last change was to open a document."""
        self._edited = ""
        """The file whose subsystem is kept compiled."""
        self._rested = False
        """Whether the editor has been quiet for a while since the last edit."""

    def receive(self, message: Update | Want | OriginalTexts) -> None:
        self._inbox.put(message)

    def run(self) -> None:
        while True:
            try:
                self._take_messages()
                if step := next(self._steps(), None):
                    step()
                    continue
            except SupersededError:
                continue
            self._send(Busy(""))
            self._wait(None)

    # Messages

    def _wait(self, seconds: float | None) -> object:
        try:
            message = self._inbox.get(timeout=seconds)
        except queue.Empty:
            return None
        if isinstance(message, Want):
            self._wants = [*(want for want in self._wants if want != message), message][-_MAX_WANTS:]
        elif isinstance(message, OriginalTexts):
            self._closed.origin = message
        else:
            self._is_current &= message.revision == self._mirror.revision
            self._is_typing = any(document.path in self._mirror.documents for document in message.documents)
            self._only_opened = bool(message.documents) and not self._is_typing
            self._code_files.follow(message)
            self._mirror.apply(message)
        return message

    def _take_messages(self) -> None:
        while self._wait(0):
            pass
        if self._is_current:
            return
        # Unless somebody is asking, a half-typed state is not worth any work.
        while self._is_typing and not self._wants and self._wait(_QUIET_SECONDS):
            pass
        self._is_current, self._rested, self._edited = True, False, ""
        for part in (self._closed, self._counts, self._studies):
            part.start_over()
        mirror = self._mirror
        if tree := mirror.tree():
            start_collecting()
            names = map(mirror.name, reversed(mirror.documents))
            self._edited = next((name for name in names if name in tree.texts), "")
        else:
            self._send(Suspects(mirror.revision, frozenset()))

    def _yield_to_messages(self) -> None:
        if not self._inbox.empty():
            raise SupersededError

    # What to do next

    def _steps(self) -> Iterator[Callable[[], None]]:
        """Yield what there is to do, the most urgent first."""
        tree = self._mirror.tree()
        if tree is None:
            return
        yield from self._urgent_steps(tree)
        for path in (*(want.path for want in reversed(self._wants)), self._edited):
            if path in tree.texts and path not in self._counts.told:
                yield partial(self._count, path)
        if self._closed.waiting is None:
            if self._closed.origin:
                yield self._follow_edits
            return
        yield from (
            partial(self._study, w, True) for w in reversed(self._wants) if w.name and w not in self._studies.finished
        )
        yield from (
            partial(self._count, path) for path in reversed(self._counts.told) if path not in self._counts.settled
        )
        if self._closed.waiting:
            yield self._check_closed
        entries = tree.by_file.get(self._edited, [])
        ahead = [Want(self._edited, e.name) for e in entries if is_option(e) and tree.is_boolean(e.name)]
        yield from (partial(self._study, want, False) for want in ahead if want not in self._studies.sketched)
        if not self._rested:
            yield self._rest
        yield from (
            partial(self._study, want, True) for want in ahead[:_MOST_AHEAD] if want not in self._studies.finished
        )

    def _urgent_steps(self, tree: Tree) -> Iterator[Callable[[], None]]:
        """Yield the steps that do not wait for a compilation to end."""
        self._wants = [
            want
            for want in self._wants
            if want.path in tree.texts
            and (not want.name or want.name in tree.definitions)
            and (
                want.path not in self._counts.told
                or (want.name and want not in self._studies.finished)
                or self._studies.lacks_advice(want)
            )
        ]
        # At the start the count comes first. After an edit, so do the errors that it brings, unless somebody asks.
        is_awaited = any(want.path not in self._counts.told for want in self._wants)
        if self._closed.waiting is None:
            if self._closed.origin and (
                self._closed.findings or ((self._counts.told or self._code_files.waiting()) and not is_awaited)
            ):
                yield self._follow_edits
            return
        yield from (
            partial(self._study, w, False) for w in reversed(self._wants) if w.name and w not in self._studies.sketched
        )
        if not is_awaited:
            yield from (partial(self._advise, w.name) for w in reversed(self._wants) if self._studies.lacks_advice(w))
            yield from (partial(self._judge, document) for document in self._code_files.waiting())
            if self._closed.waiting and not self._only_opened and self._closed.seconds < _CLOSED_FIRST_SECONDS:
                yield self._check_closed

    def _while_compiling(self, path: str) -> None:
        """A compilation holds no tree, so it goes on through edits unless they change its formula."""
        while True:
            self._take_messages()
            tree = self._mirror.tree()
            awaited = [want.path for want in self._wants if want.path not in self._counts.told]
            if tree is None or path not in (awaited or [self._edited, *self._counts.told]):
                raise SupersededError
            if (step := next(self._urgent_steps(tree), None)) is None:
                self._send(Busy("Counting", path))
                return
            try:
                step()
            except SupersededError:
                continue

    # Steps

    def _rest(self) -> None:
        self._send(Busy(""))
        self._rested = self._wait(_REST_SECONDS) is None

    def _follow_edits(self) -> None:
        self._closed.follow_edits(self._edited)

    def _check_closed(self) -> None:
        self._closed.check_next(self._yield_to_messages)

    def _judge(self, document: Document) -> None:
        assert self._closed.findings
        if not (self._is_typing and self._wait(_QUIET_SECONDS)):
            self._code_files.judge(document, self._closed.findings, self._meter(None))

    def _count(self, path: str) -> None:
        self._counts.count(path, partial(self._while_compiling, path))
        self._studies.sketch_again(path)

    def _advise(self, name: str) -> None:
        self._studies.advise(name, self._meter())

    def _study(self, want: Want, whole_tree: bool) -> None:
        findings, meter = self._closed.findings, self._meter()
        assert findings
        self._send(Busy("Finding what follows from", want.name) if want in self._wants else Busy(""))
        built_by = partial(self._code_files.built_by, want.name, findings, meter) if whole_tree else None
        self._studies.study(want, findings.analysis, self._counts.told.get(want.path), meter, built_by)

    def _meter(self, usual_seconds: float | None = _STUDY_SECONDS) -> Meter:
        seconds = self._mirror.start.preferences.timeout
        return Meter(Budget(usual_seconds if seconds is None else seconds, None), self._yield_to_messages)
