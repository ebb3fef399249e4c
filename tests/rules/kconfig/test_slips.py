"""Slips get the severity that `conf` gives them: an error if it refuses the tree, and a warning if it warns."""

import subprocess

import pytest

from kcslice import Workspace
from tests.rules.marked import apply_fix, check_marks, options


def choice(*members, name=""):
    return f'choice {name}\n\tprompt "Pick {members[-1]}"\n{options(*members)}endchoice\n'


SOURCING = 'source "part"\n' + options("LAST")
SLIPS = {
    "a member of two choices": {"Kconfig": choice("A", "B") + choice("C", "A")},
    "the first member of two choices": {"Kconfig": choice("A", "B") + choice("A", "C")},
    "a member twice in one choice": {"Kconfig": choice("A", "B", "A")},
    "endmenu without a newline": {"Kconfig": SOURCING, "part": 'menu "Part"\n' + options("A") + "endmenu"},
    "endif without a newline": {"Kconfig": SOURCING, "part": "if LAST\n" + options("A") + "endif # LAST"},
    "endchoice without a newline": {"Kconfig": SOURCING, "part": choice("A", "B")[:-1]},
    "a prompt without a newline": {"Kconfig": SOURCING, "part": options("A")[:-1]},
    "a help text without a newline": {"Kconfig": SOURCING, "part": options("A") + "\thelp\n\t  Text."},
    "a top file without a newline": {"Kconfig": options("A")[:-1]},
    "a colon after help": {"Kconfig": options("A") + "\thelp:\n\t  Some text.\n"},
    "a colon after default": {"Kconfig": options("A") + "\tdefault: y\n"},
}


def run_conf(conf, root):
    return subprocess.run([conf, "--alldefconfig", "Kconfig"], cwd=root, capture_output=True, text=True)


@pytest.mark.parametrize("version", ["6.1", "6.12"])
@pytest.mark.parametrize("slip", SLIPS)
def test_the_severity_is_that_of_conf(make_tree, linux, slip, version):
    (tree, conf), root = linux(version), make_tree(SLIPS[slip])
    (root / "scripts").symlink_to(tree / "scripts")
    done = run_conf(conf, root)
    expected = ["error"] if done.returncode else ["warning"] if "warning" in done.stderr else []
    findings = Workspace(root).check(hints=False).findings
    assert [finding.severity for finding in findings] == expected
    if findings and findings[0].fix:
        apply_fix(root, findings[0])
        assert run_conf(conf, root).stderr == ""


@pytest.mark.parametrize("slip", ["a member of two choices", "endmenu without a newline", "a colon after help"])
def test_it_is_a_warning_where_the_tool_is_not_known(make_tree, slip):
    assert [finding.severity for finding in Workspace(make_tree(SLIPS[slip])).check(hints=False).findings] == [
        "warning"
    ]


def test_the_parts_of_a_named_choice_may_share_a_member(make_tree):
    check_marks(make_tree(choice("A", "B", name="PORT") + choice("A", "C", name="PORT")), "bad-choice")


@pytest.mark.parametrize("version", ["6.1", "6.12"])
def test_a_number_or_text_as_the_default_of_a_bool(make_tree, linux, version):
    text = """
        config ONE
            bool "one"
            default 1
            ^^^^^^^^^ warning: `default 1` does not fit the bool ONE: a number counts as n [bad-value]
        config ZERO
            def_tristate 0
            ^^^^^^^^^^^^^^ hint: `def_tristate 0` does not fit the tristate ZERO: a number counts as n [bad-value]
        config YES
            bool "yes"
            default "yes"
            ^^^^^^^^^^^^^ warning: `default "yes"` does not fit the bool YES: a text counts as n [bad-value]
        config YEP
            bool "true"
            default true
                    ^^^^ warning: true is defined nowhere [undefined-symbol]
        config NOPE
            bool "false"
            default false
                    ^^^^^ warning: false is defined nowhere [undefined-symbol]
        config 64BIT
            bool "64"
            default "y"
        config WIDE
            def_bool 64BIT
    """
    root = make_tree(text)
    helps = {name: finding.help for name, finding in check_marks(root, "bad-value", "undefined-symbol").items()}
    assert helps == dict.fromkeys(("ONE", "YES", "true"), "write `y`") | dict.fromkeys(("ZERO", "false"), "write `n`")
    run_conf(linux(version)[1], root)
    on = [line for line in (root / ".config").read_text().split("\n") if line.startswith("CONFIG_")]
    assert on == ["CONFIG_64BIT=y", "CONFIG_WIDE=y"]


@pytest.mark.parametrize("version", ["6.1", "6.12"])
@pytest.mark.parametrize("lines", ["def_bool y # see C:\\\n\tdefault n", 'def_bool "#" = "#" && \\\n\ty # C:\\'])
def test_a_backslash_in_a_comment_continues_no_line(make_tree, linux, version, lines):
    root = make_tree(f"config A\n\t{lines}\n\tselect B\nconfig B\n\tbool\n")
    run_conf(linux(version)[1], root)
    assert "CONFIG_B=y" in (root / ".config").read_text()
    tree = Workspace(root).tree
    assert [line.line for line in tree.selectors["B"]] == [4]
    assert len(tree.source_lines("Kconfig", 2)) == (2 if "&&" in lines else 1)
    assert len(tree.lines_of("A", "default")) == lines.count("def")


def test_a_definition_that_carries_the_prefix(make_tree, linux):
    files = {"Kconfig": options("FAN", "CONFIG_FAN_BOOST"), "fan_defconfig": "CONFIG_FAN_BOOST=y\n"}
    root = make_tree(files | {"fan.c": "#ifdef CONFIG_FAN_BOOST\n#endif\n"})
    run_conf(linux("6.12")[1], root)
    assert "# CONFIG_CONFIG_FAN_BOOST is not set" in (root / ".config").read_text()
    (definition,) = Workspace(root).check(hints=False).findings
    assert (definition.line, definition.help) == (3, "name it FAN_BOOST in all Kconfig files")
    uses = [
        f for f in Workspace(root).check(["fan_defconfig", "fan.c"], hints=False).findings if f.rule != "dead-block"
    ]
    advice = "Kconfig:3 defines it with the prefix, so drop CONFIG_ there"
    assert [(finding.help, finding.fix) for finding in uses] == [(advice, None)] * 2
