"""What a rule for links is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kcslice.rules.rule import Kind, Rule

if TYPE_CHECKING:
    from kcslice.analysis.claims import Claim
    from kcslice.analysis.links.gaps import Gaps


@dataclass(frozen=True, kw_only=True)
class LinkRule(Rule):
    kind = Kind.LINKS
    check: Callable[["Gaps", str], Iterable["Claim"]]
    """It is given the path of a source, or that of a listed object which has none."""
