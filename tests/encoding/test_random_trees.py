"""Random trees against brute force. Set KCSLICE_SEEDS=FIRST:END for a longer run."""

import pytest

from tests.encoding.agreement import JUDGES, SEEDS, assert_agreement
from tests.encoding.generator import generate


@pytest.mark.parametrize("judge", JUDGES, indirect=True)
def test_random_trees_agree_with_brute_force(judge):
    for seed in SEEDS:
        text = "".join(generate(seed, judge.grammar))
        try:
            assert_agreement(judge, text)
        except AssertionError as error:
            error.add_note(f"seed {seed}:\n{text}")
            raise
