"""What a tree gives, in a form that tests can compare."""

from kcslice.project.settings import Settings
from kcslice.workspace import Workspace


def findings(workspace):
    """The rule and option of each error and warning."""
    return sorted((finding.rule, finding.symbol) for finding in workspace.check(hints=False).findings)


def opened(path, **settings):
    return Workspace(path, Settings(**settings))


def contents(tree):
    """All that reading yields, with its places."""
    entries = [(e.path, e.line, e.end_line, e.help, e.meaning()) for e in tree.entries]
    return entries, tree.problems, tree.absent, tree.doubtful


def absent(workspace):
    return [absence.what for absence in workspace.tree.absent]


def said(root, /, *paths, hints=False, **settings):
    findings = Workspace(root, Settings(**settings)).check(paths, hints=hints).findings
    return [(f.severity, f.path.rpartition("/")[2], f.symbol) for f in findings if "Kconfig" not in f.path]
