"""The examples of docs/queries.md are what the commands print."""

import re

import pytest

from tests.conftest import PROJECT

MANUAL = (PROJECT / "docs" / "queries.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"```console\n\$ kcslice ([^\n]*)\n(.*?)```", MANUAL, re.DOTALL))


@pytest.mark.parametrize("line", EXAMPLES)
def test_commands(ask, gadget, line):
    answer = ask(line, gadget)
    if line.startswith("sample"):
        # Which sample a seed gives depends on the shape of the compiled circuit.
        assert answer.out.splitlines()[0] == EXAMPLES[line].splitlines()[0]
    else:
        assert sorted(answer.out.splitlines()) == sorted(EXAMPLES[line].splitlines())


def test_python(monkeypatch):
    monkeypatch.chdir(PROJECT)
    exec(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[0])
