"""The hooks, under the real `pre-commit`."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cli.repositories import DRIVERS, GIT_SETTINGS, KILLING, TREE, Checkout, option
from tests.conftest import PROJECT


@pytest.fixture(scope="module")
def hooks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hooks")
    for name in ("kcslice", "lsp"):
        shutil.copytree(PROJECT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    names = (".pre-commit-hooks.yaml", "pyproject.toml", "README.md", "LICENSE")
    return Checkout(folder, {name: (PROJECT / name).read_text(encoding="utf-8") for name in names})


@pytest.fixture
def hooked(hooks, tmp_path, monkeypatch):
    """With KCSLICE_TEST_INSTALL set, pre-commit installs kcslice as it does for a user, which needs a package index."""
    pytest.importorskip("pre_commit", reason="needs the pre-commit package")
    monkeypatch.setenv("PRE_COMMIT_HOME", str(hooks.folder.with_name("pre-commit-home")))

    def install(hook, *flags):
        page = (PROJECT / "docs/ci.md").read_text(encoding="utf-8")
        config = page.split("```yaml\n")[1].split("```")[0].replace("id: kcslice", f"id: {hook}")
        config = config.replace("https://example.org/kcslice.git", hooks.folder.as_uri())
        config = config.replace("COMMIT", repr(hooks.git("rev-parse", "HEAD").stdout.strip()))
        if not os.environ.get("KCSLICE_TEST_INSTALL"):
            config += "        language: system\n"
            monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
        checkout = Checkout(tmp_path / "tree", TREE | {".pre-commit-config.yaml": config})
        assert pre_commit(checkout, "install", *flags).returncode == 0
        return checkout

    return install


def pre_commit(checkout, *words):
    command = [sys.executable, "-m", "pre_commit", *words]
    return subprocess.run(command, cwd=checkout.folder, env=os.environ | GIT_SETTINGS, capture_output=True, text=True)


def test_a_warning_is_shown_and_only_an_error_blocks(hooked):
    checkout = hooked("kcslice")
    checkout.stage({"core/Kconfig": option("BUS") + option("NEW", "depends on BUS || TYPO")})
    passed = checkout.git("commit", "-m", "Harmless", check=False)
    assert passed.returncode == 0 and "TYPO" in passed.stderr and "1 new warning since HEAD" in passed.stderr
    checkout.stage({"core/Kconfig": KILLING})
    refused = checkout.git("commit", "-m", "Harmful", check=False)
    assert refused.returncode and "1 new error, 1 new warning" in refused.stderr and "OLD" not in refused.stderr


def test_a_clean_merge_that_kills_an_option_is_stopped(hooked):
    checkout = hooked("kcslice")
    checkout.git("config", "core.hooksPath", os.devnull)
    checkout.commit({"Kconfig": option("FAST") + TREE["Kconfig"]})
    checkout.branches(topic={"core/Kconfig": option("BUS", "depends on !FAST") + option("THEIRS", "depends on OLD")})
    checkout.commit({"drivers/Kconfig": DRIVERS + option("VICTIM", "depends on BUS && FAST")})
    checkout.git("config", "--unset", "core.hooksPath")
    refused = checkout.git("merge", "--no-edit", "topic", check=False)
    assert refused.returncode and "VICTIM can never" in refused.stderr and "THEIRS" not in refused.stderr
    assert "1 new error since HEAD and MERGE_HEAD" in refused.stderr


def test_a_range_of_commits(hooked):
    checkout = hooked("kcslice")
    checkout.git("config", "core.hooksPath", os.devnull)
    checkout.branches(harmful={"core/Kconfig": KILLING}, harmless={"core/Kconfig": option("BUS") + option("NEW")})
    checkout.commit({"drivers/Kconfig": option("DRIVER", "depends on BUS")})
    refused = pre_commit(checkout, "run", "--from-ref", "main", "--to-ref", "harmful")
    assert refused.returncode == 1 and "1 new error, 1 new warning since the fork from main" in refused.stdout
    checkout.git("switch", "harmful")
    passed = pre_commit(checkout, "run", "--from-ref", "main", "--to-ref", "harmless")
    assert passed.returncode == 0 and "no new findings" in passed.stdout


def test_the_hook_for_the_whole_tree_leaves_a_checkout_and_a_branch_without_kconfig_alone(hooked):
    checkout = hooked("kcslice-all", "-t", "pre-commit", "-t", "post-checkout")
    failed = pre_commit(checkout, "run", "--all-files")
    assert failed.returncode == 1 and "OLD can never" in failed.stdout
    assert "kcslice (whole tree)" not in checkout.git("switch", "-c", "gh-pages").stderr
    checkout.stage(dict.fromkeys(TREE) | {"index.html": "<p>"})
    assert "nothing was checked" in checkout.git("commit", "-m", "Pages").stderr
