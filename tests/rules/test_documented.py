"""The manual's examples."""

import re
from pathlib import Path

import pytest

from kcslice import Workspace
from kcslice.rules.catalogue import RULES

SECTIONS = re.split(r"^## ", (Path(__file__).parents[2] / "docs" / "rules.md").read_text(), flags=re.MULTILINE)[1:]
EXAMPLES = {s.split()[0]: dict(re.findall(r"```kconfig (\w+)\n(.*?)```", s, re.DOTALL)) for s in SECTIONS}


@pytest.mark.parametrize("rule", RULES)
def test_wrong_example_is_found_and_right_one_is_clean(rule, make_tree):
    assert rule in {finding.rule for finding in Workspace(make_tree(EXAMPLES[rule]["wrong"], "a")).check().findings}
    assert Workspace(make_tree(EXAMPLES[rule]["right"], "b")).check().findings == []
