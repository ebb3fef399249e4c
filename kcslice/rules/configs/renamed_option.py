"""A line that works only through ESP-IDF's list of old names."""

from collections.abc import Iterator

from kcslice.analysis.findings import Finding, Fix, Related
from kcslice.reading.config.builds import Role
from kcslice.reading.dotconfig import format_settings
from kcslice.rules.configs._rule import ConfigRule, Evidence


def check(evidence: Evidence) -> Iterator[Finding]:
    tree, paths = evidence.survey.tree, {file.path for file in evidence.files}
    merged = (wishes for wishes in evidence.survey.merged if wishes.build.renames)
    old = {wish.line: wish for wishes in merged for wish in wishes.all if wish.rename and wish.role is not Role.BASE}
    for line, wish in old.items():
        if wish.rename and wish.value is not None and line.path in paths:
            mended = format_settings(tree, {wish.name: wish.value}).rstrip("\n")
            end = len(wish.file.texts[line.number - 1]) + 1
            yield Finding(
                RULE.name,
                "hint",
                line.name,
                line.path,
                line.number,
                line.column,
                line.end_column,
                f"{line.name} is an old name of {'the opposite of ' * wish.rename.is_inverted}{wish.name}",
                related=(Related(wish.rename.path, wish.rename.line, 1, 1, "renamed here"),),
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
