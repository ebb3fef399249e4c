"""Which findings the user has asked not to see."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from kcslice.reading.tree import Tree
from kcslice.rules.findings import Claim
from kcslice.workspace.settings import Exemption

_COMMENT = re.compile(r"#\s*kcslice:\s*ignore(?:\[([^\]]*)\]|(?![\w\[-]))")


def is_exempt(tree: Tree, claim: Claim, exemptions: Sequence[Exemption]) -> bool:
    return any(_matches(exemption, claim) for exemption in exemptions) or _has_comment(tree, claim)


def _matches(exemption: Exemption, claim: Claim) -> bool:
    options = [pattern.removeprefix("CONFIG_") for pattern in exemption.options]
    paths = [pattern.removeprefix("./").rstrip("/") for pattern in exemption.paths]
    return (
        (not exemption.rules or claim.rule in exemption.rules)
        and (not options or any(fnmatchcase(claim.symbol.removeprefix("CONFIG_"), pattern) for pattern in options))
        and (not paths or any(fnmatchcase(claim.path, p) or fnmatchcase(claim.path, p + "/*") for p in paths))
    )


def _has_comment(tree: Tree, claim: Claim) -> bool:
    """A comment counts on the finding's line and on its entry's first line, and on comment lines just above either."""
    if "kcslice:" not in tree.texts[claim.path]:
        return False
    starts = {
        entry.line
        for entry in tree.by_file[claim.path]
        if entry.kind.endswith("config") and entry.line <= claim.line <= entry.end_line
    }
    for start in {claim.line, *starts}:
        lines = tree.source_lines(claim.path, start)
        while start > 1 and (above := tree.source_lines(claim.path, start - 1)[0]).lstrip().startswith("#"):
            lines.append(above)
            start -= 1
        for comment in _COMMENT.finditer("\n".join(lines)):
            if comment[1] is None or claim.rule in (rule.strip() for rule in comment[1].split(",")):
                return True
    return False
