"""Reads diffs and mailed series as `git am` does, and applies them to copies of the files that they touch."""

import codecs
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
from kcslice.skipped import Skipped, SkipReason
from kcslice.text import UnreadableError, decode, wide_encoding

_DIFF = re.compile(rb"^(diff --git |--- .*\n\+\+\+ )", re.MULTILINE)
_NUMBER = re.compile(r"^\s*\[[^\]]*?(\d+)/(\d+)[^\]]*\]")
_REMAINS = re.compile(rb"diff --git |@@ -\d+(,\d+)? \+\d|^\*{15}$", re.MULTILINE)
"""What is left of a diff that a mail program has indented or wrapped, and the mark of a context diff."""
_COLOUR = re.compile(rb"\x1b\[[0-9;]*[mK]")
_COLOURED_HEAD = re.compile(rb"^(\x1b\[[0-9;]*m)+(diff |--- |@@ )", re.MULTILINE)
_PREFIXED = re.compile(rb"^diff --git a/(.+) b/\1\r?\n(?!similarity)", re.MULTILINE)
_NO_PREFIX = re.compile(rb"^diff --git (.+) \1\r?$", re.MULTILINE)
_NO_DIFF = "no unified diff found"
_NO_PART = SkipReason(
    "not checked, since it is a cover letter or a reply", "not checked, since each is a cover letter or a reply"
)
_WITHOUT_DIFF = SkipReason("not checked, since the mail has no diff", "not checked, since the mails have no diff")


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


def read_series(files: Sequence[str], skipped: Skipped) -> list[Patch]:
    """Return the patches of these files, in order. `-` is standard input."""
    patches = [patch for file in files for patch in _in_numbered_order(list(_read(file, skipped)))]
    if not patches:
        raise KcsliceError(f"{', '.join(files)}: {_NO_DIFF}")
    return patches


def _read(file: str, skipped: Skipped) -> Iterator[Patch]:
    """A cover letter may quote a diff, and so may a reply, but neither is part of the series."""
    data = _as_git_wrote_it(sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes())
    whole = Patch("standard input" if file == "-" else file, "", data)
    if not data.strip():
        raise whole.error(_NO_DIFF)
    with tempfile.TemporaryDirectory() as scratch:
        # Where even the first line ends in CR, the mail system has added it.
        keep = [] if data.partition(b"\n")[0].endswith(b"\r") else ["--keep-cr"]
        count = int(_output(whole, scratch, "mailsplit", "-b", "-d9", *keep, "-o."))
        for number in range(1, count + 1):
            mail = replace(whole, diff=Path(scratch, f"{number:09}").read_bytes())
            head = _output(mail, scratch, "mailinfo", "-k", "message", "diff").decode(errors="replace")
            subject = next((line[9:] for line in head.split("\n") if line.startswith("Subject: ")), "")
            patch = Patch(whole.file, subject, Path(scratch, "diff").read_bytes())
            numbered = _NUMBER.match(subject)
            if subject.lower().startswith("re:") or (numbered and not int(numbered[1])):
                skipped.pass_over([subject], _NO_PART)
            elif _DIFF.search(patch.diff):
                yield patch
            elif not subject or _REMAINS.search(Path(scratch, "message").read_bytes() + patch.diff):
                raise patch.error(_NO_DIFF)
            else:
                skipped.pass_over([subject], _WITHOUT_DIFF)


def _as_git_wrote_it(data: bytes) -> bytes:
    """Undo what a shell's redirection and a terminal's colours do to a diff."""
    if encoding := wide_encoding(data):
        data = data.decode(encoding, "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    return _COLOUR.sub(b"", data) if _COLOURED_HEAD.search(data) else data


def _in_numbered_order(patches: list[Patch]) -> list[Patch]:
    """Sort the patches of a mailbox, which has them in the order of their arrival."""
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
        self.unreadable = Skipped()
        """The files that the patches leave as something other than text."""

    def apply(self, patch: Patch) -> Revision:
        with tempfile.TemporaryDirectory() as scratch:
            places = self._places(patch, scratch)
        errors = []
        for place in places:
            try:
                self._apply_at(place, patch)
            except KcsliceError as error:
                errors.append(error)
            else:
                return replace(self._base, label=patch.title, patched=self._texts())
        raise errors[0]

    def _apply_at(self, place: _Place, patch: Patch) -> None:
        if wrong := [path for path in place.paths if {"", ".."}.intersection(path.split("/"))]:
            raise patch.error(f"{wrong[0]} leads out of the tree")
        with tempfile.TemporaryDirectory() as scratch:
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

    def _places(self, patch: Patch, scratch: str) -> list[_Place]:
        """Return the places that fit best. Git's paths count from its top, and others from where the tool was run."""
        places = []
        for strip in (0,) if _NO_PREFIX.search(patch.diff) else (1,) if _PREFIXED.search(patch.diff) else (1, 0):
            # The list has only the later name of a renamed file, so the reverse is listed too.
            runs = [_git(scratch, patch.diff, "apply", f"-p{strip}", "--numstat", "-z", *r) for r in ([], ["-R"])]
            records = os.fsdecode(b"".join(run.stdout for run in runs)).split("\0")[:-1]
            if paths := sorted({record.split("\t", 2)[2] for record in records}):
                folders = (checkout_of(self._root), self._root, os.path.realpath("."))
                places += [_Place(folder, strip, paths) for folder in dict.fromkeys(folders)]
        if not places:
            raise patch.error(_cause(runs[0]))
        best = max(map(self._fit, places))
        fitting = [place for place in places if self._fit(place) == best]
        # New files would apply anywhere, so only files that exist can decide between places.
        return fitting if best[0] else fitting[:1]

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
        self.unreadable = Skipped()
        # A link has the text of its target, so links come last.
        for path, entry in sorted(self._entries.items(), key=lambda item: bool(item[1] and item[1].is_link)):
            name = files.name(path)
            try:
                if entry and entry.is_link:
                    texts[name] = _target_text(files, texts, path, entry)
                else:
                    texts[name] = decode(entry.content, name) if entry else None
            except UnreadableError as error:
                texts[name] = None
                self.unreadable.add(name, f"{error.cause} after the patch")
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
    """Run git without a repository or any configuration, so that no filter runs."""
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
    cause = next((line for line in lines if line.startswith(("error: ", "fatal: "))), f"error: {_NO_DIFF}")
    return cause.partition(": ")[2].replace("patch failed: ", "the lines differ at ")
