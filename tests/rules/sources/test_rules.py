"""Each rule for Makefiles and C, on small trees."""

import re

import pytest

from kcslice import Settings, Workspace
from kcslice.rules import catalogue
from kcslice.rules.rule import Kind
from tests.cli.repositories import document, run
from tests.project.profiles.test_esp_idf import ESP_IDF
from tests.rules.marked import LINUX, check_marks, options, reasons
from tests.rules.sources.small_tree import KCONFIG, judge

DEAD = options("GONE") + "\tdepends on SMP && !SMP\n"


@pytest.mark.parametrize("rule", catalogue.of_kind(Kind.SOURCES), ids=lambda rule: rule.name)
def test_the_manual_has_a_wrong_example_and_a_right_one(rule, make_tree):
    found = {}
    for language, name, path, text in re.findall(r"```(\w+) (\w+) ?(\S*)\n(.*?)```", rule.manual, re.DOTALL):
        files = {"Kconfig": KCONFIG, "Kbuild": "obj-$(CONFIG_DRIVER) += main.o\nobj-$(CONFIG_BUS) += bus/\n"}
        files |= {"lock.c": "", "bus/core.c": "", "main.c": "int n = CONFIG_CPUS + CONFIG_UNIPROCESSOR;\n"}
        path = path or {"c": "main.c", "make": "Makefile", "kconfig": "Kconfig"}[language]
        root = make_tree(files | {path: files.get(path, "") + text}, name)
        found[name] = {finding.rule for finding in Workspace(root, Settings(include=("sources",))).check().findings}
    assert rule.name in found["wrong"] and found["right"] == set()


def test_undefined_names(make_tree):
    makefile = """
        obj-$(CONFIG_DRIVRE) += main.o  # $(CONFIG_IN_A_COMMENT)
              ^^^^^^^^^^^^^ warning: CONFIG_DRIVRE is defined nowhere
        obj-$(BUS) += main.o
              ^^^ warning: BUS is defined nowhere; the option lacks its prefix
        ifdef CONFIG_BUS_MODULE
              ^^^^^^^^^^^^^^^^^ warning: CONFIG_BUS_MODULE is defined nowhere
        ccflags-y += -DCONFIG_BY_FLAG $(CONFIG_$(CHIP)_DMA) $(CONFIG_BY_MAKE)
        endif
        CONFIG_BY_MAKE := y
        """
    code = """
        #if defined(CONFIG_BUS_MODULE) || defined(CONFIG_BY_FLAG) || CONFIG_BY_HEADER /* CONFIG_NOTE */ || \\
            defined(CONFIG_SPM)
                    ^^^^^^^^^^ warning: CONFIG_SPM is defined nowhere
        #endif
        #ifdef SMP
               ^^^ warning: SMP is defined nowhere; the option lacks its prefix
        #endif
        #if defined(UNIPROCESSOR) || OWN_TEST(CONFIG_PASTED)
        #endif
        #if 0
        #ifdef CONFIG_OLD
        #endif
        #endif
        #define HAS(CONFIG_ANY) IS_ENABLED(CONFIG_ANY)
        int a = IS_ENABLED(CONFIG_BUSS); /* IS_ENABLED(CONFIG_NOTE) */
                           ^^^^^^^^^^^ warning: CONFIG_BUSS is defined nowhere
        """
    header = "#define CONFIG_BY_HEADER 1\n#define UNIPROCESSOR\n"
    found = judge(make_tree, {"Makefile": makefile, "main.c": code, "own.h": header}, "undefined-symbol")
    helps = {name: found[name].help for name in ("DRIVRE", "SMP")}
    assert helps == {"DRIVRE": "did you mean CONFIG_DRIVER?", "SMP": "did you mean CONFIG_SMP?"}


@pytest.mark.parametrize(
    ("head", "is_reported"),
    [("#define BUS 0", False), ("#define LANES 0", True), ("#define BUS CONFIG_BUS", True)],
)
def test_a_program_may_have_switches_that_are_named_like_options(make_tree, head, is_reported):
    mark = "    ^^^ warning: SMP is defined nowhere; the option lacks its prefix\n" * is_reported
    judge(make_tree, {"main.c": f"{head}\n#if SMP\n{mark}#endif\n"}, "undefined-symbol")


def test_what_a_build_has_left_in_the_tree_defines_nothing(make_tree):
    files = {
        "include/generated/autoconf.h": "#define CONFIG_OLD 1\n",
        "configs/board_defconfig": "CONFIG_OLD=y\n",
        "main.c": "#if CONFIG_OLD\n    ^^^^^^^^^^ warning: CONFIG_OLD is defined nowhere\n#endif\n",
    }
    judge(make_tree, files, "undefined-symbol")


def test_a_dead_file_has_the_lines_of_its_folder_and_its_composite_and_of_kconfig(make_tree):
    makefile = """
        obj-$(CONFIG_DRIVER) += drv.o
        drv-y := main.o
        drv-$(CONFIG_UNIPROCESSOR) += solo.o
                                      ^^^^^^ warning: no configuration builds smp/solo.c
        """
    files = {"Makefile": "obj-$(CONFIG_SMP) += smp/\n", "smp/Makefile": makefile, "smp/solo.c": "", "smp/drv.c": ""}
    (finding,) = judge(make_tree, files, "dead-file").values()
    assert finding.file == "smp/solo.c"
    assert reasons(finding) == [
        "solo.o is built through `drv-$(CONFIG_UNIPROCESSOR)`",
        "smp/ is entered through `obj-$(CONFIG_SMP)`",
        "UNIPROCESSOR depends on !SMP",
    ]


@pytest.mark.parametrize(
    "files",
    [
        {"main.c": '#include "lib/part.c"\n'},
        {"Kbuild": "obj-y += lib/part.o\n"},
        {"Kbuild": "obj-y += copy.o\n$(obj)/copy.o: $(src)/lib/part.c\n\t$(call cc)\n"},
        {"Kbuild": "obj-y += part.o\n$(obj)/%.o: $(srctree)/lib/%.c\n\t$(call cc)\n"},
        {"boot/Makefile": "own-objs := ../lib/part.o\n"},
        {"lib/Kbuild": "include $(src)/Makefile\nobj-y += $(shell ls)\n"},
        {"lib/Kbuild": "include $(src)/Makefile\nhostprogs := part\n"},
        {"lib/Kbuild": "include $(src)/Makefile\nifdef EXTRA\nobj-y += part.o\nendif\n"},
        {"lib/Kbuild": "include $(src)/Makefile\nobj-$(call cc-option,-x,y) += part.o\n"},
        {"tools/test.c": '#include "../lib/part.c"\n'},
    ],
    ids=lambda files: repr(*files.values()),
)
def test_a_file_that_something_else_may_build_is_not_dead(files, make_tree):
    tree = {"Kconfig": KCONFIG + DEAD, "Makefile": "obj-y += main.o lib/\n", "main.c": "", "lib/part.c": ""}
    tree["lib/Makefile"] = "obj-$(CONFIG_GONE) += part.o\n"
    settings = Settings(select=("dead-file",), include=("sources",))
    assert [f.file for f in Workspace(make_tree(tree, "a"), settings).check().findings] == ["lib/part.c"]
    assert Workspace(make_tree(tree | files, "b"), settings).check().findings == []


def test_a_dead_option_says_what_dies_with_it(make_tree):
    files = {"Kconfig": KCONFIG + DEAD, "Makefile": "obj-$(CONFIG_GONE) += a.o b.o\nobj-y += c.o\n"}
    root = make_tree(files | {"a.c": "int a;\n" * 3, "b.c": "int b;\n", "c.c": "#ifdef CONFIG_GONE\n#endif\n"})
    lines = run(root, "check", "--include", "sources").out.splitlines()
    (headline,) = (line for line in lines if not line.startswith(" ") and "[" in line)
    assert "GONE can never be enabled; 2 files of 4 lines and 1 block of code die with it" in headline


def test_dead_blocks(make_tree):
    code = """
        #ifdef CONFIG_UNIPROCESSOR
        ^^^^^^^^^^^^^^^^^^^^^^^^^^ warning: the 2 lines under `#ifdef CONFIG_UNIPROCESSOR` are never compiled
        #ifdef CONFIG_BUS
        #endif
        #endif
        #if CONFIG_CPUS > 64 /* many */
        ^^^^^^^^^^^^^^^^^^^^ warning: the line under `#if CONFIG_CPUS > 64` is never compiled
        int a;
        #elif CONFIG_CPUS == 37
        #elif CONFIG_CPUS >= 2
        #else
        ^^^^^ hint: the line under `#else` is never compiled: it is a fallback that is never needed
        int b;
        #endif
        #ifdef CONFIG_SMP
        ^^^^^^^^^^^^^^^^^ hint: `#ifdef CONFIG_SMP` always holds here
        #endif
        #ifndef CONFIG_SMP
        #error needs SMP
        #endif
        #ifdef CONFIG_BUS
        #undef OWN_DEBUG
        #ifdef OWN_DEBUG
        #endif
        #endif
        #if 0 && defined(CONFIG_BUS)
        #endif
        #if defined(CONFIG_BUS) && UNKNOWN(3) > OTHER
        #endif
        #if IS_MODULE(CONFIG_BUS) && IS_REACHABLE(CONFIG_BUS)
        ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ warning: the line under \
`#if IS_MODULE(CONFIG_BUS) && IS_REACHABLE(CONFIG_BUS)` is never compiled
        int c;
        #endif
        """
    found = judge(make_tree, {"Makefile": "obj-$(CONFIG_SMP) += main.o\n", "main.c": code}, "dead-block")
    assert reasons(found["UNIPROCESSOR"]) == [
        "main.o is built through `obj-$(CONFIG_SMP)`",
        "UNIPROCESSOR depends on !SMP",
    ]


@pytest.mark.parametrize(
    "files",
    [
        {"include/fake.h": "#undef CONFIG_SMP\n"},
        {"lib/own.h": "#undef CONFIG_SMP\n"},
        {"lib/Kbuild": "include $(src)/Makefile\nccflags-y += -UCONFIG_SMP\n"},
        {"other.c": '#undef CONFIG_SMP\n#include "lib/part.c"\n', "Kbuild": "obj-$(CONFIG_SMP) += other.o\n"},
    ],
    ids=lambda files: next(iter(files)),
)
def test_an_option_that_is_redefined_proves_nothing(files, make_tree):
    tree = {"Kconfig": KCONFIG, "Makefile": "obj-y += lib/\n", "lib/Makefile": "obj-$(CONFIG_SMP) += part.o\n"}
    tree |= {"lib/part.c": "#ifndef CONFIG_SMP\n#endif\n", "far/own.h": "#undef CONFIG_SMP\n"}
    settings = Settings(select=("dead-block",))
    assert len(Workspace(make_tree(tree, "a"), settings).check(["lib/part.c"]).findings) == 1
    assert Workspace(make_tree(tree | files, "b"), settings).check(["lib/part.c"]).findings == []


def test_an_architecture_decides_in_its_own_files_only(make_tree):
    test = "#ifdef CONFIG_ARM\n{}int a;\n#endif\n"
    dead = test.format("^^^^^^^^^^^^^^^^^ warning: the line under `#ifdef CONFIG_ARM` is never compiled\n")
    files = LINUX | {"init/Kconfig": "", "Makefile": "include arch/$(SRCARCH)/Makefile\nexport ARCH_LIB := $(libs-y)\n"}
    files |= {f"arch/{name}/Kconfig": f"config {name.upper()}\n\tdef_bool y\n" for name in ("arm", "x86")}
    files |= {"Kbuild": "obj-y += main.o $(ARCH_LIB)\n", "arch/x86/Makefile": "libs-y += arch/x86/lib/\n"}
    files |= {"arch/x86/lib/Makefile": "lib-y += a.o\n", "arch/x86/lib/a.c": dead, "arch/x86/include/b.h": dead}
    check_marks(make_tree(files | {"main.c": test.format("")}), "dead-block", include=("sources",))


def test_a_makefile_may_test_arch_by_any_of_its_names(make_tree):
    makefile = "".join(f"ifeq ($(ARCH),{name})\nobj-y += {name}.o\nendif\n" for name in ("arm", "i386"))
    files = LINUX | dict.fromkeys(("init/Kconfig", "arch/arm/Kconfig", "arch/x86/Kconfig", "arm.c", "i386.c"), "")
    workspace = Workspace(make_tree(files | {"Kbuild": makefile, "Makefile": "ARCH ?= $(SUBARCH)\nexport ARCH\n"}))
    found = [workspace.explain_code([path]).configurations[0].arches for path in ("arm.c", "i386.c")]
    assert found == [("arm",), ("x86",)]


def test_tristates_under_ifdef(make_tree):
    code = """
        #ifdef CONFIG_BUS
        ^^^^^^^^^^^^^^^^^ warning: BUS can be m here, which `#ifdef CONFIG_BUS` takes for n
        #endif
        #ifndef CONFIG_DRIVER
        ^^^^^^^^^^^^^^^^^^^^^ hint: DRIVER can be m here, which `#ifndef CONFIG_DRIVER` takes for n
        #endif
        #if defined(CONFIG_BUS) || defined(CONFIG_BUS_MODULE)
        #endif
        #ifndef CONFIG_MODULES
        #ifdef CONFIG_BUS
        #endif
        #endif
        """
    judge(make_tree, {"main.c": code}, "tristate-ifdef")


def test_objects_under_a_folder_that_is_entered_as_a_module(make_tree):
    makefile = """
        obj-y += core.o
                 ^^^^^^ warning: core.o is never linked when bus/ is entered as a module
        obj-$(CONFIG_BUS) += bus.o
        lib-y += library.o
        """
    top = "obj-$(CONFIG_BUS) += bus/\nobj-$(subst m,y,$(CONFIG_BUS)) += glue/\n"
    files = {"Makefile": top, "bus/Makefile": makefile, "glue/Makefile": "obj-y += glue.o\n"}
    (finding,) = judge(make_tree, files, "unlinked-object").values()
    assert finding.settings == {"MODULES": "y", "BUS": "m"}


def test_an_option_in_a_table_that_code_is_made_from_is_used(make_tree):
    root = make_tree({"Kconfig": options("MACH_ONE", "MACH_TWO"), "arch/tools/mach-types": "one\tMACH_ONE\t1\n"})
    found = Workspace(root, Settings(include=("sources",))).check().findings
    assert [(finding.rule, finding.symbol) for finding in found] == [("unused-option", "MACH_TWO")]


def test_unused_options(make_tree):
    kconfig = (
        options("IN_MAKE", "IN_CODE", "IN_CALL", "IN_DOCS", "IN_DEFCONFIG", "BANK_1", "OAK_DMA", "SELECTOR")
        + "\tselect IDLE\n"
    )
    kconfig += "config IDLE\n       ^^^^ hint: nothing uses IDLE\n\tbool\n"
    files = {"Kconfig": kconfig, "Makefile": "obj-$(CONFIG_IN_MAKE) += a.o\nobj-$(CONFIG_$(CHIP)_DMA) += b.o\n"}
    files |= {"a.c": "#define BANK(n) CONFIG_BANK_##n\nint a = CONFIG_IN_CODE_MODULE + CONFIG(IN_CALL);\n"}
    files |= {"configs/a_defconfig": "CONFIG_IN_DEFCONFIG=y\n", "doc/Makefile": "ifdef CONFIG_IN_DOCS\nendif\n"}
    check_marks(make_tree(files), "unused-option", include=("sources",))


def test_a_proof_does_without_the_board_s_name_where_an_option_serves(make_tree):
    kconfig = options("CHIP", "FAST") + "\tdepends on !CHIP\n" + 'config CPU\n\tstring\n\tdefault "v7" if CHIP\n'
    files = {"Kconfig": kconfig, "Makefile": "obj-y += $(CONFIG_CPU)/\n", "v7/Makefile": "obj-$(CONFIG_CHIP) += a.o\n"}
    root = make_tree(files | {"v7/a.c": "#ifdef CONFIG_FAST\n#endif\n"})
    (finding,) = Workspace(root).check(["v7/a.c"]).findings
    assert reasons(finding) == [
        "a.o is built through `obj-$(CONFIG_CHIP)`",
        "FAST depends on !CHIP",
    ]


def test_a_proof_says_why_a_number_cannot_be_undefined(make_tree):
    files = {"Kconfig": KCONFIG, "Makefile": "obj-$(CONFIG_SMP) += a.o\n", "a.c": "#ifndef CONFIG_CPUS\n#endif\n"}
    (finding,) = Workspace(make_tree(files)).check(["a.c"]).findings
    assert finding.related[-1].message == "CPUS is int, so it is defined whenever its prompt is visible"


def test_what_one_name_or_one_test_causes_stands_under_one_headline(make_tree):
    blocks = "#ifdef CONFIG_SMP\nint a;\n#else\nint b;\n#endif\n" * 2
    files = {"Kconfig": KCONFIG, "Makefile": "obj-$(CONFIG_SMP) += a.o\nobj-y += b.o\n", "a.c": blocks}
    files["b.c"] = "int a = IS_ENABLED(CONFIG_LOST);\nint b = IS_ENABLED(CONFIG_LOST);\n"
    lines = run(make_tree(files), "check", "a.c", "b.c").out.splitlines()
    assert [line for line in lines if not line.startswith(" ")][:-1] == [
        "a.c:3:1: warning: `#ifdef CONFIG_SMP` always holds in a.c, so blocks are never compiled (2 warnings) "
        "[dead-block]",
        "b.c:1:20: warning: CONFIG_LOST is defined nowhere (2 warnings) [undefined-symbol]",
    ]


def test_fallbacks_and_what_a_file_switches_off_itself_are_hints(make_tree):
    code = """
        #ifndef A_H
        #define A_H
        #ifdef CONFIG_SMP
        #ifndef CONFIG_CPUS
        ^^^^^^^^^^^^^^^^^^^ hint: the line under `#ifndef CONFIG_CPUS` is never compiled: it is a fallback that is \
never needed
        #define CONFIG_CPUS 2
        #endif
        #endif
        #if !defined(CONFIG_SMP)
        #elif defined(CONFIG_BUS)
        #elif !defined(CONFIG_UNIPROCESSOR)
        #else
        ^^^^^ hint: the line under `#else` is never compiled: it is a fallback that is never needed
        int a;
        #endif
        #undef CONFIG_MODULES
        #if defined(CONFIG_MODULES) && defined(CONFIG_SMP)
        ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ hint: the line under `#if defined(CONFIG_MODULES) && \
defined(CONFIG_SMP)` is never compiled, which looks intended
        int b;
        #endif
        #endif
        """
    last = judge(make_tree, {"main.c": code}, "dead-block")["MODULES"]
    assert [(line.line, line.message) for line in last.related] == [(14, "the file itself undefines CONFIG_MODULES")]


@pytest.mark.parametrize(
    ("path", "text", "cause"),
    [
        ("main.c", "#ifdef CONFIG_SMP\n", "main.c:1: #ifdef without #endif"),
        ("main.c", "#if 1\n#else\n#elif 1\n#endif\n", "main.c:3: #elif after #else"),
        ("main.c", "#if A\n" * 101 + "#endif\n" * 101, "main.c:101: more than 100 conditionals are nested"),
        ("main.c", "int a;\0", "main.c: is a binary file"),
        ("Makefile", "obj-y := a.o\n" + "obj-y += $(obj-y)\n" * 40, "Makefile: expands to too much"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_is_named_and_does_not_pass(path, text, cause, make_tree):
    outcome = run(make_tree({"Kconfig": KCONFIG, "Makefile": "obj-y += main.o\n", path: text}), "check", path)
    assert outcome.status == 2 and cause in outcome.err


def test_comments_and_baselines_hide_findings(make_tree):
    code = "/* kcslice: ignore[undefined-symbol, dead-block] */\n#if CONFIG_OLD\n#endif\n#if CONFIG_OLDER\n#endif\n"
    root = make_tree({"Kconfig": KCONFIG, "Makefile": "obj-y += main.o\n", "main.c": code})
    assert {finding["line"] for finding in document(root, "check", "main.c")["findings"]} == {4}
    run(root, "check", "main.c", "--write-baseline", "known.json")
    (root / "main.c").write_text("\n\n" + code)
    assert document(root, "check", "main.c", "--baseline", "known.json")["findings"] == []


def test_kept_verdicts_give_way_to_each_kind_of_edit(make_tree, monkeypatch):
    monkeypatch.setattr("kcslice.engine.kinds.sources.SourceInputs.worth_keeping", 0)
    monkeypatch.setattr("kcslice.reading.snapshot.SETTLED_NS", -1)
    monkeypatch.setattr("kcslice.builds.index._WORTH_SAVING", 0)
    monkeypatch.setattr("kcslice.reading.kbuild.makefiles._WORTH_SAVING", 0)
    files = {"Kconfig": KCONFIG, "Makefile": "obj-$(CONFIG_SMP) += main.o\n", "main.c": '#include "part.c"\n'}
    root = make_tree(files | {"part.c": "#ifdef CONFIG_UNIPROCESSOR\n#endif\n", "include/a.h": ""})

    def findings():
        return Workspace(root, Settings(include=("sources",))).check(hints=False).findings

    dead = findings()
    assert [finding.rule for finding in dead] == ["dead-block"]
    with monkeypatch.context() as patch:
        patch.setattr("kcslice.builds.code.directives", None)
        patch.setattr("kcslice.reading.kbuild.makefiles.Evaluation", None)
        assert findings() == dead
    for path, text in {
        "Kconfig": KCONFIG.replace("!SMP", "SMP"),
        "Makefile": "obj-$(CONFIG_BUS) += main.o\n",
        "main.c": '#if 0\n#include "part.c"\n#endif\n',
        "part.c": "#ifdef CONFIG_DRIVER_MODULE\n#endif\n",
        "include/a.h": "#define CONFIG_UNIPROCESSOR 1\n",
    }.items():
        before = (root / path).read_text()
        (root / path).write_text(text)
        assert [finding for finding in findings() if finding.rule == "dead-block"] == [], path
        (root / path).write_text(before)
        assert findings() == dead, path


def test_esp_idf_defines_the_old_names_of_options(make_tree):
    renames = {
        "sdkconfig.rename": "CONFIG_OLD CONFIG_RAM\n",
        "components/soc/sdkconfig.rename.esp32": "CONFIG_N CONFIG_RAM",
    }
    base = make_tree({**ESP_IDF, "components/freertos/Kconfig": options("RAM"), **renames})
    code = "#ifdef CONFIG_OLD\n#endif\n#if CONFIG_N > 4\n#endif\n#ifdef CONFIG_OLDER\n#endif\n"
    project = make_tree({"main/Kconfig.projbuild": "", "main/main.c": code}, "project")
    findings = Workspace(project, Settings(base=str(base))).check(["main/main.c"]).findings
    assert [(finding.rule, finding.symbol) for finding in findings] == [("undefined-symbol", "OLDER")]
