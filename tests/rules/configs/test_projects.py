"""Each project's own way to merge files."""

import pytest

from kcslice import Settings, Workspace
from tests.cli.repositories import option, write
from tests.reading.kconfig.test_projects import ESP_IDF, ZEPHYR


def said(root, /, *paths, hints=False, **settings):
    findings = Workspace(root, Settings(**settings)).check(paths, hints=hints).findings
    return [(f.severity, f.path.rpartition("/")[2], f.symbol) for f in findings if "Kconfig" not in f.path]


KERNEL = (
    option("SERIAL")
    + option("CONSOLE", "depends on SERIAL")
    + option("LOG")
    + option("LOG_DEFERRED", "depends on LOG")
    + option("GPIO")
    + option("SENSOR", "depends on DT_HAS_ACME_SENSOR_ENABLED")
    + option("FLASH", "depends on $(dt_chosen_enabled,zephyr,flash) && $(dt_nodelabel_enabled,qspi)")
    + option("SHIELDED", "depends on $(shields_list_contains,cape)")
)
DEVICETREE = """
    /dts-v1/;
    / {
        chosen { zephyr,flash = &flash0; };
        /* A comment; with { in it. */
        qspi: bus@1 {
            status = "okay";
            flash0: flash@0 { reg = < 0x0 0x10 >; };
        };
        sensor@2 { compatible = "acme,sensor-v2", "acme,sensor"; status = "STATUS"; };
    };
"""


@pytest.fixture
def app(make_tree, monkeypatch):
    boards = {"boards/acme/mini/mini_defconfig": "CONFIG_SERIAL=y\n", "boards/acme/kit/kit_duo_app_defconfig": ""}
    monkeypatch.setenv("ZEPHYR_BASE", str(make_tree({**ZEPHYR, "kernel/Kconfig": KERNEL, **boards}, "zephyr")))
    return make_tree({"CMakeLists.txt": "find_package(Zephyr)\n", "Kconfig": 'source "Kconfig.zephyr"\n'}, "app")


def test_prj_conf_is_merged_between_the_files_of_its_board(app):
    write(app, {"prj.conf": "CONFIG_CONSOLE=y\nCONFIG_LOG_DEFERRED=y\nCONFIG_GPOI=y\n"})
    lost = [("warning", "prj.conf", name) for name in ("CONSOLE", "LOG_DEFERRED", "GPOI")]
    assert said(app, "prj.conf", defines={"BOARD": "kit/duo/app"}) == lost
    assert said(app, "prj.conf", defines={"BOARD": "mini"}) == lost[1:]
    write(app, {"boards/mini.conf": "CONFIG_LOG=y\nCONFIG_SHIELDED=y\n"})
    shielded = [("warning", "mini.conf", "SHIELDED")]
    assert said(app, "prj.conf", defines={"BOARD": "mini"}) == shielded + lost[2:]
    assert said(app, "boards/mini.conf") == shielded


def test_without_a_board_a_line_is_only_told_what_it_needs(app):
    write(app, {"prj.conf": "CONFIG_CONSOLE=y\nCONFIG_LOG=n\nCONFIG_LOG_DEFERRED=y\n"})
    assert said(app, "prj.conf") == [("hint", "prj.conf", "CONSOLE"), ("warning", "prj.conf", "LOG_DEFERRED")]


def test_a_build_that_merges_more_files_or_uses_a_module_gets_no_warning(app):
    write(app, {"prj.conf": "CONFIG_LOG_DEFERRED=y\nCONFIG_VENDOR_STACK=y\n"})
    assert {item[0] for item in said(app, "prj.conf", hints=True, defines={"BOARD": "mini"})} == {"hint"}
    write(
        app, {"prj.conf": "CONFIG_LOG_DEFERRED=y\n", "CMakeLists.txt": "set(EXTRA_CONF_FILE a)\nfind_package(Zephyr)"}
    )
    assert said(app, "prj.conf", defines={"BOARD": "mini"}) == [("hint", "prj.conf", "LOG_DEFERRED")]


def test_the_devicetree_is_open_until_a_build_tells_it(app, make_tree):
    write(app, {"prj.conf": "CONFIG_SENSOR=y\nCONFIG_FLASH=y\n"})
    assert said(app, "prj.conf", hints=True, defines={"BOARD": "mini"}) == []
    for text, lost in (
        (DEVICETREE.replace("STATUS", "okay"), []),
        (DEVICETREE.replace("STATUS", "disabled"), ["SENSOR"]),
        (DEVICETREE.replace('"okay"', '"disabled"').replace("STATUS", "okay"), ["FLASH"]),
    ):
        build = make_tree({"zephyr/zephyr.dts": text, "CMakeCache.txt": "CACHED_BOARD:STRING=mini/solo\n"}, "build")
        assert said(app, "prj.conf", build_dir=str(build)) == [("warning", "prj.conf", name) for name in lost]


def test_sdkconfig_defaults_has_targets_and_old_names(make_tree):
    kernel = option("USB", "depends on SOC_USB") + option("RAM") + option("CACHE", "depends on RAM")
    renames = "# old new\nCONFIG_OLD_CACHE CONFIG_CACHE\nCONFIG_NO_RAM !CONFIG_RAM\n"
    base = make_tree(
        {**ESP_IDF, "components/freertos/Kconfig": kernel, "components/freertos/sdkconfig.rename": renames}
    )
    project = make_tree(
        {"main/Kconfig.projbuild": "", "sdkconfig.defaults": "CONFIG_USB=y\n CONFIG_OLD_CACHE=y\n"}, "p"
    )

    def lost(**settings):
        return [item[2] for item in said(project, "sdkconfig.defaults", base=str(base), **settings)]

    assert lost() == ["OLD_CACHE"]
    assert lost(arch=("esp32",)) == ["USB", "OLD_CACHE"]
    write(project, {"sdkconfig.defaults.esp32": "CONFIG_NO_RAM=\n"})
    assert (lost(), lost(arch=("esp32",)), lost(arch=("esp32s3",))) == ([], ["USB"], ["OLD_CACHE"])
    workspace = Workspace(project, Settings(base=str(base), select=("renamed-option",)))
    assert [(f.column, f.message, f.help) for f in workspace.check(["sdkconfig.defaults"]).findings] == [
        (2, "OLD_CACHE is an old name of CACHE", "write CONFIG_CACHE=y"),
        (1, "NO_RAM is an old name of the opposite of RAM", "write CONFIG_RAM=y"),
    ]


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


def test_buildroot_has_no_prefix(make_tree):
    text = NET.replace("NET", "BR2_NET").replace("DHCP", "BR2_DHCP")
    root = make_tree({"Config.in": text, "configs/a_defconfig": "BR2_DHCP=y\nCONFIG_USB=y\n"})
    findings = Workspace(root, Settings(dialect="buildroot")).check(["configs/a_defconfig"]).findings
    assert [finding.help for finding in findings] == ["add BR2_NET=y, or remove the line", "write USB=y"]


def test_a_config_of_coreboot_is_whole(make_tree):
    root = make_tree({"src/Kconfig": NET, "configs/config.acme": "CONFIG_DHCP=y\n"})
    settings = {"dialect": "coreboot", "root": str(root), "include": ("configs",)}
    assert said(root, **settings) == [("warning", "config.acme", "DHCP")]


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
