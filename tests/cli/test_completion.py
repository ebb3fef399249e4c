"""Completion, through a real bash."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
eval "$(kcslice completion bash)"
compopt() { :; }
COMP_LINE=$1 COMP_POINT=${#1} COMP_TYPE=9
$(complete -p kcslice | sed 's/.*-F \\([^ ]*\\).*/\\1/') kcslice
printf '%s\\n' "${COMPREPLY[@]}"
"""


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("kcslice co", ["completion", "count"]),
        ("kcslice check --sta", ["--staged", "--statistics"]),
        ("kcslice check --fail-on w", ["warning"]),
    ],
)
def test_bash_completes_commands_flags_and_values(tmp_path, line, offered):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-c", SCRIPT, "bash", line], cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
    )
    assert sorted(done.stdout.split()) == offered
