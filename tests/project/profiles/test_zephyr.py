"""Zephyr's profile on a small tree of its shape: boards, applications and their configuration files."""

import pytest

from tests.cli.repositories import option, write
from tests.reading.kconfig.outcome import findings, opened, said

ZEPHYR = {
    "Kconfig": 'source "Kconfig.zephyr"\n',
    "Kconfig.zephyr": """
        osource "${APPLICATION_SOURCE_DIR}/VERSION"
        osource "$(KCONFIG_BOARD_DIR)/Kconfig.defconfig"
        osource "$(KCONFIG_BINARY_DIR)/Kconfig.dts"
        osource "$(KCONFIG_BINARY_DIR)/Kconfig.modules"
        config BOARD_$(normalize_upper,$(BOARD))
            def_bool y
        osource "$(KCONFIG_BOARD_DIR)/Kconfig.$(BOARD)"
        source "$(KCONFIG_BINARY_DIR)/soc/Kconfig.soc"
        source "$(KCONFIG_BINARY_DIR)/arch/Kconfig"
        rsource "kernel/Kconfig"
        source "modules/Kconfig.crypt"
    """,
    "kernel/Kconfig": """
        module = NET
        source "${ZEPHYR_BASE}/kernel/Kconfig.template"
        config SIZE
            int
            default $(add,$(mul,2,8),$(inc,1))
        config UART
            bool "Uart"
            depends on $(dt_compat_enabled,uart) && DT_HAS_UART
            select CODEC
    """,
    "kernel/Kconfig.template": 'config $(module)_LOG\n\tbool "$(module) log"\n',
    "modules/codec/Kconfig": option("CODEC", "depends on ZEPHYR_CODEC_MODULE"),
    "modules/Kconfig.crypt": "config ZEPHYR_CRYPT_MODULE\n\tbool\n"
    + option("CRYPT", "depends on ZEPHYR_CRYPT_MODULE")
    + option("RADIO", "select CRYPT"),
    "arch/archs.yml": "archs:\n  - name: arm\n    path: arm\n",
    "arch/arm/Kconfig": "config ARM\n\tbool\n",
    "soc/acme/soc.yml": """
        family:
          - name: acme
            socs:
              - name: duo
                cpuclusters:
                  - name: app
                  - name: net
              - name: solo
    """,
    "soc/acme/Kconfig.soc": "config SOC_DUO\n\tbool\n\tdepends on !SOC_SOLO\nconfig SOC_SOLO\n\tbool\n"
    "if SOC_SOLO\nconfig SOC_SOLO\n\tselect ARM\nendif\n",
    "boards/acme/kit/board.yml": """
        board:
          name: kit
          socs:
          - name: 'duo'
            variants:
            - name: ns
              cpucluster: app
          revision:
            revisions:
            - name: "1.0"
    """,
    "boards/acme/kit/Kconfig.kit": "config BOARD_KIT\n\tselect SOC_DUO\n",
    "boards/acme/kit/Kconfig.defconfig": "configdefault SIZE\n\tdefault 4\n",
    "boards/acme/mini/board.yml": "boards:\n- name: mini\n  socs:\n  - name: solo\n",
    "boards/acme/mini/Kconfig.mini": "config BOARD_MINI\n\tselect SOC_SOLO\n\tselect TIMER\n"
    "config TIMER\n\tbool\n\tdepends on DT_HAS_TIMER\n",
}


def boards(workspace):
    return [name.removeprefix("BOARD_") for name in workspace.tree.definitions if name.startswith("BOARD_")]


APPLICATION = {
    "Kconfig": option("NEVER", "depends on NET_LOG && !NET_LOG") + 'source "Kconfig.zephyr"\n',
    "VERSION": "VERSION_MAJOR = 1\nEXTRAVERSION =\n",
    "src/main.c": "",
}


def test_zephyr_has_all_boards_and_one_at_a_time(make_tree):
    workspace = opened(make_tree(ZEPHYR))
    tree = workspace.tree
    assert boards(workspace) == ["KIT", "KIT_DUO_APP", "KIT_DUO_APP_NS", "KIT_DUO_NET", "MINI", "MINI_SOLO"]
    assert {"ARM", "NET_LOG", "CODEC"} < set(tree.definitions)
    assert [line.value for line in tree.lines_of("SIZE", "default")] == ["4", "18"]
    assert findings(workspace) == []
    assert not any(finding.path.startswith("$") for finding in workspace.check().findings)
    workspace.set_text("boards/acme/mini/Kconfig.mini", "config BOARD_MINI\n\tselect SOC_SOLO\n\tselect SOC_DUO\n")
    [finding] = workspace.check(hints=False).findings
    assert (finding.symbol, finding.settings) == ("SOC_DUO", {"BUILD_FOR_MINI_SOLO": "y"})


def test_zephyr_for_one_board_and_with_a_new_one(make_tree):
    root = make_tree(ZEPHYR)
    assert boards(opened(root, defines={"BOARD": "mini"})) == ["MINI", "MINI_SOLO"]
    workspace = opened(root)
    assert "NEW" not in boards(workspace)
    workspace.set_text("boards/acme/new/board.yml", "board:\n  name: new\n  socs:\n    - name: solo\n")
    assert "NEW" in boards(workspace)


@pytest.mark.parametrize("how", ["variable", "setting", "beside", "inside"])
def test_a_zephyr_application(make_tree, monkeypatch, how):
    base = make_tree({**ZEPHYR, "arch/arm/Kconfig": option("B", "depends on UART && !UART")}, "west/zephyr")
    folder = make_tree(APPLICATION, {"beside": "west/app", "inside": "west/zephyr/samples/app"}.get(how, "app"))
    if how == "variable":
        monkeypatch.setenv("ZEPHYR_BASE", str(base))
    workspace = opened(folder / "src", base=str(base) if how == "setting" else "")
    assert findings(workspace) == [("dead-option", "B")] * (how == "inside") + [("dead-option", "NEVER")]


def test_an_application_without_its_base_has_only_its_own_faults_and_says_how_to_name_it(make_tree):
    text = option("LIGHT", "depends on GPIO") + 'source "subsys/Kconfig.template"\n' + APPLICATION["Kconfig"]
    report = opened(make_tree({"Kconfig": text.replace("NET_LOG", "LIGHT")})).check(hints=False)
    assert [(finding.rule, finding.symbol) for finding in report.findings] == [("dead-option", "NEVER")]
    assert report.notes[0].endswith("this builds on zephyr, so name that tree with --base DIR or ZEPHYR_BASE")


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
