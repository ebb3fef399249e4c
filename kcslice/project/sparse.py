"""Gives a sparse checkout the files that git has left out of it."""

import os
from dataclasses import replace

from kcslice.files import Files
from kcslice.git.checkouts import may_be_sparse
from kcslice.project.discovery import discover
from kcslice.project.settings import Settings


def view_of(start: str, given: Settings) -> Files | None:
    """Return the files of a sparse checkout, or None if the disk has the whole tree."""
    if not may_be_sparse(os.path.realpath(given.root or start)):
        return None
    from kcslice.git.revisions import sparse_view

    # The architectures may be among what is left out.
    return sparse_view(discover(start, replace(given, arch=())).root)
