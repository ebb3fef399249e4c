"""What a change does to configuration files, through real git."""

import random

import pytest

from kcslice import Settings, Workspace
from tests.cli.repositories import Checkout, document, found, option, run

RULE = "ineffective-setting"
BUS = option("BUS") + option("CLOCK") + option("HELPER", "depends on DRIVER", "default y")
LINES = "CONFIG_BUS=y\nCONFIG_DRIVER=y\nCONFIG_STALE=y\n"


@pytest.fixture
def checkout(tmp_path):
    files = {f"configs/{name}_defconfig": LINES for name in "abc"} | {"configs/d_defconfig": "CONFIG_CLOCK=y\n" + LINES}
    return Checkout(tmp_path / "tree", {"Kconfig": BUS + option("DRIVER", "depends on BUS"), **files})


def test_a_new_dependency_names_the_defconfigs_that_it_breaks(checkout):
    checkout.stage({"Kconfig": BUS + option("DRIVER", "depends on BUS && CLOCK")})
    assert found(checkout.folder, "--staged") == [f"{RULE} DRIVER"] * 3
    status, out, _ = run(checkout.folder, "check", "--staged")
    assert status == 0
    assert "this change drops DRIVER from 3 defconfigs" in out
    assert "help: add CONFIG_CLOCK=y" in out
    checkout.commit({"configs/a_defconfig": "CONFIG_CLOCK=y\n" + LINES})
    assert found(checkout.folder, "--since", "HEAD~") == [f"{RULE} DRIVER"] * 2


def test_a_renamed_option_is_given_its_new_name(checkout):
    checkout.stage({"Kconfig": (BUS + option("DRIVER", "depends on BUS")).replace(" DRIVER", " ACME_CARD")})
    findings = document(checkout.folder, "check", "--staged")["findings"]
    assert [finding["help"] for finding in findings] == ["did you mean ACME_CARD?"] * 4


def test_an_edited_file_answers_only_for_its_new_faults(checkout):
    checkout.stage({"configs/a_defconfig": LINES.replace("CONFIG_BUS=y", "CONFIG_BUS = y")})
    checkout.write({"configs/a_defconfig": LINES})
    assert found(checkout.folder, "--staged") == [f"{RULE} DRIVER", "syntax-error BUS"]
    checkout.commit({"configs/a_defconfig": "CONFIG_CLOCK = y\n" + LINES})
    checkout.stage({"configs/a_defconfig": None, "configs/z_defconfig": "# Moved\nCONFIG_CLOCK = y\n" + LINES})
    assert found(checkout.folder, "--staged") == []


def test_diff_lists_what_each_defconfig_gains_and_loses(checkout):
    checkout.write({"Kconfig": BUS + option("DRIVER", "depends on BUS && CLOCK", "select CRC") + option("CRC")})
    shifts = document(checkout.folder, "diff", "HEAD", "--no-counts")["defconfigs"]
    assert {shift["path"][8]: (shift["gained"], shift["lost"]) for shift in shifts} == {
        **{name: ({}, {"DRIVER": "y", "HELPER": "y"}) for name in "abc"},
        "d": ({"CRC": "y"}, {}),
    }
    out = run(checkout.folder, "diff", "HEAD", "--no-counts").out
    assert "  configs/c_defconfig\n    loses DRIVER=y and HELPER=y\n  configs/d_defconfig\n    gains CRC=y\n" in out


def test_the_new_findings_are_the_difference_of_two_whole_checks(tmp_path):
    dice, names = random.Random(0), [f"OPTION_{letter * 3}" for letter in "ABCDEFGH"]

    def definition(index):
        lines = [f"depends on {'!' * dice.randrange(2)}{name}" for name in names[:index] if dice.random() < 0.15]
        lines += [f"select {name}" for name in names[index + 1 :] if dice.random() < 0.15]
        return option(names[index], *lines, *["default y"] * (dice.random() < 0.2)) * (dice.random() < 0.85)

    def lost():
        findings = (
            Workspace(checkout.folder, Settings(include=("configs",), select=(RULE,))).check(hints=False).findings
        )
        return {(finding.path, finding.symbol) for finding in findings}

    definitions = [definition(index) for index in range(len(names))]
    files = {
        path: "".join(f"CONFIG_{name}={dice.choice('ynn')}\n" for name in dice.sample(names, 3))
        for path in ("configs/a_defconfig", "configs/b_defconfig", "configs/c.config")
    }
    checkout, total = Checkout(tmp_path / "tree", {"Kconfig": "".join(definitions), **files}), 0
    for _ in range(30):
        before, index = lost(), dice.randrange(len(names))
        definitions[index] = definition(index)
        checkout.commit({"Kconfig": "".join(definitions)})
        findings = document(checkout.folder, "check", "--since", "HEAD~", "--select", RULE)["findings"]
        assert {(f["path"], f["symbol"]) for f in findings if f["severity"] == "warning"} == lost() - before
        total += len(findings)
    assert total > 2
