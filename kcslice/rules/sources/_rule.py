"""What a rule for Makefiles and C is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kcslice.rules.rule import Kind, Rule

if TYPE_CHECKING:
    from kcslice.analysis.claims import Claim
    from kcslice.analysis.sources.sources import Sources
    from kcslice.builds.code import Source


@dataclass(frozen=True, kw_only=True)
class SourceRule(Rule):
    """It has a check for each of the things that it judges."""

    kind = Kind.SOURCES
    in_code: Callable[["Sources", "Source"], Iterable["Claim"]] | None = None
    in_makefile: Callable[["Sources", str], Iterable["Claim"]] | None = None
    of_listed: Callable[["Sources", str], Iterable["Claim"]] | None = None
    """For a source file that a Makefile names."""
    of_options: Callable[["Sources", Sequence[str]], Iterable["Claim"]] | None = None
    """For the options that are defined under some paths."""
