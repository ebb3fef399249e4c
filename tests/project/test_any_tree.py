"""Trees that kcslice has no profile for, and modules on a base."""

import json

import pytest

from kcslice import KcsliceError
from tests.cli.repositories import option
from tests.project.profiles.test_zephyr import ZEPHYR, boards
from tests.reading.kconfig.outcome import findings, opened

MENU = 'mainmenu "Widget"\n'
NEVER = option("BUS") + option("STUCK", "depends on BUS && !BUS")
DEAD = [("dead-option", "STUCK")]
LINUX = {
    "Kconfig": 'source "arch/$(SRCARCH)/Kconfig"\nconfig MODULES\n\tbool "m"\n\tmodules\n' + option("I2C"),
    **dict.fromkeys(("init/Kconfig", "arch/Kconfig", "mm/Kconfig", "arch/x86/Kconfig"), ""),
}


@pytest.mark.parametrize("start", [".", "docs", "video", "TOP"])
@pytest.mark.parametrize(
    "top", ["src/Kconfig", "extra/Configs/Config.in", "config/config.in", "Config.uk", "tools/menu/options.kc"]
)
def test_the_top_file_is_found_from_any_folder(make_tree, top, start):
    root = make_tree({top: MENU + 'source "video/Kconfig"\n', "video/Kconfig": NEVER, "README": "", "docs/a": ""})
    workspace = opened((root / top).parent if start == "TOP" else root / start)
    assert (workspace.root, workspace.layout.top, findings(workspace)) == (str(root), top, DEAD)


def test_the_root_may_lie_below_the_top_of_the_project(make_tree):
    root = make_tree(
        {"COPYING": "", "tools/a": "", "core/Kconfig": MENU + 'source "a/Kconfig"\n', "core/a/Kconfig": NEVER}
    )
    assert {opened(root / start).root for start in (".", "tools", "core/a")} == {str(root / "core")}


def test_several_top_files_are_named_with_the_flag(kcslice, make_tree):
    root = make_tree({"boot/Kconfig": MENU + NEVER, "main/Kconfig": MENU + option("A")})
    done = kcslice("check", cwd=root)
    assert done.returncode == 2
    assert done.stderr.endswith("several top files: boot/Kconfig, main/Kconfig; pick one with --kconfig FILE\n")
    assert [kcslice("check", "--kconfig", f"{top}/Kconfig", cwd=root).returncode for top in ("boot", "main")] == [1, 0]


ARCHES = {
    "Kconfig": 'source "arch/$(SRCARCH)/Kconfig"\nconfig JUMPS\n\tbool\n'
    + option("THREADS", "depends on JUMPS")
    + option("DISK", "select THREADS")
    + option("WIDE", "depends on OWL"),
    "arch/owl/Kconfig": "config OWL\n\tdef_bool y\n\tselect JUMPS\n" + NEVER,
    "arch/tit/Kconfig": 'config TIT\n\tdef_bool y\n\tselect JUMPS\nconfig SMALL\n\tdef_bool "$(ARCH)" = "tit32"\n',
}


@pytest.mark.parametrize("dialect", ["", "linux"])
def test_a_variable_in_a_path_is_a_dimension_and_another_an_unknown(make_tree, dialect):
    root = make_tree(ARCHES)
    workspace = opened(root, dialect=dialect)
    assert (workspace.arches, findings(workspace), workspace.check().notes) == (("owl", "tit"), DEAD, [])
    report = opened(root, dialect=dialect, defines={"SRCARCH": "tit"}).check()
    assert [(f.severity, f.message) for f in report.findings] == [("hint", "WIDE is not available on tit")]


def test_a_finding_says_what_is_pinned(make_tree):
    found = opened(make_tree(ARCHES), defines={"ARCH": "tit64"}).check(["arch/tit"]).findings
    assert [finding.message for finding in found] == ["SMALL can never be enabled, with -D ARCH=tit64"]


def test_dimensions_nest_and_an_optional_file_may_be_missing(make_tree):
    files = {
        "Kconfig": 'source "arch/$(ARCH)/Kconfig"\n' + option("PLAIN", "depends on A && !LED"),
        "arch/a/Kconfig": 'config A\n\tdef_bool y\nosource "arch/a/mach-$(MACH)/Kconfig"\n',
        "arch/a/mach-x/Kconfig": "config LED\n\tdef_bool y\n",
        "arch/b/Kconfig": "",
    }
    workspace = opened(make_tree(files))
    assert (workspace.arches, findings(workspace), workspace.tree.open) == (("a+x", "a+other", "b"), [], False)


@pytest.mark.parametrize("variable", ["$(TOP_DIR)", "$TOP_DIR", "${TOP_DIR}"])
def test_a_variable_that_plainly_means_the_root(make_tree, variable):
    workspace = opened(make_tree({"Kconfig": f'source "{variable}/lib/Kconfig"\n', "lib/Kconfig": NEVER}))
    assert (findings(workspace), workspace.count().count, workspace.check().notes) == (DEAD, 2, [])


def test_a_variable_that_starts_a_path_takes_the_folders_that_its_name_hints_at(make_tree):
    files = {
        "Kconfig": MENU + 'source "$(FW_PLATFORM_DIR)/Kconfig"\nsource "$(FW_DIR)/lib/fw/Kconfig"\n',
        "lib/fw/Kconfig": "config CLOCK\n\tbool\nconfig UNUSED\n\tbool\n",
        "platform/any/Kconfig": 'source "$(FW_DIR)/platform/any/more/Kconfig"\n',
        "platform/any/more/Kconfig": option("MORE", "select CLOCK"),
        "platform/acme/one/Kconfig": "",
    }
    workspace = opened(make_tree(files))
    assert (set(workspace.arches), findings(workspace)) == ({"any", "acme/one"}, [("dead-option", "UNUSED")])


def test_a_variable_without_a_hint_may_lead_out_of_the_tree(make_tree):
    files = {"Kconfig": 'source "$(WHERE)/Kconfig"\nconfig HELPER\n\tbool\n', "one/Kconfig": NEVER}
    report = opened(make_tree(files)).check(hints=False)
    assert "HELPER" not in {finding.symbol for finding in report.findings}
    assert report.notes[0].endswith("set what is not known with -D WHERE=...")


def test_a_library_is_open_to_the_top_files_that_source_it(make_tree):
    board = MENU + 'OS := ../..\nsource "$(OS)/Kconfig"\nconfig SOC\n\tdef_bool y\n\tselect CORE\n'
    files = {"Kconfig": 'rsource "cpu/Kconfig"\n', "cpu/Kconfig": "config CORE\n\tbool\n", "bsp/one/Kconfig": board}
    root = make_tree(files)
    assert findings(opened(root)) == findings(opened(root / "bsp/one")) == []
    assert opened(root).check().notes[0].endswith("pick that top file with --kconfig bsp/one/Kconfig")


@pytest.mark.parametrize(
    ("ignored", "is_generated"), [("/made/", True), ("*.in", True), ("/other/", False), ("*.in\n!made/*.in", False)]
)
def test_a_missing_file_that_git_ignores_is_a_generated_one(make_tree, ignored, is_generated):
    root = make_tree({".gitignore": ignored, "Config.in": "source made/Config.in\n" + option("A", "depends on MADE")})
    assert findings(opened(root)) == ([] if is_generated else [("syntax-error", "")])


@pytest.mark.parametrize(
    ("folder", "is_generated"), [("generated", True), ("a/generated", True), ("degenerated", False)]
)
def test_a_missing_file_in_a_folder_named_generated_is_absent(make_tree, folder, is_generated):
    root = make_tree(f'mainmenu "Pump"\nsource "{folder}/parts.in"\n')
    assert findings(opened(root)) == ([] if is_generated else [("syntax-error", "")])


def test_a_generated_file_is_read_from_the_build(make_tree):
    root = make_tree({".gitignore": "/made/", "Config.in": "source made/Config.in\n"})
    build = make_tree({"made/Config.in": "config MADE\n\tdef_bool y\n"}, "build")
    workspace = opened(root, build_dir=str(build))
    assert (list(workspace.tree.definitions), workspace.check().notes) == (["MADE"], [])


TWO_DEFINITIONS = (
    option("A") + "config UART\n\tbool\n\tdepends on A\nconfig UART\n\tbool\n" + option("C", "select UART")
)


@pytest.mark.parametrize(
    ("files", "dialect", "is_kconfiglib"),
    [
        ({}, "", False),
        ({}, "kconfiglib", True),
        ({"lib/kconfiglib/kconfiglib.py": ""}, "", True),
        ({"Makefile": "menu:\n\tpython tools/menuconfig.py\n"}, "", True),
        ({"Kconfig": TWO_DEFINITIONS + 'osource "none"\n'}, "", True),
        ({"tools/kconfiglib.py": "", "scripts/kconfig/symbol.c": "sym_calc_value"}, "", False),
        ({"tools/kconfiglib.py": "", "setup/lkc.h": "", "setup/symbol.c": "sym_calc_value"}, "", False),
        ({"tools/kconfiglib.py": "", "linker/symbol.c": "sym_calc_value"}, "", True),
    ],
)
def test_the_rules_are_those_of_the_tool_that_the_tree_carries(make_tree, files, dialect, is_kconfiglib):
    workspace = opened(make_tree({"Kconfig": TWO_DEFINITIONS, **files}), dialect=dialect)
    assert findings(workspace) == ([] if is_kconfiglib else [("unmet-dependency", "UART")])


@pytest.mark.parametrize("version", ["6.12", "6.1"])
def test_a_copy_of_the_tool_of_linux_gives_the_rules_of_that_kernel(make_tree, linux, version):
    source, root = linux(version)[0], make_tree({"Kconfig": MENU, "tools/a": ""})
    (root / "tools/kconfig").symlink_to(source / "scripts/kconfig")
    carried, own = opened(root).dialect, opened(source).dialect
    assert (carried.semantics, carried.grammar.refuses) == (own.semantics, own.grammar.refuses)
    assert carried.semantics.old_choices == (version == "6.1") != carried.grammar.strict_choices


@pytest.mark.parametrize(
    ("files", "prefix"),
    [
        ({}, "CONFIG_"),
        ({"defconfig": "CHIP=y\n"}, ""),
        ({"configs/a_defconfig": "# FW_CHIP is not set\n"}, "FW_"),
        ({"Makefile": "export CONFIG_ := FW_\n"}, "FW_"),
        ({"defconfig": "CHIP=y\n", ".kcslice.toml": 'prefix = "MY_"'}, "MY_"),
    ],
)
def test_the_prefix_is_inferred_and_witnesses_use_it(kcslice, make_tree, files, prefix):
    text = option("FLOATS") + option("MATH", "depends on FLOATS") + option("CHIP", "select MATH")
    root = make_tree({"Config.in": text, **files})
    kcslice("check", "--witness-dir", "out", cwd=root)
    (witness,) = (root / "out").iterdir()
    assert witness.read_text().endswith(f"\n{prefix}CHIP=y\n")
    assert "nothing needs to change" in kcslice("explain", "MATH=y", "--config", witness, cwd=root).stdout
    assert kcslice("explain", "CHIP", "--prefix", "", cwd=root).stdout.endswith("\nCHIP=y\n")


DRIVER = {
    "Kconfig": 'config TEMP\n\ttristate "t"\n\tdepends on I2C && m\nsource "drivers/acme/sub/Kconfig"\n',
    "sub/Kconfig": option("STUCK", "depends on I2C && !I2C"),
    "Kbuild": "obj-$(CONFIG_TEMP) += temp.o\n",
}


@pytest.mark.parametrize("how", ["setting", "KDIR", "KERNEL_SRC"])
def test_a_driver_is_judged_on_its_kernel(make_tree, monkeypatch, how):
    base = make_tree({**LINUX, "arch/x86/Kconfig": NEVER.replace("STUCK", "OLD")}, "linux")
    if how != "setting":
        monkeypatch.setenv(how, str(base))
    workspace = opened(make_tree(DRIVER) / "sub", base=str(base) if how == "setting" else "")
    assert (findings(workspace), workspace.check().notes, workspace.arches) == (DEAD, [], ("x86",))


@pytest.mark.parametrize(
    ("files", "variable"),
    [
        ({"Kconfig": DRIVER["Kconfig"], "Kbuild": ""}, "KERNEL_SRC"),
        ({"Kconfig": DRIVER["Kconfig"], "Makefile": "all:\n\t$(MAKE) -C $(KDIR) M=$(PWD)\n"}, "KERNEL_SRC"),
        ({"zephyr/Kconfig": option("TEMP", "depends on I2C"), "zephyr/module.yml": ""}, "ZEPHYR_BASE"),
        ({"Config.in": option("TEMP", "depends on BR2_USE_MMU"), "external.desc": "name: A\n"}, "BUILDROOT_DIR"),
        ({"Config.uk": option("TEMP", "depends on LIBUKALLOC"), "Makefile.uk": ""}, "UK_BASE"),
    ],
)
def test_a_module_without_its_base_has_no_finding_but_a_note(make_tree, files, variable):
    workspace = opened(make_tree(files))
    assert (findings(workspace), "TEMP" in workspace.tree.definitions) == ([], True)
    assert workspace.check().notes[0].endswith(f"name that tree with --base DIR or {variable}")


def test_a_zephyr_module_is_judged_on_its_base(make_tree):
    text = option("SENSOR", "depends on NET_LOG && ZEPHYR_ACME_MODULE") + option("STUCK", "depends on UART && !UART")
    module = make_tree({"zephyr/module.yml": "name: acme\nbuild:\n  kconfig: Kconfig\n", "Kconfig": text})
    workspace = opened(module, base=str(make_tree(ZEPHYR, "base")))
    assert [(finding.rule, finding.symbol) for finding in workspace.check().findings] == DEAD


APPLICATION = {
    "CMakeLists.txt": "find_package(Zephyr)\n",
    "Kconfig": option("LIGHT", "depends on BOARD_PAD_SOLO_LEFT && OWN") + 'source "Kconfig.zephyr"\n',
    "boards/acme/pad/board.yml": "board: {extend: pad, variants: [{name: left, qualifier: solo}]}\n",
    "module/zephyr/module.yml": "build:\n  kconfig: Kconfig\n  settings:\n    board_root: .\n",
    "module/Kconfig": option("OWN"),
    "module/boards/acme/pad/board.yml": "board:\n  name: pad\n  socs:\n    - name: solo\n",
    "module/boards/acme/pad/Kconfig.pad": "config BOARD_PAD\n\tselect SOC_SOLO\n",
}


def test_an_application_has_its_own_boards_and_modules(make_tree):
    shields = {"kernel/Kconfig": 'source "boards/shields/a/boards/*.defconfig"\n'}
    root, base = make_tree(APPLICATION), str(make_tree({**ZEPHYR, **shields}, "base"))
    workspace = opened(root, base=base)
    assert (workspace.check().findings, workspace.tree.problems) == ([], [])
    assert workspace.implied(["BUILD_FOR_PAD_SOLO_LEFT=y"]).values["SOC_SOLO"] == ("y",)
    assert boards(opened(root, base=base, defines={"BOARD": "pad/solo"})) == ["PAD_SOLO", "PAD"]
    with pytest.raises(KcsliceError, match="-D BOARD: unknown board 'pod'; did you mean pad"):
        opened(root, base=base, defines={"BOARD": "pod"}).check()


def test_an_application_that_does_not_source_zephyr_has_that_one_finding(make_tree):
    root = make_tree({"CMakeLists.txt": "find_package(Zephyr)\n", "Kconfig": option("BLINK", "depends on UART")})
    (finding,) = opened(root, base=str(make_tree(ZEPHYR, "base"))).check().findings
    assert finding.message == 'this file replaces the top file of zephyr, so it needs `source "Kconfig.zephyr"`'


UNSOURCED = {"Kconfig": MENU + option("BUS"), "drv/Kconfig": option("DRV", "depends on BUS"), "docs/a": ""}


@pytest.mark.parametrize(
    ("path", "cause"),
    [("drv/Kconfig", "does not source this file"), ("drv", "does not source drv/Kconfig"), ("docs", "no Kconfig file")],
)
def test_a_path_that_is_not_read_does_not_pass(kcslice, make_tree, path, cause):
    done = kcslice("check", path, cwd=make_tree(UNSOURCED))
    assert (done.returncode, done.stdout, cause in done.stderr) == (2, "", True)


def test_a_whole_check_says_what_it_read_and_what_it_did_not(kcslice, make_tree):
    done = kcslice("check", cwd=make_tree({**UNSOURCED, "demo/Kconfig": MENU + NEVER, "demo/more/Kconfig": NEVER}))
    assert done.stdout == "no findings in 1 file\n"
    assert done.stderr == "kcslice: note: not checked, since nothing sources it: drv/Kconfig\n"


@pytest.mark.parametrize("words", ["check", "count", "explain I2C", "implied I2C", "atomic-sets", "sample"])
def test_every_command_has_the_notes_on_absent_files_and_idle_flags(kcslice, make_tree, words):
    root = make_tree({**LINUX, "arch/x86/Kconfig": 'source "$(MADE)"\n'})
    flags = ("--base", root / "arch", "--build-dir", root / "mm", "-D", "NOBODY=1", "--run-probes", "--format", "json")
    notes = json.loads(kcslice(*words.split(), *flags, cwd=root).stdout)["notes"]
    assert [note.split(" has no effect")[0] for note in notes[:4]] == [
        "--base",
        "-D NOBODY",
        "--build-dir",
        "--run-probes",
    ]
    assert notes[4].endswith("set what is not known with -D MADE=...")


def test_verbose_says_how_the_tree_was_found(kcslice, make_tree):
    root = make_tree(ARCHES)
    assert kcslice("count", "-v", cwd=root / "arch/owl").stderr.splitlines()[:5] == [
        f"kcslice: {line}"
        for line in (
            "SRCARCH is a dimension, with the values owl, tit",
            f"the root is {root}: the `source` lines of {root}/Kconfig start there",
            "the rules are those of Linux 6.12, since the tree does not show its tool",
            "the prefix is 'CONFIG_': nothing shows another",
            "the top file is Kconfig, and the dialect generic",
        )
    ]


@pytest.mark.parametrize(
    ("name", "arches"), [("barebox", 8), ("xen", 4), ("klipper", 0), ("opensbi", 3), ("unikraft", 0), ("zmk", 0)]
)
def test_a_real_tree_is_read_whole_without_flags(shared_tree, name, arches):
    base = str(shared_tree("zephyr")) if name == "zmk" else ""
    workspace = opened(shared_tree(name), base=base, select=("syntax-error", "foreign-keyword", "dependency-loop"))
    report = workspace.check()
    assert (report.findings, len(workspace.arches)) == ([], arches)
    assert [note for note in report.notes if "nothing sources" in note] == []
