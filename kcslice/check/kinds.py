"""Hands each path of a check to the rules for its kind of file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Protocol

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.findings import Report, in_order
from kcslice.analysis.notes import notes
from kcslice.analysis.sources.losses import with_losses
from kcslice.check.runner import OnRule
from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.logic.budget import Meter
from kcslice.project.discovery import Layout
from kcslice.project.unsourced import is_read, refuse_unread, unsourced
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import Kind

_JUDGES: dict[Kind, str] = {Kind.CONFIGS: "kcslice.check.configs", Kind.SOURCES: "kcslice.check.sources"}
"""The module of each kind other than Kconfig. It is imported only if a check needs it."""


@dataclass(frozen=True)
class Request:
    """What the rules of every kind work with."""

    layout: Layout
    files: Files
    tree: Tree
    focus: int
    """The architectures to report on."""
    analysis: Callable[[], Analysis]
    """Of all architectures, shared with the rules for Kconfig."""
    hints: bool
    meter: Meter
    jobs: int = 1
    on_rule: OnRule | None = None
    config: str = ""
    """The configuration file that the named ones are merged over."""


class Judge(Protocol):
    def accepts(self, request: Request, path: str) -> bool:
        """Whether a file that the user named is of this kind."""

    def check(self, request: Request, files: Sequence[str], folders: Sequence[str]) -> Report:
        """The findings in files that it accepts, in the order given, and in all that it finds under the folders."""


def check_paths(request: Request, paths: Sequence[str], kconfig: Callable[[list[str]], Report]) -> Report:
    """A file is judged as what it is. Under a folder, Kconfig is judged, and the kinds that the settings include."""
    files, included = request.files, request.layout.settings.include
    named = [path for path in paths if files.is_file(path)]
    folders = [path for path in paths if path not in named]
    # BusyBox has Kconfig in the comments of its C files, which are judged as both.
    both = [path for path in named if path in request.tree.texts and path.endswith(".c")]
    others = [path for path in named if path not in request.tree.texts or path in both]
    work: list[tuple[Judge, list[str], list[str]]] = []
    for kind, module in _JUDGES.items():
        if others or kind in included:
            judge: Judge = import_module(module)
            own = [path for path in others if judge.accepts(request, path)]
            others = [path for path in others if path not in own]
            work.append((judge, own, folders if kind in included else []))
    taken = {path for _, own, _ in work for path in own if path not in both}
    if request.config and Kind.CONFIGS not in included and not (work and work[0][1]):
        raise KcsliceError(f"--config needs fragments to merge over {request.config}; name them as paths")
    rest = [path for path in paths if path not in taken and is_read(request.tree, path)]
    for path in paths:
        if path not in taken and path not in rest and not (path in folders and included):
            raise refuse_unread(request.tree, files, request.layout.top, path)
    reports = [kconfig(rest)] if rest else [Report(notes=notes(request.tree))]
    reports[0].notes += unsourced(request.tree, files, folders).notes()
    reports += [judge.check(request, own, under) for judge, own, under in work if own or under]
    return Report(
        with_losses(files, in_order(finding for report in reports for finding in report.findings)),
        list(dict.fromkeys(note for report in reports for note in report.notes)),
        next((report.unknown for report in reports if report.unknown), ""),
    )
