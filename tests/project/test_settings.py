"""`.kcslice.toml`, and how flags go over it."""

import re

import pytest

from kcslice import KcsliceError, Settings, Workspace
from kcslice.project.settings import parse
from tests.conftest import PROJECT


def test_folders_count_from_the_file(make_tree):
    settings = 'root = "src"\nkconfig = "Top"\n[defines]\nPART = 7\n'
    root = make_tree(
        {".kcslice.toml": settings, "src/Top": 'source "$(PART)"\n', "src/7": "config A\n\tbool\n", "doc/x": ""}
    )
    workspace = Workspace(root / "doc")
    assert workspace.root == str(root / "src") and list(workspace.tree.definitions) == ["A"]


def test_flags_go_over_the_file():
    text = 'arch = "x86, arm"\ndialect = "linux"\nignore = ["dead-option", "bad-range"]\ndefines = {A = "1", B = "2"}'
    merged = Settings(arch=("sh",), ignore=("dead-select",), defines={"B": "3"}).over(parse(text, "f"))
    assert (merged.arch, merged.dialect, merged.defines) == (("sh",), "linux", {"A": "1", "B": "3"})
    assert {"dead-option", "bad-range", "dead-select"}.isdisjoint(merged.rules) and "dead-range" in merged.rules
    assert Settings(select=("dead-option",)).over(parse(text, "f")).rules == ["dead-option"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("arhc = []", "f: unknown key 'arhc'; did you mean arch?"),
        ("build_dir = 'b'", "did you mean build-dir?"),
        ("ignore = ['dead-optoin']", "f: unknown rule 'dead-optoin'; did you mean dead-option"),
        ("[ignore]\noptions = ['A']", "for options and paths, write [[exempt]]"),
        ("arch = [1]", "'arch' must be a list"),
        ("root = 1", "'root' must be a quoted text"),
        ('root = "a\\u0000"', "'root' must be a quoted text"),
        ("defines = {A = true}", "'defines' must be a table of texts"),
        ("run-probes = true", "cannot have commands run"),
        ("version = 2", "version 2 is not known"),
        ("version = true", "is not known"),
        ("arch = ", "f: not valid TOML"),
        ("a = " + "[" * 5000, "f: not valid TOML"),
        ("\n<<<<<<< HEAD", "f:2: merge-conflict marker"),
        ("[exempt]\npaths = ['a']", "under a line [[exempt]]"),
        ("[[exempt]]\nreason = 'none'", "number 1 needs rules, options or paths"),
        ("[[exempt]]\nrules = ['dead-option']\noptions = []", "no empty list"),
        ("[[exempt]]\npaths = 'a'\n[[exempt]]\npath = 'b'", "number 2: unknown key 'path'; did you mean paths?"),
        ("[[exempt]]\nrules = ['dead']", "unknown rule 'dead'"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_settings(text, message):
    with pytest.raises(KcsliceError, match=re.escape(message)):
        parse(text, "f")


@pytest.mark.parametrize("page", ["ignoring.md", "formats.md"])
def test_the_examples_of_the_manual_are_valid(page):
    examples = re.findall(r"```toml\n(.*?)```", (PROJECT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)
    assert examples and all(parse(example, page) != Settings() for example in examples)
