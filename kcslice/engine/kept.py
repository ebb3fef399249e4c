"""Keeps evidence and answers between runs, under a digest of the code and the settings that they depend on.

Evidence is stored with the revision that it is of: the texts of the Kconfig files, and the stamps and facts of the
others. A later run works out the step from there to its own revision.
"""

import contextlib
import logging
import marshal
import zlib
from collections.abc import Callable
from dataclasses import fields
from functools import lru_cache
from typing import Any, TypeVar

from kcslice.analysis.findings import Finding
from kcslice.encoding.changes import compare_trees
from kcslice.encoding.domains import Domains
from kcslice.engine.evidence import Evidence, Step
from kcslice.engine.inputs import CLEAN, Inputs, Outcome, Unit
from kcslice.engine.options import OptionChange
from kcslice.engine.request import Request
from kcslice.engine.subtraction import Known
from kcslice.errors import KcsliceError
from kcslice.reading.kconfig.linker import project_name
from kcslice.reading.kconfig.model import is_stand_in
from kcslice.reading.kconfig.tree import Tree
from kcslice.skipped import Skip
from kcslice.stored import Stored, digest

_log = logging.getLogger(__name__)
_Answer = TypeVar("_Answer")
_MOST_CHANGED = 0.3
"""The share of a large tree's Kconfig files beyond which comparing costs more than it saves."""


class _UnusableError(Exception):
    """Says why the stored evidence cannot be used."""


class KeptEvidence:
    """The stored evidence of one kind of input, for one project and one set of settings."""

    def __init__(self, inputs: Inputs) -> None:
        request = inputs.request
        self._inputs, self._request = inputs, request
        self._key = (*_settings(request), inputs.kind, request.hints)
        self._stored = Stored("evidence", *self._key)
        self._is_usable = self._stored.is_usable and inputs.can_keep and not request.layout.settings.run_probes
        """A probe that is run can answer otherwise next time."""
        self._loaded: Any = None
        self._current: Evidence | None = None
        """Set if the stored evidence has turned out to be of this very revision."""

    def current(self) -> Evidence | None:
        """Return the evidence if it is of this very revision."""
        if self._current:
            return self._current
        self._loaded = self._loaded or (self._stored.load() if self._is_usable else None)
        if self._loaded and self._loaded[0] == tree_digest(self._request.tree) and not self._changed_files():
            _log.info("all that is known of %s is reused: nothing has changed", self._inputs.title)
            self._current = self._evidence()
        return self._current

    def awaits(self, names: set[str]) -> bool:
        """Tell whether there may be more units than the evidence knows of, once some options come."""
        return not self._loaded or self._loaded[3] is None or not names.isdisjoint(self._loaded[3].split())

    def load(self) -> Evidence:
        """Return what still holds of the evidence in this revision."""
        if evidence := self.current():
            return evidence
        inputs = self._inputs
        try:
            if not self._is_usable:
                raise _UnusableError(
                    "probes are run" if self._request.layout.settings.run_probes else "the cache is off"
                )
            if not self._loaded:
                raise _UnusableError("the cache has no check of this project with these settings and this version")
            options, files = self._options(), self._changed_files()
        except _UnusableError as reason:
            _log.info("nothing of %s is reused: %s", inputs.title, reason)
            return Evidence(inputs)
        facts = inputs.facts(None) ^ set(marshal.loads(self._loaded[2])) if files else set()
        if options:
            files, facts = files | options.files, facts | options.facts
        evidence = self._evidence().after(Step(files, facts, options), inputs)
        kept, doubted = len(evidence.outcomes), len(evidence.doubted)
        _log.info("%d units of %s are reused, and %d are asked again", kept, inputs.title, doubted)
        return evidence

    def save(self, evidence: Evidence) -> None:
        """Store the evidence of this revision, if it has anything new."""
        inputs, tree = self._inputs, self._request.tree
        if not self._is_usable or (self._current and not evidence.judged):
            return
        # A file's name may be no valid text.
        with contextlib.suppress(UnicodeError):
            rows = [
                {unit[:]: _packed(outcome) for unit, outcome in part.items()}
                for part in (evidence.outcomes, evidence.doubted)
            ]
            if not self._loaded or self._loaded[0] != tree_digest(tree):
                Stored("texts", *self._key).save(zlib.compress(marshal.dumps(tree.texts, 2), 1))
            facts = self._loaded[2] if self._loaded and not self._changed_files() else None
            facts = facts or marshal.dumps(list(inputs.facts(None)), 2)
            awaited = " ".join(inputs.awaited()) if evidence.unjudged == set() else None
            if not self._stored.save((tree_digest(tree), dict(inputs.stamps()), facts, awaited, rows), False):
                _log.info("nothing is kept: the cache cannot be written")

    def _evidence(self) -> Evidence:
        _, _, _, awaited, rows = self._loaded
        outcomes, doubted = (
            {tuple.__new__(Unit, unit): _unpacked(row) if row else CLEAN for unit, row in part.items()} for part in rows
        )
        return Evidence(self._inputs, outcomes, doubted, awaited is not None)

    def _changed_files(self) -> set[str]:
        then, now = self._loaded[1], self._inputs.stamps()
        if then == now and all(now.values()):
            return set()
        return {path for path in {*then, *now} if then.get(path) != (now.get(path) or None)}

    def _options(self) -> OptionChange | None:
        request = self._request
        if self._loaded[0] == tree_digest(request.tree):
            return None
        return _change_since(self._loaded[0], Stored("texts", *self._key), request)


def _change_since(earlier: bytes, stored: Stored, request: Request) -> OptionChange:
    """Link the tree with this digest again from its stored texts, and compare it with the request's."""
    tree, analysis, packed = request.tree, request.analysis(), stored.load()
    if not packed or not request.tree_of:
        raise _UnusableError("the tree of the last check is no longer in the cache")
    texts = marshal.loads(zlib.decompress(packed))
    changed = {path for path in {*texts, *tree.texts} if texts.get(path) != tree.texts.get(path)}
    if len(changed) > max(10, _MOST_CHANGED * len(tree.texts)) or any(map(is_stand_in, changed)):
        raise _UnusableError(f"{len(changed)} files have changed, or one that lists others")
    try:
        old = request.tree_of(texts)
    except KcsliceError:
        raise _UnusableError("the last tree can no longer be read") from None
    if tree_digest(old) != earlier:
        raise _UnusableError("`source` lines lead to other files than they did")
    change = compare_trees(old, tree, (Domains(old), analysis.encoder.domains), analysis.encoder.graph)
    return OptionChange(old, tree, change, analysis, request.meter)


def _packed(outcome: Outcome) -> tuple[Any, ...]:
    if outcome == CLEAN:
        return ()
    claims = _encoded((outcome.claims, outcome.findings)) if outcome.claims else b""
    return (
        claims,
        outcome.reads,
        outcome.questions,
        outcome.has_never,
        [skip[:] for skip in outcome.skips],
        outcome.is_spelled,
    )


def _unpacked(row: tuple[Any, ...]) -> Outcome:
    packed, reads, questions, has_never, skips, is_spelled = row
    claims, findings = _decoded(packed, tuple[list[Known], list[Finding] | None]) if packed else ((), ())
    return Outcome(claims, findings, reads, questions, has_never, [Skip(*skip) for skip in skips] or (), is_spelled)


def kept_answer(request: Request, question: object, kind: type[_Answer], ask: Callable[[], _Answer]) -> _Answer:
    """Return the answer to a question other than a check, from the store if it is there. It is told by its `repr`."""
    stored = Stored("answer", *_settings(request), question, tree_digest(request.tree))
    if not stored.is_usable or request.layout.settings.run_probes:
        return ask()
    data = stored.load()
    _log.info("the answer is %s", "reused from the cache" if data else "not in the cache")
    if data:
        return _decoded(data, kind)
    answer = ask()
    with contextlib.suppress(UnicodeError):
        stored.save(_encoded(answer))
    return answer


@lru_cache(maxsize=2)
def tree_digest(tree: Tree) -> bytes:
    """Return a digest of each file's text, and of what each `source` line led to."""
    shape = [
        (unit.path, [(line, child.path, child.key[1]) for line, child in unit.sources], unit.problems, unit.absent)
        for unit in tree.units
    ]
    return digest(repr((shape, tree.problems, tree.absent, sorted(tree.doubtful))), *tree.texts.values())


def _settings(request: Request) -> tuple[object, ...]:
    layout, files, focus = request.layout, request.files, request.focus
    dialect, settings = layout.dialect, layout.settings
    grammar = [sorted(value) if isinstance(value, frozenset) else value for value in vars(dialect.grammar).values()]
    plain = [
        value
        for field in fields(dialect)
        if isinstance(value := getattr(dialect, field.name), str | bool | dict) and field.name != "functions"
    ]
    about = project_name(files, dialect, layout.top), dialect.semantics, grammar, plain, dialect.meant_dead
    return about, layout.arches, focus, layout.defines, settings.rules, settings.exemptions


def _encoded(value: object) -> bytes:
    import msgspec

    return msgspec.msgpack.encode(value)


def _decoded(data: bytes, kind: type[_Answer]) -> _Answer:
    import msgspec

    return msgspec.msgpack.decode(data, type=kind)
