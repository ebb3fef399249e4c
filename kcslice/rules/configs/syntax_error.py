"""A line of a configuration file that the project's tool cannot read."""

from collections.abc import Iterator

from kcslice.analysis.findings import Finding, Fix
from kcslice.rules.configs._rule import ConfigRule, RuleInputs


def check(evidence: RuleInputs) -> Iterator[Finding]:
    for file in evidence.files:
        for flaw in file.flaws:
            number, _, name, mended = flaw
            text = file.texts[number - 1]
            is_mendable = bool(mended) and mended != text
            title, advice = f"Change to {mended}", f"write {mended}"
            if "\n" in mended:
                title, advice = "Split the line", "put each setting on a line of its own"
            yield Finding(
                RULE.name,
                "warning",
                name,
                file.path,
                number,
                1,
                len(text) + 1,
                str(flaw),
                subject="" if name else text.strip(),
                help=advice if is_mendable else "",
                fix=Fix(title, number, 1, number, len(text) + 1, mended) if is_mendable else None,
            )


RULE = ConfigRule(
    name="syntax-error",
    severity="warning",
    summary="A line of a configuration file that the project's tool skips",
    check=check,
    manual="""
The tool reads `CONFIG_NAME=VALUE` and `# CONFIG_NAME is not set`, exactly so. It skips the first three of these lines,
the second setting of the last, and also a first line that follows a byte-order mark:

```
CONFIG_SPI = y
SPI=y
#CONFIG_SPI is not set
CONFIG_I2C=yCONFIG_SPI=y
```
""",
)
