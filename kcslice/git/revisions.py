"""A tree's files as a commit, the index or a patch has them."""

import hashlib
import os
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.git.checkouts import may_be_sparse
from kcslice.git.listing import RevisionListing
from kcslice.git.repository import LINK, SUBMODULE, UNMERGED, Repository
from kcslice.text import MAX_FILE_BYTES, UnreadableError, decode

_MOST_LINKS = 40
_WILDCARD = re.compile(r"[*?\[]")


@dataclass(frozen=True)
class Revision:
    label: str
    """What messages call it."""
    listing: RevisionListing | None = None
    """None for the working tree, unless it is sparse."""
    patched: Mapping[str, str | None] = field(default_factory=dict)
    """The texts that patches give to files of the working tree, as in `Files.overlay`."""
    is_sparse: bool = False
    """Whether it is a working tree whose listing has the files that are left out of the disk."""

    @property
    def is_on_disk(self) -> bool:
        return self.listing is None or self.is_sparse

    def item(self, name: str) -> str:
        return self.listing.get(name) if self.listing else ""

    def starting(self, prefix: str) -> list[str]:
        return self.listing.starting(prefix) if self.listing else []

    def on_disk(self, root: str) -> Files:
        files = Files(root)
        files.overlay.update(self.patched)
        return files


WORKING_TREE = Revision("the working tree")


def working_tree(repository: Repository) -> Revision:
    """Return the working tree, with the files that a sparse checkout leaves out as the index has them."""
    left_out = repository.left_out if may_be_sparse(repository.top) else None
    return Revision(WORKING_TREE.label, left_out, is_sparse=True) if left_out else WORKING_TREE


def sparse_view(root: str) -> Files | None:
    """The whole working tree, if the disk has only a part of it."""
    if not may_be_sparse(root):
        return None
    try:
        repository = Repository(root)
        revision = working_tree(repository)
    except KcsliceError:
        return None  # A plain check must work without git.
    return RevisionFiles(root, repository, revision) if revision.is_sparse else None


class RevisionFiles(Files):
    """What git does not keep comes from the disk in every revision: ignored files, which a build may have generated,
    those of submodules, those outside the repository and those in the `outside` folders.

    It remembers each question and its answer, and so knows exactly which differences between revisions matter.
    """

    def __init__(
        self, root: str, repository: Repository | None, revision: Revision, outside: Sequence[str] = ()
    ) -> None:
        """The repository is needed only for revisions that have a listing."""
        super().__init__(root)
        self.revision = revision
        self._repository = repository
        self._top = os.path.join(repository.top if repository else root, "")
        self._outside = tuple(os.path.join(os.path.realpath(folder), "") for folder in outside)
        self._disk = revision.on_disk(root)
        self.overlay = self._disk.overlay
        self._located: dict[str, str | None] = {}
        self._ignored: dict[str, bool] = {}
        self._blobs: dict[str, str] = {}
        self._existing: dict[str, bool] = {}
        self._texts: dict[str, str | None] = {}
        self._globs: dict[str, list[str]] = {}
        self._off_disk: dict[Callable[[str], object], set[str]] = {}

    def switch(self, revision: Revision) -> set[str]:
        """Show another revision. Returns the paths on which an earlier answer no longer holds."""
        self.revision, self._disk = revision, revision.on_disk(self.root)
        self.overlay, self._located = self._disk.overlay, {}
        changed = {path for path, found in self._existing.items() if self.exists(path) != found}
        for pattern, paths in self._globs.items():
            changed |= set(paths) ^ set(self.glob(pattern))
        for is_wanted, known in self._off_disk.items():
            changed |= (known ^ self.off_disk(is_wanted)) - self._texts.keys()
        for path, text in self._texts.items():
            self.text_or_empty(path)
            if self._texts[path] != text:
                changed.add(path)
        return changed

    def exists(self, path: str) -> bool:
        name = self._locate(path)
        if name is None:
            found = self._disk.exists(path)
        else:
            found = not name or bool(self._item(name) or self.revision.starting(name + "/"))
        self._existing[path] = found
        return found

    def is_file(self, path: str) -> bool:
        name = self._locate(path)
        return self._disk.is_file(path) if name is None else bool(self._item(name))

    def read(self, path: str) -> str:
        self._texts[path] = None
        name = self._locate(path)
        text = self._texts[path] = self._disk.read(path) if name is None else self._blob(name, path)
        return text

    def glob(self, pattern: str) -> list[str]:
        found = set(self._disk.glob(pattern))
        if self.revision.is_sparse:
            found.update(filter(self.exists, self._listed(pattern)))
        elif self.revision.listing is not None:
            self._ask_ignored([name for path in found if (name := self._tracked_name(path)) and not self._item(name)])
            found = {path for path in found if self.exists(path)} | set(self._listed(pattern))
        self._globs[pattern] = sorted(found)
        return sorted(found)

    def off_disk(self, is_wanted: Callable[[str], object]) -> set[str]:
        listing, start = self.revision.listing, os.path.join(self.root, "").removeprefix(self._top)
        listed = (name.removeprefix(start) for name in (listing.starting(start) if listing else ()))
        found = self._off_disk[is_wanted] = super().off_disk(is_wanted).union(filter(is_wanted, listed))
        return found

    def is_untracked(self, path: str) -> bool:
        """Tell whether this file comes from the disk although the revision is not the working tree."""
        return not self.revision.is_on_disk and self._locate(path) is None

    def _listed(self, pattern: str) -> Iterator[str]:
        """The files and folders of the revision that match."""
        folder, _, start = _WILDCARD.split(pattern)[0].rpartition("/")
        name = self._tracked_name(folder or ".")
        if name is not None:
            prefix, parts = name and name + "/", pattern.split("/")
            literal = "" if _WILDCARD.search(parts[-1]) else parts[-1]
            for listed in self.revision.starting(prefix + start):
                if literal in listed:
                    path = posixpath.join(folder, listed[len(prefix) :])
                    if path.count("/") >= len(parts) - 1 and all(map(fnmatchcase, path.split("/"), parts)):
                        yield "/".join(path.split("/")[: len(parts)])

    @property
    def _git(self) -> Repository:
        assert self._repository
        return self._repository

    def _item(self, name: str) -> str:
        return self.revision.item(name)

    def _locate(self, path: str) -> str | None:
        """The path from the top of the repository; None if the disk is to be asked."""
        if path in self.overlay:
            return None
        if self.revision.is_sparse:
            if self._disk.exists(path):
                return None
            name = self._tracked_name(os.path.realpath(self.absolute(path)))
            return name if name and (self._item(name) or self.revision.starting(name + "/")) else None
        if self.revision.listing is None:
            return None
        if path not in self._located:
            self._located[path] = self._in_listing(path)
        return self._located[path]

    def _in_listing(self, path: str) -> str | None:
        name = self._tracked_name(path)
        if not name or self._item(name) or not os.path.lexists(self._top + name):
            return name
        self._ask_ignored([name])
        return None if self._ignored[name] or (self._top + name).startswith(self._outside) else name

    def _tracked_name(self, path: str) -> str | None:
        """Follows the revision's links. None for what lies in a submodule or outside the repository."""
        absolute = os.path.normpath(self.absolute(path))
        for _ in range(_MOST_LINKS):
            if not (absolute + os.sep).startswith(self._top):
                return None
            name = step = absolute[len(self._top) :].replace(os.sep, "/")
            while not (item := self._item(step)) and step:
                step = step.rpartition("/")[0]
            if not item.startswith(LINK):
                return None if item.startswith(SUBMODULE) else name
            target = os.fsdecode(self._git.blob(item, step) or b"")
            absolute = os.path.normpath(os.path.join(self._top, posixpath.dirname(step), target + name[len(step) :]))
        return name

    def _ask_ignored(self, names: list[str]) -> None:
        fresh = [name for name in names if name not in self._ignored]
        ignored = self._git.ignored(fresh)
        self._ignored.update({name: name in ignored for name in fresh})

    def _blob(self, name: str, path: str) -> str:
        item = self._item(name)
        if item not in self._blobs:
            if item.startswith(UNMERGED):
                raise KcsliceError(f"{path}: has a merge conflict; resolve it and stage the file")
            if item.startswith(LINK):
                raise UnreadableError(path, "too many levels of symbolic links")
            if not item and self.revision.starting(name + "/"):
                raise UnreadableError(path, "is a folder, not a regular file")
            if not item:
                raise UnreadableError(path, f"no such file in {self.revision.label}")
            content = _checked_out(self._top + name, item) or self._git.blob(item, path)
            if content is None:
                raise UnreadableError(path, f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
            self._blobs[item] = decode(content, path)
        return self._blobs[item]


def _checked_out(path: str, item: str) -> bytes | None:
    """The file on disk if it is that object, as most are. Hashing it costs far less than asking git to unpack it."""
    try:
        size = os.path.getsize(path)
        if not 0 < size <= MAX_FILE_BYTES or not os.path.isfile(path):
            return None
        with open(path, "rb", buffering=0) as file:
            content = file.read(size)
    except OSError:
        return None
    name = item.split()[1]
    digest = hashlib.new("sha1" if len(name) == 40 else "sha256", b"blob %d\0" % len(content), usedforsecurity=False)
    digest.update(content)
    return content if digest.hexdigest() == name else None
