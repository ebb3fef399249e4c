from kcslice import Settings, Workspace
from tests.rules.marked import check_marks, options


def test_a_number_that_can_be_empty(make_tree):
    text = """
        config BIG
            bool "big"
        config ADDRESS
            hex "address"
            ^^^^^^^^^^^^^ warning: ADDRESS can be visible without a default, and is then empty
            default 0x10 if BIG
        config COVERED
            int "covered" if BIG
            default 1 if BIG
        config RAISED
            int "raised"
            range 1 9
        config MOST
            int
            default 8 if BIG
        config USERS
            int "users"
            default 0
            range 0 MOST if BIG
            range 0 MOST
            ^^^^^^^^^^^^ warning: MOST can be without a value while it bounds USERS, and then counts as zero
    """
    root = make_tree(text)
    check_marks(root, "empty-number", dialect="u-boot")
    assert Workspace(root, Settings(dialect="linux", select=("empty-number",))).check().findings == []


def test_a_range_that_can_never_act(make_tree):
    text = """
        config BIG
            bool "big"
        config SLOTS
            int
            range 1 32
            ^^^^^^^^^^ hint: `range 1 32` of SLOTS never acts: it has no prompt, and its defaults lie within the range
            default 8
        config RAISED
            int
            range 1 32
            default 8 if BIG
        config ASKED
            int "asked"
            range 1 32
            default 8
    """
    check_marks(make_tree(text), "idle-range")


def test_a_second_definition_that_weakens_a_dependency(make_tree):
    text = """
        if SOC
        config LINE
            default 64
            ^^^^^^^^^^ warning: this second definition can give LINE a value while its dependencies are off
        config UNIT
            default n
        config GUARDED
            default y if CACHE
        configdefault SAFE
            default y
        endif
        config LINE
            int "line"
            depends on CACHE
        config LINE
            default 32
            ^^^^^^^^^^ hint: this second definition can give LINE a value while its dependencies are off
    """
    real = "".join(options(name) + "\tdepends on CACHE\n" for name in ("UNIT", "GUARDED", "SAFE"))
    root = make_tree({"Kconfig": 'source "board"\n' + real + options("SOC", "CACHE"), "board": text})
    check_marks(root, "weakened-dependency", dialect="zephyr")
