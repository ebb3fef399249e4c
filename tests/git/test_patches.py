"""`check --patch`, against what `git am` and `--since` make of the same series."""

import gzip
import io
import quopri
import re
import shutil
import subprocess

import pytest

from tests.cli.repositories import DRIVERS, KILLED, KILLING, TOP, TREE, Checkout, document, found, option, refusal, run

TYPO = option("NEW", "depends on BUS || TYPO")


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "repository", TREE)


def mails(checkout, *changes, flags=()):
    """The files of a series that is not applied. Its commits are on the branch `series`."""
    checkout.git("switch", "-qc", "series")
    for number, files in enumerate(changes, 1):
        checkout.commit(files, f"Step {number}")
    listed = checkout.git("format-patch", *flags, "-o", checkout.folder.with_name("mail"), "main").stdout
    checkout.git("switch", "-q", "main")
    return listed.splitlines()


def mbox(checkout, files, change=lambda data: data):
    path = checkout.folder.with_name("series.mbox")
    path.write_bytes(change(b"".join((checkout.folder / file).read_bytes() for file in files)))
    return path


def blamed(folder, *words):
    findings = document(folder, "check", *words)["findings"]
    return {f["symbol"]: f["patch"] for f in findings if f["severity"] != "hint"}


def test_a_series_gives_the_findings_of_its_commits_and_touches_nothing(checkout):
    files = mails(
        checkout,
        {"net/Kconfig": TYPO, "Kconfig": TOP + 'source "net/Kconfig"\n', "logo.bin": "\0\1\2"},
        {"main.c": None, "a b/\u00e4.txt": "Read me.\n"},
        {"core/Kconfig": KILLING},
        {"net/Kconfig": None, "net/Kconfig.new": TYPO, "Kconfig": TOP + 'source "net/Kconfig.new"\n'},
        {"drivers/Kconfig": option("FIRST") + DRIVERS},
        flags=["--cover-letter"],
    )

    def state():
        return {p: (p.stat().st_mtime_ns, p.is_file() and p.read_bytes()) for p in checkout.folder.rglob("*")}

    before = state()
    patched = document(checkout.folder, "check", "--patch", mbox(checkout, files))["findings"]
    culprits = blamed(checkout.folder / "core", "--patch", *files)
    assert state() == before
    third = "[PATCH 3/5] Step 3"
    assert culprits == {"TYPO": "[PATCH 1/5] Step 1", "BUS": third, "DRIVER": third, "NEW": third}
    checkout.git("am", *files[1:])
    committed = document(checkout.folder, "check", "--since", "HEAD~5")["findings"]
    assert [finding | {"patch": None} for finding in patched] == committed


def test_what_a_later_patch_mends_is_only_a_note(checkout):
    files = mails(checkout, {"core/Kconfig": KILLING}, {"core/Kconfig": option("BUS") + TYPO})
    status, out, err = run(checkout.folder, "check", "--patch", mbox(checkout, files))
    assert status == 0 and "  brought by: [PATCH 2/2] Step 2\n" in out and out.endswith("1 new warning in 2 patches\n")
    assert err.startswith("kcslice: note: [PATCH 1/2] Step 1 brings what a later patch mends: DRIVER can never be")


def quoted(data):
    head, _, body = data.partition(b"\n\n")
    return (
        head + b"\nMIME-Version: 1.0\nContent-Transfer-Encoding: quoted-printable\n\n" + quopri.encodestring(body, True)
    )


@pytest.mark.parametrize("change", [quoted, lambda data: data.replace(b"\n", b"\r\n")], ids=["quoted", "CRLF"])
def test_what_mail_does_to_a_patch(checkout, change):
    path = mbox(checkout, mails(checkout, {"core/Kconfig": KILLING}), change)
    assert blamed(checkout.folder, "--patch", path) == dict.fromkeys(("BUS", "DRIVER"), "[PATCH] Step 1")


def test_a_thread_in_the_order_of_its_arrival(checkout):
    first, second = mails(checkout, {"core/Kconfig": KILLING}, {"core/Kconfig": KILLING + TYPO})
    reply = mbox(checkout, [first], lambda data: data.replace(b"Subject: ", b"Subject: Re: ")).rename(first + ".re")
    culprits = blamed(checkout.folder, "--patch", mbox(checkout, [second, reply, first]))
    assert (culprits["BUS"], culprits["TYPO"]) == ("[PATCH 1/2] Step 1", "[PATCH 2/2] Step 2")


@pytest.mark.parametrize("flags", [[], ["--no-prefix"], ["--relative=fw"]])
def test_a_diff_for_a_tree_in_a_folder_on_standard_input(tmp_path, monkeypatch, flags):
    checkout = Checkout(tmp_path, {f"fw/{path}": text for path, text in TREE.items()})
    checkout.write({"fw/core/Kconfig": KILLING})
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(checkout.git("diff", *flags).stdout.encode())))
    checkout.git("restore", ".")
    assert blamed(tmp_path / "fw", "--patch", "-", "drivers") == {"DRIVER": "standard input"}


def test_a_plain_diff_of_files_with_crlf_and_latin_1_outside_git(make_tree, tmp_path):
    old = make_tree(TREE, "old")
    new = shutil.copytree(old, tmp_path / "new")
    for root, text in ((old, option("BUS")), (new, KILLING)):
        (root / "core/Kconfig").write_bytes(f"# \u00e4\n\n\n{text}".replace("\n", "\r\n").encode("latin-1"))
    diff = subprocess.run(["diff", "-ruN", "old", "new"], cwd=tmp_path, capture_output=True).stdout
    (tmp_path / "change").write_bytes(diff.replace(b"@@ -1,", b"@@ -3,").replace(b" +1,", b" +3,"))
    assert found(old, "--patch", "../change") == KILLED


def test_a_patch_to_what_a_sparse_checkout_leaves_out(checkout):
    files = mails(checkout, {"core/Kconfig": KILLING})
    checkout.git("sparse-checkout", "set", "--cone", "other")
    assert checkout.found("--patch", *files) == KILLED


def test_a_link_shows_only_files_of_the_tree(checkout, tmp_path):
    (tmp_path / "private").write_text("PRIVATE WORDS\n")
    (checkout.folder / "core/Kconfig").unlink()
    (checkout.folder / "core/Kconfig").symlink_to("../other")
    (checkout.folder / "out").symlink_to(tmp_path / "private")
    first, second = mails(checkout, {"other": KILLING}, {"Kconfig": TOP + 'source "out"\n'})
    assert checkout.found("--patch", first) == KILLED
    out = run(checkout.folder, "check", "--patch", first, second).out
    assert "cannot source out" in out and "PRIVATE" not in out


def test_patches_that_cannot_be_checked(checkout, tmp_path):
    first, second = mails(checkout, {"core/Kconfig": KILLING}, {"core/Kconfig": KILLING + TYPO})

    def refused(text):
        (tmp_path / "bad").write_text(text)
        return refusal(checkout.folder, "check", "--patch", "../bad")

    message = refusal(checkout.folder, "check", "--patch", second)
    assert message.endswith("Step 2: does not apply to the working tree: the lines differ at core/Kconfig:1\n")
    assert refused("") == refused("Dear all,\n") == "kcslice: ../bad: no unified diff found\n"
    assert "../bad: corrupt patch at line" in refused("--- a/Kconfig\n+++ b/Kconfig\n@@ -1,2 +1,2 @@\n-a\n")
    assert "../x leads out of the tree" in refused("--- /dev/null\n+++ b/../x\n@@ -0,0 +1 @@\n+a\n")
    assert "absent: no such file" in refusal(checkout.folder, "check", "--patch", "absent")
    assert "cannot go with" in refusal(checkout.folder, "check", "--patch", first, "--staged")
    checkout.git("am", first)
    assert "has this patch already" in refusal(checkout.folder, "check", "--patch", first)


@pytest.mark.parametrize(
    "save",
    [
        lambda git: git("diff").stdout.replace("\n", "\r\n").encode("utf-16"),
        lambda git: git("diff").stdout.encode("utf-8-sig"),
        lambda git: git("diff", "--color=always").stdout.encode(),
        lambda git: git("diff", "--no-prefix").stdout.encode(),
        lambda git: git("diff", "--no-prefix").stdout.split("\n", 2)[2].encode(),
    ],
    ids=["UTF-16", "byte-order mark", "colours", "no prefix", "no prefix nor header"],
)
def test_each_saved_form_counts_beside_a_good_patch(checkout, tmp_path, save):
    (good,) = mails(checkout, {"README": "Read me.\n"})
    checkout.write({"core/Kconfig": KILLING})
    (tmp_path / "saved.patch").write_bytes(save(checkout.git))
    checkout.git("restore", ".")
    assert checkout.found("--patch", good, "../saved.patch") == KILLED


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", gzip.compress, lambda data: re.sub(rb"(?m)^(?=diff|index|[-+@])", b"  ", data)],
    ids=["empty", "compressed", "indented"],
)
def test_a_patch_that_cannot_be_read_fails_beside_a_good_one(checkout, damage):
    good, bad = mails(checkout, {"README": "Read me.\n"}, {"core/Kconfig": KILLING})
    assert "series.mbox: " in refusal(checkout.folder, "check", "--patch", good, mbox(checkout, [bad], damage))


def test_what_a_series_leaves_unchecked_is_named(checkout):
    files = mails(checkout, {"main.c": "\0\1\2\3\4\5", "logo.bin": "\0\1\2\3\4\5"}, flags=["--cover-letter"])
    assert document(checkout.folder, "check", "--patch", *files)["notes"] == [
        "not judged: main.c: is a binary file after the patch",
        "not checked, since it is a cover letter or a reply: [PATCH 0/1] *** SUBJECT HERE ***",
    ]
