"""Trees in which each expected finding is marked under its line, with its span and its whole message.

    config ASKED
           ^^^^^ error: ASKED can never be enabled [dead-option]

The rule may be left out where only one is run. A tab is one column, and a run of spaces in a message is one space.
Marks are taken out before the tree is read, so they can stand in any kind of file and do not count as lines.
"""

import re
from pathlib import Path

from kcslice import Settings, Workspace

_MARK = re.compile(r"\s*(?P<span>\^+) (?P<severity>error|warning|hint): (?P<message>.*?)(?: +\[(?P<rule>[a-z-]+)\])?")
LINUX = {
    "Kconfig": 'source "arch/Kconfig"\nsource "init/Kconfig"\n',
    "mm/Kconfig": "",
    "arch/Kconfig": 'source "arch/$(SRCARCH)/Kconfig"\n',
}


def options(*names, kind="bool"):
    return "".join(f'config {name}\n\t{kind} "{name}"\n' for name in names)


def take_marks(root, rule=""):
    """The findings that the files under the root mark. The files are left without the marks."""
    marks = []
    for path in sorted(filter(Path.is_file, root.rglob("*"))):
        kept = []
        lines = path.read_bytes().decode("utf-8", "surrogateescape").split("\n")
        for line in lines:
            if mark := _MARK.fullmatch(line):
                span = mark.start("span") + 1, mark.end("span") + 1
                said = mark["severity"], " ".join(mark["message"].split()), mark["rule"] or rule
                marks.append((path.relative_to(root).as_posix(), len(kept), *span, *said))
            else:
                kept.append(line)
        if kept != lines:
            path.write_bytes("\n".join(kept).encode("utf-8", "surrogateescape"))
    return marks


def check_marks(root, *rules, paths=(), **settings):
    """The findings of these rules must be just those that are marked. Returns them by symbol."""
    expected = take_marks(root, rules[0] if len(rules) == 1 else "")
    findings = Workspace(root, Settings(select=rules, **settings)).check(paths).findings
    found = [(f.path, f.line, f.column, f.end_column, f.severity, f.message, f.rule) for f in findings]
    wrong = [f"found, not marked: {item}" for item in found if item not in expected]
    wrong += [f"marked, not found: {item}" for item in expected if item not in found]
    assert sorted(found) == sorted(expected), "\n".join(wrong)
    return {finding.symbol: finding for finding in findings}


def reasons(finding):
    return [related.message for related in finding.related]


def apply_fix(root, finding):
    fix, path = finding.fix, root / finding.path
    lines = path.read_text().split("\n")
    before = "\n".join([*lines[: fix.line - 1], lines[fix.line - 1][: fix.column - 1]])
    after = "\n".join([lines[fix.end_line - 1][fix.end_column - 1 :], *lines[fix.end_line :]])
    path.write_text(before + fix.text + after)
