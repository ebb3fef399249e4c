"""Holds `--staged` and a warm `check` to whole checks, over real commits: `python -m tests.engine.history DIR COUNT`.

It takes the last commits that touch a Kconfig file, a Makefile or a defconfig, and applies each to the one before it.
"""

import os
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from kcslice import Workspace
from kcslice.engine.evidence import Evidence
from kcslice.engine.kept import KeptEvidence
from kcslice.git.changes import changes_between
from kcslice.git.repository import Repository
from kcslice.git.revisions import Revision
from tests.engine.differential import SETTINGS, assert_same, brought, command_line, git


def whole(root):
    """The findings of a whole check without evidence. What files say is still looked up by their content."""
    workspace = Workspace(root, SETTINGS)
    with patch.multiple(KeptEvidence, load=lambda kept: Evidence(kept._inputs), save=lambda *_: None):
        return workspace, workspace.check(hints=False, jobs=None)


def main(repository, count):
    with tempfile.TemporaryDirectory() as scratch:
        root, os.environ["XDG_CACHE_HOME"] = Path(scratch) / "tree", f"{scratch}/cache"
        git(repository, "clone", "-q", "--shared", "--no-checkout", ".", str(root))
        git(root, "sparse-checkout", "set", "--no-cone", "/*", "!*.generated.data")
        paths = ("*Kconfig*", "*Makefile*", "*defconfig")
        commits = git(root, "rev-list", "--no-merges", "--topo-order", f"-{count}", "HEAD", "--", *paths).split()
        before, failures, total = None, 0, 0
        for commit in reversed(commits):
            # Where only other files lie between two commits, the later is applied to the earlier's tree.
            is_next = before and not git(root, "diff", "--name-only", "HEAD", f"{commit}^", "--", *paths)
            git(root, "checkout", "-q", "--force", "--detach", "HEAD" if is_next else f"{commit}^")
            if not is_next:
                before = whole(root)
                assert Workspace(root, SETTINGS).check(hints=False, jobs=None) == before[1], f"{commit}^: warm and cold"
            git(root, "read-tree", "-u", "--reset", commit)
            found, after = command_line(root, False, "--staged"), whole(root)
            with Repository(str(root)) as opened:
                revisions = (Revision("", opened.listing(opened.head(), staged=staged)) for staged in (False, True))
                expected = brought(before, after, changes_between(str(root), opened, *revisions))
            try:
                assert_same(found, expected, after[1].findings, commit)
                assert Workspace(root, SETTINGS).check(hints=False, jobs=None) == after[1], f"{commit}: warm and cold"
            except AssertionError as error:
                failures += 1
                print(error)
            git(root, "checkout", "-q", "--force", "--detach", commit)
            before, total = after, total + len(expected)
            print(commit[:10], len(expected), flush=True)
        print(f"{len(commits)} commits, {total} new findings, {failures} differences")
        return bool(failures)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2])))
