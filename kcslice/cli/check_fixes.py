"""`kcslice check --fix` and `--diff`."""

import argparse
import difflib
import gc
import os
import re
import sys
import time
from collections.abc import Callable, Container, Iterator
from dataclasses import replace

from kcslice.cli.options import budget_of, settings_of, start_of
from kcslice.compare.fix_trials import TrialChecker
from kcslice.errors import KcsliceError
from kcslice.fixes.search import FixResult, FixSearch
from kcslice.git.changes import changes_between
from kcslice.git.repository import Repository
from kcslice.git.revisions import working_tree
from kcslice.git.spans import span_of
from kcslice.logic.budget import Meter
from kcslice.output.files import write_whole
from kcslice.output.progress import ProgressLine, note
from kcslice.output.results import Results, path_from
from kcslice.output.text import plural
from kcslice.processes import cores
from kcslice.text import listing, printable

_MOST_NOTES = 10
_QUIET_SECONDS = 10


def check_and_fix(arguments: argparse.Namespace, check: Callable[[], Results]) -> Results:
    """Return what is left after the fixes; with `--diff` or `--staged`, what there is without them."""
    flag = "--diff" if arguments.diff else "--fix"
    for other in ("patch", "write_baseline"):
        if getattr(arguments, other, None):
            raise KcsliceError(
                f"{flag} is for the working tree's findings, so it cannot go with --{other.replace('_', '-')}"
            )
    if arguments.diff and (arguments.format != "text" or arguments.statistics):
        raise KcsliceError("--diff prints a patch, so it cannot go with --format or --statistics")
    with ProgressLine("reading") as line:
        meter = Meter(budget_of(arguments), line)
        results = check()
        gc.collect()
        checker = TrialChecker(start_of(arguments.paths), settings_of(arguments), meter, arguments.jobs or cores())
        findings = [finding for finding, _ in results.shown()]
        paths = {path for finding in findings if finding.fix for path in (finding.path, finding.fix.path) if path}
        changed = (
            _changed_lines(results.root, arguments, paths) if paths and (arguments.since or arguments.staged) else None
        )
        found = FixSearch(checker, meter, _progress(line)).run(findings, changed)
        del checker
    if arguments.diff:
        _print_patch(results.root, found)
    else:
        write(results.root, found)
    for message in _notes(results, found, arguments):
        note(message)
    if found.after and not arguments.diff and not arguments.staged:
        gc.collect()
        results = check()
    return replace(results, unknown=results.unknown or found.unknown)


def _changed_lines(root: str, arguments: argparse.Namespace, paths: set[str]) -> dict[str, Container[int]]:
    """Return the lines of the working tree that the change wrote, and the line before each removal."""
    changed: dict[str, Container[int]] = {}
    with Repository(root) as repository:
        parent = span_of(repository, arguments.since, arguments.staged).parents[0]
        for file in changes_between(root, repository, parent, working_tree(repository)):
            if file.path in paths:
                changed[file.path] = {line for first, last in file.written() for line in range(first, last + 1)}
        # Git has no earlier text of a file that it ignores.
        names = {os.path.relpath(os.path.join(root, path), repository.top): path for path in paths}
        for name in repository.ignored(name for name in names if not name.startswith("..")):
            changed[names[name]] = range(sys.maxsize)
    return changed


def _progress(line: ProgressLine) -> Callable[[str], None]:
    """Return what shows each step: on a terminal in one line, and in a log as notes, once the search takes long."""
    started = time.monotonic()

    def show(step: str) -> None:
        line.show(step)
        if not sys.stderr.isatty() and time.monotonic() - started > _QUIET_SECONDS:
            note(step)

    return show


def write(root: str, found: FixResult) -> None:
    """Write all fixed files, or none if one has changed since it was read: the fixes were proved together."""
    paths = {path: os.path.join(root, path) for path in found.after}
    for path, absolute in paths.items():
        try:
            with open(absolute, "rb") as file:
                is_same = file.read() == found.before[path]
        except OSError:
            is_same = False
        if not is_same:
            raise KcsliceError(f"{path}: it changed while the fixes were proved, so nothing was written; run it again")
        if not os.access(os.path.dirname(os.path.realpath(absolute)), os.W_OK):
            raise KcsliceError(f"{path}: its folder cannot be written to, so nothing was written")
    for path, absolute in paths.items():
        write_whole(absolute, found.after[path])


def _print_patch(root: str, found: FixResult) -> None:
    """Print the fixes as a patch. Its paths count from the current folder if they lie in it, and else from the root."""
    names = {path: path_from(os.getcwd(), root, path) for path in sorted(found.after)}
    if any(name.startswith("../") for name in names.values()):
        names = {path: path for path in names}
    for path, name in names.items():
        old, new = (re.findall(rb"[^\n]*\n|[^\n]+", files[path]) for files in (found.before, found.after))
        source, target = (os.fsencode(f"{side}/{name}" + "\t" * (" " in name)) for side in "ab")
        for line in difflib.diff_bytes(difflib.unified_diff, old, new, source, target):
            line = line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"
            if sys.stdout.isatty():
                print(*map(printable, line.decode(errors="replace").splitlines()), sep="\n")
            elif hasattr(sys.stdout, "buffer"):
                sys.stdout.buffer.write(line)
            else:
                sys.stdout.write(line.decode(errors="surrogateescape"))
    sys.stdout.flush()


def _notes(results: Results, found: FixResult, arguments: argparse.Namespace) -> Iterator[str]:
    def spelt(path: str) -> str:
        return path_from(os.getcwd(), results.root, path)

    refused = found.refused if arguments.verbose else found.refused[:_MOST_NOTES]
    for finding, why in refused:
        yield f"not fixed in {spelt(finding.path)}: {finding.message}; its fix {why}"
    if more := len(found.refused) - len(refused):
        yield f"the fixes of {more} more did not pass the check either; -v lists them"
    if found.outside:
        paths = listing(dict.fromkeys(spelt(finding.path) for finding in found.outside), 3)
        left = f"{plural(len(found.outside), 'finding')} in {paths}"
        yield f"not fixed in entries that the change did not touch: {left}; `check --fix PATH` edits those too"
    if found.unknown:
        yield f"not all fixes were tried: {found.unknown}"
    if not found.fixed:
        yield "nothing to fix that is proved safe"
    else:
        done = f"{plural(found.fixed, 'finding')} in {plural(len(found.after), 'file')}"
        advice = " of the working tree; `git add` stages that" if arguments.staged else ""
        yield f"would fix {done}" if arguments.diff else f"fixed {done}{advice}"
