import pytest

from kcslice.errors import KcsliceError
from kcslice.reading.kconfig.semantics import Semantics
from tests.reading.kconfig.outcome import opened

OPTION = 'config A\n\tbool "a"\n'
LINUX = {
    "Kconfig": 'source "arch/$(SRCARCH)/Kconfig"\n',
    **dict.fromkeys(("init/Kconfig", "arch/Kconfig", "mm/Kconfig", "scripts/kconfig/tests/one/Kconfig"), ""),
    "arch/arm/Kconfig": "config ARM\n\tdef_bool y\n",
    "arch/x86/Kconfig": "config X86\n\tdef_bool y\n",
}


def found(path, **settings):
    workspace = opened(path, **settings)
    return workspace.root, workspace.tree.units[0].path


def test_linux_and_its_architectures_are_found_from_any_folder(make_tree):
    root = make_tree(LINUX)
    workspace = opened(root / "scripts/kconfig/tests/one")
    assert (workspace.root, workspace.dialect.name, workspace.arches) == (str(root), "linux", ("arm", "x86"))
    assert workspace.tree.arch_names(workspace.tree.defined_on("X86")) == ("x86",)


@pytest.mark.parametrize(
    ("version", "imply", "choices"), [("4.19", True, True), ("5.7", False, True), ("6.11", False, False)]
)
def test_the_rules_of_linux_follow_its_version(make_tree, version, imply, choices):
    makefile = "VERSION = {}\nPATCHLEVEL = {}\n".format(*version.split("."))
    semantics = opened(make_tree({**LINUX, "Makefile": makefile})).dialect.semantics
    assert (semantics.old_imply, semantics.old_choices) == (imply, choices)


@pytest.mark.parametrize("top", ["Kconfig", "Config.in"])
def test_any_other_tree_has_the_rules_of_linux_6_12(make_tree, top):
    root = make_tree({top: 'source "list"\n', "list": f'source "a/b/{top}"\n', f"a/b/{top}": OPTION})
    assert found(root / "a/b") == (str(root), top)
    assert opened(root).dialect.semantics == Semantics()


@pytest.mark.parametrize("line", ['source "*/Kconfig"', 'source "$(SUB)/Kconfig"', 'rsource "./inner/Kconfig"'])
def test_an_outer_file_that_may_source_the_inner_one_is_the_top(make_tree, line):
    root = make_tree({"Kconfig": line, "inner/Kconfig": OPTION})
    assert found(root / "inner")[0] == str(root)


def test_an_unrelated_file_above_is_not_the_top(make_tree):
    files = {"Kconfig": 'source "own/Kconfig"\n', "own/Kconfig": OPTION, "x/inner/Kconfig": 'source "a/Kconfig"\n'}
    root = make_tree({**files, "x/inner/a/Kconfig": OPTION})
    assert found(root / "x/inner/a") == (str(root / "x/inner"), "Kconfig")


def test_a_file_that_nothing_sources_yet_belongs_to_its_repository(make_tree):
    root = make_tree({".git/HEAD": "", "Kconfig": OPTION, "drivers/new/Kconfig": 'config B\n\tbool "b"\n'})
    assert found(root / "drivers/new")[0] == str(root)


def test_settings_mark_a_root(make_tree):
    root = make_tree({**LINUX, "tools/own/.kcslice.toml": 'kconfig = "main"\n', "tools/own/main": OPTION})
    assert found(root / "tools/own") == (str(root / "tools/own"), "main")


@pytest.mark.parametrize(("written", "folder"), [("config/more", ""), ("more", "config")])
def test_a_top_file_in_a_subfolder_has_the_root_that_its_sources_need(kcslice, make_tree, written, folder):
    root = make_tree({"config/main": f'source "{written}"\n', "config/more": OPTION})
    assert found(root, kconfig=str(root / "config/main"))[0] == str(root / folder)
    done = kcslice("count", "--kconfig", "config/main", cwd=root)
    assert (done.returncode, done.stdout[:2]) == (0, "2 ")


def test_a_top_file_that_is_named_through_a_link(make_tree, tmp_path):
    root = make_tree({"main": OPTION})
    (tmp_path / "link").symlink_to(root)
    assert found(tmp_path / "link", kconfig=str(tmp_path / "link/main")) == (str(root), "main")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"root": "nowhere"}, "nowhere: the root is not a folder"),
        ({"build_dir": "nowhere"}, "nowhere: the build folder is not a folder"),
        ({"base": "."}, "the base is no tree of linux, buildroot, zephyr, esp-idf or unikraft"),
        ({"kconfig": "nothing"}, "no nothing here or in a folder above"),
        ({"dialect": "zephir"}, "did you mean zephyr"),
    ],
)
def test_wrong_settings_are_named(make_tree, settings, cause):
    with pytest.raises(KcsliceError, match=cause):
        opened(make_tree(OPTION), **settings)
