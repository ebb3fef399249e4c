"""Fixtures for all tests. Those that need Debian's packages or the shared data skip where these are absent."""

import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parent.parent
_SOURCE_PATTERNS = ("*Kconfig*", "*/scripts/*", "*Makefile", "*defconfig", "*Kbuild")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail each test that would be skipped")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _unless_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _unless_skipped((yield), collector.config)


def _unless_skipped(report, config):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"not allowed to skip: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def make_tree(tmp_path):
    """Writes a tree from a top file's text, or from a mapping of paths to texts, and returns its root."""

    def make(files, name="tree"):
        root = tmp_path / name
        for path, text in ({"Kconfig": files} if isinstance(files, str) else files).items():
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return root

    return make


@pytest.fixture
def gadget(tmp_path):
    """A copy of the sample tree."""
    return Path(shutil.copytree(PROJECT / "fixtures" / "gadget", tmp_path / "gadget"))


@pytest.fixture
def kcslice():
    """Runs the command in a process of its own."""

    def run(*words, cwd, **options):
        command = [sys.executable, "-m", "kcslice", *map(str, words)]
        return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600, **options)

    return run


def _prepared(name, prepare):
    """A folder that is filled once and kept between runs. It is renamed into place, so parallel runs need no lock."""
    store = Path(os.environ.get("KCSLICE_TEST_DATA") or Path(tempfile.gettempdir()) / "kcslice-test-data")
    if not (store / name).exists():
        store.mkdir(parents=True, exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=store))
        prepare(partial)
        try:
            partial.rename(store / name)
        except OSError:
            shutil.rmtree(partial)
    return store / name


@pytest.fixture(scope="session")
def linux():
    """For "6.12" or "6.1": the root of Debian's tree, which tests must not change, and the `conf` built from it."""

    def unpack(version):
        archive = Path(f"/usr/src/linux-source-{version}.tar.xz")
        if not archive.exists() or not all(map(shutil.which, ("flex", "bison", "gcc", "make"))):
            pytest.skip(f"needs Debian's linux-source-{version}, flex, bison, gcc and make")

        def prepare(folder):
            subprocess.run(["tar", "-xf", archive, "-C", folder, "--wildcards", *_SOURCE_PATTERNS], check=True)
            make = ["make", "-s", f"O={folder / 'build'}", "defconfig"]
            subprocess.run(make, cwd=folder / f"linux-source-{version}", check=True, capture_output=True)

        folder = _prepared(f"linux-{version}-{archive.stat().st_size}", prepare)
        return folder / f"linux-source-{version}", folder / "build" / "scripts" / "kconfig" / "conf"

    return unpack


@pytest.fixture(scope="session")
def shared_tree():
    """For a project's name: the root of its tree from `../shared/trees`, which tests must not change."""

    def unpack(name):
        archive = next(iter(sorted((PROJECT.parent / "shared" / "trees").glob(f"{name}.tar*"))), None)
        if archive is None:
            pytest.skip(f"needs the {name} tree in ../shared/trees")
        extract = ["tar", "-xf", archive]
        return (
            _prepared(f"{name}-{archive.stat().st_size}", lambda to: subprocess.run(extract, cwd=to, check=True)) / name
        )

    return unpack
