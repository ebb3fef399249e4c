"""One revision of a tree, and what is asked of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kcslice.analysis.analysis import Analysis
from kcslice.files import Files
from kcslice.logic.budget import Meter
from kcslice.project.discovery import Layout
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import Snapshot

if TYPE_CHECKING:
    from kcslice.builds.code import Code

OnRule = Callable[[str], object]
"""Is told the name of each rule or step as it starts."""


@dataclass(frozen=True)
class Request:
    """What the rules of every kind work with."""

    layout: Layout
    files: Files
    tree: Tree
    focus: int
    """The architectures to report on."""
    analysis: Callable[[], Analysis]
    """Gives the tree's circuit on all architectures, which all kinds share."""
    snapshot: Callable[[], Snapshot]
    """Gives the list of all files, the same each time."""
    hints: bool
    meter: Meter
    jobs: int = 1
    on_rule: OnRule | None = None
    config: str = ""
    """The configuration file that the named ones are merged over."""
    tree_of: Callable[[Mapping[str, str]], Tree] | None = None
    """Links the tree again from other texts of all its Kconfig files."""
    listed: Callable[[], Iterable[str]] | None = None
    """Gives the files that git has in this revision. If None, configuration files are sought on disk."""
    _codes: "list[Code]" = field(default_factory=list, repr=False)

    def code(self, like: "Code | None" = None) -> "Code":
        """Return the Makefiles and C of this revision, which all kinds share. `like` lends what it has read."""
        from kcslice.builds.code import Code

        snapshot = self.snapshot()
        for code in self._codes:
            if code.snapshot is snapshot and code.tree is self.tree:
                return code
        self._codes.append(Code(self.tree, snapshot, self.layout.arches, like))
        return self._codes[-1]

    def announce(self, step: str) -> None:
        """Tell the user of a step, unless this is a forked process."""
        if self.on_rule and not self.meter.is_forked:
            self.on_rule(step)
