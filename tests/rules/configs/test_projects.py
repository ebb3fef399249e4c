"""Includes, prefixes and legacy options, which only some projects have."""

import pytest

from kcslice import Settings, Workspace
from tests.cli.repositories import option, write
from tests.project.profiles.test_zephyr import KERNEL
from tests.reading.kconfig.outcome import said

NET = option("NET") + option("DHCP", "depends on NET") + option("USB")


@pytest.mark.parametrize(
    ("dialect", "include"), [("u-boot", "<configs/x/common.config>"), ("nuttx", '"../x/common.config"')]
)
def test_includes_are_followed(make_tree, dialect, include):
    files = {"configs/x/common.config": "CONFIG_DHCP=y\nCONFIG_USB=y\n", "Kconfig": NET}
    root = make_tree(files | {"configs/a/a_defconfig": f"#include {include}\nCONFIG_NET=y\nCONFIG_USB=n\n"})
    assert said(root, "configs/a/a_defconfig", hints=True, dialect=dialect) == []
    write(root, {"configs/a/a_defconfig": f"#include {include}\n"})
    assert said(root, "configs/a/a_defconfig", dialect=dialect) == [("warning", "common.config", "DHCP")]
    write(root, {"configs/x/common.config": f"#include {include}\nCONFIG_DHCP=y\n"})
    report = Workspace(root, Settings(dialect=dialect)).check(["configs/a/a_defconfig"])
    assert [finding.message.endswith("includes itself") for finding in report.findings] == [True]
    assert any(note.startswith("not judged: configs/") for note in report.notes)


def test_a_file_with_another_prefix_is_the_trees_only_if_its_names_are(make_tree):
    theirs = "".join(f"# CONFIG_{name} is not set\n" for name in ("CAT", "GPIO", "SED"))
    files = {
        "Kconfig": KERNEL,
        "tools/shell.config": theirs,
        "tools/one.config": "CONFIG_LOG=y\n",
        "kernels/small_defconfig": "CONFIG_LOG=y\nCONFIG_SMP=y\nCONFIG_PCI=y\n",
        "configs/slip_defconfig": "CONFIG_SERIAL=y\n",
        "configs/mixed_defconfig": "FW_LOG=y\nCONFIG_GPIO=y\n",
    }
    found = said(make_tree(files), prefix="FW_", include=("configs",))
    assert found == [("warning", "mixed_defconfig", "GPIO"), ("warning", "slip_defconfig", "SERIAL")]


LEGACY = (
    option("BR2_SKIP", 'option env="SKIP_LEGACY"', prompt=False)
    + "if !BR2_SKIP\n"
    + option("BR2_LEGACY", prompt=False)
    + option("BR2_NEW")
    + option("BR2_MMU")
    + option("BR2_GONE", "select BR2_LEGACY")
    + option("BR2_RENAMED", "select BR2_LEGACY", "select BR2_NEW")
    + option("BR2_HIDDEN", "depends on BR2_MMU", "select BR2_LEGACY")
    + 'config BR2_PATH\n\tstring "path has been removed"\n'
    + option("BR2_PATH_WRAP", 'default y if BR2_PATH != ""', "select BR2_LEGACY", prompt=False)
    + "endif\n"
)


def test_a_line_that_stops_buildroots_make_is_an_error(make_tree):
    files = {
        "Config.in": LEGACY,
        "old_defconfig": 'BR2_GONE=y\nBR2_RENAMED=y\nBR2_PATH="/opt"\n',
        "new_defconfig": '# BR2_GONE is not set\nBR2_HIDDEN=y\nBR2_PATH=""\nBR2_NEW=y\n',
    }
    settings = Settings(dialect="buildroot", select=("legacy-option",))
    findings = Workspace(make_tree(files), settings).check(["old_defconfig", "new_defconfig"]).findings
    assert [(f.severity, f.path, f.line, f.fix.text) for f in findings] == [
        ("error", "old_defconfig", 1, ""),
        ("error", "old_defconfig", 2, "BR2_NEW=y\n"),
        ("error", "old_defconfig", 3, ""),
    ]


def test_options_may_be_named_like_a_prefix(make_tree):
    files = {"Kconfig": option("CONFIG_SMP"), "defconfig": "CONFIG_SMP=y\nCONFIG_GONE=y\n"}
    [finding] = Workspace(make_tree(files), Settings(prefix="")).check(["defconfig"]).findings
    assert (finding.rule, finding.symbol) == ("ineffective-setting", "CONFIG_GONE")


def test_where_files_are_absent_a_near_name_must_suit_the_value(make_tree):
    kconfig = 'source "$(GENERATED)/Kconfig"\nconfig CPU_NAME\n\tstring "name"\n'
    root = make_tree({"Kconfig": kconfig, "a_defconfig": "CONFIG_CPU_NAM=y\n", "b_defconfig": 'CONFIG_CPU_NAM="x"\n'})
    assert [severity for severity, _, _ in said(root, "a_defconfig", "b_defconfig")] == ["hint", "warning"]
