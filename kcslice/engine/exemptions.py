"""Which findings the user has asked not to see."""

import posixpath
import re
from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import TypeVar

from kcslice.analysis.claims import Claim
from kcslice.analysis.findings import Finding
from kcslice.project.settings import Exemption
from kcslice.reading.kconfig.model import Entry
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import without_prefix

_Found = TypeVar("_Found", Claim, Finding)
MARK = "kcslice:"
_COMMENT = re.compile(r"(?:#|//|/\*)\s*kcslice:\s*ignore(?:\s*\[([^\]\n]*)\]|(?![\w-]|\s*\[))")
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(#.*)""")
_STRING = re.compile(r'''"(?:\\.|[^"\\])*"''')
_ONLY_COMMENT = re.compile(r"\s*(?:#(?!\s*(?:if|el|endif|define|undef|include|error|\w+ is not set))|//|/\*.*\*/\s*$)")
"""A directive and an `is not set` line start like a comment, and are none."""


@lru_cache(maxsize=1)
def _has_mark(text: str) -> bool:
    """Claims come file by file, and one file can have thousands."""
    return MARK in text


def is_exempt(tree: Tree, claim: Claim, exemptions: Sequence[Exemption]) -> bool:
    marked = _has_mark(tree.texts[claim.path])
    if not marked and not exemptions:
        return False
    owners = [entry for entry in tree.by_file[claim.path] if _owns(entry, claim.line)]
    if marked and any(_has_comment(tree, claim, line) for line in {claim.line, *(entry.line for entry in owners)}):
        return True
    prefix = tree.dialect.prefix
    names = {without_prefix(name, prefix) for name in (claim.symbol, *(entry.name for entry in owners)) if name}
    return any(_matches(exemption, claim, names, prefix) for exemption in exemptions)


def unexempt(
    findings: Iterable[_Found], text_of: Callable[[str], str], exemptions: Sequence[Exemption], prefix: str
) -> list[_Found]:
    """Of findings in any file but Kconfig, return those that no exemption and no comment hides."""
    marked: dict[str, list[str]] = {}
    shown = []
    for finding in findings:
        if finding.path not in marked:
            text = text_of(finding.path)
            marked[finding.path] = text.split("\n") if MARK in text else []
        names = {without_prefix(finding.symbol, prefix)} if finding.symbol else set()
        if not _is_marked(marked[finding.path], finding) and not any(
            _matches(exemption, finding, names, prefix) for exemption in exemptions
        ):
            shown.append(finding)
    return shown


def _is_marked(lines: list[str], finding: Claim | Finding) -> bool:
    """On the finding's line and those that a backslash joins to it, or on the comment lines just above."""
    if not 0 < finding.line <= len(lines):
        return False
    first = last = finding.line - 1
    while first and lines[first - 1].endswith("\\"):
        first -= 1
    while last + 1 < len(lines) and lines[last].endswith("\\"):
        last += 1
    while first and _ONLY_COMMENT.match(lines[first - 1]):
        first -= 1
    return _ignores((_STRING.sub("", text) for text in lines[first : last + 1]), finding.rule)


def _ignores(texts: Iterable[str], rule: str) -> bool:
    return any(
        comment[1] is None or rule in (name.strip() for name in comment[1].split(","))
        for text in texts
        for comment in _COMMENT.finditer(text)
    )


def _owns(entry: Entry, line: int) -> bool:
    """A block owns its own lines, and not the entries in it."""
    return entry.line == line or any(own.line == line for own in (*entry.depends, *entry.properties))


def _matches(exemption: Exemption, claim: Claim | Finding, names: set[str], prefix: str) -> bool:
    options = [without_prefix(pattern, prefix) for pattern in exemption.options]
    paths = [posixpath.normpath(pattern) for pattern in exemption.paths]
    return (
        (not exemption.rules or claim.rule in exemption.rules)
        and (not options or any(fnmatchcase(name, pattern) for name in names for pattern in options))
        and (not paths or any(p == "." or fnmatchcase(claim.path + "/", p + "/*") for p in paths))
    )


def _has_comment(tree: Tree, claim: Claim, line: int) -> bool:
    """On the statement at this line, or on the comment lines just above it."""
    lines = tree.source_lines(claim.path, line)
    while line > 1 and (above := tree.source_lines(claim.path, line - 1)[0]).lstrip().startswith("#"):
        lines.append(above)
        line -= 1
    return _ignores(("".join(_QUOTED.findall(text)) for text in lines), claim.rule)
