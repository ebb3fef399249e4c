"""The lines of configuration files that a change newly breaks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kcslice.analysis.findings import Report
from kcslice.reading.config.names import candidates, lists_renames

if TYPE_CHECKING:
    from kcslice.check.kinds import Request
    from kcslice.compare.comparison import Comparison
    from kcslice.git.changes import ChangedFile
    from kcslice.project.discovery import Layout


def can_matter(layout: "Layout", changes: Sequence["ChangedFile"]) -> bool:
    return bool(candidates(change.path for change in changes)) or any(lists_renames(change.path) for change in changes)


def check(comparison: "Comparison", before: "Request | None", after: "Request", paths: Sequence[str]) -> Report:
    from kcslice.compare.boards import Boards

    return Boards.of(comparison, before, after, paths).newly_lost()
