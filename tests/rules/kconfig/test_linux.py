"""The whole of Linux 6.12, with `conf` as the judge of what can happen."""

import json
import os
import subprocess
from collections import Counter

from kcslice import Settings, Workspace
from kcslice.analysis.analysis import Analysis
from kcslice.check import runner
from kcslice.encoding.encoder import Encoder
from kcslice.logic.prover import Prover


def test_findings_and_witnesses(linux, kcslice, tmp_path):
    root, conf = linux("6.12")
    rules = "dead-option,unmet-dependency,dead-default,syntax-error,dependency-loop"
    done = kcslice("check", "--format", "json", "--select", rules, "--witness-dir", tmp_path, cwd=root)
    findings = json.loads(done.stdout)["findings"]
    found = {(f["rule"], f["symbol"]): f for f in findings}
    counts = Counter(f["rule"] for f in findings)
    assert done.returncode == 1
    assert counts.keys() == {"dead-option", "unmet-dependency", "dead-default"}
    assert 100 <= counts["dead-option"] <= 140
    assert 15 <= counts["unmet-dependency"] <= 30
    assert all(f["related"] for f in findings)
    assert found["dead-option", "NTSYNC"]["severity"] == "hint"
    assert "ARC_MMU_V4" in found["dead-option", "ARC_HAS_PAE40"]["help"]
    assert any("HUGETLBFS" in line["message"] for line in found["dead-option", "8xx_CPU15"]["related"])
    assert found["unmet-dependency", "SOUNDWIRE_INTEL"]["arches"] == ["arm64"]
    assert found.keys() >= {("dead-option", "440SP"), ("dead-default", "S390_UNWIND_SELFTEST")}

    errors = [f for f in findings if (f["rule"], f["severity"]) == ("unmet-dependency", "error")]
    assert {"LEDS_EXPRESSWIRE", "FB_IOMEM_HELPERS"} <= {f["symbol"] for f in errors if "x86" in f["arches"]}
    tools = root / "scripts" / "dummy-tools"
    for finding in errors:
        arch = finding["trigger"]["arch"]
        variables = {"srctree": root, "ARCH": arch, "SRCARCH": arch, "KCONFIG_CONFIG": finding["witness"]}
        variables |= {"CC": tools / "gcc", "LD": tools / "ld", "NM": tools / "nm", "OBJCOPY": tools / "objcopy"}
        environment = {
            "PATH": os.environ["PATH"],
            "KERNELVERSION": "6.12",
            "PAHOLE": "false",
            "RUSTC": "false",
            **variables,
        }
        replay = subprocess.run(
            [conf, "--olddefconfig", "Kconfig"], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert f"unmet direct dependencies detected for {finding['symbol']}\n" in replay.stderr, finding["message"]


def test_the_union_agrees_with_architectures_taken_alone(linux):
    workspace = Workspace(linux("6.12")[0], Settings(select=("dead-option", "unmet-dependency")))
    tree, paths = workspace.tree, ["arch/sh", "arch/arc", "sound/soc/sh", "drivers/video/backlight", "mm"]
    for arch in ("sh", "arc"):
        bit = workspace.arch_mask([arch])
        encoder = Encoder(tree, bit, base={})
        alone = Analysis(encoder, Prover(encoder.circuit), bit)
        joint = Analysis(workspace.analysis.encoder, workspace.analysis.prover, bit)
        expected, found = (
            {c.key for c in runner.claims(a, workspace.settings, paths, None, True)} for a in (alone, joint)
        )
        assert found == expected != set()
