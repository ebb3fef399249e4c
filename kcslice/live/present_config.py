"""The `.config` that the tree is built with at present."""

import os
from collections.abc import Mapping

from kcslice.analysis.starting_point import StartingPoint
from kcslice.encoding.assumptions import Assumption
from kcslice.logic.budget import Meter
from kcslice.queries.explain import Explanation, explain
from kcslice.reading.dotconfig import parse
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import UnreadableError, read_text
from kcslice.workspace import Workspace

_IN_BUILD = (".config", "zephyr/.config")
_IN_TREE = (".config", "sdkconfig", "build/.config", "build/zephyr/.config")


class PresentConfig:
    """As it is saved. It is read when it is first needed, and again after `forget`."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        build = workspace.settings.build_dir
        places = [(build, name) for name in _IN_BUILD if build] + [(workspace.root, name) for name in _IN_TREE]
        self.candidates = [os.path.abspath(os.path.join(*place)) for place in places]
        """The first of these that exists counts."""
        self.name = ""
        self._text = ""
        self._values: dict[str, str] | None = None

    def forget(self) -> None:
        self._values = None

    def values(self) -> Mapping[str, str]:
        """Empty if there is no such file, or it has a line that is no assignment."""
        if self._values is None:
            self._values = {}
            for path in self.candidates:
                try:
                    self._text = read_text(path)
                except UnreadableError:
                    continue
                assignments, problems = parse(self._text, self._workspace.dialect.prefix)
                self.name = self._workspace.relative(path)
                self._values = {} if problems else {line.name: line.value for line in assignments}
                break
        return self._values

    def way_to_enable(self, tree: Tree, name: str, meter: Meter) -> Explanation:
        focus = self._workspace.focus
        start = StartingPoint(tree, self.name, self.name, focus, self._text) if self.values() else None
        return explain(tree, [Assumption(name, None)], focus, start, meter)
