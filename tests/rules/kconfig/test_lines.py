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
    range 0 5 if Q  # ^ dead-range warning N
    default 1 if P
    default 3
config M
    int "m"
    default 1 if P
    default 2 if Q  # ^ dead-default warning M
config TEST
    bool "test"
    default n
    default P  # ^ dead-default warning TEST
config DEAD
    int "dead"
    depends on Q && !P
    default 1
    default 2
choice
    prompt "pick"
    default STRAY  # ^ dead-default warning
    default ONE
    default TWO
    default ONE if Q  # ^ dead-default warning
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
    assert sorted(reasons(found["M"])) == ["Q depends on P", "it defaults to 1 if P", "it defaults to 2 if Q"]
    assert reasons(found["TEST"]) == ["it defaults to n"]


def test_a_line_is_dead_only_if_no_architecture_uses_it(make_tree):
    check_marks(
        make_tree(
            LINUX
            | {
                "arch/x86/Kconfig": "config SIZE\n\tint\n\tdefault 1\nconfig FDC\n\tdef_bool y\n",
                "arch/arm/Kconfig": "config FDC\n\tbool\n\tdefault y\n\tdepends on n\n",
                "init/Kconfig": "config SIZE\n\tint\n\tdefault 2\n\tdefault 3  # ^ dead-default warning SIZE\n",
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
    range 0x20 0x10  # ^ bad-range warning REVERSED
    default 0x18
config SOMETIMES
    int "sometimes"
    range 1 4 if SMALL
    range 1 64
    default 8  # ^ bad-range warning SOMETIMES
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
            depends on SIZE || NAME = "x"  # ^ type-mismatch warning A
            select NAME  # ^ type-mismatch warning A
            default SIZE > 2
        config COPY
            int
            default SIZE
        config NAME  # ^ type-mismatch warning NAME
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
config NEEDED  # ^ stuck-option hint NEEDED
    bool "needed"
    depends on NET
config HIDDEN  # ^ stuck-option hint HIDDEN
    int "hidden" if n
if NET
config INSIDE
    bool "inside"
    depends on BASE  # ^ redundant-dependency hint INSIDE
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
        config A  # ^ dependency-loop error A
            bool "a"
            depends on B
        config B
            bool
            default C
        config C
            bool "c"
            depends on A
        config SELF  # ^ dependency-loop error SELF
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
