import os

import pytest

from kcslice import Budget, Workspace, store
from kcslice.processes import share


def test_findings_are_the_same_for_any_number_of_jobs(make_tree):
    entry = """
config O{0}
    bool "o"
    depends on {1}
    select O{2} if !O{3}
    default y if O{3}
"""
    lines = [
        entry.format(i, f"O{i // 2}" if i % 97 else f"O{i // 2} && !O{i // 2}", i + 5000, i // 3 if i % 400 else i - 1)
        for i in range(1, 3300)
    ]
    lines += [f"config O{i + 5000}\n\tbool\n" + ("\tdepends on n\n" if i % 200 == 0 else "") for i in range(1, 3300)]
    root = make_tree('config O0\n\tbool "o"\n' + "".join(lines))
    with store.switched_off():
        alone, shared = (Workspace(root).check(jobs=jobs, hints=False).findings for jobs in (1, 3))
    assert alone == shared
    assert {"dead-option", "dead-select", "unmet-dependency"} <= {finding.rule for finding in alone}
    assert Workspace(root).check(jobs=3, budget=Budget(0)).unknown


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_the_tasks_of_a_process_that_dies_are_run_again(tmp_path):
    parent = os.getpid()

    def task(number):
        if os.getpid() != parent:
            (tmp_path / "died").touch()
            os._exit(1)
        while not (tmp_path / "died").exists():
            os.sched_yield()
        return number

    tasks = [lambda n=n: task(n) for n in range(6)]
    assert sorted(share(tasks, 2, lambda: None)) == list(range(6))


@pytest.mark.parametrize("jobs", [1, 3])
def test_any_number_of_tasks_is_run(jobs):
    tasks = [lambda n=n: n for n in range(70_000)]
    assert sorted(share(tasks, jobs, lambda: None)) == list(range(70_000))
