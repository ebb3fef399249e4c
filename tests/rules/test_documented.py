"""The manual of the rules, and the examples in it."""

import re

import pytest

from kcslice import Settings, Workspace
from kcslice.rules import catalogue, manual
from kcslice.rules.rule import Kind
from tests.conftest import PROJECT


def test_the_page_is_made_from_the_rules():
    assert (PROJECT / "docs" / "rules.md").read_text(encoding="utf-8") == manual.page(), "run `make docs`"


@pytest.mark.parametrize("kind", Kind)
def test_each_file_holds_the_rule_that_it_is_named_after(kind):
    rules = [catalogue.load(kind, name) for name in catalogue.names_of(kind)]
    assert [(rule.kind, rule.name) for rule in rules] == [(kind, name) for name in catalogue.names_of(kind)]


@pytest.mark.parametrize("rule", catalogue.of_kind(Kind.KCONFIG), ids=lambda rule: rule.name)
def test_wrong_example_is_found_and_right_one_is_clean(rule, make_tree):
    found = {
        name: {finding.rule for finding in Workspace(make_tree(text, name), Settings(dialect=dialect)).check().findings}
        for name, dialect, text in re.findall(r"```kconfig (\w+) ?(\S*)\n(.*?)```", rule.manual, re.DOTALL)
    }
    assert rule.name in found["wrong"] and found["right"] == set()
