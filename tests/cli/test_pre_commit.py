"""The hooks, under the real `pre-commit`."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cli.repositories import GIT_SETTINGS, Checkout, option
from tests.conftest import PROJECT

TREE = {
    "Kconfig": 'source "core/Kconfig"\nsource "drivers/Kconfig"\n',
    "core/Kconfig": option("BUS"),
    "drivers/Kconfig": option("DRIVER", "depends on BUS") + option("OLD", "depends on BUS && !BUS"),
}


def hook_repository(folder):
    for name in ("kcslice", "lsp"):
        shutil.copytree(PROJECT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    names = (".pre-commit-hooks.yaml", "pyproject.toml", "README.md")
    return Checkout(folder, {name: (PROJECT / name).read_text(encoding="utf-8") for name in names})


def test_the_hook_blocks_only_the_harmful_commit(tmp_path, monkeypatch):
    """With KCSLICE_TEST_INSTALL set, pre-commit installs kcslice as it does for a user, which needs a package index."""
    pytest.importorskip("pre_commit", reason="needs the pre-commit package")
    hooks = hook_repository(tmp_path / "hooks")
    revision = hooks.git("rev-parse", "HEAD").stdout.strip()
    config = f"repos:\n- repo: {hooks.folder.as_uri()}\n  rev: '{revision}'\n  hooks:\n  - id: kcslice\n"
    if not os.environ.get("KCSLICE_TEST_INSTALL"):
        config += "    language: system\n"
        monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "home"))
    checkout = Checkout(tmp_path / "tree", TREE | {".pre-commit-config.yaml": config})
    install = [sys.executable, "-m", "pre_commit", "install"]
    subprocess.run(install, cwd=checkout.folder, env=os.environ | GIT_SETTINGS, check=True, capture_output=True)

    checkout.stage({"core/Kconfig": option("BUS") + option("HARMLESS")})
    passed = checkout.git("commit", "-m", "Harmless", check=False)
    assert passed.returncode == 0 and "Passed" in passed.stderr, passed.stderr
    checkout.stage({"core/Kconfig": option("BUS", prompt=False)})
    refused = checkout.git("commit", "-m", "Harmful", check=False)
    assert refused.returncode and "DRIVER" in refused.stderr and "OLD" not in refused.stderr
