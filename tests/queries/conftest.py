import json
from dataclasses import dataclass

import pytest

from kcslice.cli.main import main


@dataclass
class Answer:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def ask(capsys, monkeypatch):
    """Runs a command line, split at spaces, in this process."""

    def run(line, cwd):
        monkeypatch.chdir(cwd)
        status = main(line.split() if isinstance(line, str) else line)
        return Answer(status, *capsys.readouterr())

    return run
