"""The lines of C that a change writes, and the files that it adds to a Makefile."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

from kcslice.builds.code import Code
from kcslice.git.changes import ChangedFile
from kcslice.queries.explain_code import Target
from kcslice.reading.kbuild.syntax import logical_lines
from kcslice.reading.snapshot import is_beside, is_c, is_makefile


def touched(code: Code, changes: Iterable[ChangedFile]) -> list[Target]:
    found: list[Target] = []
    for change in changes:
        if not change.new or change.path not in code.snapshot.paths or is_beside(change.path):
            continue
        if is_c(change.path):
            found += _lines(code, change.path, change.old or "", change.new)
        elif is_makefile(change.path):
            found += _listed(code, change.path, change.old or "", change.new)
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


def _listed(code: Code, path: str, old: str, new: str) -> Iterator[Target]:
    """The sources that a changed statement names, unless it named them before and has only been given others."""
    earlier = {(text.partition("=")[0].strip(), word) for _, text in logical_lines(old) for word in text.split()}
    heads = {(path, number): text.partition("=")[0].strip() for number, text in logical_lines(new)}
    words = set(new.split())
    reading = {makefile for makefile, read in code.build.makefiles.items() if path in read.basis.texts}
    for source, ways in code.build.ways.items():
        for item in (way.item for way in ways if way.makefile in reading and not source.endswith(".o")):
            for line in item.steps[-1].lines[:1]:
                if item.word in words and line in heads and (heads[line], item.word) not in earlier:
                    yield Target(source)
