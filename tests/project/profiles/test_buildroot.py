"""Buildroot's profile on a small tree of its shape."""

from kcslice import Settings, Workspace
from tests.cli.repositories import option
from tests.reading.kconfig.outcome import absent, findings, opened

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


NET = option("NET") + option("DHCP", "depends on NET") + option("USB")


def test_buildroot_has_no_prefix(make_tree):
    text = NET.replace("NET", "BR2_NET").replace("DHCP", "BR2_DHCP")
    root = make_tree({"Config.in": text, "configs/a_defconfig": "BR2_DHCP=y\nCONFIG_USB=y\n"})
    findings = Workspace(root, Settings(dialect="buildroot")).check(["configs/a_defconfig"]).findings
    assert [finding.help for finding in findings] == ["add BR2_NET=y, or remove the line", "write USB=y"]
