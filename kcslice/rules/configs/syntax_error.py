"""A line of a configuration file that the project's tool cannot read."""

from collections.abc import Iterator

from kcslice.analysis.findings import Finding, Fix
from kcslice.rules.configs._rule import ConfigRule, Evidence


def check(evidence: Evidence) -> Iterator[Finding]:
    for file in evidence.files:
        for number, cause, name, mended in file.flaws:
            text = file.texts[number - 1]
            is_mendable = bool(mended) and mended != text
            yield Finding(
                RULE.name,
                "warning",
                name,
                file.path,
                number,
                1,
                len(text) + 1,
                f"the line for {name} is skipped: {cause}" if name else cause,
                subject="" if name else text.strip(),
                help=f"write {mended}" if is_mendable else "",
                fix=Fix(f"Change to {mended}", number, 1, number, len(text) + 1, mended) if is_mendable else None,
            )


RULE = ConfigRule(
    name="syntax-error",
    severity="warning",
    summary="A line of a configuration file that the project's tool skips",
    check=check,
    manual="""
The tool reads `CONFIG_NAME=VALUE` and `# CONFIG_NAME is not set`, exactly so. It skips each of these lines, and also a
first line that follows a byte-order mark:

```
CONFIG_SPI = y
SPI=y
#CONFIG_SPI is not set
```
""",
)
