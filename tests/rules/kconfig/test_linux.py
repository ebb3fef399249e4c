"""The whole of Linux 6.12, with `conf` as the judge of what can happen."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

from kcslice import Settings, Workspace
from kcslice.analysis.analysis import Analysis
from kcslice.encoding.encoder import Encoder
from kcslice.logic.prover import Prover
from tests.rules.kconfig.claims import claims

# Debian follows the stable series. These are old, and harmless or on rare machines, so a backport is unlikely.
PINNED = {
    ("dead-option", "error", "8xx_CPU15 can never be enabled"),
    ("dead-option", "error", "ARC_HAS_PAE40 can never be enabled"),
    ("dead-option", "error", "CPU_P5600 can never be enabled"),
    ("dead-option", "error", "DEBUG_VEXPRESS_UART0_CRX can never be enabled"),
    ("dead-option", "error", "MISDN_HFCMULTI_8xx can never be enabled"),
    ("dead-option", "warning", "440SP can never be enabled"),
    ("dead-option", "warning", "CPU_ARM7TDMI can never be enabled"),
    ("dead-option", "hint", "NTSYNC can never be enabled, which looks intended"),
    ("dead-default", "warning", '`default "8" if NR_CPUS_DEFAULT_8` of NR_CPUS never applies'),
    (
        "dead-default",
        "hint",
        '`default "4"` of NODES_SHIFT never applies: it is a fallback, and the earlier ones cover every case',
    ),
    ("unmet-dependency", "error", "PPC_8xx can select HUGETLBFS past its dependency on SYSFS || SYSCTL"),
    ("unmet-dependency", "error", "SND_SOC_DB1200 can select SND_SOC_WM8731_I2C past its dependency on I2C"),
    ("unmet-dependency", "warning", "ARM can select TIMER_OF past its dependency on GENERIC_CLOCKEVENTS"),
}


def replay(root, conf, arch, config):
    """What `conf` warns of, and the options that it turns on."""
    tools = root / "scripts" / "dummy-tools"
    variables = {"srctree": root, "ARCH": arch, "SRCARCH": arch, "KCONFIG_CONFIG": config, "PATH": os.environ["PATH"]}
    variables |= {"CC": tools / "gcc", "LD": tools / "ld", "NM": tools / "nm", "OBJCOPY": tools / "objcopy"}
    variables |= {"KERNELVERSION": "6.12", "PAHOLE": "false", "RUSTC": "false"}
    command = [conf, "--olddefconfig", "Kconfig"]
    done = subprocess.run(command, cwd=config.parent, env=variables, capture_output=True, text=True, check=True)
    warned = re.findall(r"unmet direct dependencies detected for (\w+)", done.stderr)
    return set(warned), set(re.findall(r"^CONFIG_(\w+)=[my]$", config.read_text(), re.MULTILINE))


def test_findings_and_witnesses(linux, kcslice, tmp_path):
    root, conf = linux("6.12")
    rules = "dead-option,unmet-dependency,dead-default,syntax-error,dependency-loop"
    done = kcslice("check", "--format", "json", "--select", rules, "--witness-dir", tmp_path, cwd=root)
    findings = json.loads(done.stdout)["findings"]
    found = {(f["rule"], f["symbol"]): f for f in findings}
    assert done.returncode == 1
    assert {f["rule"] for f in findings} == {"dead-option", "unmet-dependency", "dead-default"}
    assert PINNED - {(f["rule"], f["severity"], f["message"]) for f in findings} == set()
    assert all(f["related"] for f in findings)
    assert found["dead-option", "ARC_HAS_PAE40"]["help"] == "did you mean ARC_MMU_V4?"
    assert found["dead-option", "CPU_P5600"]["cause"] == "SYS_HAS_CPU_P5600"
    assert found["dead-option", "8xx_CPU15"]["related"][-1]["message"] == "PPC_8xx selects HUGETLBFS"
    assert found["unmet-dependency", "SND_SOC_WM8731_I2C"]["arches"] == ["mips"]

    dead = {f["symbol"] for f in findings if f["rule"] == "dead-option"}
    for finding in findings:
        if (finding["rule"], finding["severity"]) == ("unmet-dependency", "error"):
            warned, on = replay(root, conf, finding["trigger"]["arch"], Path(finding["witness"]))
            assert finding["symbol"] in warned, finding["message"]
            assert not dead & on


def test_conf_no_longer_warns_once_the_fixes_are_applied(linux, kcslice, tmp_path):
    original, conf = linux("6.12")
    root = Path(shutil.copytree(original, tmp_path / "linux", symlinks=True))
    words = "check", "--select", "unmet-dependency", "sound/soc/au1x", "sound/soc/fsl", "arch/sh/boards"
    before = json.loads(kcslice(*words, "--format", "json", "--witness-dir", tmp_path / "w", cwd=root).stdout)
    assert "SND_SOC_WM8731_I2C" in {finding["symbol"] for finding in before["findings"]}
    done = kcslice(*words, "--fix", cwd=root)
    assert (done.returncode, done.stdout[:11]) == (0, "no findings"), done.stderr
    for finding in before["findings"]:
        assert finding["symbol"] not in replay(root, conf, finding["trigger"]["arch"], Path(finding["witness"]))[0]


def test_the_union_agrees_with_architectures_taken_alone(linux):
    workspace = Workspace(linux("6.12")[0], Settings(select=("dead-option", "unmet-dependency")))
    tree, paths = workspace.tree, ["arch/sh", "arch/arc", "sound/soc/sh", "drivers/video/backlight", "mm"]
    for arch in ("sh", "arc"):
        bit = workspace.arch_mask([arch])
        encoder = Encoder(tree, bit, base={})
        alone = Analysis(encoder, Prover(encoder.circuit), bit)
        joint = Analysis(workspace.analysis.encoder, workspace.analysis.prover, bit)
        expected, found = ({c.key for c in claims(a, workspace.settings, paths, True)} for a in (alone, joint))
        assert found == expected != set()
