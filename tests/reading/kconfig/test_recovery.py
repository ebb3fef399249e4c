"""One mistake gives one syntax error, and no finding that the sound tree lacks."""

import random

import pytest

from tests.reading.kconfig.outcome import contents, findings, opened

TOP = """\
mainmenu "Sample"
config MODULES
\tbool "Modules"
\tmodules
config BUS
\ttristate "Bus"
\thelp
\t  Say Y here, if there is a BUS.

\t  config is a word in this text too.
config CORE
\tbool
\tdepends on BUS
menu "Drivers"
\tdepends on BUS
config SENSOR
\ttristate "Sensor" if BUS && !SLOW
\tselect CORE
\tselect TABLE
\timply LOG
\tdefault m
endmenu
if !BUS
config POLL
\tbool "Poll"
\tselect TIMER
comment "No bus"
\tdepends on POLL
source "sub/Kconfig"
endif
config TIMER
\tbool
\tdepends on !BUS
config TABLE
\tbool
choice
\tprompt "Speed"
\tdefault FAST
config FAST
\tbool "Fast"
config MEDIUM
\tbool "Medium"
config SLOW
\tbool "Slow"
endchoice
config LOG
\tbool "Log"
\tdepends on !FAST && !SLOW
config LEVEL
\tint "Level"
\trange 1 9
\tdefault 3
config LOUD
\tdef_bool LEVEL > 5 && TABLE && EXTRA != y
"""
SUB = 'config EXTRA\n\tbool "Extra"\n\tselect TIMER\n'
DEAD = 'config NEVER\n\tbool "Never"\n\tdepends on OTHER && !OTHER\nconfig OTHER\n\tbool "Other"\n'
LINES = TOP.split("\n")


@pytest.fixture
def workspace(make_tree):
    files = {"Kconfig": 'source "top"\nsource "dead"\n', "top": TOP, "sub/Kconfig": SUB, "dead": DEAD}
    workspace = opened(make_tree(files))
    assert findings(workspace) == [("dead-option", "NEVER")]
    return workspace


def with_line(index, *lines):
    return "\n".join([*LINES[:index], *lines, *LINES[index + 1 :]])


def test_every_half_typed_line(workspace):
    broken = 0
    for index, line in enumerate(LINES):
        # Until a select names its target, that target may well be dead.
        workspace.set_text("top", with_line(index, "" if "select" in line else line))
        allowed = set(findings(workspace))
        for length in range(1, len(line)):
            workspace.set_text("top", with_line(index, line[:length]))
            if workspace.tree.problems and line[:length].strip():
                broken += 1
                found = findings(workspace)
                assert [new[0] for new in found if new not in allowed] == ["syntax-error"], (line[:length], found)
                assert ("dead-option", "NEVER") in found
    assert broken > 300


@pytest.mark.parametrize("line", ['menu "Drivers"', "endmenu", "if !BUS", "endif", "endchoice", "\thelp"])
def test_a_lost_line(workspace, line):
    workspace.set_text("top", with_line(LINES.index(line)))
    assert {rule for rule, _ in findings(workspace)} == {"dead-option", "syntax-error"}
    assert ("dead-option", "NEVER") in findings(workspace)
    assert len(findings(workspace)) <= (3 if line == "\thelp" else 2)


@pytest.mark.parametrize(
    ("line", "ours", "theirs"),
    [
        ("\tdepends on !BUS", "\tdepends on BUS", "\tdepends on !BUS"),
        ("if !BUS", "if !BUS", "if BUS"),
        ("\t  Say Y here, if there is a BUS.", "\t  Say Y.", "\t  Say M."),
        ("\tselect TABLE", "", "\tselect TABLE"),
    ],
)
@pytest.mark.parametrize("ancestor", [(), ("||||||| base", "\tint")])
def test_a_merge_conflict_is_one_error_that_names_it(workspace, line, ours, theirs, ancestor):
    index = LINES.index(line)
    workspace.set_text("top", with_line(index, "<<<<<<< HEAD", ours, *ancestor, "=======", theirs, ">>>>>>> topic"))
    assert [rule for rule, _ in findings(workspace)] == ["dead-option", "syntax-error"]
    [problem] = workspace.tree.problems
    assert (problem.path, problem.line) == ("top", index + 1)
    assert "merge-conflict marker '<<<<<<<'" in problem.message


def test_a_marker_that_was_left_behind_is_named(workspace):
    workspace.set_text("top", TOP + ">>>>>>> topic\n")
    assert ["'>>>>>>>'" in problem.message for problem in workspace.tree.problems] == [True]


def test_reading_after_edits_equals_reading_afresh(workspace):
    generator = random.Random(1)
    for _ in range(400):
        index = generator.choice([generator.randrange(len(LINES)), LINES.index("endif"), LINES.index("if !BUS")])
        line = generator.choice([LINES[index][: generator.randrange(8)], generator.choice(LINES), LINES[index]])
        workspace.set_text("top", with_line(index, line))
        if generator.random() < 0.2:
            workspace.set_text("sub/Kconfig", generator.choice([SUB, None, SUB + "if"]))
        fresh = opened(workspace.root)
        fresh.files.overlay.update(workspace.files.overlay)
        assert contents(workspace.tree) == contents(fresh.tree)
