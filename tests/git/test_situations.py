"""The hook in merges, submodules, shallow and sparse clones, and on a branch without Kconfig."""

import json

import pytest

from tests.cli.repositories import DRIVERS, KILLED, KILLING, TOP, TREE, Checkout, found, kernel, option, refusal, run

LOCAL = ("-c", "protocol.file.allow=always")


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "repository", TREE)


@pytest.fixture
def outer(checkout, tmp_path):
    outer = Checkout(tmp_path / "outer", {"README": "Read me.\n"})
    outer.git(*LOCAL, "submodule", "add", checkout.folder, "src/fw")
    outer.commit({})
    return outer


@pytest.mark.parametrize("by_hook", [False, True], ids=["stopped before the commit", "pre-merge-commit"])
def test_an_octopus_merge_answers_for_what_no_parent_had(checkout, by_hook):
    checkout.commit({"Kconfig": TOP + 'source "*.kconfig"\n', "a.kconfig": option("FAST")})
    checkout.branches(
        one={"one.kconfig": option("ONE", "depends on OLD"), "core/Kconfig": option("BUS", "depends on !FAST")},
        two={"two.kconfig": option("TWO", "depends on OLD")},
        three={"three.kconfig": option("THREE", "depends on OLD")},
    )
    checkout.commit({"drivers/Kconfig": DRIVERS + option("VICTIM", "depends on BUS && FAST")})
    if by_hook:
        checkout.hook("pre-merge-commit", "--staged")
        refused = checkout.git("merge", "--no-edit", "one", "two", "three", check=False)
        assert refused.returncode and "VICTIM can never" in refused.stderr and "1 new error since" in refused.stderr
    else:
        checkout.git("merge", "--no-commit", "one", "two", "three")
        assert checkout.found("--staged") == ["dead-option VICTIM"]


@pytest.mark.parametrize("in_worktree", [False, True])
@pytest.mark.parametrize("flags", [[], ["-a"]], ids=["the index", "a temporary index"])
def test_a_commit_around_a_submodule_answers_for_the_move_of_the_submodule(outer, tmp_path, flags, in_worktree):
    outer.hook("pre-commit", "--staged", "--root", "src/fw")
    if in_worktree:
        outer.git("worktree", "add", tmp_path / "second")
        outer = Checkout(tmp_path / "second")
        outer.git(*LOCAL, "submodule", "update")
    inner = Checkout(outer.folder / "src/fw")
    inner.stage({"core/Kconfig": KILLING})
    outer.stage({"README": "Read me again.\n"})
    assert "no new findings" in outer.git("commit", *flags, "-m", "Harmless").stderr
    assert outer.found("--staged", "--root", "src/fw") == KILLED
    inner.commit({})
    outer.stage({})
    refused = outer.git("commit", *flags, "-m", "Harmful", check=False)
    assert refused.returncode and "1 new error, 1 new warning since HEAD" in refused.stderr


def test_a_commit_in_a_submodule(outer):
    inner = Checkout(outer.folder / "src/fw")
    inner.hook("pre-commit", "--staged")
    inner.write({"core/Kconfig": KILLING})
    refused = inner.git("commit", "-am", "Harmful", check=False)
    assert refused.returncode and "1 new error, 1 new warning since HEAD" in refused.stderr


def test_ci_around_a_submodule(outer):
    base = outer.git("rev-parse", "HEAD").stdout.strip()
    Checkout(outer.folder / "src/fw").commit({"core/Kconfig": KILLING})
    outer.commit({})
    assert outer.found("--since", base, "--root", "src/fw") == KILLED

    def output(form):
        return run(outer.folder, "check", "--root", "src/fw", "--format", form).out

    assert "::error file=src/fw/drivers/Kconfig," in output("github")
    assert '"uri": "src/fw/drivers/Kconfig"' in output("sarif")
    assert json.loads(output("gitlab"))[0]["location"]["path"] == "src/fw/core/Kconfig"


def test_a_clone_inside_another_is_a_project_of_its_own(checkout):
    inner = Checkout(checkout.folder / "clone", {".kcslice.toml": ""} | TREE)
    assert "::error file=drivers/Kconfig," in run(inner.folder, "check", "--format", "github").out


@pytest.mark.parametrize(("folder", "flags"), [("", []), ("", ["--root", "."]), ("fw/", ["--root", "fw"])])
def test_a_branch_without_kconfig(tmp_path, folder, flags):
    checkout = Checkout(tmp_path / "repository", {folder + path: text for path, text in TREE.items()})
    checkout.hook("pre-commit", "--staged", *flags)
    assert "the root is not a folder" in refusal(checkout.folder, "check", "--staged", "--root", "misspelt")
    checkout.git("switch", "--orphan", "gh-pages")
    checkout.stage({"index.html": "<p>\n", ".nojekyll": ""})
    assert checkout.git("commit", "-m", "Pages").stderr == "nothing was checked: this branch has no Kconfig tree\n"
    assert "the root is not a folder" in refusal(checkout.folder, "check", "--staged", "--root", "misspelt")
    assert "no Kconfig" in refusal(checkout.folder, "check")


def test_a_shallow_clone_without_the_fork(checkout, tmp_path):
    checkout.branches(topic={"core/Kconfig": option("BUS") + option("NEW")})
    checkout.commit({"drivers/Kconfig": option("DRIVER", "depends on BUS")})
    clone = checkout.clone(tmp_path / "clone", "--depth=1", "--no-single-branch", "--branch=topic")
    message = refusal(clone.folder, "check", "--since", "origin/main")
    assert "cannot tell new findings from old ones: this clone is shallow" in message
    assert "this clone is shallow" in refusal(clone.folder, "diff", "origin/main...HEAD")
    status, _, err = run(clone.folder, "check", "--since", checkout.git("rev-parse", "main").stdout.strip())
    assert status == 1 and "some of these findings may be old: this clone is shallow" in err
    clone.git(*message.split("`")[1].split()[1:])
    status, out, err = run(clone.folder, "check", "--since", "origin/main")
    assert (status, err) == (0, "") and out.startswith("no new findings since the fork from origin/main")


@pytest.mark.parametrize("index", ["--sparse-index", "--no-sparse-index"])
def test_a_sparse_checkout(checkout, index):
    checkout.commit({"Kconfig": TOP + 'source "net/*/Kconfig"\n', "net/a/Kconfig": option("NET", "depends on BUS")})
    checkout.git("sparse-checkout", "set", "--cone", index, "core")
    assert not (checkout.folder / "drivers").exists()
    assert checkout.found() == ["dead-option OLD"]
    assert checkout.found("--since", "HEAD") == []
    checkout.stage({"core/Kconfig": KILLING})
    expected = [*KILLED, "dead-option NET"]
    assert checkout.found("--staged") == checkout.found("--since", "HEAD") == expected
    assert checkout.found("--staged", "net") == ["dead-option NET"]
    assert "drivers/Kconfig:1: DRIVER" in run(checkout.folder, "diff", "HEAD", "--no-counts").out
    checkout.write({"core/Kconfig": None})
    assert checkout.found("--since", "HEAD") == ["syntax-error "]


def test_a_sparse_checkout_keeps_its_dialect_and_architectures(tmp_path):
    checkout = Checkout(tmp_path, kernel("x86", arm=option("HAS")) | {"drivers/Kconfig": ""})
    checkout.git("sparse-checkout", "set", "--cone", "drivers")
    checkout.stage({"drivers/Kconfig": option("A", "depends on HAS") + option("B", "depends on HAS && !A && A")})
    for flags in ([], ["--staged"], ["--since", "HEAD"], ["--staged", "--arch", "arm"]):
        assert found(tmp_path / "drivers", *flags) == ["dead-option B"]


def test_a_sparse_and_partial_clone_says_how_to_fetch_what_it_lacks(checkout, tmp_path):
    clone = checkout.clone(tmp_path / "clone", "--filter=blob:none", "--sparse")
    assert "`git diff --stat $(git mktree </dev/null) HEAD -- PATTERN`" in refusal(clone.folder, "check")
    clone.git(
        "diff", "--stat", clone.git("hash-object", "-t", "tree", "/dev/null").stdout.strip(), "HEAD", "--", "*Kconfig*"
    )
    assert clone.found() == ["dead-option OLD"]
