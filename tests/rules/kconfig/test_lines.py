from kcslice import Workspace
from tests.rules.marked import LINUX, apply_fix, check_marks, options, reasons


def test_defaults_and_ranges_that_never_apply(make_tree):
    found = check_marks(
        make_tree(
            options("P", "STRAY")
            + """
config Q
    bool "q"
    depends on P
config N
    int "n"
    range 0 9 if P
    range 0 5 if Q
    ^^^^^^^^^^^^^^ warning: `range 0 5 if Q` of N never applies: an earlier one always does [dead-range]
    default 1 if P
    default 3
config M
    int "m"
    default 1 if P
    default 2 if Q
    ^^^^^^^^^^^^^^ warning: `default 2 if Q` of M never applies: an earlier one always does [dead-default]
config TEST
    bool "test"
    default n
    default P
    ^^^^^^^^^ warning: `default P` of TEST never applies: an earlier one always does [dead-default]
config DEAD
    int "dead"
    depends on Q && !P
    default 1
    default 2
choice
    prompt "pick"
    default STRAY
    ^^^^^^^^^^^^^ warning: `default STRAY` of the choice "pick" never applies: STRAY is not a member [dead-default]
    default ONE
    default TWO
    default ONE if Q
    ^^^^^^^^^^^^^^^^ hint: `default ONE if Q` of the choice "pick" never applies: an earlier one always \
        gives the same value [dead-default]
config ONE
    bool "one"
    depends on P
config TWO
    bool "two"
endchoice
"""
        ),
        "dead-default",
        "dead-range",
    )
    assert sorted(reasons(found["M"])) == ["Q depends on P", "it defaults to 1 if P"]
    assert reasons(found["TEST"]) == ["it defaults to n"]


def test_a_line_is_dead_only_if_no_architecture_uses_it(make_tree):
    check_marks(
        make_tree(
            LINUX
            | {
                "arch/x86/Kconfig": "config SIZE\n\tint\n\tdefault 1\nconfig FDC\n\tdef_bool y\n",
                "arch/arm/Kconfig": "config FDC\n\tbool\n\tdefault y\n\tdepends on n\n",
                "init/Kconfig": "config SIZE\n\tint\n\tdefault 2\n\tdefault 3\n"
                "\t^^^^^^^^^ warning: `default 3` of SIZE never applies: an earlier one always does\n",
            }
        ),
        "dead-default",
    )


def test_bad_ranges(make_tree):
    found = check_marks(
        make_tree(
            options("SMALL")
            + """
config REVERSED
    hex "reversed"
    range 0x20 0x10
    ^^^^^^^^^^^^^^^ warning: `range 0x20 0x10` of REVERSED is reversed: its lower bound is above its upper one
    default 0x18
config SOMETIMES
    int "sometimes"
    range 1 4 if SMALL
    range 1 64
    default 8
    ^^^^^^^^^ warning: `default 8` of SOMETIMES can be outside `range 1 4 if SMALL`
config MATCHED
    int "matched"
    range 1 4 if SMALL
    range 1 64
    default 2 if SMALL
    default 8
config LIMIT
    int "limit"
    default 4
config USED
    int "used"
    range 0 LIMIT
config PROBED
    int "probed"
    range 1 4
    default $(shell,nproc)
"""
        ),
        "bad-range",
    )
    assert found["SOMETIMES"].settings == {"SMALL": "y"}


def test_types(make_tree):
    check_marks(
        make_tree("""
        config SIZE
            int "size"
        config NAME
            string "name"
        config A
            bool "a"
            depends on SIZE || NAME = "x"
                       ^^^^ warning: SIZE is an int, so as a condition in A it is always n
            select NAME
                   ^^^^ warning: NAME is a string, so `select` in A cannot set it
            default SIZE > 2
        config COPY
            int
            default SIZE
        config NAME
               ^^^^ warning: NAME is declared bool here, but string before
            bool
        """),
        "type-mismatch",
    )


def test_undefined_names_and_their_fixes(make_tree):
    root = make_tree(
        options("GPIO_IRQ", "ARC_MMU_V4", "CHIP_1000")
        + """
config A
    bool "a GPIO_IRG"
    depends on GPIO_IRG || \\
        MMU_V4 || CONFIG_GPIO_IRQ
config B
    hex "b"
    default ff if B > 10 && CHIP_1001
config C
    string "c"
    default auto
"""
    )
    findings = Workspace(root).check().findings
    found = {f.symbol: f for f in findings if f.rule == "undefined-symbol"}
    assert {name: (f.line, f.column, f.fix and f.fix.text) for name, f in found.items()} == {
        "GPIO_IRG": (10, 16, "GPIO_IRQ"),
        "MMU_V4": (11, 9, "ARC_MMU_V4"),
        "CONFIG_GPIO_IRQ": (11, 19, "GPIO_IRQ"),
        "CHIP_1001": (14, 29, None),
    }
    for name in ("CONFIG_GPIO_IRQ", "MMU_V4", "GPIO_IRG"):
        apply_fix(root, found[name])
    assert [f.symbol for f in Workspace(root).check().findings if f.rule == "undefined-symbol"] == ["CHIP_1001"]


def test_hints(make_tree):
    root = make_tree(
        options("BASE", "OTHER")
        + """
config NET
    bool "net"
    depends on BASE
    select NEEDED
config PUSHED
    bool "pushed"
    depends on BASE
config PUSHER
    bool "pusher"
    select PUSHED
config NEEDED
       ^^^^^^ hint: the user can never change NEEDED: where it is shown, it is always selected [stuck-option]
    bool "needed"
    depends on NET
config HIDDEN
       ^^^^^^ hint: the user can never change HIDDEN: its prompt is never shown [stuck-option]
    int "hidden" if n
if NET
config INSIDE
    bool "inside"
    depends on BASE
    ^^^^^^^^^^^^^^^ hint: `depends on BASE` of INSIDE is already forced by its surroundings [redundant-dependency]
    depends on OTHER
endif
if PUSHED
config CAREFUL
    bool "careful"
    depends on BASE
endif
"""
    )
    apply_fix(root, check_marks(root, "stuck-option", "redundant-dependency")["INSIDE"])
    assert {finding.rule for finding in Workspace(root).check().findings} == {"stuck-option", "unmet-dependency"}


def test_a_loop_is_reported_once_and_proves_nothing(make_tree):
    found = check_marks(
        make_tree("""
        config A
               ^ error: A depends on itself: A -> B -> C -> A [dependency-loop]
            bool "a"
            depends on B
        config B
            bool
            default C
        config C
            bool "c"
            depends on A
        config SELF
               ^^^^ error: SELF depends on itself: SELF -> SELF [dependency-loop]
            bool "self"
            depends on !SELF
        config LOW
            int "low"
            range 0 HIGH
        config HIGH
            int "high"
            range LOW 9
        """),
        "dependency-loop",
        "dead-option",
    )
    assert reasons(found["A"]) == ["A depends on B", "B defaults to C", "C depends on A"]


def test_idioms_are_hints(make_tree):
    check_marks(
        make_tree(
            options("P", "T")
            + """
config PARKED
    bool "parked"
    depends on DEPRECATED
config USER
    bool "user"
    select T if P && BROKEN
    ^^^^^^^^^^^^^^^^^^^^^^^ hint: `select T if P && BROKEN` of USER never takes effect, which looks intended \
        [dead-select]
    default y if PARKED
    ^^^^^^^^^^^^^^^^^^^ hint: `default y if PARKED` of USER never applies, which looks intended [dead-default]
config N
    int
    default 1 if P
    default 2 if !P
    default 3
    ^^^^^^^^^ hint: `default 3` of N never applies: it is a fallback, and the earlier ones cover every case \
        [dead-default]
if P
config N
    default 1
    ^^^^^^^^^ hint: `default 1` of N never applies: an earlier one always gives the same value [dead-default]
endif
if T
config N
    default 2
    ^^^^^^^^^ warning: `default 2` of N never applies: an earlier one always does [dead-default]
endif
"""
        ),
        "dead-default",
        "dead-select",
    )
