"""What a rule's file says of it, as its `RULE`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import TYPE_CHECKING, ClassVar

from kcslice.analysis.findings import Severity

if TYPE_CHECKING:
    from kcslice.analysis.analysis import Analysis, Site
    from kcslice.analysis.claims import Claim


class Kind(StrEnum):
    """What a rule judges. Each kind has a folder of this name."""

    KCONFIG = auto()
    CONFIGS = auto()
    """`.config` files, defconfigs and fragments."""
    SOURCES = auto()
    """Makefiles, C and assembly."""
    LINKS = auto()
    """What the sources define and use."""


@dataclass(frozen=True, kw_only=True)
class Rule:
    """Each kind has a subclass that adds the check. Rules of different kinds may share a name."""

    kind: ClassVar[Kind]
    name: str
    """That of its file, with `-` for `_`."""
    severity: Severity
    """The gravest that its findings can be."""
    milder: str = ""
    """When they are less grave."""
    summary: str
    manual: str
    """Its section of `docs/rules.md`. The tests run the examples in it."""


@dataclass(frozen=True, kw_only=True)
class KconfigRule(Rule):
    kind = Kind.KCONFIG
    check: Callable[["Analysis", list["Site"]], Iterable["Claim"]] | None = None
    """Yields the claims that stand in these sites. Each site's depend only on it and on the options that it names."""
    check_files: Callable[["Analysis"], Iterable["Claim"]] | None = None
    """Yields the claims about how the tree's files are written, which belong to no entry."""
    encodes: bool = True
    """Whether it needs the values of options, and not only their lines."""
