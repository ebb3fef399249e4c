"""The lines of C that a change writes, and the files that it adds to a Makefile."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

from kcslice.builds.code import Code
from kcslice.git.changes import ChangedFile
from kcslice.queries.explain_code import Target
from kcslice.reading.snapshot import is_beside, is_c, is_makefile


def touched(code: Code, changes: Iterable[ChangedFile]) -> list[Target]:
    found: list[Target] = []
    for change in changes:
        if not change.new or change.path not in code.snapshot.paths or is_beside(change.path):
            continue
        if is_c(change.path):
            found += _lines(code, change.path, change.old or "", change.new)
        elif is_makefile(change.path):
            found += map(Target, code.build.newly_listed(change.path, change.old or "", change.new))
    with_lines = {target.path for target in found if target.line}
    return [target for target in dict.fromkeys(found) if target.line or target.path not in with_lines]


def _lines(code: Code, path: str, old: str, new: str) -> Iterator[Target]:
    """Where lines are only removed, the line before them, which is in the block that they were in."""
    before, after = old.removesuffix("\n").split("\n"), new.removesuffix("\n").split("\n")
    source = code.source(path)
    if source is None:
        yield Target(path)
        return
    for verb, _, _, start, end in SequenceMatcher(None, before, after).get_opcodes():
        if verb == "delete":
            yield Target(path, max(start, 1), max(start, 1))
        elif verb != "equal":
            yield Target(path, start + 1, end)
