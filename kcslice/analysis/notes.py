"""What limits every answer about a tree."""

from kcslice.analysis.wording import listing
from kcslice.reading.kconfig.tree import Tree


def notes(tree: Tree) -> list[str]:
    absent = list(dict.fromkeys(problem.message for problem in tree.absent))
    if not absent:
        return []
    return [
        f"absent, since a build or an external module provides it: {listing(absent, 4)}. Names that are defined "
        "nowhere and options that nothing selects are taken to be set there; --build-dir uses a build's files"
    ]
