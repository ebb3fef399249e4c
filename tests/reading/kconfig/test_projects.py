"""Each profile on a small tree of its project's shape, and on the real tree."""

import pytest

from kcslice.reading.kconfig.model import OPTIONS
from tests.reading.kconfig.outcome import findings, opened


def option(name, *lines):
    return "".join([f'config {name}\n\tbool "{name.lower()}"\n', *(f"\t{line}\n" for line in lines)])


def absent(workspace):
    return [absence.what for absence in workspace.tree.absent]


@pytest.fixture(autouse=True)
def no_base_in_the_environment(monkeypatch):
    monkeypatch.delenv("ZEPHYR_BASE", raising=False)
    monkeypatch.delenv("IDF_PATH", raising=False)


BUILDROOT = {
    "Config.in": 'config BR2_BASE_DIR\n\tstring\n\toption env="BASE_DIR"\n'
    'source "$BR2_BASE_DIR/.br2-external.in.menus"\nsource "package/Config.in"\n',
    "package/Config.in": option("USER", "depends on EXTERNAL")
    + option("NEEDS", "depends on HIDDEN")
    + option("NEVER", "depends on USER && !USER")
    + 'config HIDDEN\n\tbool\nconfig PATH\n\tstring\n\tdefault "$(TOPDIR)/dl"\n',
    "toolchain/Config.in": "",
}


def test_an_absent_file_is_said_once_and_may_define_and_select(make_tree):
    workspace = opened(make_tree(BUILDROOT))
    assert findings(workspace) == [("dead-option", "NEVER")]
    [note] = workspace.check().notes
    assert ".br2-external.in.menus" in note
    assert workspace.tree.lines_of("PATH", "default")[0].value == '"$(TOPDIR)/dl'


def test_a_build_closes_the_tree(make_tree):
    root, build = make_tree(BUILDROOT), make_tree({".br2-external.in.menus": option("EXTERNAL")}, "build")
    workspace = opened(root, build_dir=str(build))
    assert absent(workspace) == []
    assert [name for _, name in findings(workspace)] == ["HIDDEN", "NEEDS", "NEVER"]
    (build / ".br2-external.in.menus").unlink()
    assert findings(opened(root, build_dir=str(build))) == [("dead-option", "NEVER")]


def test_coreboot_sources_whatever_is_there(make_tree):
    top = 'source "site-local/Kconfig"\nsource "src/soc/*/Kconfig"\nsource "src/main*/Kconfig"\n'
    files = {"src/Kconfig": top, "src/mainboard/Kconfig": option("A", "depends on B"), "payloads/Kconfig": ""}
    assert findings(opened(make_tree(files) / "src")) == [("dead-option", "A"), ("undefined-symbol", "B")]


def test_nuttx_reads_generated_files_once_they_are_there(make_tree):
    top = 'source "$BINDIR/arch/dummy/Kconfig"\nsource "$APPSBINDIR/Kconfig"\nsource "$EXTERNALDIR/Kconfig"\n'
    root = make_tree({"Kconfig": top, **{f"{name}/Kconfig": "" for name in ("sched", "binfmt", "boards", "dummy")}})
    assert absent(opened(root)) == ["arch/dummy/Kconfig", "$(APPSBINDIR)/Kconfig"]
    make_tree({"arch/dummy/Kconfig": option("CHIP", "---help---", "\tText"), "external/Kconfig": option("MORE")})
    make_tree(option("APP"), "apps")
    tree = opened(root).tree
    assert (list(tree.definitions), tree.absent, tree.problems) == (["CHIP", "APP", "MORE"], [], [])


def test_modules_may_hang_on_a_choice_as_in_nuttx(make_tree):
    choice = f'choice\n\tprompt "Build"\n{option("FLAT")}{option("KERNEL", "select MODULES")}endchoice\n'
    text = choice + "config MODULES\n\tbool\n\toption modules\n" + option("NEVER", "depends on FLAT && MODULES")
    assert findings(opened(make_tree(text), dialect="nuttx")) == [("dead-option", "NEVER")]


def test_busybox_has_older_words(make_tree):
    lines = option("A") + option("B", "requires A", "enable C") + option("C") + option("D", "depends B && !C")
    files = {"Config.in": "source libbb/Config.in\n", "libbb/Config.in": lines, "coreutils/x": "", "archival/x": ""}
    assert findings(opened(make_tree(files))) == [("dead-option", "D")]


def test_busybox_is_read_from_its_c_files_before_a_build(make_tree):
    comments = "".join(f"//config:{line}\n" for line in option("B", "depends on A && !A", "help", "Text").splitlines())
    files = {"Config.in": "source libbb/Config.in\n", "coreutils/x": "", "archival/x": ""}
    root = make_tree({**files, "libbb/Config.src": option("A") + "INSERT\n", "libbb/b.c": f"int b;\n{comments}int c;"})
    [finding] = opened(root).check(hints=False).findings
    assert (finding.symbol, finding.path, finding.line, finding.column) == ("B", "libbb/b.c", 2, 17)


def test_keywords_of_older_and_newer_kernels(make_tree):
    text = (
        option("MODULES", "option modules")
        + option("A")
        + option("B", "depends on A if MODULES", "---help---", "  Text")
        + option("NEVER", "depends on B && MODULES && !A")
        + "config OLD\n\tbool\n\ttransitional\n"
    )
    workspace = opened(make_tree(text))
    assert (workspace.tree.modules, findings(workspace)) == ("MODULES", [("dead-option", "NEVER")])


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


APPLICATION = {
    "Kconfig": option("NEVER", "depends on NET_LOG && !NET_LOG") + 'source "Kconfig.zephyr"\n',
    "VERSION": "VERSION_MAJOR = 1\nEXTRAVERSION =\n",
    "src/main.c": "",
}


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


ESP_IDF = {
    "Kconfig": """
        orsource "./components/soc/$IDF_TARGET/include/soc/Kconfig.soc_caps.in"
        config IDF_TARGET
            string
            default "$IDF_TARGET"
        config IDF_TARGET_ESP32
            bool
            default "y" if IDF_TARGET="esp32"
        source "$COMPONENT_KCONFIGS_PROJBUILD_SOURCE_FILE"
        source "$COMPONENT_KCONFIGS_SOURCE_FILE"
        osource "$COMPONENT_KCONFIGS_EXCLUDED_SOURCE_FILE"
    """,
    "components/soc/Kconfig": 'rsource "$IDF_PATH/components/soc/more"\n',
    "components/soc/more": option("NEVER", "depends on SOC_USB && IDF_TARGET_ESP32"),
    "components/soc/esp32/include/soc/Kconfig.soc_caps.in": "",
    "components/soc/esp32s3/include/soc/Kconfig.soc_caps.in": "config SOC_USB\n\tbool\n\tdefault y\n",
    "components/freertos/Kconfig": """
        menu "Kernel"
            help
                Text
            config FAST
                bool "Fast"
                warning "Gets hot"
                set HZ=1000 if SOC_USB
                set default GAIN = 2.5
            config HZ
                int
                default 100
            config GAIN
                float "Gain"
                range 0.5 20.0
                default 1.5
            config TICKLESS
                bool "Tickless"
                depends on HZ = 1000 && GAIN > 9.5 && GAIN < 10.0
        endmenu
    """,
}


def test_esp_idf_has_targets_and_words_of_its_own(make_tree):
    workspace = opened(make_tree(ESP_IDF))
    assert (workspace.arches, absent(workspace)) == (("esp32", "esp32s3"), [])
    assert findings(workspace) == [("dead-option", "NEVER")]
    workspace.set_text("components/soc/more", option("OF_A_PROJECT", "depends on EXAMPLE_WIFI"))
    assert findings(workspace) == [("undefined-symbol", "EXAMPLE_WIFI")]


@pytest.mark.parametrize(
    "files",
    [
        {"CMakeLists.txt": "idf_component_register(SRCS a.c)"},
        {"idf_component.yml": ""},
        {"../../CMakeLists.txt": "include($ENV{IDF_PATH}/tools/cmake/project.cmake)"},
    ],
)
def test_an_esp_idf_component(make_tree, monkeypatch, files):
    monkeypatch.setenv("IDF_PATH", str(make_tree(ESP_IDF)))
    folder = make_tree({"Kconfig": option("OWN", "depends on FAST && !FAST"), **files}, "project/components/own")
    assert findings(opened(folder)) == [("dead-option", "OWN")]


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("u-boot", "fs/ext4/Kconfig"),
        ("buildroot", "package/zlib/Config.in"),
        ("coreboot", "src/drivers/spi/Kconfig"),
        ("nuttx", "fs/fat/Kconfig"),
        ("busybox", "runit/Config.in"),
        ("zephyr", "subsys/fs/nvs/Kconfig"),
        ("esp-idf", "components/spiffs/Kconfig"),
        ("linux", "fs/ext4/Kconfig"),
    ],
)
def test_a_real_tree(request, name, path):
    root = (
        request.getfixturevalue("linux")("6.1")[0] if name == "linux" else request.getfixturevalue("shared_tree")(name)
    )
    workspace = opened((root / path).parent, select=("dead-option",))
    assert (workspace.dialect.name, workspace.tree.problems) == (name, [])
    tree = workspace.tree
    known = next(e.name for e in tree.by_file[path] if e.kind in OPTIONS and tree.is_boolean(e.name))
    workspace.set_text(path, tree.texts[path] + "\n" + option("PLANTED", f"depends on {known} && {known} = n"))
    assert "PLANTED" in [claim.symbol for claim in workspace.claims([path], hints=False)]
