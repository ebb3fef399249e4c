"""Reads commits and the index with git's plumbing.

Git is kept from running any filter or textconv, and no command here writes.
"""

import os
import subprocess
from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from kcslice.errors import KcsliceError, near_names
from kcslice.text import MAX_FILE_BYTES

LINK = "120000"
SUBMODULE = "160000"
UNMERGED = "unmerged"

_EMPTY_BLOBS = (
    "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391",
    "473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813",
)
# What a repository's own configuration could otherwise have git run: a monitor, a hook, or a transport that
# fetches the missing objects of a partial clone.
_FLAGS = ("--no-optional-locks", "-c", "core.fsmonitor=", "-c", f"core.hooksPath={os.devnull}")
_EMPTY = "KCSLICE_EMPTY"
_ENVIRONMENT = {"GIT_ALLOW_PROTOCOL": "", "GIT_NO_LAZY_FETCH": "1", _EMPTY: ""}


class Listing:
    """The files of a revision, by their paths from the top of the repository.

    It is derived from the index, which git lists far faster than it walks a commit's trees.
    """

    def __init__(self, index: Callable[[], dict[str, str]], differences: dict[str, str]) -> None:
        self._index = index
        self.differences = differences
        """What `get` answers for the paths at which the index may differ."""

    def get(self, path: str) -> str:
        """The mode and object name with a space between them; empty if there is no such file."""
        return self.differences[path] if path in self.differences else self._index().get(path, "")

    def starting(self, prefix: str) -> list[str]:
        return self._paths[bisect_left(self._paths, prefix) : bisect_left(self._paths, prefix + "\U0010ffff")]

    @cached_property
    def _paths(self) -> list[str]:
        kept = [path for path in self._index() if path not in self.differences]
        return sorted(kept + [path for path, item in self.differences.items() if item])


class FileChange(NamedTuple):
    """Each side as in a `Listing`; empty where the file is absent."""

    path: str
    before: str
    after: str


def checkout_of(folder: str) -> str:
    """The top of the repository that a folder is in, or else the folder itself."""
    top = folder
    while not os.path.lexists(os.path.join(top, ".git")):
        if top == os.path.dirname(top):
            return folder
        top = os.path.dirname(top)
    return top


class Repository:
    """A context manager, since it keeps a process for reading objects."""

    def __init__(self, folder: str) -> None:
        # A hook inherits how its caller wants paths matched, and `check-ignore` refuses to work with that.
        self._environment = {k: v for k, v in os.environ.items() if not k.endswith("_PATHSPECS")} | _ENVIRONMENT
        for name in ("GIT_DIR", "GIT_WORK_TREE"):
            if os.environ.get(name):
                self._environment[name] = os.path.abspath(os.environ[name])
        self._objects: subprocess.Popen[bytes] | None = None
        self._changes: dict[str, list[FileChange]] = {}
        # A hook may get GIT_DIR alone, and git then takes the folder that it starts in for the top.
        self.top = checkout_of(folder)
        self.top = os.path.realpath(self._run("rev-parse", "--show-toplevel").removesuffix("\n"))

    def __enter__(self) -> "Repository":
        return self

    def __exit__(self, *_: object) -> None:
        if self._objects:
            # Forked workers may hold its input open, so it would not end by itself.
            self._objects.kill()
            self._objects.communicate()
            self._objects = None

    # Commits

    def commit(self, revision: str) -> str:
        """The full name of the commit that the user means."""
        if found := self._find(revision):
            return found
        names = self._run("for-each-ref", "--format=%(refname:short)").split()
        if near := [name for name in near_names(revision, ["HEAD", *names]) if name != revision.rstrip("~^0123456789")]:
            raise KcsliceError(f"unknown revision '{revision}'; did you mean {' or '.join(near)}?")
        if self._is_shallow():
            raise KcsliceError(f"unknown revision '{revision}'; this clone is shallow, so fetch more of its history")
        raise KcsliceError(f"unknown revision '{revision}' in {self.top}")

    def head(self) -> str:
        """Empty before the first commit."""
        return self._find("HEAD")

    def merging(self) -> str:
        """The commit that is being merged into HEAD; empty if there is none."""
        return self._find("MERGE_HEAD")

    def fork_point(self, one: str, other: str) -> str:
        """The last commit that both have; `one` itself if no such commit is known."""
        return (other and self._run("merge-base", one, other, fine=1).strip()) or one

    def _find(self, revision: str) -> str:
        if not revision or revision[0] in "-^":
            return ""
        # In two steps, since a suffix would become a part of a form such as `:/text`.
        for suffix in ("", "^{commit}") if revision != "HEAD" else ("",):
            revision = revision and self._run("rev-parse", "-q", "--verify", revision + suffix, fine=128).strip()
        return revision

    def _is_shallow(self) -> bool:
        return self._run("rev-parse", "--is-shallow-repository").strip() == "true"

    # Files

    def staged(self, commit: str) -> list[FileChange]:
        """How the index differs from a commit, or from nothing."""
        if commit not in self._changes:
            base = commit or self._run("hash-object", "-t", "tree", "--stdin").strip()
            self._changes[commit] = self._differences(base)
            if any(change.after.endswith(_EMPTY_BLOBS) for change in self._changes[commit]):
                # `git add -N` leaves an empty file in the index that a commit would not have.
                real = {change.path: change for change in self._differences(base, "--ita-invisible-in-index")}
                self._changes[commit] = [real.get(c.path, c._replace(after=c.before)) for c in self._changes[commit]]
        return self._changes[commit]

    def _differences(self, base: str, *flags: str) -> list[FileChange]:
        command = ("diff-index", "--cached", "--raw", "-z", "--no-renames", "--ignore-submodules=none", *flags)
        fields = self._run(*command, base, "--").split("\0")
        changes = []
        for head, path in zip(fields[::2], fields[1::2], strict=False):
            old_mode, new_mode, old, new, status = head[1:].split()
            before = f"{old_mode} {old}" if int(old_mode) else ""
            after = f"{UNMERGED} {new}" if status == "U" else f"{new_mode} {new}" if int(new_mode) else ""
            changes.append(FileChange(path, before, after))
        return changes

    def listing(self, commit: str, staged: bool = False) -> Listing:
        """The files of a commit; with `staged`, after the changes that the index makes to it."""
        differences = {path: after if staged else before for path, before, after in self.staged(commit)}
        return Listing(lambda: self._index, differences)

    def unstaged(self) -> set[str]:
        """The files that may differ between the index and the disk, with new ones that git does not ignore."""
        # Git compares the content of a file whose time stamp is in doubt, and would run its filter to do so.
        keys = self._run("config", "-z", "--name-only", "--get-regexp", r"^filter\.", fine=1).split("\0")[:-1]
        flags = [f"--config-env={key}={_EMPTY}" for key in keys]
        listed = self._run(*flags, "ls-files", "--modified", "--others", "--exclude-standard", "-z")
        return {path for path in listed.split("\0")[:-1] if not path.endswith("/")}

    @cached_property
    def _index(self) -> dict[str, str]:
        records = self._run("ls-files", "--stage", "-z").split("\0")[:-1]
        tab = records[0].index("\t") if records else 0
        return {record[tab + 1 :]: record[: tab - 2] for record in records}

    def ignored(self, paths: Iterable[str]) -> set[str]:
        """Those of these paths that git does not track and is told to ignore."""
        question = "".join(f"./{path}\0" for path in paths)
        answer = question and self._run("check-ignore", "-z", "--stdin", given=question, fine=128)
        return {path[2:] for path in answer.split("\0") if path}

    def blob(self, item: str, path: str) -> bytes | None:
        """The content of a file in a `Listing`; None if it is too large to be read as text."""
        if self._objects is None:
            self._objects = self._start("cat-file", "--batch")
        ask, answer = self._objects.stdin, self._objects.stdout
        assert ask and answer
        os.write(ask.fileno(), item.split()[1].encode() + b"\n")
        head = answer.readline().split()
        if len(head) != 3:
            raise KcsliceError(
                f"{path}: git does not have the object {item.split()[1]}; "
                "in a partial clone, `git diff` with the same revisions fetches it"
            )
        size = int(head[2])
        if size <= MAX_FILE_BYTES:
            return answer.read(size + 1)[:-1]
        self.__exit__()
        return None

    # Processes

    def _start(self, *words: str) -> "subprocess.Popen[bytes]":
        pipe = subprocess.PIPE
        try:
            return subprocess.Popen(
                ["git", *_FLAGS, *words], cwd=self.top, env=self._environment, stdin=pipe, stdout=pipe, stderr=pipe
            )
        except OSError as error:
            raise KcsliceError(f"cannot run git, which reads revisions: {str(error.strerror).lower()}") from None

    def _run(self, *words: str, given: str = "", fine: int = 0) -> str:
        """The output of a command whose exit status is at most `fine`."""
        process = self._start(*words)
        output, complaint = process.communicate(os.fsencode(given))
        if not 0 <= process.returncode <= fine:
            lines = os.fsdecode(complaint).splitlines() or [f"{words[0]} ended with status {process.returncode}"]
            cause = next((line for line in lines if line.startswith("fatal: ")), lines[0]).removeprefix("fatal: ")
            raise KcsliceError(f"{self.top}: git: {cause}")
        return os.fsdecode(output)
