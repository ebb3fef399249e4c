"""A line that is not Kconfig, or a file that cannot be sourced."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.claims import Claim, Details
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis) -> Iterator[Claim]:
    """Reports on the whole tree, since a broken file may have no entry at all."""
    found: dict[tuple[str, int, str, str], int] = {}
    for problem in analysis.tree.problems:
        key = (problem.path, problem.line, problem.message, problem.symbol)
        found[key] = found.get(key, 0) | problem.arches & analysis.focus
    for (path, line, message, symbol), arches in found.items():
        if arches:
            details = partial(Details, "error", f"{message} (in {symbol})" if symbol else message)
            yield Claim(RULE.name, symbol, path, line, analysis.tree.source_text(path, line), arches, details)


RULE = KconfigRule(
    name="syntax-error",
    severity="error",
    summary="A line that is not Kconfig, or a file that cannot be sourced",
    encodes=False,
    check_files=check,
    manual="""
A line that is not Kconfig, a block without its end, or a file that cannot be sourced. The rest of the tree is still
analysed; nothing is claimed of the options that the line names or belongs to.

```kconfig wrong
config SPI
	bool "SPI"
	depend on DMA
```

```kconfig right
config DMA
	bool "DMA"

config SPI
	bool "SPI"
	depends on DMA
```
""",
)
