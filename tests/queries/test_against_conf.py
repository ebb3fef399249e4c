"""Every query on seeded random trees, against brute force over the inputs of the kernel's `conf`.

Set KCSLICE_SEEDS=FIRST:END for a longer run.
"""

import os
import random
from collections import Counter
from itertools import combinations

import pytest

from tests.encoding.agreement import make_judge
from tests.encoding.generator import generate
from tests.encoding.inputs import ANSWERS, all_answers, kinds_of, toolchains

SEEDS = range(*map(int, os.environ.get("KCSLICE_SEEDS", "0:20").split(":")))


class Case:
    """A tree whose second half is a file of its own, with all that `conf` can make of it."""

    def __init__(self, judge, seed, scalars):
        """`scalars` says whether the ints, hexes and strings that `conf` writes can be trusted."""
        self.random = random.Random(seed)
        blocks = generate(seed, judge.grammar)
        first, second = "".join(blocks[: len(blocks) // 2]), "".join(blocks[len(blocks) // 2 :])
        self.text, self.judge = first + second, judge
        (judge.root / "Kconfig.slice").write_text(second)
        self.workspace = judge.workspace(f'{first}source "Kconfig.slice"\n')
        self.kinds = kinds_of(self.text)
        self.booleans = [name for name, kind in self.kinds.items() if kind in ("bool", "tristate")]
        self.slice = [name for name in kinds_of(second) if name in self.booleans]
        self.names = list(self.kinds) if scalars else self.booleans
        self.inputs = all_answers(self.text, self.random)
        self.configurations = [values for row in self.conf(self.inputs) for values in row]

    def conf(self, inputs):
        """For each toolchain, the values that each input leads to."""
        rows = [self.judge.evaluator.evaluate(fixed, inputs) for fixed in toolchains(self.text)]
        return [[self._values(outcome.values) for outcome in row] for row in rows]

    def _values(self, written):
        values = dict.fromkeys(self.booleans, "n")
        for name, text in written.items():
            values[name] = hex(int(text, 16)) if self.kinds[name] == "hex" and text else text
        return values

    def assumptions(self):
        """None, and some of one and of two options."""
        yield {}
        for size in (1, 1, 1, 2, 2):
            chosen = self.random.sample(self.names, min(size, len(self.names)))
            yield {name: self.random.choice(ANSWERS[self.kinds[name]][1:]) for name in chosen}

    def agreeing(self, assume):
        return [values for values in self.configurations if agrees(values, assume)]

    def projections(self, assume):
        return {tuple(values[name] for name in self.slice) for values in self.agreeing(assume)}


def agrees(values, assume):
    return all(values.get(name) == value for name, value in assume.items())


def check_conflict(case, assume, conflict):
    assert (conflict is None) == bool(case.agreeing(assume))
    if conflict:
        named = {name: assume[name] for name in (word.partition("=")[0] for word in conflict.assumptions)}
        assert not case.agreeing(named)
        assert all(case.agreeing({n: v for n, v in named.items() if n != left_out}) for left_out in named)
        assert conflict.related


def check_count(case, assume):
    result = case.workspace.count(["Kconfig.slice"], assume, per_option=True)
    expected = case.projections(assume)
    assert result.count == len(expected)
    for index, name in enumerate(case.slice):
        assert +Counter(result.shares[name]) == Counter(values[index] for values in expected)
    check_conflict(case, assume, result.conflict)


def check_atomic_sets(case, assume):
    result, found = case.workspace.atomic_sets((), assume), case.agreeing(assume)
    columns = {name: [values[name] for values in found] for name in case.booleans}
    assert set(result.dead) == {name for name, column in columns.items() if set(column) <= {"n"}}
    assert set(result.core) == {name for name, column in columns.items() if column and "n" not in column}
    others = sorted(set(columns) - {*result.dead, *result.core})
    pairs = {pair for names in result.sets for pair in combinations(sorted(names), 2)}
    assert pairs == {(a, b) for a, b in combinations(others, 2) if columns[a] == columns[b]}


def check_implied(case, assume):
    result, found = case.workspace.implied(assume), case.agreeing(assume)
    check_conflict(case, assume, result.conflict)
    left = {name: {values.get(name) for values in found} for name in case.kinds if name not in assume and found}
    narrowed = {name for name in left if left[name] != {values.get(name) for values in case.configurations}}
    assert narrowed >= set(result.values) >= narrowed.intersection(case.booleans)
    known = {name: {value} for name, value in assume.items()}
    for name, values in result.values.items():
        if name not in case.names:
            known[name] = left[name]
            continue
        assert set(values) == left[name], name
        reason = result.reasons[name]
        assert reason.because and reason.related
        caused = [c for c in case.configurations if all(c.get(cause) in known[cause] for cause in reason.because)]
        assert {c.get(name) for c in caused} <= left[name], f"{name} does not follow from {reason.because}"
        known[name] = left[name]


def check_samples(case, assume):
    result = case.workspace.formula(["Kconfig.slice"], assume).sample(6, seed=1)
    assert len(result.samples) == (6 if case.agreeing(assume) else 0)
    lines = [{n: v for n, v in s.settings.items() if n not in s.unanswered} | s.context for s in result.samples]
    rows = case.conf(lines)
    for index, sample in enumerate(result.samples):
        accepted = [agrees(row[index], sample.settings | assume) for row in rows]
        assert (any if sample.assumes else all)(accepted), sample


def check_explain(case, assume):
    if not assume:
        return
    base = case.random.choice([{}, {n: v for n, v in case.random.choice(case.inputs).items() if n in case.booleans}])
    lines = (f"# CONFIG_{name} is not set\n" if v == "n" else f"CONFIG_{name}={v}\n" for name, v in base.items())
    (case.judge.root / "defconfig").write_text("".join(lines))
    result = case.workspace.explain(assume, config="defconfig")
    check_conflict(case, assume, result.conflict)
    if result.possible:
        changes = {change.name: change.value for change in result.changes}
        trials = [changes, *({n: v for n, v in changes.items() if n != left_out} for left_out in changes)]
        rows = case.conf([{n: v for n, v in base.items() if n not in trial} | trial for trial in trials])
        works = [[agrees(values, assume) for values in row] for row in rows]
        assert (any if result.assumes else all)(row[0] for row in works), (base, result)
        for index in range(1, len(trials)):
            assert not all(row[index] for row in works), f"superfluous: {base} {result}"


@pytest.mark.parametrize("version", ["6.12", "6.1"])
def test_queries_agree_with_brute_force(version, tmp_path, linux):
    judge = make_judge(version, tmp_path, linux)
    for seed in SEEDS:
        # The first run of an old conf writes a file that disagrees with a number which it found out of range.
        case = Case(judge, seed, scalars=version == "6.12")
        for assume in case.assumptions():
            for check in (check_count, check_atomic_sets, check_implied, check_samples, check_explain):
                try:
                    check(case, assume)
                except AssertionError as error:
                    error.add_note(f"seed {seed}, assuming {assume}:\n{case.text}")
                    raise
