"""What is said of each way in which a line is lost."""

import json

import pytest

from kcslice import Settings, Workspace
from tests.cli.repositories import document, found, kernel, option, run, write
from tests.rules.marked import apply_fix, check_marks, reasons

RULE = "ineffective-setting"
BOUNDS = option("SANITY") + option("BOUNDS", "depends on SANITY") + option("TRACE")


def findings_in(root, text, path="my_defconfig", **arguments):
    write(root, {path: text.replace(" CONFIG", "\nCONFIG") + "\n"})
    return Workspace(root).check([path], **arguments).findings


@pytest.mark.parametrize(
    ("text", "cause", "advice"),
    [
        (
            "CONFIG_SENSOR_GYRO=y",
            "it depends on SENSORS, which is n; it depends on SPI, which is n",
            "add CONFIG_SENSORS=y and CONFIG_SPI=y, or remove the line",
        ),
        (
            "CONFIG_I2C=m CONFIG_SENSORS=y CONFIG_SENSOR_HUMIDITY=y",
            "it depends on I2C, which is at most m",
            "change line 1 to CONFIG_I2C=y, or remove the line",
        ),
        ("CONFIG_PM=y CONFIG_PM_DEEP_SLEEP=y CONFIG_TICKLESS=n", "it is selected by PM_DEEP_SLEEP", "remove the line"),
        (
            "CONFIG_MODULES=n CONFIG_ADC=m",
            "modules are off, so it will be y",
            "change line 1 to CONFIG_MODULES=y, or remove the line",
        ),
        ("CONFIG_CRC8=y", "it has no prompt, so only defaults and selects set it", "remove the line"),
        ("CONFIG_I2C_KHZ=5000", "it ranges from 10 to 1000", "give a value in that range, or remove the line"),
        ("CONFIG_WATCHDOG=m", "WATCHDOG is a bool, which is y or n", "write CONFIG_WATCHDOG=y"),
        ("CONFIG_WATCHDOG=y CONFIG_WATCHDOG=n", "line 2 sets it again", "remove the line"),
        ("CONFIG_WATCHDOK=y", "it is defined nowhere", "did you mean WATCHDOG?"),
        ("CONFIG_FLOPPY=y", "it is defined nowhere", "remove the line"),
    ],
)
def test_each_cause_has_its_words_and_its_fix_ends_the_finding(gadget, text, cause, advice):
    [finding] = findings_in(gadget, text)
    assert (finding.severity, finding.message.partition(": ")[2], finding.help) == ("warning", cause, advice)
    apply_fix(gadget, finding)
    assert Workspace(gadget).check(["my_defconfig"]).findings == []


def test_a_line_that_cannot_set_the_dependency_is_not_said_to_set_it(make_tree):
    root = make_tree("config HAVE_DMA\n\tbool\n" + option("DMA", "depends on HAVE_DMA"))
    assert reasons(findings_in(root, "CONFIG_HAVE_DMA=y CONFIG_DMA=y")[1]) == [
        "it depends on HAVE_DMA, which is n",
        "HAVE_DMA is set to y here, but has no prompt",
    ]


def test_the_cause_is_followed_to_the_root_and_its_lines_stand_together(make_tree):
    text = option("NET") + option("INET", "depends on NET", "default y") + option("NFS", "depends on INET")
    lines = """
        CONFIG_NET=n
        CONFIG_NFS=y
        ^^^^^^^^^^ warning: CONFIG_NFS=y will not take effect: it depends on INET, which is n because NET is n
        CONFIG_INET=y
        ^^^^^^^^^^^ warning: CONFIG_INET=y will not take effect: it depends on NET, which is n
    """
    root = make_tree({"Kconfig": text, "defconfig": lines})
    nfs = check_marks(root, RULE, paths=["defconfig"])["NFS"]
    assert nfs.cause == "NET"
    assert reasons(nfs) == ["it depends on INET, which is n", "INET depends on NET, which is n", "NET is set to n here"]
    status, out, _ = run(root, "check", "defconfig")
    assert (status, out.count("warning:")) == (0, 1)
    assert "defconfig loses lines because NET is n (2 warnings)" in out


def test_a_choice_names_the_member_that_wins(make_tree):
    root = make_tree(f'choice\n\tprompt "Pick"\n{option("A")}{option("B")}endchoice\n')
    assert [f.message for f in findings_in(root, "CONFIG_B=y CONFIG_A=y")] == [
        "CONFIG_B=y will not take effect: its choice picks A"
    ]


def test_turning_off_what_does_not_exist_matters_only_if_it_is_misspelt(make_tree):
    root = make_tree(option("WATCHDOG", "default y") + option("TRACING"))
    findings = findings_in(root, "CONFIG_WATCHDOK=n CONFIG_TRACINK=n CONFIG_FLOPPY=n", hints=False)
    assert [(finding.severity, finding.help) for finding in findings] == [("hint", "did you mean WATCHDOG?")]


def test_what_the_toolchain_decides_is_a_hint(make_tree):
    root = make_tree(option("A", "depends on $(shell,true && echo y || echo n)"))
    [finding] = findings_in(root, "CONFIG_A=y")
    assert (finding.severity, finding.message.partition(":")[0]) == ("hint", "CONFIG_A=y is lost with some toolchains")
    assert findings_in(root, "CONFIG_A=y", hints=False) == []


def test_a_fragment_is_told_what_its_base_must_set(make_tree):
    root = make_tree({"Kconfig": BOUNDS, "test.config": "CONFIG_BOUNDS=y\n"})
    status, out, _ = run(root, "check", "test.config", "--fail-on", "warning")
    assert status == 0
    assert out.startswith(
        "test.config:1:1: hint: CONFIG_BOUNDS=y is lost unless the starting file sets CONFIG_SANITY=y"
    )
    assert "BOUNDS" not in run(root, "check", "--include", "configs").out
    [finding] = findings_in(root, "CONFIG_SANITY=n CONFIG_BOUNDS=y", "test.config")
    assert finding.severity == "warning"


def test_fragments_are_merged_over_the_base_in_their_order(make_tree):
    files = {"base": "CONFIG_SANITY=y\n", "on.config": "CONFIG_BOUNDS=y\n", "off.config": "CONFIG_SANITY=n\n"}
    root = make_tree({"Kconfig": BOUNDS, "again.config": "CONFIG_SANITY=y\n", **files})
    assert found(root, "on.config", "--config", "base") == []
    assert found(root, "on.config", "off.config", "--config", "base") == [f"{RULE} BOUNDS"]
    assert found(root, "on.config", "off.config", "again.config", "--config", "base") == []
    write(root, {"bad.config": "CONFIG_TRACE=m\nCONFIG_GONE=y\n", "mend.config": "CONFIG_TRACE=y\nCONFIG_GONE=n\n"})
    assert found(root, "bad.config", "mend.config", "--config", "base") == []
    write(root, {"base": "CONFIG_SANITY=y\nCONFIG_BOUNDS=y\n"})
    [finding] = document(root, "check", "off.config", "--config", "base")["findings"]
    assert (finding["path"], finding["severity"]) == ("base", "warning")
    assert finding["message"].startswith("CONFIG_BOUNDS=y will not take effect with off.config")


def test_the_architecture_comes_from_the_place_or_the_header(make_tree):
    header = "#\n# Automatically generated file; DO NOT EDIT.\n# Linux/arm 6.12.0 Kernel Configuration\n#\n"
    files = dict.fromkeys(
        ("arch/arm/configs/a_defconfig", "arch/x86/configs/a_defconfig", "any.config"), "CONFIG_PC=y\n"
    )
    root = make_tree(
        {**kernel("arm", x86=option("PC")), "drivers/Kconfig": "", ".config": header + "CONFIG_PC=y\n", **files}
    )
    findings = Workspace(root, Settings(include=("configs",))).check().findings
    assert [(f.path, f.arches, f.message.partition(": ")[2]) for f in findings] == [
        (path, ("arm",), "it is defined only on x86") for path in (".config", "arch/arm/configs/a_defconfig")
    ]
    assert found(root, "--include", "configs", "--arch", "x86") == found(root) == []


def test_other_files_with_such_names_are_left_alone(make_tree):
    others = {
        "wpa.conf": "network={\n ssid=1\n}\n",
        "board/linux.config": "".join(f"CONFIG_K{n}=y\n" for n in range(9)),
    }
    others |= {"runner.conf": "TRACE = 1\nCONFIG_DIR = here\nTEST_START\n", "tool/.config": "[user]\nname = x\n"}
    root = make_tree({"Kconfig": BOUNDS, **others})
    status, out, err = run(root, "check", "wpa.conf")
    assert (status, "warning" in out) == (0, False)
    assert "left alone, since no line sets a Kconfig option: wpa.conf" in err
    status, out, err = run(root, "check", "--include", "configs")
    assert (status, "warning" in out) == (0, False)
    assert "configure another tree: board/linux.config" in err


def test_comments_exemptions_baselines_and_formats_apply(make_tree):
    lines = "# kcslice: ignore[ineffective-setting]\nCONFIG_BOUNDS=y\nCONFIG_OLD_ONE=y\nCONFIG_GONE=y\nCONFIG_TRACE=y\n"
    exemption = '[[exempt]]\noptions = ["OLD_*"]\n'
    root = make_tree({"Kconfig": BOUNDS, "defconfig": lines, ".kcslice.toml": exemption})
    assert found(root, "defconfig") == [f"{RULE} GONE"]
    assert found(root, "defconfig", "--ignore", RULE) == []
    [result] = json.loads(run(root, "check", "defconfig", "--format", "sarif").out)["runs"][0]["results"]
    assert result["ruleId"] == RULE
    assert "file=defconfig,line=4" in run(root, "check", "defconfig", "--format", "github").out
    run(root, "check", "defconfig", "--write-baseline", "known.json")
    write(root, {"defconfig": "CONFIG_NEWER=y\n" + lines})
    assert found(root, "defconfig", "--baseline", "known.json") == [f"{RULE} NEWER"]


def test_a_file_outside_any_tree_is_judged_for_the_tree_that_the_command_runs_in(make_tree, tmp_path, kcslice):
    root = make_tree(BOUNDS)
    make_tree(option("BOUNDS"), "other")
    write(tmp_path, {"build/.config": "CONFIG_BOUNDS=y\n", "my_defconfig": "CONFIG_BOUNDS=y\n"})
    write(tmp_path, {"other/my_defconfig": "CONFIG_BOUNDS=y\n"})
    for path in ("../build/.config", "../my_defconfig"):
        assert "CONFIG_BOUNDS=y will not take effect: it depends on SANITY" in kcslice("check", path, cwd=root).stdout
    assert kcslice("check", "../other/my_defconfig", cwd=root).stdout.startswith("no findings")
