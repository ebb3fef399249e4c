"""The six commands, as a user meets them."""

import contextlib
import os
import signal
import subprocess
import sys
from collections import Counter

import pytest

from kcslice.logic.dimacs import format_dimacs
from kcslice.output.counts import percent, readable
from tests.ddnnf.formulas import hard_cnf
from tests.ddnnf.test_peers import count_with_ganak

TREE = {
    "Kconfig": """
        config MODULES
        \tbool "modules"
        \tmodules
        \tdefault y
        config SIZE
        \tint "size" if MODULES
        \trange 1 100
        \tdefault 10
        config BASE
        \thex "base"
        config NAME
        \tstring "name"
        source "sub/Kconfig"
        """,
    "sub/Kconfig": """
        config BUS
        \ttristate "bus"
        config BIG
        \tbool "big"
        \tdepends on BUS && SIZE > 50
        config HIGH
        \tdef_bool BASE > 0xff
        config PLAIN
        \tdef_bool NAME = "plain"
        """,
    "sub/driver.c": "",
}
ARCHES = {
    "Kconfig": 'source "arch/$(SRCARCH)/Kconfig"\nconfig NEON\n\tbool "neon"\n\tdepends on ARM\n',
    "arch/arm/Kconfig": 'config ARM\n\tdef_bool y\nconfig THUMB\n\tbool "thumb"\n',
    "arch/x86/Kconfig": "config X86\n\tdef_bool y\n",
    **dict.fromkeys(("init/Kconfig", "arch/Kconfig", "mm/Kconfig"), ""),
}


@pytest.mark.parametrize(
    ("assume", "count"),
    [
        ("", 20),
        ("CONFIG_BUS=m", 8),
        ("BUS", 16),
        ("MODULES=n", 8),
        ("SIZE=37", 12),
        ("SIZE=77", 20),
        ("SIZE=101", 0),
        ("BASE=ABC", 10),
        ("BASE=0x00fe BIG", 4),
        ("NAME=unheard-of", 10),
        ('NAME="plain"', 10),
        ("NAME=", 10),
        ("BUS=y BUS=n", 0),
    ],
)
def test_count_under_assumptions(ask, make_tree, assume, count):
    answer = ask(["count", "sub", "--format=json", *(f"--assume={word}" for word in assume.split())], make_tree(TREE))
    assert (answer.status, answer.json["count"], bool(answer.json["conflict"])) == (0, str(count), not count)


def test_an_assumption_inside_the_slice_compiles_nothing(ask, make_tree, monkeypatch):
    root = make_tree(TREE)
    ask("count sub", root)
    monkeypatch.setattr("kcslice.ddnnf.compiler.compile_cnf", None)
    assert ask("count sub --assume BIG=y", root).out.startswith("8 configurations")


def test_a_contradiction_names_only_the_assumptions_at_fault(ask, make_tree):
    answer = ask("count . --assume HIGH --assume BIG --assume SIZE=7", make_tree(TREE) / "sub")
    assert answer.out.splitlines()[1:] == [
        "BIG=y and SIZE=7 cannot hold together",
        "  Kconfig:5: BIG depends on BUS && SIZE > 50",
    ]


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("count --assume BUSS=y", "unknown option 'BUSS'; did you mean BUS?"),
        ("count --assume BIG=m", "BIG is a bool"),
        ("count --assume SIZE=ten", "SIZE is an int"),
        ("implied BASE=-1", "BASE is a hex"),
        ("explain =y", "expected NAME=VALUE"),
        ("count sub/driver.c", "the nearest folder that has some is sub"),
        ("count absent.cnf", "absent.cnf: no such file"),
        ("count sub absent.cnf", "must be the only path"),
        ("explain BIG --config absent", "absent: no such file"),
        ("explain BIG --config Kconfig", "Kconfig:1: expected CONFIG_NAME=VALUE"),
        ("sample -n -1", "not a whole number"),
        ("slice -o out.txt", "must end in .nnf"),
        ("slice -o absent/out.nnf", "there is no folder absent"),
    ],
)
def test_wrong_usage_gets_one_line(ask, make_tree, line, error):
    answer = ask(line, make_tree(TREE))
    assert (answer.status, answer.out, answer.err.count("\n")) == (2, "", 1)
    assert error in answer.err


@pytest.mark.parametrize(
    ("line", "field"),
    [
        ("count", "count"),
        ("atomic-sets", "sets"),
        ("sample", "samples"),
        ("slice -o out.nnf", "file"),
        ("implied BIG", "implied"),
        ("explain BIG", "possible"),
    ],
)
def test_a_spent_budget_is_unknown(ask, make_tree, line, field):
    root = make_tree(TREE)
    text, document = ask(f"{line} --timeout 0", root), ask(f"{line} --timeout 0 --format json", root)
    assert (text.status, document.status, document.json[field]) == (3, 3, None)
    assert text.out == f"unknown: {document.json['unknown']}\n"
    assert not list(root.glob("out*"))


def test_architectures(ask, make_tree):
    root = make_tree(ARCHES)
    assert ask("count arch/arm", root).out == "2 configurations of 2 options in arch/arm on arm\n"
    assert "has no options on x86, only on arm" in ask("count arch/arm --arch x86", root).err
    assert "takes one architecture" in ask("count --arch x86,arm", root).err
    assert ask("implied NEON --format json", root).json["conflict"]["elsewhere"] == ["arm"]
    assert ask("explain NEON --format json", root).json["arch"] == "arm"
    assert ask("explain THUMB --arch x86", root).out.startswith("THUMB is not defined on x86\n")
    (root / "x86.config").write_text("# Linux/x86_64 6.12.0 Kernel Configuration\n")
    (root / "arm.config").write_text("CONFIG_THUMB=y\n")
    assert ask("explain NEON --config x86.config", root).out.startswith("NEON can never be enabled on x86\n")
    assert ask("explain NEON --config arm.config --format json", root).json["arch"] == "arm"


def test_a_count_that_rests_on_a_syntax_error_says_so(ask, make_tree):
    answer = ask("count", make_tree('config A\n\tbool "a"\n\tdepends on &&\n'))
    assert "the real tree may have fewer configurations" in answer.err


def test_a_huge_count_is_exact_in_json_and_short_in_text(ask, tmp_path):
    (tmp_path / "free.cnf").write_text("p cnf 20000 0\n")
    digits = ask("count free.cnf --format json", tmp_path).json["count"]
    assert (len(digits), int(digits[-9:])) == (6021, pow(2, 20000, 10**9))
    assert ask("count free.cnf", tmp_path).out.startswith("about 3.98e6020 ")


def test_rounding_never_claims_all_or_none():
    assert [percent(part, 10**6) for part in (0, 1, 500_000, 999_999, 10**6)] == [
        "0%",
        "<0.1%",
        "50.0%",
        ">99.9%",
        "100%",
    ]
    assert readable(10**40 - 1) == "about 1.00e40"


def test_implied_follows_numbers_both_ways(ask, make_tree):
    root = make_tree(TREE)
    assert ask("implied MODULES=n --format json", root).json["implied"] == {
        "SIZE": ["10"],
        "BUS": ["n", "y"],
        "BIG": ["n"],
    }
    assert ask("implied PLAIN", root).out.splitlines() == [
        "PLAIN=y forces 1 other setting",
        "  NAME=plain, from PLAIN=y",
        '    sub/Kconfig:9: PLAIN defaults to NAME = "plain"',
    ]


def test_a_select_is_a_reason_although_its_option_has_dependencies(ask, make_tree):
    root = make_tree('config D\n\tbool "d"\nconfig S\n\tbool "s"\n\tdepends on D\n\tselect T\nconfig T\n\tbool "t"\n')
    reason = ask("implied S --format json", root).json["reasons"]["T"]
    assert (reason["because"], [line["message"] for line in reason["related"]]) == (["S"], ["S selects T"])


def test_a_dependency_is_the_reason_for_y_whether_or_not_modules_are_on(ask, gadget):
    reasons = ask("implied MESH=y --format json", gadget).json["reasons"]
    assert [line["message"] for line in reasons["BLE"]["related"]] == ["MESH depends on BLE && PREEMPT"]
    assert reasons["WORKQUEUE"]["because"] == ["RADIO"]


def test_explain_picks_another_member_rather_than_unset_the_chosen_one(ask, gadget):
    changes = ask("explain CPU_MHZ=99 --config defconfig --format json", gadget).json["changes"]
    assert [change["value"] for change in changes] == ["y", "99"]


def test_explain_has_a_reason_where_no_line_is_at_fault(ask, make_tree):
    choice = 'choice\n\tbool "c"\nconfig A\n\ttristate "a"\nendchoice\nconfig EMPTY\n\tint\n'
    root = make_tree(TREE | {"sub/Kconfig": choice, "Makefile": "VERSION = 6\nPATCHLEVEL = 1\n"})
    assert ask("explain A=m --dialect linux", root).out.endswith("sub/Kconfig:1: it is a member of this bool choice\n")
    assert ask("explain EMPTY=0", root).out.endswith("sub/Kconfig:6: it has no prompt and no default\n")


def test_explain_follows_a_dead_option_to_its_root(ask, make_tree):
    root = make_tree('config GPIO\n\tbool "g"\nconfig A\n\tbool "a"\n\tdepends on GPI0\nconfig B\n\tdef_bool A\n')
    lines = ask("explain B", root).out.splitlines()
    assert lines[0] == "B can never be enabled"
    assert lines[-2:] == ["  Kconfig:5: A depends on GPI0, which is defined nowhere", "  help: did you mean GPIO?"]


def test_explain_does_not_reach_y_by_switching_modules_off(ask, make_tree):
    root = make_tree(TREE | {"sub/Kconfig": 'config A\n\ttristate "a"\nconfig B\n\ttristate "b"\n\tdepends on A\n'})
    (root / "defconfig").write_text("CONFIG_A=m\nCONFIG_B=m\n")
    changes = ask("explain B=y --config defconfig --format json", root).json["changes"]
    assert [(c["name"], c["before"], c["value"]) for c in changes] == [("A", "m", "y"), ("B", "m", "y")]


@pytest.mark.parametrize(
    ("written", "changes", "assumes"),
    [
        ("CONFIG_VERSION=12\n# CONFIG_FANCY is not set\n", ["FANCY", "GOAL"], False),
        ("CONFIG_VERSION=7\n# CONFIG_FANCY is not set\n", ["FANCY", "SHIM", "GOAL"], False),
        ("CONFIG_VERSION=12\n", None, True),
    ],
)
def test_explain_takes_the_toolchain_from_a_generated_config(ask, make_tree, written, changes, assumes):
    root = make_tree("""
        config VERSION
        \tint
        \tdefault $(shell,cc-version)
        config FANCY
        \tbool "fancy"
        \tdepends on $(shell,cc -ffancy && echo y || echo n)
        config SHIM
        \tbool "shim"
        config GOAL
        \tbool "goal"
        \tdepends on FANCY && (VERSION >= 10 || SHIM)
        """)
    (root / ".config").write_text(f"# Automatically generated file; DO NOT EDIT.\n{written}")
    found = ask("explain GOAL --config .config --format json", root).json
    assert (bool(found["assumes"]), bool(found["notes"])) == (assumes, assumes)
    assert changes in (None, [change["name"] for change in found["changes"]])


def test_samples_are_uniform_and_repeatable(ask, make_tree):
    root = make_tree(TREE)
    first, again, other = (ask(f"sample sub -n 2000 --seed {seed} --format json", root) for seed in (1, 1, 2))
    assert first.out == again.out and first.json["samples"] != other.json["samples"]
    seen = Counter(tuple(sample.values()) for sample in first.json["samples"])
    # With 19 degrees of freedom, uniform draws exceed 44 once in a thousand seeds.
    assert len(seen) == 20 and sum((count - 100) ** 2 / 100 for count in seen.values()) < 44


def test_samples_go_to_files_with_what_they_need(ask, make_tree):
    root = make_tree(TREE)
    assert ask("sample sub -n 2 --assume BIG --assume SIZE=77 -o out", root).out.split() == [
        os.path.join("out", f"sample-{index}.config") for index in (1, 2)
    ]
    assert {"CONFIG_BIG=y", "CONFIG_SIZE=77"} <= set((root / "out" / "sample-2.config").read_text().splitlines())
    assert "SIZE" not in ask("sample sub --assume BIG --bare", root).out


def test_a_sample_omits_the_line_that_would_lower_its_option(ask, make_tree):
    root = make_tree(TREE | {"sub/Kconfig": 'config A\n\ttristate "a" if m\n\tdefault y\n'})
    answer = ask("sample sub --assume A=y --assume MODULES", root)
    assert "CONFIG_A=" not in answer.out and "# A is y only while it has no line" in answer.out


def test_no_sample_of_a_contradiction(ask, make_tree):
    answer = ask("sample --assume BIG --assume BUS=n", make_tree(TREE))
    assert (answer.status, answer.out) == (2, "") and "BIG depends on BUS" in answer.err


@pytest.mark.parametrize("assume", ["", "--assume SENSORS=m", "--assume CPU_MHZ=100 --assume I2C=n"])
def test_exports_count_alike_everywhere(ask, gadget, assume):
    ddnnife = pytest.importorskip("ddnnife", reason="ddnnife is not installed")
    expected = ask(f"count drivers {assume} --per-option --format json", gadget).json
    ask(f"slice drivers {assume} -o out.cnf", gadget)
    variables = ask(f"slice drivers {assume} -o out.nnf --format json", gadget).json["variables"]
    loaded = ddnnife.Ddnnf.from_file(str(gadget / "out.nnf"), None)
    assert loaded.rc() == count_with_ganak((gadget / "out.cnf").read_text()) == int(expected["count"])
    for number, name in variables.items():
        option, _, value = name.partition("=")
        assert loaded.as_mut().count([int(number)]) == int(expected["per_option"][option][value or "y"])
    assert ask("count out.cnf --per-option --format json", gadget).json["per_option"] == expected["per_option"]
    sets = [ask(f"atomic-sets {what} --format json", gadget).json for what in (f"drivers {assume}", "out.cnf")]
    assert all(sets[0][field] == sets[1][field] for field in ("sets", "core", "dead"))


def test_a_foreign_dimacs_file(ask, tmp_path):
    (tmp_path / "model").write_text("c 1 A\nc 2 B\nc 4 HIDDEN\np cnf 4 3\nc p show 1 2 3 0\n-1 2 0\n1 -2 0\n-4 3 0\n")
    assert ask("count model", tmp_path).out == "4 configurations of 3 options in model\n"
    assert ask("atomic-sets model --assume HIDDEN", tmp_path).out.splitlines()[1:] == ["  A = B", "always on (1): 3"]
    assert ask("sample model --assume CONFIG_A --assume 3=n --format json", tmp_path).json["samples"] == [
        {"A": "y", "B": "y", "3": "n"}
    ]
    assert "no solution with A=y and B=n" in ask("count model --assume 3 --assume A --assume B=n", tmp_path).out
    assert "unknown variable '5'" in ask("count model --assume 5", tmp_path).err
    (tmp_path / "bad.cnf").write_text("p cnf 1 1\n\n2 0\n")
    assert "bad.cnf:3: " in ask("count bad.cnf", tmp_path).err


@contextlib.contextmanager
def on_terminal(words, cwd):
    """The process, and the pieces of its output as they come."""
    pty = pytest.importorskip("pty", reason="needs a terminal")
    ours, theirs = pty.openpty()
    variables = os.environ | {"TERM": "xterm", "COLUMNS": "100", "PYTHONIOENCODING": "utf-8"}
    process = subprocess.Popen(
        [sys.executable, "-m", "kcslice", *words],
        cwd=cwd,
        stdout=theirs,
        stderr=theirs,
        env=variables,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job inherits "ignore".
    )
    os.close(theirs)

    def pieces():
        with contextlib.suppress(OSError):
            while piece := os.read(ours, 4096):
                yield piece

    try:
        yield process, pieces()
    finally:
        process.kill()
        process.wait()
        os.close(ours)


def test_bars_are_drawn_on_a_terminal_only(ask, gadget):
    with on_terminal(["count", "net", "--per-option", "--assume", "RADIO=m"], gadget) as (_, pieces):
        assert "▒" * 30 in b"".join(pieces).decode()
    assert "▒" not in ask("count net --per-option", gadget).out


def test_progress_is_shown_and_ctrl_c_stops_cleanly(tmp_path):
    (tmp_path / "hard.cnf").write_text(format_dimacs(hard_cnf(0, 300, 2.0)))
    with on_terminal(["slice", "hard.cnf", "-o", "out.nnf", "--timeout", "120"], tmp_path) as (process, pieces):
        assert any(b"compiling" in piece for piece in pieces)
        process.send_signal(signal.SIGINT)
        rest = b"".join(pieces).decode()
        assert process.wait() == 130
    assert rest.endswith("\x1b[Kkcslice: interrupted\r\n") and not list(tmp_path.glob("out*"))
