"""What make builds is never called dead, and what cannot be read is named."""

import os
from functools import reduce

import pytest

from kcslice import Settings, Workspace, deadline
from kcslice.errors import ExhaustedError
from kcslice.reading.conditions import Conjunction, atoms, is_certain, is_on, negated
from kcslice.reading.listed import Role
from kcslice.reading.spelling import IN_PBL
from tests.builds.oracles import Lanes
from tests.cli.repositories import Checkout, document, found, run
from tests.rules.marked import options
from tests.rules.sources.small_tree import KCONFIG

LISTED = "obj-$(CONFIG_SMP) += x.o\n"
WITHOUT_SMP = "#ifndef CONFIG_SMP\nint alone;\n#endif\n"


def tree(make_tree, makefile, files=(), name="tree"):
    start = {"Kconfig": KCONFIG + options("FILES", kind="string"), "Makefile": "obj-y += d/\n", "d/x.c": WITHOUT_SMP}
    return make_tree(start | {"d/Makefile": makefile} | dict(files), name)


def dead(root, path="d/x.c"):
    return [each.line for each in Workspace(root, Settings(select=("dead-block",))).check([path]).findings]


BUILT_WITHOUT_SMP = {
    "a tab after a target's variable": "$(obj)/x.o: CFLAGS += -O0\nifdef CONFIG_BUS\n\tobj-y += x.o\nendif",
    "a tab after a rule that is skipped": "ifdef CONFIG_SMP\ngoal:\nendif\n\tobj-y += x.o",
    "another recipe prefix": ".RECIPEPREFIX = >\ngoal:\n\tobj-y += x.o",
    "a blank as an argument": "obj-y += $(subst +, ,w.o+x.o)",
    "a blank before a comment": "on := y # yes\nifneq ($(on),y)\nobj-y += x.o\nendif",
    "sort drops twins": "ifeq ($(sort $(CONFIG_BUS) $(CONFIG_DRIVER) y),y)\nobj-$(CONFIG_BUS) += x.o\nendif",
    "override": "override list := x.o\nlist :=\nobj-y += $(list)",
    "a default": "trace ?= 0\nifeq ($(trace),1)\nobj-y += x.o\nendif",
    "a switch": "TRACE = n\nobj-$(TRACE) += x.o",
    "a default by ifndef": "ifndef TRACE\nTRACE = 0\nendif\nifneq ($(TRACE),0)\nobj-y += x.o\nendif",
    "objects from the environment": "obj-y += $(MORE_OBJECTS)",
    "a variable of make's": "ifneq ($(filter 4.%,$(MAKE_VERSION)),)\nobj-y += x.o\nendif",
    "a build elsewhere": "ifneq ($(srctree),.)\nobj-y += x.o\nendif",
    "a name from the shell": "$(shell echo obj)-y += $(addsuffix .o,x)",
    "a list's name from a sorted probe": "obj-$(sort $(shell probe) y) += $(addsuffix .o,x)",
    "a statement from the shell": "$(eval $(shell cat list))",
    "a file that a build makes": "-include $(obj)/made.mk",
    "a second expansion": ".SECONDEXPANSION:\n$(obj)/all: $$(parts)",
    "a whole name in an option": "obj-y += $(CONFIG_FILES)",
}


@pytest.mark.parametrize("case", BUILT_WITHOUT_SMP)
def test_a_further_way_to_build_a_file_is_seen(make_tree, case):
    assert dead(tree(make_tree, f"{LISTED}{BUILT_WITHOUT_SMP[case]}\n")) == []


@pytest.mark.parametrize(
    "text",
    [
        "",
        "goal:\nifdef CONFIG_BUS\n\tobj-y += x.o\nendif",
        "on := y# yes\nifneq ($(on),y)\nobj-y += x.o\nendif",
        "override TRACE = n\nifeq ($(TRACE),y)\nobj-y += x.o\nendif",
        "ccflags-y += $(shell probe) $(KCFLAGS) -DCONFIG_BUS\nCFLAGS_w.o += -UCONFIG_$(firstword SMP)",
    ],
)
def test_what_adds_no_way_hides_no_finding(make_tree, text):
    assert dead(tree(make_tree, f"{LISTED}{text}\n")) == [1]


ELSEWHERE = {
    "MAKEFILE_LIST": {
        "d/Makefile": LISTED + "include $(dir $(lastword $(MAKEFILE_LIST)))b.mk\n",
        "d/b.mk": "obj-y += x.o",
    },
    "a bare export": {"Makefile": "obj-y += p/\n", "p/Makefile": "export\nmore := x.o\nobj-y += ../d/\n"},
    "two parents": {
        "Makefile": "obj-y += p/ q/\n",
        "p/Makefile": "export more :=\nobj-y += ../d/\n",
        "q/Makefile": "export more := x.o\nobj-y += ../d/\n",
    },
    "a variable that is passed on changed": {
        "Makefile": "export more :=\nobj-y += p/\n",
        "p/Makefile": "more += x.o\nobj-y += ../d/\n",
    },
    "vpath": {"Makefile": "obj-y += d/ e/\n", "e/Makefile": "vpath %.c d\nobj-y += x.o\n"},
    "the shell in a folder above": {"Makefile": "obj-y += d/ $(shell ls)\n"},
}


@pytest.mark.parametrize("case", ELSEWHERE)
def test_a_way_from_another_file_is_seen(make_tree, case):
    """It rests on no doubt, such as that make may be given `more`."""
    for name, files, is_built in (("without", {}, False), ("with", ELSEWHERE[case], True)):
        code = Workspace(tree(make_tree, LISTED + "obj-y += $(more)\n", files, name)).code()
        assert Lanes([{}]).bounds(code.compiled("d/x.c"))[1] == is_built


@pytest.mark.parametrize(
    "flags", ["name := SMP\nsubdir-ccflags-y += -U CONFIG_$(name)", "KBUILD_CFLAGS += -include far/a.h"]
)
def test_the_flags_of_a_folder_above_can_change_an_option(make_tree, flags):
    files = {"far/a.h": "#undef CONFIG_SMP\n"}
    assert dead(tree(make_tree, LISTED, files, "without")) == [1]
    assert dead(tree(make_tree, LISTED, files | {"Makefile": f"obj-y += d/\n{flags}\n"})) == []


@pytest.mark.parametrize(("link", "target", "listed"), [("d/y.c", "x.c", "d/y.o"), ("e", "d", "e/x.o")])
def test_a_file_is_also_built_under_the_name_of_a_link(make_tree, link, target, listed):
    root = tree(make_tree, LISTED, {"Makefile": f"obj-y += d/ {listed}\n"})
    assert dead(root) == [1]
    (root / link).symlink_to(target)
    assert dead(root) == []


def test_a_flag_can_define_module_and_a_pasted_name(make_tree):
    files = {"d/x.c": "#if defined(MODULE) && defined(CONFIG_SMP)\n#endif\n#ifdef CONFIG_CHIP_A\n#endif\n"}
    plain = Workspace(tree(make_tree, "obj-y += x.o\n", files, "plain")).check(["d/x.c"]).findings
    assert [each.rule for each in plain] == ["dead-block", "undefined-symbol"]
    root = tree(make_tree, "chip := A\nccflags-y += -DMODULE -DCONFIG_CHIP_$(chip)\nobj-y += x.o\n", files)
    assert Workspace(root).check(["d/x.c"]).findings == []


@pytest.mark.parametrize(
    "flag", ["-D'CONFIG_SMP'", '-D "CONFIG_SMP=1"', "--define-macro=CONFIG_SMP", "-DCONFIG_$(name)", "-DCONFIG_${a}P"]
)
def test_a_flag_counts_in_a_tree_without_kbuild_too(make_tree, flag):
    files = {"Kconfig": KCONFIG, "d/x.c": "#if defined(CONFIG_SMP) && defined(CONFIG_UNIPROCESSOR)\n#endif\n"}
    assert dead(make_tree(files | {"Makefile": "CFLAGS += -DCONFIG_B$(name)\n"}, "without")) == [1]
    assert dead(make_tree(files | {"Makefile": f"CFLAGS += {flag}\n"})) == []


def test_removing_a_pasted_flag_uncovers_a_finding(tmp_path):
    code = "#if defined(CONFIG_SMP) && defined(CONFIG_UNIPROCESSOR)\n#endif\n"
    checkout = Checkout(tmp_path / "tree", {"Kconfig": KCONFIG, "d/x.c": code, "Makefile": "X += -DCONFIG_$(name)\n"})
    checkout.stage({"Makefile": "X +=\n"})
    assert [each["rule"] for each in document(tmp_path / "tree", "check", "--staged")["findings"]] == ["dead-block"]


def test_a_generated_header_that_git_ignores_counts_once_it_is_checked_in(tmp_path):
    files = {"Kconfig": KCONFIG, "main.c": "#ifdef CONFIG_TRACE\n#endif\n", ".gitignore": "config.h\n"}
    checkout = Checkout(tmp_path / "tree", files)
    for is_added in (False, True):
        checkout.write({"config.h": f"/* Automatically generated */\n#define CONFIG_TRACE {is_added:d}\n"})
        if is_added:
            checkout.git("add", "--force", "config.h")
        assert bool(found(tmp_path / "tree", "main.c")) != is_added


def test_searching_the_sources_heeds_the_time_limit(make_tree):
    code = Workspace(tree(make_tree, LISTED, {"d/table.h": "#define REGISTER 1\n" * 300_000})).code()
    with deadline.limited(0), pytest.raises(ExhaustedError):
        code.search(lambda: None)


def test_each_source_gets_its_own_flags(make_tree):
    files = {"Makefile": "obj-y += d/\nLINUXINCLUDE := -I$(srctree)/include\nccflags-y += -DTOP_ONLY\n", "d/y.S": ""}
    makefile = """
        obj-$(CONFIG_BUS) += both.o
        both-y := x.o y.o
        ccflags-$(CONFIG_SMP) += -I $(src)/../lib -Wall
        AFLAGS_y.o = -DLOW=1
        $(obj)/x.o: CFLAGS += -include extra.h
        """
    build = Workspace(tree(make_tree, makefile, files)).code().build
    flags = {path: [(f.kind.value, f.argument, f.line[1]) for f in build.flags(path)] for path in ("d/x.c", "d/y.S")}
    assert flags == {
        "d/x.c": [("-I", "include", 2), ("-I", "lib", 3), ("-include", "extra.h", 5)],
        "d/y.S": [("-I", "include", 2), ("-D", "LOW", 4)],
    }
    assert Lanes([{}, {"SMP": "y"}]).bounds(build.flags("d/x.c")[1].condition) == (0b10, 0b10)
    assert [(each.role, each.target) for each in build.sources["d/x.c"]] == [(Role.OBJECT, "d/both")]


def test_barebox_compiles_some_files_for_its_pre_bootloader(make_tree):
    lists = {"obj-y": "main", "pbl-y": "early", "lwl-y": "low", "obj-pbl-y": "shared"}
    files = {"Kconfig": options("PBL_IMAGE"), "pbl/Makefile": "", **{f"{name}.c": "" for name in lists.values()}}
    files["Makefile"] = "".join(f"{each} += {name}.o\n" for each, name in lists.items())
    build, (marker,) = Workspace(make_tree(files)).code().build, IN_PBL
    image, early = {"PBL_IMAGE": "y"}, {marker[1:-1]: "y"}
    lanes = Lanes([{}, early, image, image | early])
    assert [lanes.bounds(build.built(f"{name}.c").builtin)[0] for name in lists.values()] == [5, 8, 9, 13]


BROKEN = {
    "ifdef CONFIG_SMP\nifdef CONFIG_BUS\nendif\n": "d/Makefile:2: has an `ifdef` without `endif`",
    "endif\n": "d/Makefile:2: has an `endif` that belongs to no conditional",
    "ifdef A\nelse\nelse\nendif\n": "d/Makefile:4: has an `else` that belongs to no conditional",
    "define list\nx.o\n": "d/Makefile:2: has a `define` without `endef`",
    "obj-y += $(list\n": "d/Makefile:2: has a `$(` that is never closed",
    "<<<<<<< ours\n": "d/Makefile:2: has a line that is neither a rule nor an assignment",
    "# \0\n": "d/Makefile: is a binary file",
    "a := x\n" + "a := $(a)$(a)\n" * 40: "d/Makefile: expands to too much: the limit is 262,144 characters in one text",
    "a := x\n" + "a := $(subst x,xxxxxxxx,$(a))\n" * 9: "the limit is 262,144 characters in one text",
    "a := x\n" + "a := $(a)$(a)\n" * 17 + "b := $(addprefix $(a),1 2 3 4)\n" * 99: "the limit is 50,000,000 characters",
    "ifdef A\n" * 101 + "endif\n" * 101: "deeper than the limit of 100",
}


@pytest.mark.parametrize("text", BROKEN, ids=range(len(BROKEN)))
def test_a_makefile_that_cannot_be_read_is_refused_and_proves_nothing(make_tree, text):
    root = tree(make_tree, LISTED + text, {"Makefile": "obj-y += d/\nobj-$(CONFIG_SMP) += d/x.o\n"})
    for _ in ("cold", "warm"):
        refused = run(root, "check", "d/Makefile")
        assert refused.status == 2 and BROKEN[text] in refused.err
    whole = document(root, "check", "--include", "sources", "--select", "dead-block")
    assert whole["findings"] == [] and BROKEN[text] in " ".join(whole["notes"])


def test_a_makefile_without_permission_to_read_is_refused(make_tree, monkeypatch):
    def refusing(path, *rest, real=open, **named):
        if os.fspath(path).endswith("d/Makefile"):
            raise PermissionError(13, "Permission denied")
        return real(path, *rest, **named)

    root = tree(make_tree, LISTED, {"Makefile": "obj-y += d/\nobj-$(CONFIG_SMP) += d/x.o\n"})
    monkeypatch.setattr("kcslice.text.open", refusing, raising=False)
    assert dead(root) == []
    refused = run(root, "check", "d/Makefile")
    assert refused.status == 2 and "d/Makefile: permission denied" in refused.err


@pytest.mark.parametrize("text", ["a := x\n" + "a := $(a) $(a)\n" * 16, "obj-y += x.o\n" * 600], ids=("words", "lines"))
def test_reading_a_makefile_heeds_the_time_limit(make_tree, text):
    workspace = Workspace(tree(make_tree, text))
    assert workspace.tree
    with deadline.limited(0), pytest.raises(ExhaustedError):
        workspace.code()


@pytest.mark.parametrize(
    "line", ["part-$(CONFIG_O{0}) := f{0}.o", "ifdef CONFIG_O{0}\npart-y := $(filter f{0}.o,$(part-y) f{0}.o)\nendif"]
)
def test_the_last_of_many_assignments_wins(make_tree, line):
    size = 500 if "ifdef" not in line else 40
    files = {"Kconfig": options(*(f"O{n}" for n in range(size))), **{f"d/f{n}.c": "" for n in range(size)}}
    makefile = "part-y :=\n" + "".join(line.format(n) + "\n" for n in range(size)) + "obj-y += $(part-y)\n"
    build = Workspace(tree(make_tree, makefile, files)).code().build
    lanes = Lanes([{"O3": "y"}, {"O2": "y", "O3": "y"}, {"O3": "y", "O4": "y"}, {"O3": "y", f"O{size - 1}": "y"}, {}])
    condition = build.built_by(build.sources["d/f3.c"][0]).builtin
    assert is_certain(condition) and lanes.bounds(condition) == (0b11, 0b11) and len(condition) < 80


def test_a_very_long_conjunction_stays_small_and_excludes_no_configuration():
    chain = reduce(Conjunction.with_, (negated(is_on(f"O{n}")) for n in range(2000)), Conjunction())
    lanes = Lanes([{}, {"O0": "y"}, {"O1999": "y"}])
    assert len(atoms(chain.condition)) < 700 and lanes.bounds(chain.condition) == (0b000, 0b011)
