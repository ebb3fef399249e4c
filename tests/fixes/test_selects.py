"""Which edit ends an unmet dependency."""

import pytest

from kcslice import Settings, Workspace
from tests.cli.repositories import kernel, option
from tests.rules.marked import apply_fix

PARTS = option("BUS") + option("X") + option("Y") + option("LIB", prompt=False) + option("HAS_IO", prompt=False)
PARTS += option("DERIVED", "default X", prompt=False) + option("OTHER", "select LIB", "select HAS_IO")


def unmet(root):
    return Workspace(root, Settings(select=("unmet-dependency",))).check().findings


@pytest.mark.parametrize(
    ("needs", "before", "after"),
    [
        ("LIB", ["select T"], ["select LIB", "select T"]),
        ("BUS || LIB", ["# why", "select T if X"], ["select LIB if X", "# why", "select T if X"]),
        ("BUS && LIB", ["select T"], ["depends on BUS", "select LIB", "select T"]),
        ("HAS_IO", ["select T"], ["depends on HAS_IO", "select T"]),
        ("DERIVED", ["select T"], ["depends on DERIVED", "select T"]),
        ("BUS", ["depends on Y", "default y", "select T"], ["depends on Y", "depends on BUS", "default y", "select T"]),
        ("BUS", ["select T if X # why"], ["select T if X && BUS # why"]),
        ("BUS", ["select T if X || \\\n\t\tY"], ["select T if (X || \\\n\t\tY) && BUS"]),
        ("BUS || Y", ["select T if X"], ["select T if X && (BUS || Y)"]),
    ],
)
def test_helpers_are_selected_features_depended_on_and_extras_get_a_condition(make_tree, needs, before, after):
    head = PARTS + option("T", f"depends on {needs}")
    root = make_tree(head + option("USER", *before))
    apply_fix(root, *unmet(root))
    assert (root / "Kconfig").read_text() == head + option("USER", *after)
    assert unmet(root) == []


@pytest.mark.parametrize(
    "user",
    [
        "choice\n\tprompt 'board'\n" + option("USER", "select T") + option("ANOTHER") + "endchoice\n",
        option("USER", "select T") + option("BOSS", "select USER"),
    ],
    ids=["board", "selected"],
)
def test_a_selector_that_cannot_step_back_gets_a_condition(make_tree, user):
    (finding,) = unmet(make_tree(option("BUS") + option("T", "depends on BUS") + user))
    assert finding.help == "write `select T if BUS` in USER"


def test_a_definition_that_only_adds_a_default_is_not_taken_for_the_dependency(make_tree):
    board = "if BOARD\nconfig T\n\tdefault y\nendif\n"
    text = option("BUS") + option("BOARD", "depends on BUS") + board + option("T", "depends on BUS")
    (finding,) = unmet(make_tree(text + option("USER", "select T")))
    assert finding.message == "USER can select T past its dependency on BUS"


def test_no_fix_takes_the_select_from_an_architecture_where_it_is_fine(make_tree):
    files = kernel(arm=option("T"), x86=option("PC") + option("T", "depends on PC"))
    (finding,) = unmet(make_tree(files | {"drivers/Kconfig": option("USER", "select T")}))
    assert (finding.arches, finding.fix) == (("x86",), None)


def test_a_fault_that_takes_another_names_that_as_its_cause(make_tree):
    text = option("BUS") + option("CORE", "depends on BUS") + option("T", "depends on BUS")
    first, second = unmet(make_tree(text + option("RASH", "select CORE") + option("U", "depends on CORE", "select T")))
    assert [(f.cause, f.cause_rule) for f in (first, second)] == [("CORE", ""), ("CORE", "unmet-dependency")]


def test_kconfig_in_the_comments_of_c_stays_in_them(make_tree):
    def source(*lines):
        return "".join(f"//config:{line}\n" for line in option("USER", *lines).splitlines()) + "int x;\n"

    top = option("BUS") + option("T", "depends on BUS") + 'source "user.c"\n'
    root = make_tree({"Config.in": top, "user.c": source("select T")})
    apply_fix(root, *Workspace(root, Settings(dialect="busybox", select=("unmet-dependency",))).check().findings)
    assert (root / "user.c").read_text() == source("depends on BUS", "select T")
