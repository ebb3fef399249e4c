"""Findings that a comment or `.kcslice.toml` hides."""

import pytest

from kcslice import Workspace

TREE = """\
config DEP
\tbool "d"
config TARGET
\tbool "t"
\tdepends on DEP
{above}
config USER {head}
\tbool "u{prompt}"
\t{above_line}
\tselect TARGET {line}
\tdepends on DEP || !TYPO {other}
"""
PLACES = dict.fromkeys(("above", "head", "prompt", "above_line", "line", "other"), "")
UNMET, UNDEFINED = "unmet-dependency", "undefined-symbol"


def rules(root):
    return [finding.rule for finding in Workspace(root).check(hints=False).findings]


@pytest.mark.parametrize(
    ("place", "comment", "left"),
    [
        ("line", "# kcslice: ignore[unmet-dependency]", [UNDEFINED]),
        ("line", "# the board has it # kcslice:ignore because", [UNDEFINED]),
        ("above_line", "# kcslice: ignore[dead-option, unmet-dependency]\n# The board has it.", [UNDEFINED]),
        ("other", "# kcslice: ignore", [UNMET]),
        ("head", "# kcslice: ignore[undefined-symbol]", [UNMET]),
        ("head", "# kcslice: ignore [undefined-symbol]", [UNMET]),
        ("above", "# kcslice: ignore", []),
        ("above", "# kcslice: ignore\n", [UNMET, UNDEFINED]),
        ("line", "# kcslice: ignore[dead-option]", [UNMET, UNDEFINED]),
        ("line", "# kcslice: ignore[dead-option", [UNMET, UNDEFINED]),
        ("line", "# kcslice: ignored", [UNMET, UNDEFINED]),
        ("above_line", 'default y if "# kcslice: ignore" != "" # So.', [UNMET, UNDEFINED]),
    ],
)
def test_a_comment(make_tree, place, comment, left):
    assert rules(make_tree(TREE.format(**PLACES | {place: comment}))) == left


def test_a_comment_on_a_block_is_for_its_own_lines(make_tree):
    root = make_tree('menu "m" # kcslice: ignore\n\tdepends on !ONE\nconfig A\n\tbool "a" if !TWO\nendmenu\n')
    assert [finding.symbol for finding in Workspace(root).check(hints=False).findings] == ["TWO"]


def test_a_comment_inside_quotes_is_none(make_tree):
    assert rules(make_tree('config A\n\tbool "a # kcslice: ignore" if !TYPO\n')) == [UNDEFINED]


@pytest.mark.parametrize(
    ("settings", "left"),
    [
        ('options = ["TARGET"]', [UNDEFINED]),
        ('options = ["CONFIG_TY*"]', [UNMET]),
        ('options = ["USER"]', []),
        ('options = ["USER"]\nrules = ["undefined-symbol"]\nreason = "Set outside the tree."', [UNMET]),
        ('options = ["USER"]\npaths = ["drivers/ne", "net"]', [UNMET, UNDEFINED]),
        ('paths = ["./drivers/"]', []),
        ('paths = ["."]', []),
        ('paths = ["*/net"]', []),
        ('paths = "drivers/net/Kconfig"', []),
    ],
)
def test_an_exemption(make_tree, settings, left):
    files = {"Kconfig": 'source "drivers/net/Kconfig"\n', "drivers/net/Kconfig": TREE.format(**PLACES)}
    assert rules(make_tree(files | {".kcslice.toml": f"[[exempt]]\n{settings}\n"})) == left
