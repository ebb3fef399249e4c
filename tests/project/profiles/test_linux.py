"""Linux's profile on a small tree of its shape."""

from tests.cli.repositories import option
from tests.reading.kconfig.outcome import findings, opened


def test_keywords_of_older_and_newer_kernels(make_tree):
    text = (
        option("MODULES", "option modules")
        + option("A")
        + option("B", "depends on A if MODULES", "---help---", "  Text")
        + option("NEVER", "depends on B && MODULES && !A")
        + "config OLD\n\tbool\n\ttransitional\n"
    )
    workspace = opened(make_tree(text))
    assert (workspace.tree.modules, findings(workspace)) == ("MODULES", [("dead-option", "NEVER")])
