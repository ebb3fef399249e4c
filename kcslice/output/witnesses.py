"""Writes the `.config` files on which `conf` shows what a finding says."""

import os
import re
from collections.abc import Sequence
from itertools import count

from kcslice.analysis.findings import Finding
from kcslice.output.files import write_whole
from kcslice.reading.config.values import format_settings
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import UnreadableError, printable, read_text

_MARK = "# kcslice witness, version "
FORMAT_VERSION = 1


def write(folder: str, findings: Sequence[Finding], tree: Tree) -> dict[int, str]:
    """Returns each file's path by its finding's index. Only earlier witnesses are ever replaced."""
    paths: dict[int, str] = {}
    taken = set()
    for index, finding in enumerate(findings):
        if finding.has_witness:
            selector = finding.subject if re.fullmatch(r"\w+", finding.subject) else ""
            parts = (finding.rule, finding.symbol, selector, finding.settings_arch)
            stem = "-".join(re.sub(r"[^\w-]+", "_", part, flags=re.ASCII)[:60] for part in parts if part)
            names = (os.path.join(folder, f"{stem}{f'-{n}' if n > 1 else ''}.config") for n in count(1))
            path = paths[index] = next(name for name in names if name.lower() not in taken and _is_free(name))
            taken.add(path.lower())  # Some file systems ignore case.
            write_whole(path, _text(finding, tree))
    return paths


def _is_free(path: str) -> bool:
    try:
        return not os.path.lexists(path) or (not os.path.islink(path) and read_text(path).startswith(_MARK))
    except UnreadableError:
        return False


def _text(finding: Finding, tree: Tree) -> str:
    comments = [
        f"{finding.path}:{finding.line}: {finding.message} [{finding.rule}]",
        *([f"architecture: {finding.settings_arch}"] if finding.settings_arch else []),
        *(f"assuming: {assumption}" for assumption in finding.assumes),
    ]
    head = "".join(f"# {printable(comment)}\n" for comment in comments)
    return f"{_MARK}{FORMAT_VERSION}\n{head}{format_settings(tree, finding.settings)}"
