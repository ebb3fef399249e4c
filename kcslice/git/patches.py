"""Reads diffs and mailed series as `git am` does, and applies them to copies of the files that they touch."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.git.checkouts import checkout_of
from kcslice.git.repository import LINK, SUBMODULE, Repository, start_git
from kcslice.git.revisions import Revision, RevisionFiles
from kcslice.text import UnreadableError, decode

_DIFF = re.compile(rb"^(diff --git |--- .*\n\+\+\+ )", re.MULTILINE)
_NUMBER = re.compile(r"^\s*\[[^\]]*?(\d+)/(\d+)[^\]]*\]")


@dataclass(frozen=True)
class Patch:
    file: str
    subject: str
    """Empty for a plain diff."""
    diff: bytes

    @property
    def title(self) -> str:
        return self.subject or self.file

    def error(self, cause: str) -> KcsliceError:
        return KcsliceError(": ".join(filter(None, (self.file, self.subject, cause))))


class _Entry(NamedTuple):
    content: bytes
    is_link: bool = False


class _Place(NamedTuple):
    """Where the paths of a patch count from, once `strip` folders are taken off their start."""

    folder: str
    strip: int
    paths: list[str]


def read_series(files: Sequence[str]) -> list[Patch]:
    """The patches of these files, in order. `-` is standard input."""
    patches = [patch for file in files for patch in _in_numbered_order(list(_read(file)))]
    if not patches:
        raise KcsliceError(f"{', '.join(files)}: no unified diff found")
    return patches


def _read(file: str) -> Iterator[Patch]:
    """A cover letter has no diff, and one in a reply is no part of the series."""
    data = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    whole = Patch("standard input" if file == "-" else file, "", data)
    if not data.strip():
        return
    with tempfile.TemporaryDirectory() as scratch:
        # Where even the first line ends in CR, the mail system has added it.
        keep = [] if data.partition(b"\n")[0].endswith(b"\r") else ["--keep-cr"]
        count = int(_output(whole, scratch, "mailsplit", "-b", "-d9", *keep, "-o."))
        for number in range(1, count + 1):
            mail = replace(whole, diff=Path(scratch, f"{number:09}").read_bytes())
            head = _output(mail, scratch, "mailinfo", "-k", "message", "diff").decode(errors="replace")
            subject = next((line[9:] for line in head.split("\n") if line.startswith("Subject: ")), "")
            diff = Path(scratch, "diff").read_bytes()
            if _DIFF.search(diff) and not subject.lower().startswith("re:"):
                yield Patch(whole.file, subject, diff)


def _in_numbered_order(patches: list[Patch]) -> list[Patch]:
    """A mailbox has them in the order of their arrival."""
    numbers = {patch: found for patch in patches if (found := _NUMBER.match(patch.subject))}
    if len({int(found[1]) for found in numbers.values()}) < len(patches) or len({n[2] for n in numbers.values()}) > 1:
        return patches
    return sorted(patches, key=lambda patch: int(numbers[patch][1]))


class Series:
    """The working tree as one patch after another leaves it. Nothing in it is written."""

    def __init__(self, root: str, repository: Repository | None, base: Revision) -> None:
        self._root = root
        self._repository = repository
        self._base = base
        self._entries: dict[str, _Entry | None] = {}
        """By absolute path, the files that the patches so far have touched."""

    def apply(self, patch: Patch) -> Revision:
        with tempfile.TemporaryDirectory() as scratch:
            place = self._place(patch, scratch)
            entries = {path: self._entry(os.path.join(place.folder, path)) for path in place.paths}
            _lay_out(patch, scratch, {path: entry for path, entry in entries.items() if entry})
            command = ("apply", f"-p{place.strip}", "--whitespace=nowarn")
            done = _git(scratch, patch.diff, *command)
            if done.returncode:
                if not _git(scratch, patch.diff, *command, "--reverse", "--check").returncode:
                    raise patch.error("the working tree has this patch already; use --since to check what is applied")
                raise patch.error(f"does not apply to the working tree: {_cause(done)}")
            for path in place.paths:
                self._entries[os.path.join(place.folder, path)] = _on_disk(os.path.join(scratch, path))
        return replace(self._base, label=patch.title, patched=self._texts())

    def _place(self, patch: Patch, scratch: str) -> _Place:
        """Git's paths count from the top of the repository; those of other tools from where they were run."""
        places = []
        for strip in (1, 0):
            # The list has only the later name of a renamed file, so the reverse is listed too.
            runs = [_git(scratch, patch.diff, "apply", f"-p{strip}", "--numstat", "-z", *r) for r in ([], ["-R"])]
            records = os.fsdecode(b"".join(run.stdout for run in runs)).split("\0")[:-1]
            if paths := sorted({record.split("\t", 2)[2] for record in records}):
                folders = (checkout_of(self._root), self._root, os.path.realpath("."))
                places += [_Place(folder, strip, paths) for folder in dict.fromkeys(folders)]
        if not places:
            raise patch.error(_cause(runs[0]))
        place = max(places, key=self._fit)
        if wrong := [path for path in place.paths if {"", ".."}.intersection(path.split("/"))]:
            raise patch.error(f"{wrong[0]} leads out of the tree")
        return place

    def _fit(self, place: _Place) -> tuple[int, int]:
        paths = [os.path.join(place.folder, path) for path in place.paths]
        return (
            sum(path in self._entries or os.path.lexists(path) for path in paths),
            sum(os.path.isdir(os.path.dirname(path)) for path in paths),
        )

    def _entry(self, path: str) -> _Entry | None:
        if path in self._entries:
            return self._entries[path]
        if self._repository and not os.path.lexists(path):
            name = os.path.relpath(path, self._repository.top).replace(os.sep, "/")
            if (item := self._base.item(name)) and not item.startswith(SUBMODULE):
                return _Entry(self._repository.blob(item, name) or b"", item.startswith(LINK))
        return _on_disk(path)

    def _texts(self) -> dict[str, str | None]:
        files = RevisionFiles(self._root, self._repository, self._base)
        texts: dict[str, str | None] = {}
        # A link has the text of its target, so links come last.
        for path, entry in sorted(self._entries.items(), key=lambda item: bool(item[1] and item[1].is_link)):
            name = files.name(path)
            try:
                if entry and entry.is_link:
                    texts[name] = _target_text(files, texts, path, entry)
                else:
                    texts[name] = decode(entry.content, name) if entry else None
            except UnreadableError:
                texts[name] = None
        return texts


def _target_text(files: Files, texts: dict[str, str | None], path: str, link: _Entry) -> str | None:
    """A mailed link must not bring a file from outside the tree into a report."""
    target = files.name(os.path.join(os.path.dirname(path), os.fsdecode(link.content)))
    if target in texts:
        return texts[target]
    return None if os.path.isabs(target) else files.read(target)


def _on_disk(path: str) -> _Entry | None:
    if os.path.islink(path):
        return _Entry(os.fsencode(os.readlink(path)), is_link=True)
    return _Entry(Path(path).read_bytes()) if os.path.isfile(path) else None


def _lay_out(patch: Patch, scratch: str, entries: dict[str, _Entry]) -> None:
    for path, entry in entries.items():
        if any(folder.as_posix() in entries for folder in Path(path).parents):
            raise patch.error(f"{path} lies beyond a symbolic link")
        copy = Path(scratch, path)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if entry.is_link:
            copy.symlink_to(os.fsdecode(entry.content))
        else:
            copy.write_bytes(entry.content)


def _git(scratch: str, given: bytes, *words: str) -> "subprocess.CompletedProcess[bytes]":
    """Without a repository or any configuration, so that no filter runs."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    environment |= {"GIT_DIR": os.devnull, "GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1", "LC_ALL": "C"}
    process = start_git(words, scratch, environment)
    output, complaint = process.communicate(given)
    return subprocess.CompletedProcess(words, process.returncode, output, complaint)


def _output(patch: Patch, scratch: str, *words: str) -> bytes:
    done = _git(scratch, patch.diff, *words)
    if done.returncode:
        raise patch.error(_cause(done))
    return done.stdout


def _cause(done: "subprocess.CompletedProcess[bytes]") -> str:
    lines = os.fsdecode(done.stderr).splitlines()
    cause = next((line for line in lines if line.startswith(("error: ", "fatal: "))), "error: no unified diff found")
    return cause.partition(": ")[2].replace("patch failed: ", "the lines differ at ")
