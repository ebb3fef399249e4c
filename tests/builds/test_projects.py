"""How projects other than Linux build their files and write their options."""

import pytest

from kcslice import Settings, Workspace
from tests.cli.repositories import document, run
from tests.rules.marked import check_marks, options
from tests.rules.sources.small_tree import KCONFIG, judge


def test_u_boot_builds_a_file_once_for_each_phase(make_tree):
    kconfig = options("SPL", "CLK", "SPL_CLK") + "\tdepends on SPL\n"
    code = """
        #if !CONFIG_IS_ENABLED(CLK)
        ^^^^^^^^^^^^^^^^^^^^^^^^^^^ warning: the line under `#if !CONFIG_IS_ENABLED(CLK)` is never compiled
        int a;
        #endif
        #if !defined(CONFIG_CLK) && defined(CONFIG_XPL_BUILD) && !CONFIG_IS_ENABLED(CLKK)
                                                                                    ^^^^ warning: CLKK is defined \
nowhere \
[undefined-symbol]
        #endif
        """.replace("never compiled", "never compiled [dead-block]")
    files = {"Kconfig": kconfig, "Makefile": "libs-y += clk/\n", "scripts/Makefile.xpl": "libs-y += clk/\n"}
    files |= {"scripts/Kbuild.uboot": "ifeq ($(CONFIG_SPL_BUILD),y)\nPHASE_ := SPL_\nendif\n"}
    files |= {"clk/Makefile": "obj-$(CONFIG_$(PHASE_)CLK) += clk.o\n", "clk/clk.c": code}
    files["scripts/Kbuild.uboot"] += "ifeq ($(CONFIG_TPL_BUILD)$(CONFIG_VPL_BUILD),y)\nPHASE_ := TPL_\nendif\n"
    check_marks(make_tree(files), "dead-block", "undefined-symbol", include=("sources",))


def test_u_boot_s_tools_are_a_phase_for_headers_and_for_the_files_that_they_borrow(make_tree):
    test = "#if CONFIG_IS_ENABLED(CRYPTO)\nint a;\n#endif\n"
    files = {"Kconfig": options("SPL", "TOOLS_CRYPTO"), "Makefile": "libs-y += lib/\n", "scripts/Makefile.xpl": ""}
    files |= {"lib/Makefile": "obj-y += shared.o own.o\n", "lib/shared.c": test, "lib/own.c": test}
    files |= {"include/image.h": f"#ifdef USE_HOSTCC\n{test}#else\n{test}#endif\n"}
    files["tools/Makefile"] = "hostprogs-y += sign\nsign-objs := sign.o $(addprefix generated/lib/, shared.o)\n"
    found = Workspace(make_tree(files), Settings(include=("sources",))).check().findings
    assert [(each.rule, each.path, each.line) for each in found if each.severity != "hint"] == [
        ("dead-block", "include/image.h", 6),
        ("dead-block", "lib/own.c", 1),
    ]


EXCLUSIVE = (
    "#if defined(CONFIG_SMP) && defined(CONFIG_UNIPROCESSOR)\n#endif\n#if CONFIG_SMP && CONFIG_UNIPROCESSOR\n#endif\n"
)


@pytest.mark.parametrize(
    ("path", "text", "dead"),
    [
        ("scripts/kconfig/confdata.c", 'fprintf(fp, "#define %s%s%s 1\\n");', [1, 3]),
        ("scripts/kconfig/confdata.c", 'fprintf(fp, "#define ENABLE_%s 0\\n");', [1, 3]),
        ("scripts/kconfig/confdata.c", 'fprintf(fp, "#define %s%s%s 0\\n");', [3]),
        ("scripts/kconfig/confdata.c", 'getenv("KCONFIG_NEGATIVES")', [3]),
        ("lib/kconfiglib/kconfiglib.py", 'add("#define {}{} 0\\n")', [3]),
    ],
)
def test_a_tool_that_defines_an_option_as_0_makes_its_ifdef_hold(make_tree, path, text, dead):
    files = {"Kconfig": KCONFIG, "main.c": EXCLUSIVE, path: text}
    files |= {"scripts/kconfig/symbol.c": "sym_calc_value"} if path.endswith(".c") else {}
    assert [finding.line for finding in Workspace(make_tree(files)).check(["main.c"]).findings] == dead


def test_nuttx_defines_an_option_that_is_m_as_2(make_tree):
    kconfig = options("MODULES") + "\toption modules\n" + options("BUS", kind="tristate") + "\tdepends on m\n"
    code = "#ifdef CONFIG_BUS\n#endif\n#if CONFIG_BUS == 2\n#endif\n#if CONFIG_BUS == 1\n#endif\n"
    root = make_tree({"Kconfig": kconfig, "main.c": code})
    found = Workspace(root, Settings(dialect="nuttx")).check(["main.c"]).findings
    assert [(finding.rule, finding.line) for finding in found] == [("dead-block", 5)]


def test_a_folder_with_a_tree_of_its_own_is_not_judged_by_this_one(make_tree):
    files = {"Kconfig": 'mainmenu "Board"\n' + KCONFIG, "payload/Kconfig": 'mainmenu "Payload"\n' + options("OWN")}
    root = make_tree(
        files | {"payload/src/a.c": "#ifdef CONFIG_P_OWN\n#endif\n", "b.c": "#ifdef CONFIG_P_OWN\n#endif\n"}
    )
    found = document(root, "check", "--include", "sources", "--select", "undefined-symbol")
    assert [finding["path"] for finding in found["findings"]] == ["b.c"]
    assert "not judged, since it has a Kconfig tree of its own, which --root picks: payload/" in found["notes"]
    refused = run(root, "check", "b.c", "payload/src/a.c")
    assert refused.status == 2 and "its options are those of payload/Kconfig" in refused.err


def test_u_boot_enters_each_folder_in_each_phase(make_tree):
    names = [f"BUS{number}" for number in range(8)]
    files = {"Kconfig": options("SPL", *(phase + name for name in names for phase in ("", "SPL_")))}
    files["Makefile"] = "ifneq ($(wildcard include/config/auto.conf),)\nlibs-y += drivers/\nendif\n"
    files["scripts/Makefile.xpl"] = "libs-y += drivers/\n"
    tests = [f"ifeq ($(CONFIG_{phase}_BUILD),y)\nPHASE_ := {phase}_\n" for phase in ("SPL", "VPL", "TPL")]
    files["scripts/Kbuild.uboot"] = "else ".join(tests) + "endif\n"
    files["drivers/Makefile"] = "".join(f"obj-$(CONFIG_$(PHASE_){name}) += {name}/\n" for name in names)
    files |= {"drivers/BUS7/Makefile": "obj-y += a.o\n", "drivers/BUS7/a.c": "#if CONFIG_XPL_BUILD\n#else\n#endif\n"}
    workspace = Workspace(make_tree(files))
    answers = [workspace.explain_code([f"drivers/BUS7/a.c:{line}"]).configurations[0] for line in (1, 2)]
    assert [({change.name for change in each.changes}, each.assumes) for each in answers] == [
        ({"SPL", "SPL_BUS7"}, ()),
        ({"BUS7"}, ()),
    ]


def test_busybox_keeps_its_lists_in_comments(make_tree):
    code = """
        //kbuild:lib-$(CONFIG_SMP) += main.o
        #if ENABLE_UNIPROCESSOR
        ^^^^^^^^^^^^^^^^^^^^^^^ warning: the line under `#if ENABLE_UNIPROCESSOR` is never compiled
        int a;
        #endif
        """
    files = {"Makefile": "libs-y := lib/\n", "lib/Kbuild.src": "lib-y :=\nINSERT\n", "lib/main.c": code}
    judge(make_tree, files, "dead-block")


def test_without_kbuild_the_rules_for_c_still_work(make_tree):
    code = "#if defined(CONFIG_SMP) && defined(CONFIG_UNIPROCESSOR)\n#endif\n"
    found = document(make_tree({"Kconfig": KCONFIG, "src/main.c": code}), "check", "src/main.c")
    assert [finding["rule"] for finding in found["findings"]] == ["dead-block"]
    assert "has no Kbuild Makefiles" in found["notes"][0]
