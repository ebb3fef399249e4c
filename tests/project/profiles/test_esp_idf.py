"""ESP-IDF's profile on a small tree of its shape."""

import pytest

from kcslice import Settings, Workspace
from tests.cli.repositories import option, write
from tests.reading.kconfig.outcome import absent, findings, opened, said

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
