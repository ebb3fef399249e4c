"""`check --fix` and `--diff`."""

import os
import random
import subprocess

import pytest

from kcslice import Workspace
from kcslice.fixes.search import FixSearch
from tests.cli.repositories import Checkout, found, kernel, option, refusal, run

BASE = option("BUS") + option("CORE", "depends on BUS", prompt=False)
FAULTY = BASE + option("CARD", "select CORE")
MENDED = BASE + option("CARD", "depends on BUS", "select CORE")


def fixed(root, *words):
    outcome = run(root, "check", "--fix", *words)
    return (root / "Kconfig").read_text(), outcome


def test_a_fix_is_applied_once_and_the_report_is_of_the_result(make_tree):
    root = make_tree(FAULTY)
    text, outcome = fixed(root)
    assert (text, outcome.status, outcome.err) == (MENDED, 0, "kcslice: note: fixed 1 finding in 1 file\n")
    stamp = (root / "Kconfig").stat()
    assert fixed(root)[1].err == "kcslice: note: nothing to fix that is proved safe\n"
    assert (root / "Kconfig").stat().st_ino == stamp.st_ino


@pytest.mark.parametrize(
    ("encoding", "start", "end"),
    [
        ("utf-8", "", "\r\n"),
        ("utf-8", "\ufeff", "\n"),
        ("latin-1", "", "\n"),
        ("utf-16-le", "\ufeff", "\r\n"),
        ("utf-16-be", "", "\n"),
    ],
)
def test_the_file_keeps_its_indentation_line_ends_encoding_and_mode(make_tree, encoding, start, end):
    def content(*lines):
        text = "# caf\xe9\n" + BASE + option("DMA") + option("EXTRA", "depends on DMA") + option("CARD", *lines)
        return (start + text.rstrip().replace("\t", "   ").replace("\n", end)).encode(encoding)

    path = make_tree("") / "Kconfig"
    path.write_bytes(content("select CORE", "select EXTRA if CARD2 # \xe9\nconfig CARD2\n\tbool 'x'"))
    path.chmod(0o640)
    assert run(path.parent, "check", "--fix").status == 0
    wanted = "depends on BUS", "select CORE", "select EXTRA if CARD2 && DMA # \xe9\nconfig CARD2\n\tbool 'x'"
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (content(*wanted), 0o640)
    assert os.listdir(path.parent) == ["Kconfig"]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_the_diff_changes_nothing_and_git_makes_the_same_of_it(make_tree, end):
    root = make_tree({"Kconfig": 'source "a b/Kconfig"\n', "a b/Kconfig": ""})
    path = root / "a b/Kconfig"
    path.write_bytes(before := FAULTY.rstrip().replace("\n", end).encode())
    status, patch, _ = run(root, "check", "--diff")
    assert (status, path.read_bytes()) == (1, before)
    subprocess.run(["git", "apply", "--whitespace=nowarn"], cwd=root, input=patch.encode(), check=True)
    assert path.read_bytes() == MENDED.rstrip().replace("\n", end).encode()


def test_guesses_are_only_shown(make_tree):
    text = option("GPIO_IRQ") + option("A", "default y if GPIO_IRG", "select GPIO_IRQ if BROKEN")
    text += "config N\n\tint\n\tdefault 1\n\tdefault 2 if A\n"
    after, outcome = fixed(make_tree(text), "--hints")
    assert after == text and "did you mean GPIO_IRQ?" in outcome.out


def test_lines_without_effect_are_removed_and_hints_only_on_request(make_tree):
    def text(*lines):
        return option("MMU") + option("TLS") + "if MMU\n" + option("CORE", *lines) + "endif\n"

    root = make_tree(text("depends on MMU", "select TLS if !MMU", "default y", "default y"))
    assert fixed(root)[0] == text("depends on MMU", "default y")
    assert fixed(root, "--hints")[0] == text("default y")


def test_a_fix_that_kills_an_option_gives_way_to_the_next_whatever_rules_are_selected(make_tree):
    rest = option("LONE", "depends on CARD && !BUS")
    root = make_tree({"Kconfig": FAULTY + rest, ".kcslice.toml": 'ignore = ["dead-option"]'})
    assert fixed(root, "--select", "unmet-dependency")[0] == BASE + option("CARD", "select CORE if BUS") + rest


def test_a_harmful_fix_is_refused_with_its_reason_and_the_others_are_applied(make_tree):
    harmed = FAULTY + option("LONE", "depends on CORE && !BUS")
    other = option("I2C") + option("CODEC", "depends on I2C")
    text, outcome = fixed(make_tree(harmed + other + option("DAC", "select CODEC")))
    assert (text, outcome.status) == (harmed + other + option("DAC", "depends on I2C", "select CODEC"), 1)
    assert "past its dependency on BUS; its fix brought another finding: LONE can never be enabled" in outcome.err


def test_fixes_that_make_a_loop_only_together_are_not_both_applied(make_tree):
    targets = option("TA", "depends on B", prompt=False) + option("TB", "depends on A", prompt=False)
    root = make_tree(targets + option("A", "select TA") + option("B", "select TB"))
    assert fixed(root)[0] == targets + option("A", "depends on B", "select TA") + option("B", "select TB if A")
    assert found(root) == []


def test_other_architectures_are_judged_too(make_tree):
    files = kernel("arm", x86=option("LONE", "depends on CORE && !BUS")) | {"drivers/Kconfig": FAULTY}
    root = make_tree(files)
    assert run(root, "check", "--fix", "--arch", "arm").status == 1
    assert (root / "drivers/Kconfig").read_text() == FAULTY


def test_only_what_is_reported_is_fixed(make_tree):
    files = {"Kconfig": BASE + 'source "a/Kconfig"\nsource "b/Kconfig"\n'}
    root = make_tree(files | {f"{name}/Kconfig": option(name.upper(), "select CORE") for name in "ab"})
    run(root, "check", "--write-baseline", "known", "a")
    assert run(root, "check", "--fix", "--baseline", "known").status == 0
    assert ["depends on" in (root / name / "Kconfig").read_text() for name in "ab"] == [False, True]


def test_a_file_that_changed_meanwhile_is_left_alone(make_tree, monkeypatch):
    root, mend = make_tree(FAULTY), FixSearch.run

    def mend_while_the_user_saves(*arguments):
        mending = mend(*arguments)
        (root / "Kconfig").write_text(FAULTY + "# saved\n")
        return mending

    monkeypatch.setattr(FixSearch, "run", mend_while_the_user_saves)
    assert "Kconfig: it changed while the fixes were proved" in refusal(root, "check", "--fix")
    assert (root / "Kconfig").read_text() == FAULTY + "# saved\n"


def test_a_link_stays_and_one_that_leaves_the_tree_is_not_followed(make_tree, tmp_path):
    root = make_tree({"Kconfig": BASE + 'source "in"\nsource "out"\n', "real": option("A", "select CORE")})
    (tmp_path / "outside").write_text(option("B", "select CORE"))
    (root / "in").symlink_to("real")
    (root / "out").symlink_to(tmp_path / "outside")
    run(root, "check", "--fix")
    assert (root / "in").is_symlink() and "depends on BUS" in (root / "real").read_text()
    assert (tmp_path / "outside").read_text() == option("B", "select CORE")


@pytest.mark.parametrize("words", [("--diff", "--format", "json"), ("--fix", "--patch", "p")])
def test_flags_that_do_not_go_with_it(make_tree, words):
    assert "cannot go with" in refusal(make_tree(FAULTY), "check", *words)


@pytest.mark.parametrize("seed", range(25))
def test_random_trees_only_lose_findings_and_a_second_run_changes_nothing(make_tree, seed):
    chance, names = random.Random(seed), [f"O{number}" for number in range(9)]
    text = "config MODULES\n\tbool 'modules'\n\tmodules\n"
    for index, name in enumerate(names):
        text += (
            f"config {name}\n\t{chance.choice(['bool', 'tristate'])}{' name' * (index > 5 or chance.random() < 0.7)}\n"
        )
        for other in chance.sample(names[:index], min(index, chance.randrange(2))):
            text += f"\tdepends on {'!' * (chance.random() < 0.3)}{other}\n"
        for other in chance.sample(names[index + 1 :], min(8 - index, chance.randrange(2))):
            text += (
                f"\tselect {other}{f' if {chance.choice(names[:index])}' if index and chance.random() < 0.3 else ''}\n"
            )
    root = make_tree(text.replace(" name", ' "name"'))
    before = {finding.key for finding in Workspace(root).check().findings}
    once, outcome = fixed(root)
    after = {finding.key for finding in Workspace(root).check().findings}
    assert after < before if "note: fixed" in outcome.err else after == before
    assert fixed(root)[0] == once


def test_no_defconfig_loses_a_line(make_tree):
    root = make_tree({"Kconfig": FAULTY, "configs/small_defconfig": "CONFIG_CARD=y\n"})
    assert fixed(root, "--select", "unmet-dependency")[0] == BASE + option("CARD", "select CORE if BUS")
    root = make_tree({"Kconfig": FAULTY, "configs/large_defconfig": "CONFIG_BUS=y\nCONFIG_CARD=y\n"}, "other")
    assert fixed(root)[0] == MENDED


def test_a_new_hint_is_no_reason_to_refuse_a_fix(make_tree):
    lines = "select CORE", "depends on BUS || OTHER"
    root = make_tree(BASE + option("OTHER") + option("CARD", *lines))
    assert fixed(root)[0] == BASE + option("OTHER") + option("CARD", "depends on BUS", *lines)
    assert "redundant-dependency" in run(root, "check", "--hints").out


def test_an_entry_gains_a_dependency_once(make_tree):
    head = BASE + option("DMA") + option("FAST", "depends on BUS && DMA", prompt=False)
    text, _ = fixed(make_tree(head + option("CARD", "select FAST", "select CORE")))
    assert text == head + option("CARD", "depends on BUS && DMA", "select FAST", "select CORE")


def test_no_removal_lets_a_help_text_run_on(make_tree):
    def text(*lines):
        entry = 'config CARD\n\tbool "card"\n\thelp\n\t  Text.\n' + "".join(lines) + "\t\tdefault y\n"
        return option("BUS") + f"if BUS\n{entry}endif\n"

    repeated = "\tdepends on BUS\n"
    assert fixed(make_tree(text(repeated, repeated)), "--hints")[0] == text(repeated)


def test_a_finding_that_only_follows_from_another_gets_no_edit_of_its_own(make_tree):
    rest = option("LED", "depends on BUS") + option("LAMP", "depends on CORE", "select LED")
    text, outcome = fixed(make_tree(FAULTY + rest))
    assert (text, outcome.err) == (MENDED + rest, "kcslice: note: fixed 2 findings in 1 file\n")


@pytest.mark.parametrize("words", [("--since", "HEAD"), ("--staged",)])
def test_of_a_change_only_its_own_entries_are_fixed(tmp_path, words):
    old = BASE + option("DMA") + option("LED", "depends on BUS") + option("LAMP", "select LED if CORE")
    checkout = Checkout(tmp_path, {"Kconfig": old + option("FIFO", prompt=False) + option("UART", "select FIFO")})
    rest = option("FIFO", "depends on DMA", prompt=False) + option("UART", "select FIFO")
    checkout.stage({"Kconfig": old + option("CARD", "select CORE") + rest})
    assert checkout.found(*words) == [f"unmet-dependency {name}" for name in ("CORE", "FIFO", "LED")]
    text, outcome = fixed(tmp_path, *words)
    assert (text, outcome.status) == (old + option("CARD", "depends on BUS", "select CORE") + rest, 1)
    assert "the change did not touch: 1 finding in Kconfig" in outcome.err and "fixed 2 findings" in outcome.err
    assert checkout.git("diff", "--name-only").stdout == "Kconfig\n"


def test_a_new_file_that_git_ignores_belongs_to_the_change(tmp_path):
    checkout = Checkout(tmp_path, {"Kconfig": BASE, ".gitignore": "card/\n"})
    checkout.write({"Kconfig": BASE + 'source "card/Kconfig"\n', "card/Kconfig": option("CARD", "select CORE")})
    fixed(tmp_path, "--since", "HEAD")
    assert BASE + (tmp_path / "card/Kconfig").read_text() == MENDED


def test_many_loops_and_lost_lines_take_few_trials(make_tree):
    files, text = {}, BASE
    for n in range(12):
        text += option(f"TA{n}", f"depends on B{n}", prompt=False) + option(f"TB{n}", f"depends on A{n}", prompt=False)
        text += option(f"A{n}", f"select TA{n}") + option(f"B{n}", f"select TB{n}")
        text += option(f"CARD{n}", "select CORE") + option(f"PORT{n}", f"depends on CARD{n}")
        files[f"configs/{n}_defconfig"] = f"CONFIG_CARD{n}=y\nCONFIG_PORT{n}=y\n" + "CONFIG_BUS=y\n" * (n % 2)
    root = make_tree({"Kconfig": text, **files})
    after, outcome = fixed(root, "-v")
    assert (after.count("select CORE if BUS"), found(root, "--include", "configs")) == (6, [])
    assert "trial 1: " in outcome.err and "trial 2: " not in outcome.err


def test_at_the_limit_of_trials_what_is_proved_is_kept(make_tree, monkeypatch):
    monkeypatch.setattr("kcslice.fixes.search.MOST_TRIALS", 1)
    head = BASE + option("DMA") + option("FAST", "depends on BUS && DMA", prompt=False)
    text, outcome = fixed(make_tree(head + option("CARD", "select CORE", "select FAST")))
    assert text == head + option("CARD", "depends on BUS", "select CORE", "select FAST")
    assert "not all fixes were tried: the limit of 1 trials is reached" in outcome.err


def test_no_fix_is_made_where_a_backslash_ends_a_comment(make_tree):
    text = option("BUS") + "if BUS\n" + option("CARD", "depends on BUS # see C:\\", "default y") + "endif\n"
    after, outcome = fixed(make_tree(text), "--hints")
    assert after == text and "redundant-dependency" in outcome.out
