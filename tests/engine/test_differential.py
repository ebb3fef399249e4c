"""The findings of a change are those after it less those before it, and warm equals cold, for every caller.

`make edits` runs 3,000 changes; KCSLICE_SEEDS=FIRST:END picks the projects, each of which gets ten.
"""

import os

import pytest

from tests.engine import differential

SEEDS = range(*map(int, os.environ.get("KCSLICE_SEEDS", "0:5").split(":")))


@pytest.fixture(autouse=True)
def no_thresholds(monkeypatch):
    differential.lower_thresholds(monkeypatch)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_caller_agrees_with_two_whole_checks(tmp_path, seed):
    differential.compare_callers(tmp_path / "tree", seed)
