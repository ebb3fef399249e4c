"""Reads commits and the index with git's plumbing.

Git is kept from running any filter or textconv, and no command here writes.
"""

import contextlib
import os
import subprocess
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from kcslice.errors import KcsliceError, near_names
from kcslice.git.checkouts import checkout_of, checkouts_around, environment_for, may_be_sparse
from kcslice.git.listing import GitIndex, RevisionListing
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


class FileChange(NamedTuple):
    """Each side as in a `RevisionListing`; empty where the file is absent."""

    path: str
    before: str
    after: str


def start_git(words: Sequence[str], folder: str, environment: dict[str, str]) -> "subprocess.Popen[bytes]":
    pipe = subprocess.PIPE
    try:
        return subprocess.Popen(
            ["git", *_FLAGS, *words], cwd=folder, env=environment | _ENVIRONMENT, stdin=pipe, stdout=pipe, stderr=pipe
        )
    except OSError as error:
        raise KcsliceError(f"cannot run git, which reads revisions: {str(error.strerror).lower()}") from None


def no_fork(name: str) -> str:
    return (
        f"this clone is shallow, and lacks the commit at which the branch forked from {name}; "
        "fetch it with `git fetch --deepen=100` or `git fetch --unshallow`"
    )


def project_of(folder: str) -> str:
    """The top from which a code host counts paths: that of the superproject, if the folder is in a submodule."""
    top, *outer = list(checkouts_around(folder)) or [folder]
    for above in outer:
        with contextlib.suppress(KcsliceError), Repository(above) as repository:
            if repository.has_submodule(os.path.relpath(top, above)):
                top = above
    return top


class Repository:
    """A context manager, since it keeps a process for reading objects."""

    def __init__(self, folder: str) -> None:
        # A hook may get GIT_DIR alone, and git then takes the folder that it starts in for the top.
        self.top = checkout_of(folder)
        self._environment = environment_for(self.top)
        self._objects: dict[int, subprocess.Popen[bytes]] = {}
        """By the process that asks, so that forked workers do not read each other's answers."""
        self._changes: dict[str, list[FileChange]] = {}
        top, _, self._folder = self._run("rev-parse", "--show-toplevel", "--absolute-git-dir")[:-1].rpartition("\n")
        self.top = os.path.realpath(top)

    def __enter__(self) -> "Repository":
        return self

    def __exit__(self, *_: object) -> None:
        if process := self._objects.pop(os.getpid(), None):
            # Forked workers may hold its input open, so it would not end by itself.
            process.kill()
            process.communicate()

    # Commits

    def commit(self, revision: str) -> str:
        """The full name of the commit that the user means."""
        if found := self.find(revision):
            return found
        names = self._run("for-each-ref", "--format=%(refname:short)").split()
        if near := [name for name in near_names(revision, ["HEAD", *names]) if name != revision.rstrip("~^0123456789")]:
            raise KcsliceError(f"unknown revision '{revision}'; did you mean {' or '.join(near)}?")
        if self.is_shallow():
            raise KcsliceError(
                f"unknown revision '{revision}'; this clone is shallow, so fetch that branch, "
                "or more history with `git fetch --deepen=100`"
            )
        raise KcsliceError(f"unknown revision '{revision}' in {self.top}")

    def head(self) -> str:
        """Return the commit of HEAD, which is empty before the first commit."""
        return self.find("HEAD")

    def merging(self) -> list[str]:
        """The commits that are being merged into HEAD."""
        # Git writes the file only after `pre-merge-commit` has run, and tells that hook by variables.
        names = [name.removeprefix("GITHEAD_") for name in self._environment if name.startswith("GITHEAD_")]
        with contextlib.suppress(OSError), open(os.path.join(self._folder, "MERGE_HEAD"), "rb") as file:
            names = os.fsdecode(file.read()).split()
        return [commit for name in names if (commit := self.find(name))]

    def merge_base(self, one: str, other: str) -> str:
        """The last commit that both have; empty if none is known."""
        return other and self._run("merge-base", one, other, fine=1).strip()

    def fork_point(self, one: str, other: str) -> str:
        """The last commit that both have; `one` itself if their histories are unrelated."""
        fork = self.merge_base(one, other)
        if not fork and self.is_shallow():
            raise KcsliceError(no_fork(one[:12]))
        return fork or one

    def find(self, revision: str) -> str:
        """The full name of a commit; empty if there is no such commit."""
        if not revision or revision[0] in "-^":
            return ""
        # In two steps, since a suffix would become a part of a form such as `:/text`.
        for suffix in ("", "^{commit}") if revision != "HEAD" else ("",):
            revision = revision and self._run("rev-parse", "-q", "--verify", revision + suffix, fine=128).strip()
        return revision

    def is_shallow(self) -> bool:
        return self._run("rev-parse", "--is-shallow-repository").strip() == "true"

    # Files

    def staged(self, commit: str) -> list[FileChange]:
        """Return how the index differs from a commit, or from nothing."""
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

    def listing(self, commit: str, staged: bool = False) -> RevisionListing:
        """The files of a commit; with `staged`, after the changes that the index makes to it."""
        differences = {path: after if staged else before for path, before, after in self.staged(commit)}
        return RevisionListing(lambda: self._index, differences)

    @cached_property
    def left_out(self) -> RevisionListing | None:
        """The files of the index that a sparse checkout keeps from the disk."""
        tagged = self._output("ls-files", "--stage", "-t", "-z").split(b"\0")
        records = [record[2:] for record in tagged if record.startswith(b"S")]
        index = GitIndex(records)
        return RevisionListing(lambda: index, {}) if records else None

    def tracks(self, path: str) -> bool:
        return bool(self._run("--literal-pathspecs", "ls-files", "--", os.path.realpath(path)))

    def has_submodule(self, path: str) -> bool:
        return self._run("--literal-pathspecs", "ls-files", "--stage", "--", path).startswith(SUBMODULE)

    def is_on_a_branch(self, path: str) -> bool:
        tips = set(self._run("for-each-ref", "--format=%(objectname)", "refs/heads", "refs/remotes").split())
        question = "".join(f"{tip}:{path}\n" for tip in tips)
        answers = self._run("cat-file", "--batch-check=%(objecttype)", given=question, fine=128).split("\n")
        return not {"tree", "blob"}.isdisjoint(answers)

    def unstaged(self) -> set[str]:
        """The files that may differ between the index and the disk, with new ones that git does not ignore."""
        # Git compares the content of a file whose time stamp is in doubt, and would run its filter to do so.
        keys = self._run("config", "-z", "--name-only", "--get-regexp", r"^filter\.", fine=1).split("\0")[:-1]
        flags = [f"--config-env={key}={_EMPTY}" for key in keys]
        listed = self._run(*flags, "ls-files", "--modified", "--others", "--exclude-standard", "-z")
        return {path for path in listed.split("\0")[:-1] if not path.endswith("/")}

    @cached_property
    def _index(self) -> GitIndex:
        return GitIndex(self._output("ls-files", "--stage", "-z").split(b"\0")[:-1])

    def ignored(self, paths: Iterable[str]) -> set[str]:
        """Return those of the paths that git does not track and is told to ignore."""
        question = "".join(f"./{path}\0" for path in paths)
        answer = question and self._run("check-ignore", "-z", "--stdin", given=question, fine=128)
        return {path[2:] for path in answer.split("\0") if path}

    def blob(self, item: str, path: str) -> bytes | None:
        """The content of a file in a `RevisionListing`; None if it is too large to be read as text."""
        if os.getpid() not in self._objects:
            self._objects[os.getpid()] = start_git(("cat-file", "--batch"), self.top, self._environment)
        ask, answer = self._objects[os.getpid()].stdin, self._objects[os.getpid()].stdout
        assert ask and answer
        os.write(ask.fileno(), item.split()[1].encode() + b"\n")
        head = answer.readline().split()
        if len(head) != 3:
            self.__exit__()
            cure = "`git diff` with the same revisions fetches it"
            if may_be_sparse(self.top):
                cure = "`git diff --stat $(git mktree </dev/null) HEAD -- PATTERN` fetches the files that match"
            raise KcsliceError(f"{path}: git does not have the object {item.split()[1]}; in a partial clone, {cure}")
        size = int(head[2])
        if size <= MAX_FILE_BYTES:
            return answer.read(size + 1)[:-1]
        self.__exit__()
        return None

    # Processes

    def _run(self, *words: str, given: str = "", fine: int = 0) -> str:
        return os.fsdecode(self._output(*words, given=given, fine=fine))

    def _output(self, *words: str, given: str = "", fine: int = 0) -> bytes:
        """Return the output of a git command, whose exit status must be at most `fine`."""
        process = start_git(words, self.top, self._environment)
        output, complaint = process.communicate(os.fsencode(given))
        if not 0 <= process.returncode <= fine:
            lines = os.fsdecode(complaint).splitlines() or [f"{words[0]} ended with status {process.returncode}"]
            cause = next((line for line in lines if line.startswith("fatal: ")), lines[0]).removeprefix("fatal: ")
            raise KcsliceError(f"{self.top}: git: {cause}")
        return output
