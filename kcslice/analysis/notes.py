"""What limits every answer about a tree."""

import re

from kcslice.analysis.wording import listing
from kcslice.reading.kconfig.model import ASSEMBLED
from kcslice.reading.kconfig.tree import Tree

_VARIABLE = re.compile(r"\$\((\w+)\)")
_BUILD = "--build-dir DIR reads them from a build"


def notes(tree: Tree) -> list[str]:
    found = [*tree.dialect.notes, *tree.given.idle]
    if absent := list(dict.fromkeys(absence.what for absence in tree.absent)):
        ways = [_way(tree, what) for what in absent]
        unset = [f"-D {variable}=..." for variable, _ in ways if variable]
        advice = [f"set what is not known with {listing(dict.fromkeys(unset), 4)}"] if unset else []
        advice += dict.fromkeys(words for _, words in ways if words)
        found.append(
            f"absent, since a build or an external module provides it: {listing(absent, 4)}. Names that are defined "
            f"nowhere and options that nothing selects are taken to be set there; {'; '.join(advice)}"
        )
    return [*found, *tree.caveats]


def _way(tree: Tree, what: str) -> tuple[str, str]:
    """The variable to set so that something absent is read, or else advice."""
    dialect = tree.dialect
    if what == ASSEMBLED:
        return "", "--kconfig FILE reads the one that a build has made"
    if "$(shell," in what:
        return "", "--run-probes runs the command that names the file, if you trust the tree"
    variables = _VARIABLE.findall(what)
    for name in (*variables, "*"):
        if name in dialect.advice:
            return "", dialect.advice[name]
    return (variables[0], "") if variables and variables[0] not in dialect.build_variables else ("", _BUILD)
