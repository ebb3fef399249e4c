"""Random files for random trees, against the real evaluators. Set KCSLICE_SEEDS=FIRST:END for a longer run."""

import random
import re
from dataclasses import replace
from itertools import combinations, product

import pytest

from kcslice import Settings, Workspace
from tests.encoding.agreement import SEEDS, make_judge
from tests.encoding.generator import generate
from tests.encoding.inputs import ANSWERS, dotconfig, kinds_of, toolchains

_FILES = 12


def lost_in(judge, text, inputs):
    kinds, outcomes = kinds_of(text), judge.evaluator.evaluate(text, inputs)

    def is_kept(name, value, got):
        if kinds[name] in ("int", "hex"):
            return bool(re.fullmatch(r"-?(0x)?[\da-f]+", got or "")) and int(got, 16) == int(value, 16)
        return value == (got or "n") if kinds[name] != "string" else value == got

    return [
        {name for name, value in answers.items() if not is_kept(name, value, outcome.values.get(name))}
        for answers, outcome in zip(inputs, outcomes, strict=True)
    ]


def judged(tmp_path, linux, name, probes):
    """For each seed: the judge, a tree's text, some files' answers, and the findings in each file."""
    judge = make_judge(name, tmp_path, linux)
    for seed in SEEDS:
        dice, text = random.Random(seed), "".join(generate(seed, replace(judge.grammar, probes=probes)))
        kinds = kinds_of(text)
        inputs = [
            {
                name: dice.choice(ANSWERS[kinds[name]][1:])
                for name in dice.sample(list(kinds), dice.randint(1, len(kinds)))
            }
            for _ in range(_FILES)
        ]
        # kconfiglib gives an empty string also to an option that it does not write.
        inputs = [{name: value for name, value in answers.items() if value} for answers in inputs]
        paths = [f"{index}_defconfig" for index in range(_FILES)]
        for path, answers in zip(paths, inputs, strict=True):
            (judge.root / path).write_text(dotconfig(kinds, answers))
        (judge.root / "Kconfig").write_text(text)
        dialect = "kconfiglib" if name == "kconfiglib" else judge.dialect
        findings = Workspace(judge.root, Settings(root=str(judge.root), dialect=dialect)).check(paths).findings
        yield judge, f"# seed {seed}\n{text}", inputs, [[f for f in findings if f.path == path] for path in paths]


@pytest.mark.parametrize("name", ["6.12", "6.1", "kconfiglib"])
def test_warnings_are_lost_with_every_toolchain_and_hints_with_some(tmp_path, linux, name):
    seen = set()
    for judge, text, inputs, reports in judged(tmp_path, linux, name, True):
        outcomes = [lost_in(judge, each, inputs) for each in toolchains(text)]
        for answers, findings, *losses in zip(inputs, reports, *outcomes, strict=True):
            if name == "6.1" and any(kinds_of(text)[option] in ("int", "hex") for option in set.union(*losses)):
                continue  # Before `olddefconfig` drops such a number, it has computed the rest from the nearest bound.
            warned = {finding.symbol for finding in findings if finding.severity == "warning"}
            assert warned <= set.intersection(*losses), (text, answers)
            assert set.union(*losses) <= {finding.symbol for finding in findings}, (text, answers)
            if len(losses) == 1:
                assert (warned, len(findings)) == (losses[0], len(warned)), (text, answers)
            seen |= {finding.severity for finding in findings}
    assert seen == {"warning", "hint"}


@pytest.mark.parametrize("name", ["6.12", "kconfiglib"])
def test_the_lines_of_the_help_work_and_no_fewer_would(tmp_path, linux, name):
    cured = 0
    for judge, text, inputs, reports in judged(tmp_path, linux, name, False):
        kinds, trials, spans = kinds_of(text), [], []
        for answers, findings in zip(inputs, reports, strict=True):
            for finding in (finding for finding in findings if finding.help.startswith(("add", "change"))):
                cure = dict(re.findall(r"CONFIG_(\w+)=([ymn])", finding.help))
                free = [name for name, kind in kinds.items() if kind in ("bool", "tristate") and name not in answers]
                fewer = [
                    dict(zip(names, values, strict=True))
                    for names in combinations(free, min(len(cure) - 1, 2))
                    for values in product(*(ANSWERS[kinds[name]][1:] for name in names))
                ]
                spans.append((finding, len(trials), [{}, cure, *fewer]))
                trials += [{n: v for n, v in answers.items() if n not in way} | way for way in spans[-1][2]]
        losses = lost_in(judge, text, trials) if trials else []
        for finding, start, ways in spans:
            before, *after = losses[start : start + len(ways)]
            works = [lost <= before - {finding.symbol} - set(way) for lost, way in zip(after, ways[1:], strict=True)]
            assert works == [True] + [False] * (len(works) - 1), (text, trials[start], finding)
            cured += 1
    assert cured > len(SEEDS)
