"""Finds the rules by their files. Asking for names imports none of them."""

import os
from functools import cache
from importlib import import_module
from typing import TypeVar

from kcslice.analysis.findings import SEVERITIES
from kcslice.rules.rule import Kind, Rule

_Rule = TypeVar("_Rule", bound=Rule)


@cache
def names_of(kind: Kind) -> tuple[str, ...]:
    folder = os.path.join(os.path.dirname(__file__), kind)
    files = os.listdir(folder) if os.path.isdir(folder) else []
    return tuple(sorted(file[:-3].replace("_", "-") for file in files if file.endswith(".py") and file[0] != "_"))


def names() -> list[str]:
    return list(dict.fromkeys(name for kind in Kind for name in names_of(kind)))


def load(kind: Kind, name: str) -> Rule:
    rule: Rule = import_module(f"kcslice.rules.{kind}.{name.replace('-', '_')}").RULE
    return rule


def named(name: str) -> list[Rule]:
    """One for each kind of input that has such a rule."""
    return [load(kind, name) for kind in Kind if name in names_of(kind)]


def of_kind(kind: Kind) -> list[Rule]:
    """The gravest first."""
    return sorted((load(kind, name) for name in names_of(kind)), key=lambda rule: SEVERITIES.index(rule.severity))


def to_run(family: type[_Rule], wanted: list[str], hints: bool) -> list[_Rule]:
    """The wanted rules of one kind, the gravest first; without `hints`, not those that find nothing else."""
    rules = [rule for rule in of_kind(family.kind) if isinstance(rule, family)]
    return [rule for rule in rules if rule.name in wanted and (hints or rule.severity != "hint")]
