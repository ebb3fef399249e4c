from kcslice import Settings, Workspace
from tests.rules.marked import LINUX, apply_fix, check_marks, options

MODULES = "config MODULES\n\tbool 'modules'\n\tmodules\n"


def test_each_select_at_fault_is_found_and_its_cure_works(make_tree):
    root = make_tree(
        MODULES
        + options("BUS", "EXTRA", kind="tristate")
        + """
config CORE
    tristate
    depends on BUS
config SAFE
    tristate "safe"
    depends on BUS
    select CORE
config GUARDED
    bool "guarded"
    select CORE if BUS=y
config RASH
    tristate "rash"
    select CORE
           ^^^^ error: RASH can select CORE past its dependency on BUS
config SOMETIMES
    tristate "sometimes"
    select CORE if EXTRA=y
           ^^^^ error: SOMETIMES can select CORE past its dependency on BUS
"""
    )
    check_marks(root, "unmet-dependency")
    for left in (1, 0):
        finding = Workspace(root, Settings(select=("unmet-dependency",))).check().findings[-1]
        assert "depends on BUS" in finding.help
        apply_fix(root, finding)
        assert sum(f.severity != "hint" for f in Workspace(root).check().findings) == left


def test_y_over_m_is_unmet_with_the_settings_that_show_it(make_tree):
    found = check_marks(
        make_tree(
            MODULES
            + options("BUS", "NOISE", kind="tristate")
            + """
config CORE
    tristate
    depends on BUS
config BUILT_IN
    tristate "built in"
    depends on BUS != n
    select CORE
           ^^^^ error: BUILT_IN can select CORE past its dependency on BUS
"""
        ),
        "unmet-dependency",
    )
    assert found["CORE"].settings == {"MODULES": "y", "BUS": "m", "BUILT_IN": "y"}


def test_no_dependency_is_offered_that_would_make_a_loop(make_tree):
    found = check_marks(
        make_tree("""
        config CORE
            bool
            depends on BUS
        config CARD
            bool "card"
            select CORE
                   ^^^^ error: CARD can select CORE past its dependency on BUS
        config BUS
            bool "bus"
            depends on CARD
        """),
        "unmet-dependency",
    )
    assert found["CORE"].help == "write `select CORE if BUS` in CARD"


def test_a_failing_probe_or_a_certain_compiler_makes_it_a_warning(make_tree):
    found = check_marks(
        make_tree("""
        success = $(shell,{ $(1); } >/dev/null 2>&1 && echo "y" || echo "n")
        config HAS_FLAG
            def_bool $(success,cc -flag)
        config IS_CLANG
            def_bool $(success,test "$(shell,cc-name)" = Clang)
        config NEEDS_FLAG
            bool
            depends on HAS_FLAG
        config NEEDS_GCC
            bool
            depends on !IS_CLANG
        config USER
            bool "user"
            select NEEDS_FLAG
                   ^^^^^^^^^^ warning: USER can select NEEDS_FLAG past its dependency on HAS_FLAG
            select NEEDS_GCC
                   ^^^^^^^^^ warning: USER can select NEEDS_GCC past its dependency on !IS_CLANG
        """),
        "unmet-dependency",
    )
    assert found["NEEDS_FLAG"].assumes == ("the probe of HAS_FLAG fails",)


def test_findings_name_their_architectures(make_tree):
    root = make_tree(
        LINUX
        | {
            "arch/x86/Kconfig": "config PORTS\n\tdef_bool y\n" + options("MODE"),
            "arch/arm/Kconfig": "choice\n\tprompt 'mode'\n" + options("MODE", "OTHER") + "endchoice\n",
            "arch/sh/Kconfig": "",
            "init/Kconfig": "config IO\n\tbool\n\tdepends on PORTS\nconfig CARD\n\tbool 'card'\n\tselect MODE\n"
            "\tselect IO\n"
            "\t       ^^ error: CARD can select IO past its dependency on PORTS [unmet-dependency]\n",
        }
    )
    assert check_marks(root, "unmet-dependency", "select-choice-member")["IO"].arches == ("arm", "sh")
    assert Workspace(root, Settings(arch=("x86",), select=("unmet-dependency",))).check().findings == []


def test_selects_without_effect(make_tree):
    check_marks(
        make_tree(
            options("A", "T")
            + """
config B
    bool "b"
    depends on A
config USER
    bool "user"
    depends on !A
    select T if B
    ^^^^^^^^^^^^^ warning: `select T if B` of USER never takes effect [dead-select]
    imply T if A
    ^^^^^^^^^^^^ warning: `imply T if A` of USER never takes effect [dead-select]
    select T if !B
    select ONE
           ^^^ warning: USER selects ONE to no effect: a select cannot set a member of a choice [select-choice-member]
config DEAD
    bool "dead"
    depends on A && !A
    select T if B
choice
    prompt "pick"
config ONE
    bool "one"
    depends on A
config TWO
    bool "two"
endchoice
"""
        ),
        "dead-select",
        "select-choice-member",
    )


def test_a_condition_that_is_broken_on_the_line_s_architecture_looks_intended(make_tree):
    sh = """
        config STACKS
            bool "stacks"
            depends on BROKEN
        config SH
            def_bool y
            select SOFT if STACKS
            ^^^^^^^^^^^^^^^^^^^^^ hint: `select SOFT if STACKS` of SH never takes effect, which looks intended
        """
    files = {"arch/sh/Kconfig": sh, "arch/x86/Kconfig": options("STACKS")}
    check_marks(make_tree(LINUX | files | {"init/Kconfig": "config BROKEN\n\tbool\n" + options("SOFT")}), "dead-select")
