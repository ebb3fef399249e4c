"""The background worker's part for counts: that of the subsystem around each file that is edited or asked about."""

from collections.abc import Callable

from kcslice_lsp.features import counts
from kcslice_lsp.messages import Busy
from kcslice_lsp.workers.main import Send
from kcslice_lsp.workers.mirror import Mirror

from kcslice.live.subsystems import Counting, Subsystems
from kcslice.workspace import Workspace


class FileCounts:
    def __init__(self, mirror: Mirror, workspace: Workspace, send: Send) -> None:
        self._mirror, self._workspace, self._send = mirror, workspace, send
        self._subsystems = Subsystems(workspace, mirror.start.preferences.timeout)
        self.start_over()

    def start_over(self) -> None:
        """Forget what was told of the last revision. What has been compiled is kept."""
        self.told: dict[str, Counting] = {}
        self.settled: set[str] = set()
        """The files whose count will not get better."""

    def count(self, path: str, meanwhile: Callable[[], None]) -> None:
        """Tell the server ever better counts. `meanwhile` is called often, and ends the work by raising."""
        self._send(Busy("Counting", path))
        for answer in self._subsystems.answers(path, meanwhile):
            self._tell(path, answer)
        if path not in self.told:  # An edit came after the last answer, and left the formula alone.
            self._tell(path, answer)
        self.settled.add(path)

    def _tell(self, path: str, answer: Counting) -> None:
        self.told[path] = answer
        self._send(counts.counted(self._mirror.revision, self._workspace.tree, path, answer))
