"""Random trees with one mistake each: what the real tool refuses is an error, and what it warns of is a warning."""

import random
import re
import subprocess

import kconfiglib
import pytest

from kcslice import Settings, Workspace
from tests.encoding.agreement import SEEDS
from tests.encoding.evaluators import Conf
from tests.encoding.generator import generate
from tests.encoding.inputs import toolchains

MIRRORS = ("syntax-error", "dependency-loop", "foreign-keyword", "bad-choice", "bad-value", "missing-type", "odd-entry")
"""The rules that say only what a tool says."""
WIDER = ("type-mismatch", "undefined-symbol", "dead-default", "select-choice-member")
CHOICE = 'choice\n\tprompt "c"\n{}config Z1\n\tbool "z1"\n{}config Z2\n\tbool "z2"\nendchoice\n'
PROPERTIES = [
    *('prompt "again"', 'prompt " spaced"', "int", "bool"),
    *("hex", "range 1 2", "range 0x1 0x2", "range 01 9"),
    *("default 0x4", "default n", 'default "x"', 'default ""'),
    *("default -3", "default ZB && ZB", "default ZB", "default ZI"),
    *("default ZH", "default lower", "select ZB", "imply ZB"),
    *("select ZI", "help\n", "help\n\t  a\n\thelp\n\t  b", "---help---\n\t  a"),
    *("def_int 3", "depends on ZB;", "depends on ZB if ZB", "depends ZB"),
    *("depends on", "optional", "option modules", "modules"),
    *('option env="UNSET"', "transitional", "visible if ZB", "prompt bare"),
    *('prompt "open', "default y if", "select", "depends on (ZB"),
    *("depends on ZB &", "depends on ZB ZB", "boolean"),
]
BLOCKS = [
    *(
        "config Z1\n",
        'config Z1\n\tprompt "z"\n',
        "menuconfig Z1\n\tbool\n",
        'mainmenu "late"\n',
        'comment " spaced"\n',
    ),
    *(
        'rsource "empty"\n',
        'osource "none"\n',
        'source "none"\n',
        "source empty\n",
        'source "empty"\n',
        "endif\n",
        "if ZB\n",
    ),
    *("configdefault ZI\n\tdefault 3\n", 'config Z1\n\tbool "z"\n\tdepends on Z1\n'),
    *(
        f'config Z1\n\tbool "z"\n\tdepends on {condition}\n\tselect Z2\nconfig Z2\n\tbool\n'
        f'config Z3\n\t{kind} "z"\n\tdepends on Z2\n'
        for kind in ("bool", "tristate")
        for condition in ("Z3 || !Z3", "Z3 && !Z3", "Z3 && n", "Z3 || y", "!(Z3 && !Z3)", "Z3\n\tdepends on n")
    ),
    *(CHOICE.format(head, "") for head in ("\toptional\n", "\tdefault ZB\n", "\treset if ZB\n", "\tdefault Z2\n")),
    *(
        CHOICE.format("", line)
        for line in ("\tdefault y\n", "config Z3\n\tbool\n", 'menu "m"\nendmenu\n', 'source "empty"\n')
    ),
    CHOICE.format("", "").replace('\tprompt "c"\n', ""),
    CHOICE.format("", "").replace("choice\n", "choice NAMED\n", 1),
    CHOICE.format("", "").replace("bool", "tristate").replace("prompt", "tristate"),
    CHOICE.format("", "") + 'config Z1\n\tbool "outside"\n',
    CHOICE.format("", "") + 'config Z3\n\tbool "z"\n\timply Z1\n',
]
CALL_AS_PROMPT = "config Z1\n\tbool $(nothing,x)\n"
"""Only for the C tool: kconfiglib may get any function from Python."""
GIVEN = 'config ZB\n\tbool "b"\nconfig ZI\n\tint\n\tdefault 1\nconfig ZH\n\thex\n\tdefault 0x1\n'
MISTAKES = [
    *BLOCKS,
    *(f'config Z1\n\t{kind} "z"\n\t{line}\n' for kind in ("bool", "int", "hex", "string") for line in PROPERTIES),
]


def verdict_of_tool(judge):
    """Whether it refuses the tree, and its warnings about the text of the tree."""
    if isinstance(judge.evaluator, Conf):
        command = [judge.evaluator.program, "--alldefconfig", "Kconfig"]
        done = subprocess.run(command, cwd=judge.root, env={}, capture_output=True, text=True, timeout=60)
        return done.returncode != 0, re.findall(r"^\S+:\d+:.*warning.*", done.stderr, re.MULTILINE)
    try:
        tree = kconfiglib.Kconfig("Kconfig", warn_to_stderr=False)
    except (kconfiglib.KconfigError, OSError, AttributeError):
        return True, []
    return False, [warning for warning in tree.warnings if "environment" not in warning]


@pytest.mark.parametrize("judge", ["6.12", "6.1", "kconfiglib"], indirect=True)
def test_refusals_and_warnings_agree(judge, monkeypatch):
    monkeypatch.chdir(judge.root)
    (judge.root / "empty").touch()
    dialect = "linux" if isinstance(judge.evaluator, Conf) else "kconfiglib"
    mistakes = [*MISTAKES, *[CALL_AS_PROMPT] * (dialect == "linux")]
    wrong, seen = [], set()
    for number, mistake in enumerate(mistakes * max(1, len(SEEDS) // 40)):
        source = random.Random(SEEDS.start + number)
        blocks = [GIVEN, *generate(source.getrandbits(32), judge.grammar)]
        blocks.insert(source.randint(1, len(blocks)), mistake)
        # Alone, a mistake must get a finding of its own. In a tree, it meets all other constructs.
        for text in [GIVEN + mistake, source.choice(list(toolchains("".join(blocks))))][: 1 + (number % 5 == 0)]:
            (judge.root / "Kconfig").write_text(text)
            refuses, warnings = verdict_of_tool(judge)
            settings = Settings(root=str(judge.root), dialect=dialect, select=(*MIRRORS, *WIDER))
            findings = Workspace(judge.root, settings).check().findings
            # No tool warns of a default that a bool takes as n.
            mirrored = [f for f in findings if f.rule in MIRRORS and not f.message.endswith("counts as n")]
            agrees = refuses == any(finding.severity == "error" for finding in findings)
            if not agrees or (not refuses and ((warnings and not findings) or (mirrored and not warnings))):
                wrong.append(f"{text!r}: {'refused' if refuses else warnings}; {[f.message for f in mirrored]}")
            seen.add("refused" if refuses else "warned" if warnings else "clean")
    assert seen == {"refused", "warned", "clean"}
    assert not wrong, "\n".join(wrong)
