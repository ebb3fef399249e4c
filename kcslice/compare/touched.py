"""The lines of C that a change writes, and the files that it adds to a Makefile."""

from collections.abc import Iterable

from kcslice.builds.code import Code
from kcslice.git.changes import ChangedFile
from kcslice.queries.explain_code import Target
from kcslice.reading.snapshot import is_c, is_host_path, is_makefile


def touched(code: Code, changes: Iterable[ChangedFile]) -> list[Target]:
    found: list[Target] = []
    for change in changes:
        if not change.new or change.path not in code.snapshot.paths or is_host_path(change.path):
            continue
        if is_c(change.path):
            stretches = [(0, 0)] if code.source(change.path) is None else change.written()
            found += [Target(change.path, *lines) for lines in stretches]
        elif is_makefile(change.path):
            found += map(Target, code.build.newly_listed(change.path, change.old or "", change.new))
    with_lines = {target.path for target in found if target.line}
    return [target for target in dict.fromkeys(found) if target.line or target.path not in with_lines]
