"""What the rules for configuration files are given."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from kcslice.analysis.findings import Finding
from kcslice.rules.rule import Kind, Rule

if TYPE_CHECKING:
    from kcslice.analysis.configs.loss_finder import Loss, LossFinder
    from kcslice.reading.config.lines import ConfigFile


class RuleInputs(NamedTuple):
    finder: "LossFinder"
    losses: Sequence["Loss"]
    files: Sequence["ConfigFile"]
    """Those that the check is about, with the files that they include."""


@dataclass(frozen=True, kw_only=True)
class ConfigRule(Rule):
    kind = Kind.CONFIGS
    check: Callable[[RuleInputs], Iterable[Finding]]
