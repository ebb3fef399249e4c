"""What the rules report."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

Severity = Literal["error", "warning", "hint"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "hint")
"""The gravest first."""


@dataclass(frozen=True)
class Related:
    """A source line that is part of an explanation."""

    path: str
    line: int
    column: int
    end_column: int
    message: str
    gist: str | None = field(default=None, compare=False)
    """What a short report says in place of the message, once for all lines that share it; if empty, nothing."""


@dataclass(frozen=True)
class Fix:
    """An edit of one file. Lines and columns count from 1, and the end is exclusive."""

    title: str
    line: int
    column: int
    end_line: int
    end_column: int
    text: str
    safe: bool = False
    """Whether `check --fix` may apply it, once a check of the result agrees. Otherwise it guesses at what was meant."""
    path: str = ""
    """The file to edit, if that is not the finding's."""


@dataclass(frozen=True)
class Finding:
    rule: str
    severity: Severity
    symbol: str
    path: str
    line: int
    column: int
    end_column: int
    message: str
    arches: tuple[str, ...] = ()
    related: tuple[Related, ...] = ()
    subject: str = ""
    """Tells findings of one rule, symbol and file apart, without a position."""
    help: str = ""
    fix: Fix | None = None
    cause: str = ""
    """The option at the root of the finding, such as the dead one through which another option or a file is dead."""
    settings: dict[str, str] = field(default_factory=dict)
    """For what can happen: the answers that trigger it, on the architecture `settings_arch`."""
    settings_arch: str = ""
    assumes: tuple[str, ...] = ()
    """What the settings need besides, of the toolchain or of files that are absent."""
    has_witness: bool = False
    """Whether the three fields above count. They are all empty where the defaults are enough."""
    file: str = ""
    """For a finding on a line of a Makefile: the source file that it is about, by its path from the root."""
    cause_rule: str = ""
    """The rule whose finding about the `cause` this one only follows from. If empty, that is `dead-option`."""
    headline: str = ""
    """What it has in common with others. In text, the findings of a rule that share a headline stand under it."""
    wider_headlines: tuple[str, ...] = ()
    """Others that it can stand under, if more findings share them."""
    other_fixes: tuple[Fix, ...] = ()
    """What `check --fix` tries if the `fix` does harm. Nothing has been proved of them."""
    patch: str = ""
    """The patch of a series that brings it."""
    identifiers: tuple[str, ...] = ()
    """The names in C or assembly that it is about."""

    @property
    def key(self) -> tuple[str, str, str, str]:
        """Return what stays the same when lines move."""
        return self.rule, self.symbol, self.path, self.subject


@dataclass
class Report:
    findings: list[Finding] = field(default_factory=list)
    """In the order of their places."""
    notes: list[str] = field(default_factory=list)
    """What limits the analysis, such as files that are absent."""
    unknown: str = ""
    """Why the check ended early, if it did. Its findings still hold, but there may be more."""


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda f: (f.path, f.line, f.column, f.rule, f.symbol, f.subject, f.message))
