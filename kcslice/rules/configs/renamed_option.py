"""A line that works only through ESP-IDF's list of old names."""

from collections.abc import Iterator

from kcslice.analysis.findings import Finding, Fix, Related
from kcslice.reading.config.layers import LayerRole
from kcslice.reading.config.values import format_settings
from kcslice.rules.configs._rule import ConfigRule, RuleInputs


def check(evidence: RuleInputs) -> Iterator[Finding]:
    tree, paths = evidence.finder.tree, {file.path for file in evidence.files}
    merged = (config for config in evidence.finder.merged if config.build.renames)
    old = {
        asked.line: asked
        for config in merged
        for asked in config.all
        if asked.rename and asked.role is not LayerRole.BASE
    }
    for line, asked in old.items():
        if asked.rename and asked.value is not None and line.path in paths:
            mended = format_settings(tree, {asked.name: asked.value}).rstrip("\n")
            end = len(asked.file.texts[line.number - 1]) + 1
            yield Finding(
                RULE.name,
                "hint",
                line.name,
                line.path,
                line.number,
                line.column,
                line.end_column,
                f"{line.name} is an old name of {'the opposite of ' * asked.rename.is_inverted}{asked.name}",
                related=(Related(asked.rename.path, asked.rename.line, 1, 1, "renamed here"),),
                help=f"write {mended}",
                fix=Fix(f"Change to {mended}", line.number, 1, line.number, end, mended),
            )


RULE = ConfigRule(
    name="renamed-option",
    severity="hint",
    summary="A line that uses an old name from ESP-IDF's `sdkconfig.rename`",
    check=check,
    manual="""
The build translates the line, so it works while the old name stays in the list. It is judged under the new name.
""",
)
