"""A line that is not Kconfig, or a file that cannot be sourced."""

from collections.abc import Iterator

from kcslice.rules.analysis import Analysis, Site
from kcslice.rules.findings import Claim


def check(analysis: Analysis, _: list[Site]) -> Iterator[Claim]:
    """Reports on the whole tree, since a broken file may have no entry at all."""
    found: dict[tuple[str, int, str, str], int] = {}
    for problem in analysis.tree.problems:
        key = (problem.path, problem.line, problem.message, problem.symbol)
        found[key] = found.get(key, 0) | problem.arches & analysis.focus
    for (path, line, message, symbol), arches in found.items():
        if arches:
            details = {"severity": "error", "message": f"{message} (in {symbol})" if symbol else message}.copy
            yield Claim("syntax-error", symbol, path, line, analysis.tree.source_text(path, line), arches, details)
