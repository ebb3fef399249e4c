"""Keeps the example configurations that took a search to find, so that the next run finds them by simulation."""

from weakref import WeakSet

from kcslice.engine.request import Request
from kcslice.logic.examples import Examples, Packed
from kcslice.logic.prover import Prover
from kcslice.reading.kconfig.linker import project_name
from kcslice.stored import Stored

_recalled: WeakSet[Prover] = WeakSet()


class KeptExamples:
    """The examples of one project, for one run of many questions. They serve every revision and every kind of input."""

    def __init__(self, request: Request) -> None:
        self._prover = prover = request.analysis().prover
        self._stored = Stored("examples", project_name(request.files, request.layout.dialect, request.layout.top))
        self._fresh = Examples()
        if self._stored.is_usable:
            prover.found = Examples()
            if prover not in _recalled and (packed := self._stored.load()):
                prover.recall(Examples(packed))
            _recalled.add(prover)

    def take(self) -> Packed | None:
        """Return those that this process has found since the last call."""
        self._prover.close_example()
        if (found := self._prover.found) is None or not found.width:
            return None
        self._prover.found = Examples()
        return found.pack()

    def add(self, packed: Packed) -> None:
        self._fresh = self._fresh.joined(Examples(packed))

    def save(self) -> None:
        self._prover.found = None
        if self._fresh.width:
            self._stored.save(Examples(self._stored.load()).joined(self._fresh).pack())
