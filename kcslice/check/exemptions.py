"""Which findings the user has asked not to see."""

import posixpath
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from kcslice.analysis.claims import Claim
from kcslice.project.settings import Exemption
from kcslice.reading.kconfig.model import Entry
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import without_prefix

MARK = "kcslice:"
_COMMENT = re.compile(r"#\s*kcslice:\s*ignore(?:\s*\[([^\]\n]*)\]|(?![\w-]|\s*\[))")
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(#.*)""")


def is_exempt(tree: Tree, claim: Claim, exemptions: Sequence[Exemption]) -> bool:
    marked = MARK in tree.texts[claim.path]
    if not marked and not exemptions:
        return False
    owners = [entry for entry in tree.by_file[claim.path] if _owns(entry, claim.line)]
    if marked and any(_has_comment(tree, claim, line) for line in {claim.line, *(entry.line for entry in owners)}):
        return True
    prefix = tree.dialect.prefix
    names = {without_prefix(name, prefix) for name in (claim.symbol, *(entry.name for entry in owners)) if name}
    return any(_matches(exemption, claim, names, prefix) for exemption in exemptions)


def _owns(entry: Entry, line: int) -> bool:
    """A block owns its own lines, and not the entries in it."""
    return entry.line == line or any(own.line == line for own in (*entry.depends, *entry.properties))


def _matches(exemption: Exemption, claim: Claim, names: set[str], prefix: str) -> bool:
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
    return any(
        comment[1] is None or claim.rule in (rule.strip() for rule in comment[1].split(","))
        for text in lines
        for comment in _COMMENT.finditer("".join(_QUOTED.findall(text)))
    )
