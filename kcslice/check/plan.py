"""Cuts a check into tasks, so that its findings do not depend on the number of processes."""

from collections.abc import Iterable
from typing import NamedTuple

from kcslice.analysis.analysis import Site
from kcslice.rules.rule import KconfigRule, Tasks

WORTH_A_FORK = 1000
"""Sites."""
_SITES_PER_TASK = 1500
_MOST_PARTS = 20
_RUN = 50


class Task(NamedTuple):
    rule: KconfigRule
    sites: list[Site]


class Plan(NamedTuple):
    """Where the simulation is steered, a witness depends on earlier questions, so those rules run first, in halves."""

    own: list[Task]
    """For the first process, in this order."""
    apart: list[Task]
    """For a second process, in this order."""
    shared: list[Task]
    """For whichever is free."""


def plan(whole: Iterable[Task], undivided: bool, is_steered: bool) -> Plan:
    """With `undivided`, each rule is one task, and so its claims can be seen together."""
    tasks = Plan([], [], [])
    for rule, sites in whole:
        size = len(sites)
        step = max(_SITES_PER_TASK, size if undivided else size // _MOST_PARTS + 1)
        if rule.tasks is Tasks.DIVISIBLE or (rule.tasks is Tasks.WITNESSES and not is_steered):
            tasks.shared.extend(Task(rule, sites[at : at + step]) for at in range(0, size, step))
        elif rule.tasks is Tasks.WITNESSES and size > WORTH_A_FORK and not undivided:
            for half, queue in enumerate((tasks.own, tasks.apart)):
                queue.append(Task(rule, [site for index, site in enumerate(sites) if index // _RUN % 2 == half]))
        else:
            tasks.own.append(Task(rule, sites))
    return tasks
