"""The `.config` that the tree is built with at present."""

import contextlib
import os
from collections.abc import Mapping

from kcslice.analysis.starting_point import StartingPoint
from kcslice.encoding.assumptions import Assumption
from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.logic.budget import Meter
from kcslice.queries.explain import Explanation, explain
from kcslice.reading.kconfig.tree import Tree
from kcslice.workspace import Workspace

_IN_BUILD = (".config", "zephyr/.config")
_IN_TREE = (".config", "sdkconfig", "build/.config", "build/zephyr/.config")


class PresentConfig:
    """Reads the saved file when it is first needed, and again for another tree or after `forget`."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        build = workspace.settings.build_dir
        places = [(build, name) for name in _IN_BUILD if build] + [(workspace.root, name) for name in _IN_TREE]
        self.candidates = [os.path.abspath(os.path.join(*place)) for place in places]
        """The first of these that exists counts."""
        self.name = ""
        self._read: tuple[Tree, StartingPoint | None] | None = None

    def forget(self) -> None:
        self._read = None

    def _start(self, tree: Tree) -> StartingPoint | None:
        """Return None if there is no such file, or it is no configuration."""
        if self._read is None or self._read[0] is not tree:
            workspace, start = self._workspace, None
            if path := next(filter(os.path.isfile, self.candidates), None):
                self.name = workspace.relative(path)
                with contextlib.suppress(KcsliceError):
                    start = StartingPoint(tree, Files(workspace.root), self.name, workspace.focus)
            self._read = tree, start
        return self._read[1]

    def values(self, tree: Tree) -> Mapping[str, str]:
        return start.shown if (start := self._start(tree)) else {}

    def way_to_enable(self, tree: Tree, name: str, meter: Meter) -> Explanation:
        return explain(tree, [Assumption(name, None)], self._workspace.focus, self._start(tree), meter)
