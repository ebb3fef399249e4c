"""What every format of findings is made from."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from kcslice.analysis.findings import Finding


@dataclass(frozen=True)
class Results:
    root: str
    findings: Sequence[Finding] = ()
    arches: Sequence[str] = ()
    """Those that were checked."""
    hints: bool = False
    """Whether the user asked for hints. JSON has them regardless."""
    notes: Sequence[str] = ()
    unknown: str = ""
    """Why the check ended early, if it did."""
    since: str = ""
    """The revision whose findings are left out."""
    in_baseline: int = 0
    """How many findings are left out because a baseline has them."""
    witnesses: Mapping[int, str] = field(default_factory=dict)
    """The files that were written, by the index of their finding."""
    verbose: bool = False
    """Whether text gives every finding by itself, with its whole proof."""
    patches: int = 0
    """How many patches were checked."""
    unchecked: str = ""
    """Why nothing was checked, if so."""
    files: int = 0
    """How many Kconfig files were read, for a check of the whole tree."""

    def shown(self) -> list[tuple[Finding, str]]:
        """The findings that the user asked for, each with its witness file if it has one."""
        return [
            (finding, self.witnesses.get(index, ""))
            for index, finding in enumerate(self.findings)
            if self.hints or finding.severity != "hint"
        ]


def path_from(folder: str, root: str, path: str) -> str:
    """A finding's path as seen from a folder. One outside the root stays absolute."""
    try:
        return path if os.path.isabs(path) else os.path.relpath(os.path.join(root, path), folder).replace(os.sep, "/")
    except ValueError:  # On another drive.
        return os.path.join(root, path)


def fingerprints(findings: Iterable[Finding]) -> Iterator[str]:
    """Yield, for each finding, a name of its own that stays the same when lines move."""
    import hashlib

    seen: Counter[tuple[str, ...]] = Counter()
    for finding in findings:
        seen[finding.key] += 1
        text = "\0".join([*finding.key, str(seen[finding.key])])
        yield hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]
