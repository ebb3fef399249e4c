"""A fix on an oddly written entry gives the tree that its title promises, as the parser of `conf` reads both.

Each tree is a list of entries, and an entry a list of statements. The fix is applied to a text with random indentation,
comments and continuations. Its title is applied to the lists, which are then written plainly.
"""

import os
import random
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from kcslice import Settings, Workspace
from kcslice.fixes.rewriting import edited

FIXES = int(os.environ.get("KCSLICE_FIXES", "300"))
INDENTS = ["", " ", "  ", "    ", "\t", "\t", "\t ", "\t  ", "\t\t", " \t", "\t\t\t"]
PROSE = ["Some text.", "# modprobe x", "select T", "depends on B", "config Z", "", "run \\", "endif", "help"]
BASE = [
    ["config A", 'bool "a"'],
    ["config B", 'bool "b"'],
    ["config C", 'bool "c"'],
    ["config LIB", "bool"],
    ["config T", 'bool "t"', "depends on B"],
    ["config U", "bool", "depends on LIB && C"],
    ["config OTHER", 'bool "other"', "select LIB"],
    ["if A"],
]
LINES = [
    *("depends on A", "depends on A", "depends on C", "default y", "default y", "default n if !A"),
    *("select T", "select T if C", "select T if C || LIB", "select U", "select LIB if !A"),
]


@pytest.fixture(scope="module")
def parsed(linux, tmp_path_factory):
    source, conf = linux("6.12")
    folder = tmp_path_factory.mktemp("dump")
    objects = [path for path in conf.parent.glob("*.o") if path.name != "conf.o"]
    includes = [f"-I{source / 'scripts' / name}" for name in ("kconfig", "include")]
    subprocess.run(["gcc", *includes, Path(__file__).with_name("dump.c"), *objects, "-o", folder / "dump"], check=True)

    def parse(text):
        (folder / "Kconfig").write_text(text)
        done = subprocess.run([folder / "dump", "Kconfig"], cwd=folder, capture_output=True, text=True, timeout=60)
        return done.returncode, re.sub(r"\n+>", ">", done.stdout)

    return parse


def random_entries(chance):
    """A help text is the tuple of its lines."""
    entries = []
    for number in range(chance.randint(1, 4)):
        lines = [f'bool "x{number}"', *chance.sample(LINES, chance.randint(1, 4))]
        if chance.random() < 0.85:
            prose = [chance.choice(PROSE[:4]), *chance.choices(PROSE, k=chance.randrange(3))]
            lines.append(tuple(prose[: None if prose[-1] else 1]))
        chance.shuffle(lines)
        entries.append([f"config X{number}", *lines])
    return [*BASE, *entries, ["endif"]]


def plainly(entries):
    lines = (line for entry in entries for line in entry)
    return "".join(f"{x}\n" if isinstance(x, str) else "help\n" + "".join(f"\t{y}\n" for y in x) for x in lines)


def oddly(chance, entries):
    """Return the text, and for each statement the line on which it starts."""
    lines, starts, limit = [], [], 99

    def add(text):
        """The line that follows a help text must be indented less."""
        nonlocal limit
        lines.append(chance.choice([indent for indent in INDENTS if len(indent.expandtabs()) < limit]) + text)
        limit = 99

    for entry in entries:
        starts.append([])
        for statement in entry:
            while chance.random() < 0.3:
                add("# why") if chance.random() < 0.6 else lines.append(chance.choice(["", "\t"]))
            starts[-1].append(len(lines) + 1)
            if isinstance(statement, tuple):
                add("help")
                indent = chance.choice(INDENTS[1 : chance.choice([4, None])])
                lines += [text and indent + text for text in statement]
                limit = len(indent.expandtabs())
                continue
            words = statement.split(" ")
            if len(words) > 3 and chance.random() < 0.3:
                add(" ".join(words[:-1]) + " \\")
                words = words[-1:]
            add(" ".join(words) + chance.choice(["", "", "", " ", " # if why"]))
    return "\n".join(lines) + "\n", starts


def as_promised(entries, starts, finding, fix):
    index = max(index for index, own in enumerate(starts) if own[0] <= finding.line)
    entry, texts = list(entries[index]), re.findall("`(.*?)`", fix.title)
    at = sum(start <= finding.line for start in starts[index]) - 1
    if fix.title.startswith("Add"):
        at = sum(start < fix.line for start in starts[index])
        assert at and fix.title.endswith(entry[0].split()[1])
        entry[at:at] = texts
    elif fix.title.startswith("Write"):
        entry[at] = texts[0]
    else:
        assert entry.pop(at) == texts[0]
    return [*entries[:index], entry, *entries[index + 1 :]]


def test_a_fix_changes_nothing_but_its_own_line(parsed, make_tree):
    workspace, verbs, withheld, seed = Workspace(make_tree(""), Settings(dialect="linux")), Counter(), 0, 0
    while verbs.total() < FIXES:
        chance = random.Random(seed := seed + 1)
        entries = random_entries(chance)
        text, starts = oddly(chance, entries)
        assert parsed(text) == (0, parsed(plainly(entries))[1]), text
        workspace.set_text("Kconfig", text)
        for finding in workspace.check().findings:
            withheld += finding.rule == "redundant-dependency" and not finding.fix
            for fix in (finding.fix, *finding.other_fixes) if finding.fix else ():
                wanted = parsed(plainly(as_promised(entries, starts, finding, fix)))
                assert parsed(edited(text, [fix])) == wanted, f"seed {seed}: {fix}\n{text}"
                verbs[fix.title.split()[0]] += 1
    print(f"{dict(verbs)} in {seed} trees, and {withheld} removals withheld")
    assert set(verbs) == {"Add", "Write", "Remove"} and 0 < withheld < verbs["Remove"] / 3
