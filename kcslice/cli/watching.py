"""The loop of `kcslice watch`: report, wait for a save, and report again."""

import argparse
import json
import queue
import sys
import time
from typing import NoReturn

from kcslice.cli.options import budget_of, open_workspace, start_of
from kcslice.ddnnf.digits import decimal_text
from kcslice.errors import KcsliceError
from kcslice.files import is_within
from kcslice.live.file_findings import FileFindings
from kcslice.live.subsystems import Estimated, Subsystems
from kcslice.live.watched import WatchedFiles, has_settings
from kcslice.live.watcher import Watcher
from kcslice.logic.budget import Unknown
from kcslice.output import counts, text
from kcslice.output import json as json_output
from kcslice.output.progress import ProgressLine, note
from kcslice.output.results import Results
from kcslice.text import printable
from kcslice.workspace import Workspace

_MOST_COUNTS = 3
"""Of the subsystems that one save touches. A checkout touches hundreds."""


class _SavedError(Exception):
    """A newer save makes the report that is under way useless."""


class Watch:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._hints = arguments.hints or arguments.format == "json"
        self._saves: queue.SimpleQueue[set[str]] = queue.SimpleQueue()
        self._watcher = Watcher(self._saves.put, note)
        self._watched = WatchedFiles()
        self._unreported: set[str] = set()
        self._before: set[tuple[str, ...]] | None = None
        self._line = ProgressLine()
        self._since_ns = time.time_ns()
        self._open()

    def _open(self) -> None:
        workspace, self._paths = open_workspace(self._arguments, self._arguments.paths)
        self._findings = FileFindings(workspace, self._hints)
        self._findings.recall()
        self._subsystems = Subsystems(workspace, self._arguments.timeout)
        self._workspace: Workspace = workspace
        self._is_outdated = False

    def run(self) -> NoReturn:
        while True:
            try:
                with ProgressLine("reading") as self._line:
                    self._report()
            except _SavedError:
                pass
            except KcsliceError as error:
                # The next save may mend it.
                note(str(error))
            saved = self._saves.get()
            while not self._saves.empty():
                saved |= self._saves.get()
            self._is_outdated |= has_settings(saved) or not saved.isdisjoint(self._watched.tops)
            self._workspace.files_changed(saved)
            self._unreported.update(map(self._workspace.relative, saved))

    def _poll(self) -> None:
        self._line()
        if not self._saves.empty():
            raise _SavedError

    def _report(self) -> None:
        since, self._since_ns = self._since_ns, time.time_ns()
        if self._is_outdated:
            self._open()
        try:
            self._findings.advance()
        finally:
            self._watched = WatchedFiles.of(self._workspace, start_of(self._arguments.paths), since)
            self._watcher.follow(self._watched)
        workspace, tree = self._workspace, self._findings.analysis.tree
        saved = sorted(self._unreported)
        self._watcher.prefer(
            workspace.files.absolute(path.rpartition("/")[0]).rstrip("/") for path in self._near(saved)
        )
        files = {entry.path for entry in tree.entries_under(self._paths)}
        files.update(problem.path for problem in tree.problems if self._is_watched(problem.path))
        self._line.show("checking")
        report = self._findings.report_all(sorted(files), budget_of(self._arguments), self._poll)
        arches = tree.arch_names(workspace.focus)
        results = Results(workspace.root, report.findings, arches, self._hints, report.notes, report.unknown)
        self._line.erase()
        if self._arguments.format == "text":
            self._print_findings(results, saved)
        found = self._count([path for path in saved if path in tree.texts and self._is_watched(path)])
        if self._arguments.format == "json":
            print(
                json.dumps({**json.loads(json_output.render(results)), "changed": saved, "counts": found}), flush=True
            )
        self._unreported = set()

    def _near(self, saved: list[str]) -> list[str]:
        texts = self._findings.analysis.tree.texts
        return [*saved, *filter(self._is_watched, texts if self._paths != ["."] else ())]

    def _is_watched(self, path: str) -> bool:
        return is_within(path, self._paths)

    def _print_findings(self, results: Results, saved: list[str]) -> None:
        colour, keys = text.wants_colour(sys.stdout), {finding.key for finding in results.findings}
        if self._before is None:
            for message in results.notes:
                note(message)
        else:
            what = saved[0] if len(saved) == 1 else text.plural(len(saved), "file")
            effect = f"{len(keys - self._before)} new, {len(self._before - keys)} gone"
            print("\n" + text.paint(f"[{time.strftime('%X')}] {what} changed: {effect}", "faint", colour))
        self._before = set(keys)
        print(text.render(results, colour), end="", flush=True)

    def _count(self, saved: list[str]) -> list[dict[str, str | None]]:
        """Count the named paths and the subsystems that were saved. Text is printed as it comes."""
        tree, found = self._findings.analysis.tree, {}
        for path in dict.fromkeys([*(self._paths if self._arguments.paths else ()), *saved[:_MOST_COUNTS]]):
            self._line.show(f"counting {path}")
            result = self._subsystems.around(path, self._poll)
            if isinstance(result, Unknown):
                record = {"path": path, "arch": None, "count": None, "unknown": result.reason}
                line = f"the count of {path} is unknown: {result.reason}"
            elif isinstance(result, Estimated):
                arch, estimate = "".join(tree.arch_names(result.arch)) or None, result.estimate
                record = {"path": result.path, "arch": arch, "count": None, "unknown": "it could only be estimated"}
                record |= {"estimate": decimal_text(estimate.estimate), "at_least": decimal_text(estimate.at_least)}
                line = counts.estimate_headline(estimate, result.path, arch or "")
            else:
                arch = "".join(tree.arch_names(result.arch)) or None
                record = {"path": result.path, "arch": arch, "count": decimal_text(result.count), "unknown": None}
                line = counts.headline(result.count, result.path, arch or "")
            if line not in found and self._arguments.format == "text":
                self._line.erase()
                print(printable(line), flush=True)
            found[line] = record
        return list(found.values())
