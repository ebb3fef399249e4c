"""`.config`, `defconfig` and `prj.conf` files."""

import random
import subprocess

import pytest

from kcslice.reading.dotconfig import parse
from kcslice.rules.configs.ineffective_setting import check_assignments
from kcslice.workspace import Workspace
from tests.lsp.editor import codes


def messages(root, text, path="defconfig"):
    tree = Workspace(root).tree
    findings = check_assignments(tree, tree.everywhere, path, text.replace(" CONFIG", "\nCONFIG")).findings
    return [finding.message.partition(": ")[2] for finding in findings]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("CONFIG_SENSOR_GYRO=y", "it depends on SENSORS, which is n; it depends on SPI, which is n"),
        ("CONFIG_I2C=m CONFIG_SENSORS=y CONFIG_SENSOR_HUMIDITY=y", "it depends on I2C, which is at most m"),
        ("CONFIG_PM=y CONFIG_PM_DEEP_SLEEP=y CONFIG_TICKLESS=n", "it is selected by PM_DEEP_SLEEP"),
        ("CONFIG_MODULES=n CONFIG_ADC=m", "modules are off, so it will be y"),
        ("CONFIG_CRC8=y", "it has no prompt, so only defaults and selects set it"),
        ("CONFIG_I2C_KHZ=5000", "it ranges from 10 to 1000"),
        ("CONFIG_WATCHDOG=m", "WATCHDOG is a bool, which is y or n"),
        ("CONFIG_WATCHDOG=y CONFIG_WATCHDOG=n", "line 2 sets it again"),
        ("CONFIG_WATCHDOGS=y", "it is defined nowhere"),
    ],
)
def test_a_line_without_effect_is_given_its_reason(gadget, text, reason):
    assert messages(gadget, text) == [reason]


def test_a_choice_names_the_member_that_wins(make_tree):
    root = make_tree('choice\n\tprompt "Pick"\nconfig A\n\tbool "A"\nconfig B\n\tbool "B"\nendchoice\n')
    assert messages(root, "CONFIG_A=y CONFIG_B=y") == ["its choice picks B"]


def test_nothing_is_claimed_that_depends_on_the_toolchain(make_tree):
    root = make_tree('config A\n\tbool "A"\n\tdepends on $(success,false)\nconfig B\n\tbool "B"\n\tdepends on !A\n')
    assert messages(root, "CONFIG_A=y CONFIG_B=y") == []


def test_a_fragment_leaves_other_options_open(gadget):
    assert messages(gadget, "CONFIG_SENSOR_GYRO=y", "prj.conf") == []
    assert messages(gadget, "CONFIG_SPI=n CONFIG_SENSOR_GYRO=y", "prj.conf") == ["it depends on SPI, which is n"]


@pytest.mark.parametrize("seed", range(10))
def test_the_lines_that_are_reported_are_those_that_conf_drops(gadget, linux, seed):
    conf, tree, dice = linux("6.12")[1], Workspace(gadget).tree, random.Random(seed)
    values = {"bool": "yyn", "tristate": "ymn", "int": ["1", "500", "99999"]}
    names = [name for name in tree.definitions if tree.type_of(name) in values and name[0] != "<"]
    wanted = {name: dice.choice(values[tree.type_of(name)]) for name in dice.sample(names, 20)}
    text = "".join(f"CONFIG_{name}={value}\n" for name, value in wanted.items())
    (gadget / ".config").write_text(text)
    subprocess.run([conf, "--olddefconfig", "Kconfig"], cwd=gadget, check=True, capture_output=True, timeout=60)
    written = {line.name: line.value for line in parse((gadget / ".config").read_text(), "CONFIG_")[0]}
    reported = {finding.symbol for finding in check_assignments(tree, tree.everywhere, ".config", text).findings}
    assert reported == {name for name, value in wanted.items() if written.get(name, "n") != value}


async def test_warnings_hover_and_completion_in_an_editor(editor):
    file = "defconfig"
    editor.open(file, language="dotconfig")
    assert await editor.diagnostics(file) == []
    assert "Humidity and temperature sensor" in await editor.hover(file, "CONFIG_SENSOR_|HUMIDITY")
    assert (await editor.definition(file, "# CONFIG_|PREEMPT"))[0][0] == "kernel/Kconfig"

    editor.set_text(
        file, editor.texts[file] + "CONFIG_SENSOR_GYRO=y\nCONFIG_WATCHDOK=y\nCONFIG_SENSOR_TH\nCONFIG_ADC=\n"
    )
    gyro, misspelt, *rest = await editor.diagnostics(file)
    assert codes(rest) == ["ineffective-setting", "syntax-error"]
    assert gyro.message == "CONFIG_SENSOR_GYRO=y will not take effect: it depends on SPI, which is n"
    assert editor.shown(gyro.related_information[0].location) == ("drivers/sensors/Kconfig", 27, "depends on SPI")
    assert [item.label for item in await editor.completions(file, "CONFIG_SENSOR_TH|")] == ["CONFIG_SENSOR_THERMISTOR"]
    assert [item.label for item in await editor.completions(file, "CONFIG_ADC=|")] == ["y", "m", "n"]
    editor.apply((await editor.actions(file, misspelt))["Change to WATCHDOG"].edit)
    assert len(await editor.diagnostics(file)) == 3

    editor.open("drivers/bus/Kconfig")
    editor.replace("drivers/bus/Kconfig", '"SPI controller"\n', '"SPI controller"\n\tdefault y\n')
    await editor.diagnostics(file, lambda found: len(found) == 2)
