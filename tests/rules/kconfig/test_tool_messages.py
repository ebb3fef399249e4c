"""What the project's tool refuses or warns of, and the constructs of other projects' tools."""

import pytest

from kcslice import Settings, Workspace
from tests.rules.marked import LINUX, check_marks, options

MODULES = "config MODULES\n\tdef_bool y\n\tmodules\n"


def test_a_keyword_is_foreign_only_to_a_known_tool(make_tree):
    text = """
        rsource "more"
        ^^^^^^^^^^^^^^ error: kconfig-frontends refuses `rsource`
        config A
            bool "a"
            ---help---
              Text.
    """
    root = make_tree({"Kconfig": text, "more": ""})
    check_marks(root, "foreign-keyword", dialect="nuttx")
    check_marks(root, "foreign-keyword")


@pytest.mark.parametrize(("version", "refused"), [("5.8", []), ("5.9", [3]), ("6.12", [3, 7]), ("6.19", [3])])
def test_the_keywords_of_linux_follow_its_version(make_tree, version, refused):
    text = 'config A\n\tbool "a"\n\t---help---\n\t  Text.\n' + "config B\n\tbool\n\ttransitional\n" * (version > "6")
    makefile = "VERSION = {}\nPATCHLEVEL = {}\n".format(*version.split("."))
    root = make_tree({**LINUX, "Makefile": makefile, "init/Kconfig": text, "arch/x86/Kconfig": ""})
    found = Workspace(root, Settings(select=("foreign-keyword",))).check().findings
    assert [finding.line for finding in found] == refused


@pytest.mark.parametrize(("dialect", "severity"), [("linux", "error"), ("", "warning")])
def test_a_fault_in_a_choice_is_an_error_where_the_tool_refuses_it(make_tree, dialect, severity):
    text = f"""
        choice
            prompt "c"
        config A
            bool "a"
            default y
            ^^^^^^^^^ {severity}: A is a member of a choice, so only the choice can have a default for it
        config B
               ^ {severity}: B is a member of a choice, but has no prompt
            bool
        endchoice
        config A
            bool "again"
            ^^^^^^^^^^^^ {severity}: A is a member of a choice, but has a prompt outside it
    """
    check_marks(make_tree(text), "bad-choice", dialect=dialect)


def test_types_and_values(make_tree):
    text = """
        config RAW
               ^^^ warning: RAW has no type, so it never gets a value [missing-type]
            default y
        config LATER
            default y
        config LATER
            bool
        config BASE
            hex
            default ff
        config SIZE
            int
            default 0x400 if LATER
            ^^^^^^^^^^^^^^^^^^^^^^ warning: `default 0x400 if LATER` does not fit the int SIZE: 0x400 is no decimal number [bad-value]
            default LATER
            ^^^^^^^^^^^^^ warning: `default LATER` does not fit the int SIZE: LATER is a bool [bad-value]
            default BASE
            default "3"
            range 0 0xff
            ^^^^^^^^^^^^ warning: `range 0 0xff` does not fit the int SIZE: 0xff is no decimal number [bad-value]
            select LATER
            ^^^^^^^^^^^^ warning: `select LATER` does not fit the int SIZE: only a bool or tristate can select [bad-value]
    """  # noqa: E501
    check_marks(make_tree(text), "missing-type", "bad-value", "bad-range")


@pytest.mark.parametrize(("dialect", "count"), [("", 2), ("kconfiglib", 4)])
def test_the_line_after_help_is_text_only_for_the_c_tool(make_tree, dialect, count):
    message = "is empty" if dialect else "is not indented, so the entry that it starts with is lost in it"
    root = make_tree(f'config A\n\tbool "a"\n\thelp\n\t^^^^ warning: this help text {message}\n' + options("B"))
    check_marks(root, "odd-entry", dialect=dialect)
    assert Workspace(root, Settings(dialect=dialect)).count().count == count


def test_a_condition_on_a_dependency_counts_while_it_is_not_y(make_tree):
    """Linux reads `depends on X if !Y` as `X || Y != n`."""
    dual = 'config DUAL\n\ttristate "d"\n\tdepends on HOST if !DEV\n'
    workspace = Workspace(make_tree(MODULES + options("HOST", "DEV", kind="tristate") + dual))
    spelt_out = MODULES + options("HOST", "DEV", kind="tristate") + dual.replace("if !DEV", "|| DEV != n")
    assert workspace.count().count == Workspace(make_tree(spelt_out, "other")).count().count == 24
    assert workspace.explain(["DUAL=y", "HOST=n", "DEV=m"]).possible


def test_a_transitional_option_is_not_counted(make_tree):
    text = 'config OLD\n\tbool\n\ttransitional\nconfig NEW\n\tbool "n"\n\tdefault OLD\n'
    workspace = Workspace(make_tree(text))
    assert (workspace.count().count, workspace.check().findings) == (2, [])


@pytest.mark.parametrize(("dialect", "rules"), [("", []), ("kconfiglib", ["dependency-loop"])])
def test_a_loop_that_the_c_tool_folds_away(make_tree, dialect, rules):
    text = options("A") + "\tdepends on C || !C\n\tselect B\n" + options("B", "C") + "\tdepends on B\n"
    workspace = Workspace(make_tree(text), Settings(dialect=dialect))
    assert [finding.rule for finding in workspace.check(hints=False).findings] == rules
    assert dialect or workspace.count().count == 5


@pytest.mark.parametrize(
    "text",
    [
        "config A\n\tbool $(as-takes, nap)\n",
        "none :=\nconfig A\n\tbool $(none)\n\tdefault y $(none)\n",
        'choice\n\tprompt "t"\n\treset if !A\n' + options("B", "C") + "endchoice\n" + options("A"),
    ],
)
def test_what_a_c_tool_accepts_is_no_error(make_tree, text):
    assert Workspace(make_tree(text)).check(hints=False).findings == []


def test_openwrt_sources_by_pattern_and_from_the_folder_of_the_file(make_tree):
    files = {
        "Config.in": 'source "package/Config.in"\n',
        "package/Config.in": 'source "none/*/Config.in"\nsource "more.in"\n',
        "package/more.in": options("A"),
        "scripts/config/symbol.c": "sym_calc_value",
        "scripts/config/lexer.l": '"endchoice" "reset" glob(name)',
    }
    workspace = Workspace(make_tree(files))
    assert (workspace.check().findings, list(workspace.tree.definitions)) == ([], ["A"])


def test_set_overrides_the_user_and_set_default_does_not(make_tree):
    text = """
        config TURBO
            bool "turbo"
            set RATE=1000
            set default GAIN=3
            set default GIAN=3
                        ^^^^ warning: GIAN is defined nowhere [undefined-symbol]
        config RATE
            int "rate"
            default 100
        config GAIN
            int "gain"
            default 1
        config SLOW
               ^^^^ error: SLOW can never be enabled [dead-option]
            bool "slow"
            depends on TURBO && RATE = 100
        config QUIET
            bool "quiet"
            depends on TURBO && GAIN = 1
    """
    root = make_tree(text)
    check_marks(root, "dead-option", "undefined-symbol", dialect="esp-idf")
    changes = Workspace(root, Settings(dialect="esp-idf")).explain(["GAIN=3", "RATE=1000"]).changes
    assert [(change.name, change.value) for change in changes] == [("TURBO", "y")]
