"""What `--staged` says of a change, against two whole checks, and what `--fix` makes of it."""

import json
import random
import subprocess

import pytest

from kcslice import Settings, Workspace, store
from kcslice.builds.links import scans
from kcslice.cli.main import main
from kcslice.engine.kinds.links import LinkInputs
from kcslice.reading.symbols.edits import can_bear_on_links
from tests.links.trees import minikernel, write

SOUND = {"drivers/Kconfig": "+\tdepends on HWMON || !HWMON\n\tselect CRC8"}
KCONFIG, EEPROM, HWMON_H = "drivers/Kconfig", "drivers/misc/eeprom.c", "include/linux/hwmon.h"
EDITS = {
    "a select goes": (KCONFIG, "\tdepends on I2C\n\tselect CRC8\n", "\tdepends on I2C\n"),
    "a dependency goes": (KCONFIG, '"Serial EEPROM"\n\tdepends on I2C\n', '"Serial EEPROM"\n'),
    "a tristate becomes a bool": (KCONFIG, 'tristate "Serial EEPROM"', 'bool "Serial EEPROM"'),
    "a guard weakens": (EEPROM, "IS_REACHABLE", "IS_ENABLED"),
    "a new call": (
        "drivers/i2c/core.c",
        "int i2c_read(int address)\n{\n",
        "#include <linux/crc8.h>\nint i2c_read(int address)\n{\n\tcrc8(1);\n",
    ),
    "a stub goes": (HWMON_H, "IS_ENABLED(CONFIG_HWMON)", "1"),
    "a macro calls more": (
        "include/linux/crc8.h",
        "#define crc8(byte) ",
        "int hwmon_register(void *);\n#define crc8(byte) hwmon_register(0) + ",
    ),
    "an export goes": ("lib/crc8.c", "EXPORT_SYMBOL(crc8_update);", ""),
    "a definition gets a condition": ("init/Makefile", "obj-y", "obj-$(CONFIG_HWMON)"),
    "a second definition": (
        "init/main.c",
        "const char *last_message;",
        "const char *last_message;\nint i2c_read(int a) { return a; }",
    ),
    "a source is no longer listed": ("drivers/misc/Makefile", "+= eeprom.o", "+= rom.o"),
    "a comment": (EEPROM, "static int eeprom_init", "/* Starts. */\nstatic int eeprom_init"),
}


def git(root, *words):
    subprocess.run(
        ["git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid", *words],
        cwd=root,
        check=True,
        capture_output=True,
    )


@pytest.fixture
def root(tmp_path, monkeypatch):
    root = minikernel(tmp_path)
    (root / KCONFIG).write_text((root / KCONFIG).read_text() + SOUND[KCONFIG][1:] + "\n")
    for words in (["init"], ["add", "."], ["commit", "-m", "All"]):
        git(root, *words)
    monkeypatch.chdir(root)
    return root


def whole(root):
    findings = Workspace(root, Settings(include=("links",))).check(hints=False).findings
    return {(finding.path, finding.message) for finding in findings}


def staged(root, capsys, names):
    for path, old, new in map(EDITS.get, names):
        text = (root / path).read_text()
        assert old in text
        (root / path).write_text(text.replace(old, new, 1))
    git(root, "add", ".")
    main(["check", "--staged", "--format", "json"])
    return {(finding["path"], finding["message"]) for finding in json.loads(capsys.readouterr().out)["findings"]}


@pytest.mark.parametrize("name", EDITS)
def test_a_change_has_the_findings_of_a_whole_check(root, capsys, name):
    assert whole(root) == set()
    found = staged(root, capsys, [name])
    assert found == whole(root)
    assert bool(found) == (name != "a comment")


@pytest.mark.parametrize("seed", range(3))
def test_so_have_several_changes_at_once(root, capsys, seed):
    one_for_each_file = {EDITS[name][0]: name for name in random.Random(seed).sample(list(EDITS), 4)}
    assert staged(root, capsys, one_for_each_file.values()) == whole(root)


def test_an_old_finding_is_not_new_for_another_call(root, capsys):
    staged(root, capsys, ["a select goes"])
    git(root, "commit", "-m", "Broken")
    write(root, {EEPROM: "+int more(void) { return crc8_update(1, 2); }"})
    assert staged(root, capsys, []) == set()


def test_fix_edits_the_kconfig_file(tmp_path, monkeypatch):
    monkeypatch.chdir(root := minikernel(tmp_path))
    before = (root / KCONFIG).read_text()
    assert main(["check", "--include", "links", "--fix"]) == 0
    assert sorted((root / KCONFIG).read_text().removeprefix(before).splitlines()) == SOUND[KCONFIG][1:].split("\n")
    assert whole(root) == set()


SOURCE = "int f(struct s *p)\n{\n\tint a = g(p);\n#ifdef CONFIG_A\n\th();\n#endif\n\treturn a;\n}\n"


@pytest.mark.parametrize(
    ("old", "new", "bears"),
    [
        ("return a;", "int b = a + p->size; /* k() */\n\treturn g(p) ? b : -EINVAL;", False),
        ("return a;", "return k(a);", True),
        ("return a;", "return a + jiffies;", True),
        ("return a;", "return h();", True),
        ("int f(", "static int f(", True),
        ("CONFIG_A", "CONFIG_B", True),
    ],
)
def test_only_an_edit_that_brings_a_name_to_a_block_is_read(old, new, bears):
    assert can_bear_on_links("a.c", SOURCE, SOURCE.replace(old, new)) == bears


def test_a_kept_whole_check_follows_edits(root, capsys, monkeypatch):
    monkeypatch.setattr(LinkInputs, "worth_keeping", 0)
    monkeypatch.setattr(scans, "_WORTH_SAVING", 0)
    for name in ("an export goes", "a guard weakens", "a dependency goes"):
        before = whole(root)
        assert whole(root) == before
        staged(root, capsys, [name])
        with store.switched_off():
            cold = whole(root)
        assert whole(root) == cold != before
