"""`kcslice check --fix` and `--diff`."""

import argparse
import difflib
import gc
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

from kcslice.cli.options import budget_of, settings_of, start_of
from kcslice.compare.fixes import Mender, Mending
from kcslice.errors import KcsliceError
from kcslice.logic.budget import Meter
from kcslice.output.files import write_whole
from kcslice.output.progress import ProgressLine, note
from kcslice.output.results import Results, path_from
from kcslice.output.text import plural
from kcslice.processes import cores
from kcslice.text import printable

_MOST_NOTES = 10


def check_and_fix(arguments: argparse.Namespace, check: Callable[[], Results]) -> Results:
    """With `--fix`, what is left after the fixes. With `--diff`, which prints them, what there is now."""
    flag = "--diff" if arguments.diff else "--fix"
    for other in ("staged", "patch", "write_baseline"):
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
        mender = Mender(start_of(arguments.paths), settings_of(arguments), meter, arguments.jobs or cores(), line.show)
        mending = mender.mend([finding for finding, _ in results.shown()])
    if arguments.diff:
        _print_patch(results.root, mending)
    else:
        write(results.root, mending)
    for message in _notes(results, mending, arguments.diff, arguments.verbose):
        note(message)
    if mending.after and not arguments.diff:
        del mender
        gc.collect()
        results = check()
    return replace(results, unknown=results.unknown or mending.unknown)


def write(root: str, mending: Mending) -> None:
    """The fixes were proved together, so none is written if one of their files has changed since it was read."""
    paths = {path: os.path.join(root, path) for path in mending.after}
    for path, absolute in paths.items():
        try:
            with open(absolute, "rb") as file:
                is_same = file.read() == mending.before[path]
        except OSError:
            is_same = False
        if not is_same:
            raise KcsliceError(f"{path}: it changed while the fixes were proved, so nothing was written; run it again")
        if not os.access(os.path.dirname(os.path.realpath(absolute)), os.W_OK):
            raise KcsliceError(f"{path}: its folder cannot be written to, so nothing was written")
    for path, absolute in paths.items():
        write_whole(absolute, mending.after[path])


def _print_patch(root: str, mending: Mending) -> None:
    """Its paths count from the current folder if they lie in it, and else from the root."""
    names = {path: path_from(os.getcwd(), root, path) for path in sorted(mending.after)}
    if any(name.startswith("../") for name in names.values()):
        names = {path: path for path in names}
    for path, name in names.items():
        old, new = (re.findall(rb"[^\n]*\n|[^\n]+", files[path]) for files in (mending.before, mending.after))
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


def _notes(results: Results, mending: Mending, is_diff: bool, verbose: bool) -> Iterator[str]:
    refused = mending.refused if verbose else mending.refused[:_MOST_NOTES]
    for finding, harm in refused:
        why = f"brought another finding: {harm.message} [{harm.rule}]" if harm else "did not end it"
        yield f"not fixed in {path_from(os.getcwd(), results.root, finding.path)}: {finding.message}; its fix {why}"
    if more := len(mending.refused) - len(refused):
        yield f"the fixes of {more} more did not pass the check either; -v lists them"
    if mending.unknown:
        yield f"not all fixes were tried: {mending.unknown}"
    if mending.applied:
        done = "would fix" if is_diff else "fixed"
        yield f"{done} {plural(len(mending.applied), 'finding')} in {plural(len(mending.after), 'file')}"
    else:
        yield "nothing to fix that is proved safe"
