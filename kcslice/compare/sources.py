"""What a change newly breaks in Makefiles and C. Importing it does not import the analyser."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from kcslice.analysis.findings import Report
from kcslice.builds.kbuild_text import without_flags
from kcslice.files import Files
from kcslice.git.changes import ChangedFile
from kcslice.project.discovery import Layout
from kcslice.reading.c.directives import TESTS, directives
from kcslice.reading.snapshot import UNIT_SUFFIXES, is_beside, is_c, is_makefile

if TYPE_CHECKING:
    from kcslice.check.kinds import Request
    from kcslice.compare.comparison import Comparison

_WORD = re.compile(r"\w+")
_LIST_FILES = ("Makefile", "Kbuild", "Kbuild.src")
_LIST = re.compile(r"\b(?:obj|libs?)-")
_OUTSIDE_DIRECTIVES = re.compile(r"IS_(?:ENABLED|BUILTIN|MODULE|REACHABLE)\s*\(\s*\w+|//kbuild:.*|kcslice:.*")


def can_matter(layout: Layout, changes: Sequence[ChangedFile]) -> bool:
    files, prefix = Files(layout.root), layout.dialect.prefix
    return any(matters(change, prefix) and not _is_plain_newcomer(change, files, prefix) for change in changes)


def _is_plain_newcomer(change: ChangedFile, files: Files, prefix: str) -> bool:
    """A new C file without conditions, in a place that no Kbuild list is above."""
    if change.old is not None or not is_c(change.path) or _bearing(change.new or "", prefix):
        return False
    above = (folder / name for folder in PurePosixPath(change.path).parents for name in _LIST_FILES)
    return not any(_LIST.search(files.text_or_empty(str(path))) for path in above)


def matters(change: ChangedFile, prefix: str) -> bool:
    path = change.path
    if not prefix or path.startswith("/") or not (is_makefile(path) or is_c(path)):
        return False
    if is_makefile(path):
        is_judged = not is_beside(path) or path.startswith("scripts/")
        return is_judged and without_flags(change.old or "", prefix) != without_flags(change.new or "", prefix)
    is_new = change.old is None and path.endswith(UNIT_SUFFIXES)
    return not is_beside(path) and (is_new or _bearing(change.old or "", prefix) != _bearing(change.new or "", prefix))


def _bearing(text: str, prefix: str) -> list[object]:
    """All of a C file that a finding can depend on."""
    found = list(directives(text))
    tested = set(_WORD.findall(" ".join(each.text for each in found if each.keyword in TESTS)))

    def bears(keyword: str, rest: str) -> bool:
        if keyword in ("define", "undef"):
            return prefix in rest or "".join(_WORD.findall(rest)[:1]) in tested
        return not keyword.startswith("include") or rest[:-1].endswith(UNIT_SUFFIXES)

    return [*(each[:2] for each in found if bears(*each[:2])), *_OUTSIDE_DIRECTIVES.findall(text)]


def check(comparison: "Comparison", before: "Request | None", after: "Request", paths: Sequence[str]) -> Report:
    from kcslice.compare.source_revisions import SourceRevisions

    prefix = after.tree.dialect.prefix
    changes = [change for change in comparison.changes if matters(change, prefix)]
    return SourceRevisions(comparison, before, after, changes).report(paths) if prefix else Report()
