from tests.rules.marked import LINUX, check_marks, options, reasons


def test_severity_follows_prompt_and_intent(make_tree):
    found = check_marks(
        make_tree("""
        config BROKEN
               ^^^^^^ hint: BROKEN can never be enabled, which looks intended
            bool
        config A
            bool "a"
        config ASKED
               ^^^^^ error: ASKED can never be enabled
            bool "asked"
            depends on A && !A
        config SILENT
               ^^^^^^ warning: SILENT can never be enabled
            bool
        config PARKED
               ^^^^^^ hint: PARKED can never be enabled, which looks intended
            bool "parked"
            depends on A && !A
            depends on BROKEN
        config OFF
               ^^^ hint: OFF can never be enabled, which looks intended
            bool "off"
            depends on n
        config BEHIND
               ^^^^^^ hint: BEHIND can never be enabled, which looks intended
            bool "behind"
            depends on PARKED
        config FOLLOWER
               ^^^^^^^^ error: FOLLOWER can never be enabled
            bool "follower"
            depends on ASKED
        config LAST
               ^^^^ warning: LAST can never be enabled
            def_bool FOLLOWER
        config FORCED
            bool
            depends on BROKEN
        config FORCER
            bool "forcer"
            select FORCED if A
        """),
        "dead-option",
    )
    assert (found["LAST"].cause, found["FOLLOWER"].cause, found["ASKED"].cause) == ("ASKED", "ASKED", "")


def test_proof_has_the_lines_that_matter_and_no_others(make_tree):
    found = check_marks(
        make_tree(
            {
                "Kconfig": options("NOISE", "OTHER") + 'source "Kconfig.more"\n',
                "Kconfig.more": """
        config HUGE
            bool "huge"
        config PAGE
            def_bool HUGE
        config BOARD
            bool "board"
            select HUGE
            select OTHER
        if BOARD
        config ERRATUM
               ^^^^^^^ error: ERRATUM can never be enabled
            bool "erratum"
            depends on NOISE
            depends on !PAGE
        endif
        """,
            }
        ),
        "dead-option",
    )
    assert {r.line for r in found["ERRATUM"].related} == {3, 4, 7, 9, 13}
    assert "BOARD selects HUGE" in reasons(found["ERRATUM"])


def test_choices_numbers_and_modules_kill(make_tree):
    found = check_marks(
        make_tree("""
        choice
            prompt "order"
        config BIG
            bool "big"
        config LITTLE
            bool "little"
        endchoice
        config BOTH
               ^^^^ error: BOTH can never be enabled
            bool "both"
            depends on BIG && LITTLE
        config CPUS
            int "cpus"
            range 1 8
            default 2
        config MANY
               ^^^^ error: MANY can never be enabled
            bool "many"
            depends on CPUS > 8
        config EIGHT
            bool "eight"
            depends on CPUS >= 8
        config LOADABLE
               ^^^^^^^^ error: LOADABLE can never be enabled
            tristate "loadable"
            depends on m
        """),
        "dead-option",
    )
    assert 'exactly one visible member of the choice "order" is y' in reasons(found["BOTH"])
    assert "CPUS ranges from 1 to 8" in reasons(found["MANY"])
    assert any("modules" in reason for reason in reasons(found["LOADABLE"]))


def test_an_unknown_never_kills_but_is_the_same_each_time(make_tree):
    check_marks(
        make_tree("""
        config HAS
            def_bool $(shell,probe one)
        config LACKS
            def_bool !$(shell,probe two)
        config USES
            bool "uses"
            depends on HAS && LACKS
        config NEVER
               ^^^^^ error: NEVER can never be enabled
            bool "never"
            depends on HAS && !$(shell,probe one)
        """),
        "dead-option",
    )


ARCHES = LINUX | {
    "arch/x86/Kconfig": "config X86\n\tdef_bool y\nconfig WIDE\n\tbool 'wide'\n\tdefault y\n"
    "config NARROW\n\tdef_bool !WIDE\n",
    "arch/arm/Kconfig": "config ARM\n\tdef_bool y\nchoice\n\tprompt 'width'\n"
    + options("WIDE", "SLIM")
    + "endchoice\n",
}


def test_never_is_judged_on_all_architectures(make_tree):
    tree = 'config SOC{}\n\tbool "soc"\n\tdepends on ARM\n'
    tree += 'config NONE\n       ^^^^ error: NONE can never be enabled\n\tbool "none"\n\tdepends on ARM && X86\n'
    found = check_marks(make_tree(ARCHES | {"init/Kconfig": tree.format("")}, "a"), "dead-option")
    assert found["NONE"].arches == ("arm", "x86")
    root = make_tree(ARCHES | {"init/Kconfig": tree.format("\n       ^^^ hint: SOC is not available on x86")}, "b")
    found = check_marks(root, "dead-option", arch=("x86",))
    assert reasons(found["SOC"]) == ["it depends on ARM, which is not defined on x86"]


def test_a_cycle_of_the_union_is_no_loop(make_tree):
    root = make_tree(
        LINUX
        | {
            "arch/x86/Kconfig": options("A") + "config B\n\tbool 'b'\n\tdepends on A\n",
            "arch/arm/Kconfig": options("B") + "config A\n\tbool 'a'\n\tdepends on B\n",
            "init/Kconfig": "config X86\n\tdef_bool '$(SRCARCH)' = 'x86'\n"
            "config ALIVE\n\tbool 'alive'\n\tdepends on B && !A\n"
            "config DEAD\n       ^^^^ error: DEAD can never be enabled [dead-option]\n"
            "\tbool 'dead'\n\tdepends on ALIVE && X86\n",
        }
    )
    check_marks(root, "dead-option", "dependency-loop")
