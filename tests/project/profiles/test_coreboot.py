"""coreboot's profile on a small tree of its shape."""

from tests.cli.repositories import option
from tests.reading.kconfig.outcome import findings, opened, said


def test_coreboot_sources_whatever_is_there(make_tree):
    top = 'source "site-local/Kconfig"\nsource "src/soc/*/Kconfig"\nsource "src/main*/Kconfig"\n'
    files = {"src/Kconfig": top, "src/mainboard/Kconfig": option("A", "depends on B"), "payloads/Kconfig": ""}
    assert findings(opened(make_tree(files) / "src")) == [("dead-option", "A"), ("undefined-symbol", "B")]


NET = option("NET") + option("DHCP", "depends on NET") + option("USB")


def test_a_config_of_coreboot_is_whole(make_tree):
    root = make_tree({"src/Kconfig": NET, "configs/config.acme": "CONFIG_DHCP=y\n"})
    settings = {"dialect": "coreboot", "root": str(root), "include": ("configs",)}
    assert said(root, **settings) == [("warning", "config.acme", "DHCP")]
