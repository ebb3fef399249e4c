"""Trees on which kcslice and an evaluator once differed, and rules that random trees do not reach.

A tree is written with `;` before each line that is indented.
"""

import random

import pytest

from kcslice.encoding.encoder import Encoder
from kcslice.project.settings import Settings
from kcslice.workspace import Workspace
from tests.encoding.agreement import JUDGES, assert_agreement, configurations, untouched
from tests.encoding.inputs import all_answers

OLD = JUDGES[1:]
MODULES = "config MODULES; def_bool y; modules\n"
TREES = {
    "order of the lines of a choice": (
        JUDGES,
        """
        config SHOWN; bool "p"
        choice; prompt "p"; default B
        config A; bool "p"; depends on SHOWN
        config B; bool "p"
        config C; bool "p"
        endchoice
        """,
    ),
    "m after y in a choice": (
        OLD,
        """
        choice; tristate "p"; optional
        config A; tristate "p"
        config B; tristate "p"
        config C; bool "p"
        endchoice
        """,
    ),
    "a choice without a type": (
        JUDGES,
        """
        config SHOWN; bool "p"
        choice; prompt "p"
        if SHOWN
        config A; bool "p"
        endif
        endchoice
        """,
    ),
    "imply past the dependencies": (
        JUDGES,
        """
        config A; tristate "p"; depends on m; select C
        config B; bool "p"; imply C
        config C; tristate "p"; depends on UNDEFINED
        """,
    ),
    "not n in a bool's select": (
        JUDGES,
        """
        config T; tristate "p"
        config A; bool "p"; select X if T != n; select Y if T = y || T = m
        config B; bool "p"; depends on !(T = n); select Z
        config C; bool "p"; depends on T != y; select W if T != n
        config W; tristate
        config X; tristate
        config Y; tristate
        config Z; tristate
        """,
    ),
    "not n over a choice that takes its member's type": (
        JUDGES[1:3],
        """
        config T; tristate "p"
        choice; prompt "p"; depends on T != n
        config A; tristate "p"
        endchoice
        """,
    ),
    "order of n, m and y": (
        JUDGES,
        """
        config T; tristate "p"
        config U; tristate "p"
        config A; def_bool T > n
        config B; def_bool T < U
        config C; def_bool T = 1
        """,
    ),
    "an answer out of range": (
        JUDGES,
        """
        config I; int "p"; range 2 3; default 3
        config A; def_bool I = 2
        """,
    ),
    "an empty range": (
        JUDGES,
        """
        config I; int "p"; range 3 2
        config A; def_bool I = 2
        """,
    ),
    "the spelling of a bound": (
        JUDGES,
        """
        config H; hex; default 0x10
        config I; int; range H H; default 2
        config J; hex; range 3 4
        config A; def_bool I = 16
        """,
    ),
    "a bool copied to a string": (
        JUDGES,
        """
        config B; bool "p"
        config S; string; default B
        config A; def_bool S = "y"
        """,
    ),
    "a negative int beside a hex": (
        JUDGES,
        """
        config H; hex; default 0x2
        config I; int "p"
        config A; def_bool I > H && I < 0
        """,
    ),
}


def kconfig(short):
    return "".join(line.strip().replace("; ", "\n\t") + "\n" for line in short.strip().splitlines())


@pytest.mark.parametrize(
    ("judge", "name"), [(judge, name) for name, (judges, _) in TREES.items() for judge in judges], indirect=["judge"]
)
def test_agrees_with_brute_force(judge, name):
    text = kconfig(MODULES.replace("modules", judge.grammar.modules) + TREES[name][1].strip())
    assert_agreement(judge, text, bases=100)


@pytest.mark.parametrize(
    ("short", "answers"),
    [
        ('config I; int "p"\nconfig H; hex; default I\nconfig A; def_bool H = 0x160', {"I": "160"}),
        ('config I; int "p"\nconfig H; hex; default I\nconfig A; def_bool H > 0x9a && H < 0x101', {"I": "100"}),
        ('config S; string "p"\nconfig H; hex; default S\nconfig A; def_bool H = 0x1a', {"S": "0x1a"}),
        ('config H; hex "p"\nconfig A; def_bool H > -2', {"H": "0xffffffffffffffff"}),
        (
            "".join(f'config I{n}; int "p"\n' for n in range(6))
            + "config A; def_bool 0 < I0 && I0 < I1 && I1 < I2 && I2 < I3 && I3 < I4 && I4 < I5",
            {f"I{n}": str(n + 1) for n in range(6)},
        ),
    ],
)
@pytest.mark.parametrize("judge", JUDGES[:1], indirect=True)
def test_finite_value_sets_reach_what_conf_reaches(judge, short, answers):
    text = kconfig(short)
    assert judge.evaluator.evaluate(text, [answers])[0].values["A"] == "y"
    assert configurations(Encoder(judge.workspace(text).tree, 1), ["A"]) == {"n", "y"}


@pytest.mark.parametrize("judge", ["kconfiglib"], indirect=True)
def test_a_default_outside_its_choice_can_leave_all_members_off(judge):
    text = kconfig('config X; bool "p"\nchoice; prompt "p"; default X\nconfig A; bool "p"\nendchoice')
    assert [outcome.values for outcome in judge.evaluator.evaluate(text, [{}, {"A": "y"}])] == [{}, {"A": "y"}]
    for base in (None, {}):
        assert configurations(Encoder(judge.workspace(text).tree, 1, base=base), ["A"]) == {"n", "y"}


@pytest.mark.parametrize(
    ("short", "expected"),
    [
        pytest.param("config X; bool; depends on A\nconfigdefault X; default y", {"nn", "yy"}, id="keeps dependencies"),
        pytest.param("config X; bool\nif A\nconfigdefault X; default y\nendif", {"nn", "yy"}, id="takes its block's"),
        pytest.param("configdefault X; default n if A\nconfig X; def_bool y", {"ny", "yn"}, id="counts first"),
        pytest.param("config X; def_bool y\nconfigdefault X; default n if A", {"ny", "yy"}, id="counts last"),
        pytest.param("configdefault X; default y", {"nn", "yn"}, id="defines nothing"),
    ],
)
def test_configdefault(make_tree, short, expected):
    text = kconfig(f'config A; bool "p"\n{short}')
    root = make_tree(text)
    tree = Workspace(root, Settings(root=str(root), dialect="zephyr")).tree
    for base in (None, {}):
        assert configurations(Encoder(tree, 1, base=base), ["A", "X"]) == expected


@pytest.mark.parametrize(
    ("short", "generated"),
    [
        (
            'config E; bool "p"\nconfig I; int "p" if E\nconfig X; def_bool I = 2 && !E\nHERE',
            "config I; int; default 2",
        ),
        (
            'choice; prompt "p"\nconfig A; bool "p"\nHERE\nendchoice\nconfig X; bool "p"; depends on !A',
            'config B; bool "p"',
        ),
        (
            'choice C; prompt "p"\nconfig A; bool "p"\nendchoice\nconfig X; bool "p"; depends on !A\nHERE',
            'choice C\nconfig B; bool "p"\nendchoice',
        ),
    ],
    ids=["a default behind a hidden prompt", "a member sourced in a choice", "a member of a named choice"],
)
@pytest.mark.parametrize("judge", ["6.1"], indirect=True)
def test_what_an_absent_file_enables_is_not_dead(judge, short, generated):
    text = kconfig(short.replace("HERE", generated))
    outcomes = judge.evaluator.evaluate(text, all_answers(text, random.Random(0)))
    assert any("X" in outcome.values for outcome in outcomes)
    for line, dead in ("", ["X"]), ('source "$(GENERATED)"', []):
        findings = judge.workspace(kconfig(short.replace("HERE", line))).check().findings
        assert [finding.symbol for finding in findings] == dead


def test_a_transitional_option_takes_its_value_from_the_input(make_tree):
    tree = Workspace(make_tree(kconfig("config OLD; bool; transitional\nconfig NEW; def_bool OLD"))).tree
    assert configurations(Encoder(tree, 1), ["OLD", "NEW"]) == {"nn", "yy"}
    assert untouched(Encoder(tree, 1, base={"OLD": "y"}), ["NEW"]) == {"NEW": "y"}
