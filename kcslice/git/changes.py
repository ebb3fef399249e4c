"""The files that differ between two revisions, found without reading a tree."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property, partial

from kcslice.files import Files
from kcslice.git.repository import LINK, SUBMODULE, UNMERGED, Repository
from kcslice.git.revisions import Revision, RevisionFiles
from kcslice.text import UnreadableError, decode


@dataclass(frozen=True)
class ChangedFile:
    """A renamed file is two of these. A text is None where the file is absent or is no text."""

    path: str
    """As findings name it."""
    read_old: Callable[[], str | None]
    read_new: Callable[[], str | None]
    is_plain: bool = True
    """False for a symbolic link or a file with a conflict, whose texts say nothing."""

    @cached_property
    def old(self) -> str | None:
        return self.read_old()

    @cached_property
    def new(self) -> str | None:
        return self.read_new()

    def written(self) -> Iterator[tuple[int, int]]:
        """Yield the first and last line of each stretch of new text. For a mere removal, that is the line before it."""
        before, after = ((text or "").removesuffix("\n").split("\n") for text in (self.old, self.new))
        for verb, _, _, start, end in SequenceMatcher(None, before, after).get_opcodes():
            if verb != "equal":
                yield (max(start, 1),) * 2 if verb == "delete" else (start + 1, end)


def changes_between(root: str, repository: Repository | None, before: Revision, after: Revision) -> list[ChangedFile]:
    """Return the changed files, sorted by path. The working tree's new files count unless git ignores them."""
    disk = Files(root)
    if repository is None or before.listing is None or before.is_sparse:
        old, new = (RevisionFiles(root, repository, revision) for revision in (before, after))
        paths = sorted({*before.patched, *after.patched})
        found = [ChangedFile(path, partial(_text, old, path), partial(_text, new, path)) for path in paths]
        return [file for file in found if file.old != file.new]
    unstaged = repository.unstaged() if after.is_on_disk else set()
    later = repository.listing(repository.head(), staged=True) if after.is_on_disk else after.listing
    assert later
    found = []
    for name in sorted({*before.listing.differences, *later.differences, *unstaged}):
        path = disk.name(os.path.join(repository.top, name))
        was, item = before.listing.get(name), later.get(name)
        if name in unstaged:
            item, read = LINK if os.path.islink(disk.absolute(path)) else "", partial(_text, disk, path)
        elif was != item:
            read = partial(_blob, repository, item, path)
        else:
            continue
        is_plain = not any(side.startswith((LINK, UNMERGED)) for side in (was, item))
        found.append(ChangedFile(path, partial(_blob, repository, was, path), read, is_plain))
    return found


def _text(files: Files, path: str) -> str | None:
    try:
        return files.read(path)
    except UnreadableError:
        return None


def _blob(repository: Repository, item: str, path: str) -> str | None:
    content = repository.blob(item, path) if item and not item.startswith((LINK, SUBMODULE, UNMERGED)) else None
    try:
        return None if content is None else decode(content, path)
    except UnreadableError:
        return None
