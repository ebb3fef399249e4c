"""Prints what the rules for links say of the last commits of a tree, for a reader to judge.

Usage: python -m tests.links.commits REPOSITORY COUNT, in a git checkout to spare.
"""

import subprocess
import sys

from kcslice.rules.catalogue import names_of
from kcslice.rules.rule import Kind
from tests.links.removals import git

CODE = ("*.c", "*.h", "*.S", "*Kconfig*", "*Makefile*")


def main(tree, count):
    head, warned = git(tree, "rev-parse", "HEAD").strip(), 0
    commits = git(tree, "rev-list", "--no-merges", "--topo-order", f"-{count}", "HEAD", "--", *CODE).split()
    command = [sys.executable, "-m", "kcslice", "check", "--staged", "--select", ",".join(names_of(Kind.LINKS))]
    try:
        for number, commit in enumerate(commits, 1):
            git(tree, "checkout", "--quiet", "--force", "--detach", commit)
            git(tree, "reset", "--quiet", "--soft", "HEAD^")
            done = subprocess.run(command, cwd=tree, capture_output=True, text=True)
            if "warning:" in done.stdout or done.returncode:
                warned += 1
                print(number, git(tree, "log", "-1", "--format=%h %s", commit) + done.stdout + done.stderr, flush=True)
    finally:
        git(tree, "checkout", "--quiet", "--force", "--detach", head)
    print(f"{warned} of {len(commits)} commits have a warning")


if __name__ == "__main__":
    main(*sys.argv[1:])
