"""`check --staged` and `check --since`."""

import json
import re
import subprocess
import sys

import pytest

from tests.cli.repositories import (
    DRIVERS,
    KILLED,
    KILLING,
    OLD_FAULT,
    TOP,
    TREE,
    Checkout,
    document,
    found,
    kernel,
    option,
    refusal,
    run,
)
from tests.conftest import PROJECT

BOTH_WAYS = pytest.mark.parametrize("flags", [["--staged"], ["--since", "HEAD"]], ids=["staged", "since"])


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "repository", TREE)


@BOTH_WAYS
def test_a_change_that_kills_an_option_in_another_file(checkout, flags):
    checkout.stage({"core/Kconfig": KILLING})
    assert checkout.found(*flags) == KILLED
    assert checkout.found(*flags, "drivers") == ["dead-option DRIVER"]
    status, out, _ = run(checkout.folder / "core", "check", *flags)
    assert status == 1
    assert out.endswith("1 new error, 1 new warning since HEAD\n")


@BOTH_WAYS
@pytest.mark.parametrize("scope", [[], ["core"]])
@pytest.mark.parametrize(
    "change",
    [
        {"drivers/Kconfig": option("NEW") + DRIVERS},
        {"drivers/Kconfig": DRIVERS + "\tdepends on DRIVER\n"},
        {
            "drivers/Kconfig": None,
            "core/Kconfig.more": DRIVERS,
            "Kconfig": TOP.replace("drivers/Kconfig", "core/Kconfig.more"),
        },
        {"drivers/Kconfig": "", "core/Kconfig": option("BUS") + DRIVERS + "\tdepends on DRIVER\n"},
        {"drivers/Kconfig": None, "Kconfig": 'source "core/Kconfig"\n'},
    ],
    ids=["lines move", "its entry changes", "its file is renamed", "it goes to another file", "its file is deleted"],
)
def test_an_old_finding_is_not_new(checkout, flags, scope, change):
    checkout.stage(change)
    assert checkout.found(*flags, *scope) == []


@BOTH_WAYS
def test_a_second_finding_like_an_old_one_is_new(checkout, flags):
    menu = 'menu "m"\n\tdepends on TYPO\nendmenu\n'
    checkout.commit({"core/Kconfig": option("BUS") + menu})
    checkout.stage({"drivers/Kconfig": DRIVERS + menu})
    assert [f["path"] for f in document(checkout.folder, "check", *flags)["findings"]] == ["drivers/Kconfig"]


def test_a_finding_that_became_graver_is_new(checkout):
    checkout.commit({"drivers/Kconfig": option("X", "depends on BUS && !BUS", "default y", prompt=False)})
    checkout.stage({"drivers/Kconfig": option("X", "depends on BUS && !BUS", "default y")})
    assert checkout.found("--staged") == ["dead-option X"]
    checkout.commit({})
    checkout.stage({"drivers/Kconfig": option("X", "depends on BUS && !BUS", "default y", prompt=False)})
    assert checkout.found("--staged") == []


def test_removing_an_ignore_comment_brings_a_finding(checkout):
    checkout.commit({"drivers/Kconfig": DRIVERS.replace("config OLD", "config OLD # kcslice: ignore")})
    checkout.stage({"drivers/Kconfig": DRIVERS})
    assert checkout.found("--staged") == ["dead-option OLD"]


HAS = option("HAS", "default y", prompt=False)
SELECTING = option("TARGET", "depends on HAS") + option("USER", "select TARGET")


def test_a_finding_that_spread_to_another_architecture_is_new(tmp_path):
    checkout = Checkout(tmp_path, kernel("mips", x86=HAS, arm=HAS) | {"drivers/Kconfig": SELECTING})
    checkout.stage({"arch/arm/Kconfig": ""})
    assert checkout.found("--staged") == ["unmet-dependency TARGET"]
    assert checkout.found("--staged", "--arch", "mips,x86") == []
    checkout.commit({})
    checkout.stage({"arch/mips/Kconfig": HAS})
    assert checkout.found("--staged") == []


@BOTH_WAYS
def test_architectures_come_and_go(tmp_path, flags):
    files = kernel("x86", arm=HAS) | {"drivers/Kconfig": option("BUS") + OLD_FAULT + option("X", "depends on HAS")}
    checkout = Checkout(tmp_path, files)
    checkout.stage({"arch/new/Kconfig": option("FRESH", "depends on !BUS && BUS")})
    assert checkout.found(*flags) == checkout.found(*flags, "--arch", "new") == ["dead-option FRESH"]
    checkout.commit({})
    checkout.stage({"arch/arm/Kconfig": None})
    assert checkout.found(*flags) == ["dead-option X", "undefined-symbol HAS"]


def test_the_index_counts_and_not_the_working_tree(checkout):
    checkout.write({"core/Kconfig": KILLING})
    assert (checkout.found("--staged"), checkout.found("--since", "HEAD")) == ([], KILLED)
    checkout.stage({})
    checkout.write({"core/Kconfig": option("BUS"), "drivers/Kconfig": None})
    assert checkout.found("--staged") == KILLED


@pytest.mark.parametrize("intended", [False, True])
def test_a_sourced_file_that_was_not_added_breaks_the_commit(checkout, intended):
    checkout.stage({"Kconfig": TOP + 'source "net/Kconfig"\n'})
    checkout.write({"net/Kconfig": option("NET")})
    if intended:
        checkout.git("add", "-N", "net/Kconfig")
    [finding] = document(checkout.folder, "check", "--staged")["findings"]
    assert (finding["rule"], finding["path"], finding["line"]) == ("syntax-error", "Kconfig", 3)
    assert finding["message"] == "cannot source net/Kconfig (no such file in the index)"
    assert checkout.found("--since", "HEAD") == []


@BOTH_WAYS
def test_a_new_file_that_nothing_sources_is_named(checkout, flags):
    checkout.stage({"net/Kconfig": option("NET", "depends on OLD")})
    status, _, err = run(checkout.folder, "check", *flags)
    assert (status, err) == (0, "kcslice: note: not checked, since nothing sources it: net/Kconfig\n")


@BOTH_WAYS
def test_generated_files_and_submodules_come_from_the_disk(checkout, flags, monkeypatch):
    monkeypatch.setenv("GIT_LITERAL_PATHSPECS", "1")
    Checkout(checkout.folder / "module", {"Kconfig": option("MODULE")})
    sources = 'source "made/*/Kconfig"\nsource "module/Kconfig"\n'
    checkout.commit({".gitignore": "/made\n", "made/a/Kconfig": option("MADE"), "Kconfig": TOP + sources})
    checkout.stage({"drivers/Kconfig": DRIVERS + option("NEW", "depends on MADE && MODULE && TYPO")})
    assert checkout.found(*flags) == ["dead-option NEW", "undefined-symbol TYPO"]


@BOTH_WAYS
def test_a_pattern_matches_the_files_of_each_revision(checkout, flags):
    checkout.commit({"Kconfig": 'source "*/Kconfig"\n', "more/Kconfig": option("OTHER", "depends on BUS && !BUS")})
    checkout.stage({"core/Kconfig": None, "net/Kconfig": option("NET", "depends on OLD")})
    expected = ["dead-option DRIVER", "dead-option NET", *["undefined-symbol BUS"] * 3]
    assert checkout.found(*flags) == expected


@BOTH_WAYS
def test_links_are_followed_within_a_revision(checkout, flags):
    (checkout.folder / "link").symlink_to("core")
    checkout.commit({"Kconfig": TOP.replace("core", "link")})
    (checkout.folder / "link").unlink()
    (checkout.folder / "link").symlink_to("other")
    checkout.stage({"core/Kconfig": None, "other/Kconfig": KILLING})
    assert checkout.found(*flags) == KILLED


@BOTH_WAYS
def test_a_root_below_the_top_of_the_repository(tmp_path, flags):
    checkout = Checkout(tmp_path, {f"fw/src/{path}": text for path, text in TREE.items()})
    checkout.stage({"fw/src/core/Kconfig": KILLING})
    assert found(tmp_path / "fw/src/drivers", *flags) == checkout.found(*flags, "--root", "fw/src") == KILLED
    assert "file=fw/src/drivers/Kconfig," in run(tmp_path / "fw/src", "check", *flags, "--format", "github").out


def test_all_is_new_before_the_first_commit_and_before_the_first_kconfig(tmp_path):
    checkout = Checkout(tmp_path)
    checkout.stage(TREE)
    assert checkout.found("--staged") == ["dead-option OLD"]
    checkout.git("commit", "-m", "No Kconfig yet", "main.c")
    assert checkout.found("--staged") == checkout.found("--since", "HEAD") == ["dead-option OLD"]


def test_since_a_branch_that_has_moved_on(checkout):
    checkout.git("branch", "topic")
    checkout.commit({"drivers/Kconfig": option("DRIVER", "depends on BUS")})
    checkout.git("switch", "topic")
    checkout.commit({"core/Kconfig": KILLING})
    assert checkout.found("--since", "main") == checkout.found("--since", "main", "--staged") == KILLED


def test_another_index(checkout, tmp_path, monkeypatch):
    checkout.write({"core/Kconfig": KILLING})
    checkout.git("add", "-A", GIT_INDEX_FILE=str(tmp_path / "index"))
    monkeypatch.setenv("GIT_INDEX_FILE", str(tmp_path / "index"))
    assert found(checkout.folder / "core", "--staged") == KILLED


def test_as_the_hook_of_a_partial_commit_in_a_worktree(checkout, tmp_path):
    hook = checkout.folder / ".git/hooks/pre-commit"
    hook.write_text(f'#!/bin/sh\ncd drivers && exec "{sys.executable}" -m kcslice check --staged\n')
    hook.chmod(0o755)
    checkout.git("worktree", "add", tmp_path / "second")
    checkout.folder = tmp_path / "second"
    checkout.stage({"core/Kconfig": KILLING, "drivers/Kconfig": option("NEW") + DRIVERS})
    checkout.git("commit", "-m", "Harmless", "drivers/Kconfig")
    refused = checkout.git("commit", "-am", "Harmful", check=False)
    assert refused.returncode and "1 new error" in refused.stderr


@pytest.mark.parametrize("words", [["check", "--staged"], ["check", "--since", "HEAD"], ["diff", "HEAD"]])
def test_git_runs_nothing_of_the_repository_and_changes_nothing(checkout, tmp_path, words):
    checkout.stage(
        {"core/Kconfig": KILLING, ".gitattributes": "* filter=own diff=own\n", "Kconfig": TOP + 'osource "x"\n'}
    )
    checkout.write({"drivers/Kconfig": DRIVERS, "x": ""})
    script = checkout.folder / ".git/hooks/post-index-change"
    script.write_text(f'#!/bin/sh\ntouch "{tmp_path}/ran"\n')
    script.chmod(0o755)
    for key in ("filter.own.clean", "filter.own.smudge", "diff.own.textconv", "diff.external", "core.fsmonitor"):
        checkout.git("config", key, script)

    def state():
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in tmp_path.rglob("*") if path.is_file()}

    before = state()
    assert "DRIVER" in run(checkout.folder, *words).out
    assert state() == before


def test_a_partial_clone_is_not_made_to_fetch(checkout, tmp_path):
    checkout.commit({"core/Kconfig": KILLING})
    checkout.git("config", "uploadpack.allowFilter", "true")
    checkout.git("clone", "--filter=blob:none", checkout.folder.as_uri(), tmp_path / "clone")
    assert "partial clone" in refusal(tmp_path / "clone", "check", "--since", "HEAD~1")


WITHOUT_BUS = ["dead-option DRIVER", "undefined-symbol BUS", "undefined-symbol BUS"]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (option("BUS"), KILLING, KILLED),
        (option("BUS"), "# Gone.\n", WITHOUT_BUS),
        (option("BUS"), None, ["syntax-error Kconfig:1"]),
        (option("BUS"), "int main;\n", sorted([*WITHOUT_BUS, "syntax-error odd.txt:1"])),
        ('source "bus.txt"\n', '# Nothing.\ncomment "here"\n', WITHOUT_BUS),
        ("NAME := BUS\n", "NAME := OTHER\n", WITHOUT_BUS),
        ("# Empty.\n", None, ["syntax-error Kconfig:1"]),
    ],
)
def test_a_sourced_file_of_unusual_name_is_noticed(checkout, before, after, expected):
    top = 'source "odd.txt"\nsource "drivers/Kconfig"\n' + option("$(NAME)") * before.startswith("NAME")
    checkout.commit({"odd.txt": before, "Kconfig": top, "core/Kconfig": None, "bus.txt": option("BUS")})
    checkout.stage({"odd.txt": after})
    findings = [f for f in document(checkout.folder, "check", "--staged")["findings"] if f["severity"] != "hint"]
    names = (f["symbol"] or f"{f['path']}:{f['line']}" for f in findings)
    assert sorted(f"{f['rule']} {name}" for f, name in zip(findings, names, strict=True)) == expected


def test_the_analyser_is_not_loaded_for_a_change_that_touches_no_option(checkout):
    others = {"main.c": "#include <a.h>\nint main(void);\n", "Makefile": "CFLAGS += -Wall \\\n\t-O2\n"}
    checkout.stage(others | {"logo.bin": "\0\0\0\1", "README": "Read me.\n"})
    command = [sys.executable, "-X", "importtime", "-m", "kcslice", "check", "--staged"]
    done = subprocess.run(command, cwd=checkout.folder, capture_output=True, text=True, check=True)
    assert done.stdout == "no new findings since HEAD\n"
    assert "kcslice.git.repository" in done.stderr
    assert not any(name in done.stderr for name in ("kconfiglib", "pysat", "kcslice.encoding"))


def test_a_merge_answers_for_what_neither_parent_had(checkout):
    checkout.git("branch", "topic")
    checkout.commit(
        {"core/Kconfig": option("BUS", "depends on !FAST") + option("FAST") + option("THEIRS", "depends on OLD")}
    )
    checkout.git("switch", "topic")
    checkout.commit({"drivers/Kconfig": DRIVERS + option("FAST") + option("B", "depends on BUS && FAST")})
    checkout.git("merge", "--no-commit", "main")
    assert checkout.found("--staged") == ["dead-option B"]


def test_a_merge_conflict_in_the_index(checkout):
    checkout.git("branch", "topic")
    checkout.commit({"core/Kconfig": option("ONE")})
    checkout.git("switch", "topic")
    checkout.commit({"core/Kconfig": option("TWO")})
    checkout.git("merge", "main", check=False)
    assert "core/Kconfig: has a merge conflict" in refusal(checkout.folder, "check", "--staged")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--since", "mian"], "unknown revision 'mian'; did you mean main?"),
        (["--since", "HEAD~7"], "unknown revision 'HEAD~7' in "),
        (["--since", "HEAD:Kconfig"], "unknown revision"),
        (["--since=--all"], "unknown revision"),
        (["--since", ""], "--since is empty"),
        (["--staged", "--arch", "x68"], "unknown architecture 'x68'"),
        (["--staged", "--select", "dead-optoin"], "did you mean dead-option"),
        (["--staged", "nowhere"], "nowhere: no such file or folder"),
    ],
)
def test_wrong_usage(checkout, words, message):
    assert message in refusal(checkout.folder, "check", *words)


def test_without_git_or_history(checkout, gadget, tmp_path, monkeypatch):
    assert "not a git repository" in refusal(gadget, "check", "--staged")
    checkout.commit({".gitignore": "gadget\n"})
    assert "git ignores this file" in refusal(gadget.rename(checkout.folder / "gadget"), "check", "--since", "HEAD")
    checkout.git("clone", "--depth=1", checkout.folder.as_uri(), tmp_path / "clone")
    assert "shallow" in refusal(tmp_path / "clone", "check", "--since", "HEAD~1")
    monkeypatch.setenv("PATH", "")
    assert "cannot run git" in refusal(checkout.folder, "check", "--staged")


def test_no_old_finding_is_called_new_when_time_runs_out(checkout):
    checkout.stage({"drivers/Kconfig": DRIVERS + "\tdepends on DRIVER\n"})
    status, out, _ = run(checkout.folder, "check", "--staged", "--timeout", "0")
    assert status == 3 and re.fullmatch(r"no new findings since HEAD so far; the rest is unknown: .*\n", out)


def test_the_gitlab_job_of_the_manual(checkout, tmp_path, monkeypatch):
    page = (PROJECT / "docs/ci.md").read_text(encoding="utf-8").split("## GitLab\n")[1].split("\n## ")[0]
    commands = re.findall(r"^ +- ((?:kcslice|git) .*)", page, re.MULTILINE)
    monkeypatch.setenv("CI_MERGE_REQUEST_DIFF_BASE_SHA", checkout.git("rev-parse", "HEAD").stdout.strip())
    checkout.commit({"core/Kconfig": KILLING})
    clone = checkout.clone(tmp_path / "clone", "--depth=1").folder
    define = f'kcslice() {{ "{sys.executable}" -m kcslice "$@"; }}\n'
    runs = [subprocess.run(["sh", "-c", define + line], cwd=clone, capture_output=True, text=True) for line in commands]
    assert [done.returncode for done in runs] == [0, 0, 1]
    assert "1 new error, 1 new warning since" in runs[-1].stdout
    report = json.loads((clone / "kcslice.json").read_text())
    assert [issue["location"]["path"] for issue in report] == ["core/Kconfig", "drivers/Kconfig"]
