"""The worker that nobody waits for: counts, what follows from an option, and findings in closed files and in code."""

import os
import posixpath
import queue
import time
from collections.abc import Callable, Iterator
from functools import partial

from kcslice_lsp.documents import Document
from kcslice_lsp.features import counts, diagnostics, hover
from kcslice_lsp.features.markdown import escape
from kcslice_lsp.messages import Advised, Busy, Diagnostics, Origin, Start, Studied, Suspects, Update
from kcslice_lsp.questions import Want
from kcslice_lsp.workers.code_files import CodeFiles
from kcslice_lsp.workers.main import NothingToDoError, Send, SupersededError, start_collecting
from kcslice_lsp.workers.mirror import Mirror

from kcslice.analysis.wording import describe
from kcslice.errors import KcsliceError
from kcslice.live.file_findings import FileFindings
from kcslice.live.forced_values import ForcedValues
from kcslice.live.occurrences import is_option
from kcslice.live.subsystems import Counting, Subsystem, Subsystems
from kcslice.logic.budget import Budget, ExhaustedError, Meter
from kcslice.reading.kconfig.model import is_stand_in
from kcslice.reading.kconfig.tree import Tree
from kcslice.workspace import Workspace

_NICENESS = 3
"""Enough to give way to the foreground worker, and not so much that a build would starve it."""
_QUIET_SECONDS = 0.25
"""How long typing must pause before work starts again."""
_SURVEY_FIRST_SECONDS = 1.0
"""How long after an edit its effect on other files goes before counting."""
_REST_SECONDS = 1.0
"""How long the editor must be quiet before the costliest work that nobody has asked for."""
_STUDY_SECONDS = 60.0
"""The first study also encodes a whole architecture."""
_MAX_WANTS = 16
_MOST_AHEAD = 30
"""For so many of the edited file's options, the whole tree is searched for what they imply before anybody asks."""


class Worker:
    def __init__(self, start: Start, send: Send) -> None:
        if hasattr(os, "nice"):
            os.nice(_NICENESS)
        self._send = send
        self._inbox: queue.SimpleQueue[Update | Want | Origin] = queue.SimpleQueue()
        self._mirror = Mirror(start)
        if self._mirror.workspace is None:
            raise NothingToDoError
        self._workspace: Workspace = self._mirror.workspace
        self._origin: Origin | None = None
        self._ledger: FileFindings | None = None
        self._subsystems = Subsystems(self._workspace, start.preferences.timeout)
        self._code_files = CodeFiles(self._mirror, self._workspace, send)
        self._wants: list[Want] = []
        """What the editor has asked for and not yet got, the newest last."""
        self._is_current = False
        """Whether all that follows is of the mirror's revision."""
        self._suspects: list[str] | None = None
        """Closed files that are still to check, the nearest to the edit last. None until the ledger is up to date."""
        self._survey_seconds = 0.0
        self._counted: dict[str, Counting] = {}
        self._settled: set[str] = set()
        """The counted files whose count will not get better."""
        self._sketched: set[Want] = set()
        self._studied: set[Want] = set()
        """The options of which all has been said. Of the sketched ones, at least what is quick has."""
        self._advised: set[str] = set()
        self._is_typing = False
        """Whether the last change was to a document that was already open."""
        self._only_opened = False
        """Whether the last change was to open a document."""
        self._edited = ""
        """The file whose subsystem is kept compiled."""
        self._consequences = ForcedValues()
        self._rested = False
        """Whether the editor has been quiet for a while since the last edit."""

    def receive(self, message: Update | Want | Origin) -> None:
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
        elif isinstance(message, Origin):
            self._origin = message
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
        self._is_current, self._rested, self._survey_seconds = True, False, 0.0
        self._counted, self._sketched, self._studied, self._advised = {}, set(), set(), set()
        self._suspects, self._edited, self._settled = None, "", set()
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
        """The most urgent first."""
        tree = self._mirror.tree()
        if tree is None:
            return
        yield from self._urgent_steps(tree)
        for path in (*(want.path for want in reversed(self._wants)), self._edited):
            if path in tree.texts and path not in self._counted:
                yield partial(self._count, path)
        if self._suspects is None:
            if self._origin:
                yield partial(self._follow_edits, self._origin)
            return
        yield from (partial(self._study, w, True) for w in reversed(self._wants) if w.name and w not in self._studied)
        yield from (partial(self._count, path) for path in reversed(self._counted) if path not in self._settled)
        if self._suspects:
            yield self._survey
        entries = tree.by_file.get(self._edited, [])
        ahead = [Want(self._edited, e.name) for e in entries if is_option(e) and tree.is_boolean(e.name)]
        yield from (partial(self._study, want, False) for want in ahead if want not in self._sketched)
        if not self._rested:
            yield self._rest
        yield from (partial(self._study, want, True) for want in ahead[:_MOST_AHEAD] if want not in self._studied)

    def _urgent_steps(self, tree: Tree) -> Iterator[Callable[[], None]]:
        """Those that do not wait for a compilation to end."""
        self._wants = [
            want
            for want in self._wants
            if want.path in tree.texts
            and (not want.name or want.name in tree.definitions)
            and (
                want.path not in self._counted or (want.name and want not in self._studied) or self._lacks_advice(want)
            )
        ]
        # At the start the count comes first. After an edit, so do the errors that it brings, unless somebody asks.
        is_awaited = any(want.path not in self._counted for want in self._wants)
        if self._suspects is None:
            if self._origin and (self._ledger or ((self._counted or self._code_files.waiting()) and not is_awaited)):
                yield partial(self._follow_edits, self._origin)
            return
        yield from (partial(self._study, w, False) for w in reversed(self._wants) if w.name and w not in self._sketched)
        if not is_awaited:
            yield from (partial(self._advise, w.name) for w in reversed(self._wants) if self._lacks_advice(w))
            yield from (partial(self._judge, document) for document in self._code_files.waiting())
            if self._suspects and not self._only_opened and self._survey_seconds < _SURVEY_FIRST_SECONDS:
                yield self._survey

    def _lacks_advice(self, want: Want) -> bool:
        return want.with_advice and want.name not in self._advised

    def _while_compiling(self, path: str) -> None:
        """A compilation holds no tree, so it goes on through edits unless they change its formula."""
        while True:
            self._take_messages()
            tree = self._mirror.tree()
            awaited = [want.path for want in self._wants if want.path not in self._counted]
            if tree is None or path not in (awaited or [self._edited, *self._counted]):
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

    def _follow_edits(self, origin: Origin) -> None:
        mirror = self._mirror
        self._ledger = ledger = self._ledger or self._ledger_since(origin)
        ledger.advance()
        closed = [path for path in self._workspace.tree.texts.keys() - mirror.opened().keys() if not is_stand_in(path)]
        self._suspects = sorted(
            (path for path in closed if not ledger.is_clean(path)),
            key=lambda path: (len(posixpath.commonprefix([path, self._edited])), path),
        )
        self._send(Suspects(mirror.revision, frozenset(map(mirror.path, self._suspects))))

    def _ledger_since(self, origin: Origin) -> FileFindings:
        workspace = self._workspace
        if self._mirror.start.preferences.whole_tree:
            ledger = FileFindings(workspace, hints=False)
            ledger.recall()
            return ledger
        now, buffers = workspace.tree.texts, dict(workspace.files.overlay)
        differing = [path for path, text in origin.texts.items() if now.get(path) != text]
        for path in differing:
            workspace.set_text(path, origin.texts[path])
        ledger = FileFindings(workspace, hints=False, only_new=True)
        for path in differing:
            workspace.set_text(path, buffers[path]) if path in buffers else workspace.use_disk(path)
        self._origin = Origin({})
        return ledger

    def _judge(self, document: Document) -> None:
        assert self._ledger
        if not (self._is_typing and self._wait(_QUIET_SECONDS)):
            self._code_files.judge(document, self._ledger, self._meter(None))

    def _survey(self) -> None:
        assert self._ledger and self._suspects
        mirror, path, started = self._mirror, self._suspects[-1], time.monotonic()
        self._send(Busy("Checking other files", f"{len(self._suspects)} to go"))
        report = self._ledger.report(path, Budget(mirror.start.preferences.timeout, None), self._yield_to_messages)
        items = []
        if report.findings:
            view = mirror.view_of_closed(path, self._ledger.analysis.tree)
            items = diagnostics.of_report(view, report.findings, report.unknown)
        self._send(Diagnostics(mirror.revision, mirror.path(path), None, items))
        self._suspects.pop()
        self._survey_seconds += time.monotonic() - started

    def _count(self, path: str) -> None:
        self._send(Busy("Counting", path))
        for answer in self._subsystems.answers(path, partial(self._while_compiling, path)):
            self._tell_count(path, answer)
        if path not in self._counted:  # An edit came after the last answer, and left the formula alone.
            self._tell_count(path, answer)
        self._settled.add(path)
        # What was said of an option before its subsystem was compiled lacks a part.
        self._sketched = {want for want in self._sketched if want.path != path or want in self._studied}

    def _tell_count(self, path: str, answer: Counting) -> None:
        self._counted[path] = answer
        self._send(counts.counted(self._mirror.revision, self._workspace.tree, path, answer))

    def _meter(self, usual_seconds: float | None = _STUDY_SECONDS) -> Meter:
        seconds = self._mirror.start.preferences.timeout
        return Meter(Budget(usual_seconds if seconds is None else seconds, None), self._yield_to_messages)

    def _advise(self, name: str) -> None:
        assert self._mirror.config
        self._send(Busy("Finding what would turn on", name))
        try:
            text = hover.advice(self._mirror.config.way_to_enable(self._workspace.tree, name, self._meter()))
        except (ExhaustedError, KcsliceError) as error:
            text = escape(f"What would turn it on is unknown: {error}")
        self._advised.add(name)
        self._send(Advised(self._mirror.revision, name, text))

    def _study(self, want: Want, whole_tree: bool) -> None:
        """Without `whole_tree`, only what is quick: why the option is dead, and what the d-DNNF says of it."""
        self._send(Busy("Finding what follows from", want.name) if want in self._wants else Busy(""))
        subsystem, name, meter = self._counted.get(want.path), want.name, self._meter()
        arch = self._workspace.arch_for([want.path])
        forced: dict[str, tuple[str, ...]] = {}
        death, lines, together, is_final = "", [], [], whole_tree
        try:
            if death := self._death(name, arch, meter):
                is_final = True
            else:
                if isinstance(subsystem, Subsystem) and name in subsystem.shares:
                    forced, together = subsystem.forced_by(name), subsystem.atomic_set(name)
                if whole_tree and self._ledger:
                    lines = hover.built(
                        self._code_files.built_by(name, self._ledger, meter), posixpath.dirname(want.path)
                    )
                if whole_tree and self._workspace.tree.defined_on(name) & arch:
                    forced |= {
                        n: left
                        for n, left in self._consequences.of(self._workspace.tree, arch, name, meter).items()
                        if n not in forced
                    }
        except ExhaustedError as error:
            lines, is_final = [*lines, escape(f"What else it implies is unknown: {error}")], True
        self._sketched.add(want)
        if is_final:
            self._studied.add(want)
        lines = [*hover.consequences(forced, together), *lines]
        self._send(Studied(self._mirror.revision, want, death, lines, is_final))

    def _death(self, name: str, arch: int, meter: Meter) -> str:
        """Why an option is dead: on all architectures that are analysed, or else on the one that is counted."""
        assert self._ledger
        analysis = self._ledger.analysis
        tree, encoder = analysis.tree, analysis.encoder
        with analysis.prover.spending(meter):
            for arches in (analysis.focus & tree.defined_on(name), arch & tree.defined_on(name)):
                if arches and not analysis.possible(encoder.value(name).tri[0], encoder.present(arches)):
                    where = () if arches == tree.defined_on(name) else tree.arch_names(arches)
                    return hover.death(where, describe(tree, analysis.death(name, arches), arches, name))
            return ""
