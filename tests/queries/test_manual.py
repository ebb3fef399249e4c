"""The examples of docs/queries.md are what the commands print."""

import re

import pytest

from tests.conftest import PROJECT

MANUAL = (PROJECT / "docs" / "queries.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"```console\n\$ kcslice ([^\n]*)\n(.*?)```", MANUAL, re.DOTALL))


@pytest.mark.parametrize("line", EXAMPLES)
def test_commands(ask, gadget, line):
    answer = ask(line, gadget)
    assert (answer.status, answer.out) == (0, EXAMPLES[line])


def test_every_command_has_an_example():
    assert {line.split()[0] for line in EXAMPLES} == set(re.findall(r"^\| \[`(.*?)`\]", MANUAL, re.MULTILINE))


def test_python(monkeypatch):
    monkeypatch.chdir(PROJECT)
    exec(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[0])
