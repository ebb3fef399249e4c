"""What a rule has proved, before it is explained."""

from collections.abc import Callable
from dataclasses import dataclass

from kcslice.analysis.findings import Fix, Related, Severity
from kcslice.encoding.witnesses import Witness
from kcslice.reading.kconfig.model import Place


@dataclass(frozen=True)
class Details:
    """A claim's explanation. The fields mean what those of a `Finding` do."""

    severity: Severity
    message: str
    at: str = ""
    """The word on the claim's line that the finding points to; if empty, the whole line."""
    place: Place | None = None
    """Takes the place of the line and `at`."""
    related: tuple[Related, ...] = ()
    help: str = ""
    fix: Fix | None = None
    cause: str = ""
    witness: Witness | None = None
    file: str = ""
    cause_rule: str = ""
    headline: str = ""
    wider_headlines: tuple[str, ...] = ()
    other_fixes: tuple[Fix, ...] = ()
    rests_on_values: bool = False
    """If so, the message names the `-D` variables that the tree used, since it may not hold for other values."""
    identifiers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Claim:
    """A finding that is proved and not yet explained. Explaining costs far more, and is often not needed."""

    rule: str
    symbol: str
    path: str
    line: int
    subject: str
    arches: int
    details: Callable[[], Details]
    is_hint: bool = False
    """True where that is known without the details."""

    @property
    def key(self) -> tuple[str, str, str, str]:
        return self.rule, self.symbol, self.path, self.subject
