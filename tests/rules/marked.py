"""Trees in which each expected finding is marked on its line: `# ^ rule severity symbol`."""

import re

from kcslice import Settings, Workspace

LINUX = {
    "Kconfig": 'source "arch/Kconfig"\nsource "init/Kconfig"\n',
    "mm/Kconfig": "",
    "arch/Kconfig": 'source "arch/$(SRCARCH)/Kconfig"\n',
}


def options(*names, kind="bool"):
    return "".join(f'config {name}\n\t{kind} "{name}"\n' for name in names)


def check_marks(root, *rules, **settings):
    """The findings of these rules must be just those that are marked. Returns them by symbol."""
    expected = [
        (path.relative_to(root).as_posix(), number, *mark)
        for path in root.rglob("Kconfig*")
        for number, line in enumerate(path.read_text().split("\n"), 1)
        for mark in re.findall(r"\^ ([a-z-]+) (\w+) (\w*)", line + " ")
    ]
    findings = Workspace(root, Settings(select=rules, **settings)).check().findings
    found = [(f.path, f.line, f.rule, f.severity, f.symbol) for f in findings]
    assert sorted(found) == sorted(expected), set(found) ^ set(expected)
    return {finding.symbol: finding for finding in findings}


def reasons(finding):
    return [related.message for related in finding.related]


def apply_fix(root, finding):
    fix, path = finding.fix, root / finding.path
    lines = path.read_text().split("\n")
    before = "\n".join([*lines[: fix.line - 1], lines[fix.line - 1][: fix.column - 1]])
    after = "\n".join([lines[fix.end_line - 1][fix.end_column - 1 :], *lines[fix.end_line :]])
    path.write_text(before + fix.text + after)
