"""A user's home for real editors."""

import os
import shlex
import sys

import pytest


@pytest.fixture
def home(tmp_path, monkeypatch):
    """With this checkout's `kcslice` on PATH, so that each set-up runs with the command that it ships with."""
    if os.name != "posix":
        pytest.skip("the server is started through a shell script")
    launcher = tmp_path / "home" / "bin" / "kcslice"
    launcher.parent.mkdir(parents=True)
    launcher.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m kcslice "$@"\n')
    launcher.chmod(0o755)
    monkeypatch.setenv("PATH", str(launcher.parent), prepend=os.pathsep)
    for kind in ("CONFIG", "DATA", "STATE", "CACHE"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(tmp_path / "home" / kind.lower()))
    return tmp_path / "home"
