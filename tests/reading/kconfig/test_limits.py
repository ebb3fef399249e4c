"""Bad input ends quickly and with its cause, in a process with a cap on memory and on CPU time."""

import os
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

SOUND = 'config A\n\tbool "a"\n'


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def lines(template, count):
    return "".join(template.format(n=n, next=n + 1) for n in range(count))


def doubling(operator, seed="xx"):
    return f"v0 {operator} {seed}\n" + lines(f"v{{next}} {operator} $(v{{n}})$(v{{n}})\n", 45)


CASES = {
    "self": ({"Kconfig": 'source "Kconfig"\n'}, "sources itself (Kconfig -> Kconfig)"),
    "cycle": ({"Kconfig": 'source "a"\n', "a": 'source "./b"\n', "b": 'source "a"\n'}, "(a -> b -> a)"),
    "device": ({"Kconfig": 'source "/dev/zero"\n'}, "is a device, pipe or socket"),
    "folder": ({"Kconfig": 'source "a"\n', "a/b": ""}, "is a folder"),
    "binary": ({"Kconfig": 'source "a"\n', "a": "\x7fELF\0\0\1"}, "is a binary file"),
    "prose": ({"Kconfig": 'source "a"\n', "a": lines("word{n} and more\n\n", 50_000)}, "the rest of the file"),
    "sources": ({"Kconfig": 'source "0"\n', **{str(n): f'source "{n + 1}"\n' for n in range(150)}}, "limit of 100"),
    "fan-out": (
        {"Kconfig": 'source "0"\n', "40": SOUND, **{str(n): f'source "{n + 1}"\n' * 2 for n in range(40)}},
        "sourced again and again",
    ),
    "blocks": ({"Kconfig": SOUND + "if A\n" * 5000 + "endif\n" * 5000}, "deeper than the limit of 200"),
    "parentheses": ({"Kconfig": SOUND + "\tdefault " + "(" * 5000 + "y" + ")" * 5000}, "limit of 100"),
    "negations": ({"Kconfig": SOUND + "\tdefault " + "!" * 5000 + "y"}, "nested"),
    "long line": ({"Kconfig": SOUND + '\tdefault "' + '\\"' * 1_000_000}, "longer than the limit"),
    "endless macro": ({"Kconfig": "f = $(f)\n" + SOUND + "\tdefault $(f)"}, "'f' expands to itself"),
    "endless function": ({"Kconfig": "f = $(f,$(1)x)\n" + SOUND + "\tdefault $(f,x)"}, "'f' expands to itself"),
    "nested calls": ({"Kconfig": SOUND + "\tdefault " + "$(f," * 5000 + ")" * 5000}, "nested"),
    "doubling now": ({"Kconfig": doubling(":=")}, "limit of 262144"),
    "doubling later": ({"Kconfig": doubling("=", "") + SOUND + "\tdefault $(v45)"}, "does not stop expanding"),
    "doubling unknown": ({"Kconfig": "v := x\n" + "v := $(shell,$(v)$(v))\n" * 60}, "limit of 262144"),
    "many expansions": ({"Kconfig": doubling("=", "") + lines('menu "{n}$(v11)"\nendmenu\n', 9000)}, "macros expand"),
    "many variables": ({"Kconfig": lines("v{n} := x\n", 10_100)}, "more variables than the limit"),
}


def check(kcslice, root):
    done = kcslice("check", "-j1", cwd=root, preexec_fn=capped)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("case", CASES)
def test_the_cause_is_named(kcslice, make_tree, case):
    files, cause = CASES[case]
    status, output = check(kcslice, make_tree(files))
    assert status == (2 if "past the limit" in output else 1)
    assert ("[syntax-error]" in output) == (status == 1)
    assert cause in output
    assert len(output) < 200_000


def test_a_pipe_and_a_huge_file_are_not_opened(kcslice, make_tree):
    root = make_tree('source "pipe"\nsource "huge"\n')
    os.mkfifo(root / "pipe")
    with open(root / "huge", "wb") as file:
        file.truncate(1 << 32)
    status, output = check(kcslice, root)
    assert status == 1
    assert "pipe: it is a device, pipe or socket" in output
    assert "huge: it is larger than the limit of 32 MiB" in output


@pytest.mark.parametrize(
    ("text", "cause"),
    [('rsource "a/Kconfig"\nrsource "b/Kconfig"\n', "again and again"), ('source "' + "*/" * 30 + 'x"', "a pattern")],
)
def test_links_that_lead_back_to_their_folder(kcslice, make_tree, text, cause):
    root = make_tree(text)
    for number in range(200):
        (root / f".{number}").touch()
    (root / "a").symlink_to(".")
    (root / "b").symlink_to(".")
    assert cause in check(kcslice, root)[1]


def test_all_kinds_of_nesting_at_their_limits_are_analysed(kcslice, make_tree):
    deep = "".join("!(A && " if n % 2 else "(B || " for n in range(60)) + "A" + ")" * 60
    files = {str(n): f'if A\nmenu "m"\nsource "{n + 1}"\nendmenu\nendif\n' for n in range(98)}
    files["98"] = f'config DEEP\n\tbool "d"\n\tdepends on {deep}\n\tdepends on !A\n'
    root = make_tree({**files, "Kconfig": SOUND + 'config B\n\tbool "b"\nsource "0"\n'})
    status, output = check(kcslice, root)
    assert (status, "DEEP can never be enabled" in output, "syntax-error" in output) == (1, True, False)
    assert kcslice("count", "98", cwd=root, preexec_fn=capped).stdout.startswith("1 ")


def test_long_chains_and_long_lines_are_no_deep_ones(kcslice, make_tree):
    chain = lines('config O{next}\n\tbool "o"\n\tdepends on O{n}\n', 1500)
    wide = " && ".join(f"O{n}" for n in range(1500))
    root = make_tree(f'config O0\n\tbool "o"\n{chain}config WIDE\n\tbool "w"\n\tdepends on !O0 && {wide}\n')
    status, output = check(kcslice, root)
    assert (status, "WIDE can never be enabled" in output) == (1, True)


@pytest.mark.parametrize("form", ["text", "github"])
def test_control_characters_do_not_reach_the_output(kcslice, make_tree, form):
    text = 'menu "\x1b]0;x\x07"\ndepends on A && !A\nconfig B\n\tbool "b"\nendmenu\n\x1b[2J\nsource "\x9b\x1b[0m"\n'
    done = kcslice("check", "--format", form, cwd=make_tree(SOUND + text))
    assert done.returncode == 1
    assert not set(done.stdout + done.stderr) & set("\x1b\x07\x9b")


BIG = lines('config O{n}\n\tbool "o"\n\tdepends on MISSING{n}\n', 4000)


def test_a_closed_pipe_is_no_error_message(make_tree):
    command = [sys.executable, "-m", "kcslice", "check", "--select", "syntax-error"]
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(command, cwd=make_tree("nonsense\n"), stdout=writing, stderr=subprocess.PIPE, timeout=600)
    os.close(writing)
    assert b"Traceback" not in done.stderr
    assert b"BrokenPipe" not in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_under_the_output_is_named(make_tree):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "kcslice", "check"]
        done = subprocess.run(command, cwd=make_tree("nonsense\n"), stdout=full, stderr=subprocess.PIPE, timeout=600)
    assert done.returncode == 2
    assert b"no space left" in done.stderr.lower()
    assert b"Traceback" not in done.stderr


@pytest.mark.parametrize("fault", ["full", "unwritable"])
def test_a_cache_that_cannot_be_written_changes_nothing(kcslice, make_tree, monkeypatch, fault):
    root = make_tree({"Kconfig": 'source "a"\nsource "big"\n', "a": SOUND, "big": BIG})
    if fault == "unwritable":
        monkeypatch.setenv("XDG_CACHE_HOME", str(root / "a"))
    size = 0 if fault == "full" else resource.RLIM_INFINITY
    done = kcslice("count", "a", cwd=root, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)))
    assert (done.returncode, done.stdout[:2], done.stderr) == (0, "2 ", "")
