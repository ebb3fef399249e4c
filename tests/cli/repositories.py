"""A git repository for tests, with the command run in the test's own process."""

import contextlib
import io
import json
import os
import shlex
import subprocess
import sys
from typing import NamedTuple

from kcslice.cli.main import main

GIT_SETTINGS = {
    "GIT_CONFIG_GLOBAL": os.devnull,
    "GIT_CONFIG_NOSYSTEM": "1",
    **{f"GIT_{role}_NAME": "Test" for role in ("AUTHOR", "COMMITTER")},
    **{f"GIT_{role}_EMAIL": "test@example.invalid" for role in ("AUTHOR", "COMMITTER")},
}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(folder, *words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(list(map(str, words)))
    return Outcome(status, out.getvalue(), err.getvalue())


def document(folder, *words):
    outcome = run(folder, *words, "--format", "json")
    assert outcome.status != 2, outcome.err
    return json.loads(outcome.out)


def found(folder, *words):
    """The errors and warnings of a check, as "rule SYMBOL"."""
    findings = document(folder, "check", *words)["findings"]
    return sorted(f"{f['rule']} {f['symbol']}" for f in findings if f["severity"] != "hint")


def refusal(folder, *words):
    """The one line with which a command refuses its input."""
    status, out, err = run(folder, *words)
    assert (status, out, err.count("\n")) == (2, "", 1), err
    return err


def option(name, *lines, prompt=True):
    return f"config {name}\n\tbool{f' {chr(34)}{name}{chr(34)}' if prompt else ''}\n" + "".join(
        f"\t{x}\n" for x in lines
    )


TOP = 'source "core/Kconfig"\nsource "drivers/Kconfig"\n'
OLD_FAULT = option("OLD", "depends on BUS && !BUS")
DRIVERS = option("DRIVER", "depends on BUS") + OLD_FAULT
TREE = {"Kconfig": TOP, "core/Kconfig": option("BUS"), "drivers/Kconfig": DRIVERS, "main.c": "int main;\n"}
KILLING = option("BUS", prompt=False)
"""As `core/Kconfig` of that tree."""
KILLED = ["dead-option BUS", "dead-option DRIVER"]


def write(folder, files):
    """None removes a file."""
    for path, text in files.items():
        if text is None:
            (folder / path).unlink()
        else:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, encoding="utf-8")


def kernel(*arches, **own):
    """The least that passes for Linux, with each architecture's own Kconfig text. `drivers/Kconfig` is left to add."""
    files = dict.fromkeys(("init/Kconfig", "arch/Kconfig", "mm/Kconfig"), "")
    files["Kconfig"] = 'source "arch/$(SRCARCH)/Kconfig"\nsource "drivers/Kconfig"\n'
    return files | {f"arch/{arch}/Kconfig": own.get(arch, "") for arch in (*arches, *own)}


class Checkout:
    def __init__(self, folder, files=None):
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / ".git").exists():
            self.git("init", "-q", "-b", "main")
        if files:
            self.commit(files)

    def git(self, *words, check=True, **environment):
        environment = os.environ | GIT_SETTINGS | environment
        command = ["git", *map(str, words)]
        return subprocess.run(command, cwd=self.folder, env=environment, check=check, capture_output=True, text=True)

    def write(self, files):
        write(self.folder, files)

    def stage(self, files):
        self.write(files)
        self.git("add", "-A")

    def commit(self, files, subject="Change"):
        self.stage(files)
        self.git("commit", "-q", "--allow-empty", "-m", subject)

    def clone(self, folder, *flags):
        self.git("config", "uploadpack.allowFilter", "true")
        self.git("clone", "-q", *flags, self.folder.as_uri(), folder)
        return Checkout(folder)

    def hook(self, name, *words):
        """Makes `kcslice check` with these words a hook."""
        script = self.folder / self.git("rev-parse", "--git-path", f"hooks/{name}").stdout.strip()
        script.write_text(f"#!/bin/sh\nexec {shlex.join([sys.executable, '-m', 'kcslice', 'check', *words])}\n")
        script.chmod(0o755)

    def branches(self, **changes):
        """Each gets one commit on top of main."""
        for name, files in changes.items():
            self.git("switch", "-qc", name, "main")
            self.commit(files)
        self.git("switch", "-q", "main")

    def found(self, *words):
        return found(self.folder, *words)
