"""The rules for a Makefile's comparisons of options."""

import pytest

from tests.cli.repositories import document, run
from tests.rules.marked import options
from tests.rules.sources.small_tree import KCONFIG, judge


def test_a_value_that_make_never_sees(make_tree):
    makefile = """
        obj-y += main.o
        ifeq ($(CONFIG_SMP),n)
        ^^^^^^^^^^^^^^^^^^^^^^ warning: `ifeq ($(CONFIG_SMP),n)` never holds
        else ifneq "1" "${CONFIG_BUS}"
        ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ warning: `else ifneq "1" "${CONFIG_BUS}"` always holds
        endif
        ifeq ($(CONFIG_SMP),y )
        ^^^^^^^^^^^^^^^^^^^^^^^ warning: `ifeq ($(CONFIG_SMP),y )` never holds
        else ifeq ($(CONFIG_SMP),m)
        ^^^^^^^^^^^^^^^^^^^^^^^^^^^ hint: `else ifeq ($(CONFIG_SMP),m)` never holds
        else ifeq (CONFIG_SMP,y)
        ^^^^^^^^^^^^^^^^^^^^^^^^ warning: `else ifeq (CONFIG_SMP,y)` never holds
        else ifeq ($(CONFIG_BUS), m)
        else ifeq ($(CONFIG_CPUS),1)
        else ifeq ($(CONFIG_SMP),$(other))
        endif
        CONFIG_DRIVER ?= n
        ifeq ($(CONFIG_DRIVER),n)
        endif
        """
    judge(make_tree, {"Makefile": makefile}, "dead-ifeq")


def test_what_only_such_a_branch_lists_is_dead_for_that_cause(make_tree):
    makefile = "ifeq ($(CONFIG_SMP),n)\nobj-y += lock.o sub/\nendif\n"
    files = {"Kconfig": KCONFIG, "Makefile": makefile, "lock.c": "", "sub/Makefile": "obj-y += a.o\n", "sub/a.c": ""}
    root = make_tree(files)
    found = document(root, "check", "--include", "sources", "--select", "dead-ifeq,dead-file")["findings"]
    assert [(each["rule"], each["line"], each.get("cause") or "") for each in found] == [
        ("dead-ifeq", 1, ""),
        ("dead-file", 2, "SMP"),
        ("dead-file", 1, "SMP"),
    ]
    assert found[0]["help"] == "write `ifeq ($(CONFIG_SMP),)`"
    assert "lock.c is never compiled\n  Makefile:1: lock.o is built only if" in run(root, "explain", "lock.c").out


@pytest.mark.parametrize(
    ("makefile", "home", "severity"),
    [
        ("ifeq ($(CONFIG_TOOL),y)\nobj-$(CONFIG_TOOL) += a.o\nendif\n", "far", "warning"),
        ("ifeq ($(CONFIG_TOOL),y)\nobj-y += a.o\nendif\n", "d", "warning"),
        ("ifeq ($(CONFIG_TOOL),y)\nobj-y += a.o\nendif\n", "far", "hint"),
        ("obj-$(CONFIG_TOOL) += b.o\nifeq ($(CONFIG_TOOL),y)\nobj-y += a.o\nendif\n", "d", "hint"),
        ("ifeq ($(CONFIG_TOOL),y)\nobj-y += a.o\nelse\nobj-y += b.o\nendif\n", "d", None),
        ("ifeq ($(CONFIG_TOOL),y)\nobj-y += a.o\nendif\nifeq ($(CONFIG_TOOL),m)\nendif\n", "d", None),
        ("ifeq ($(CONFIG_SMP),y)\nobj-y += a.o\nendif\n", "d", None),
    ],
)
def test_a_tristate_that_is_compared_with_y(make_tree, makefile, home, severity):
    files = {"Kconfig": f'{KCONFIG}source "{home}/Kconfig"\n', f"{home}/Kconfig": options("TOOL", kind="tristate")}
    root = make_tree(files | {"Makefile": "obj-y += d/\n", "d/Makefile": makefile})
    found = document(root, "check", "d/Makefile", "--hints", "--select", "tristate-ifeq")["findings"]
    assert [each["severity"] for each in found] == [severity] * bool(severity)


def test_a_tristate_that_is_y_wherever_its_makefile_is_read(make_tree):
    files = {"Makefile": "obj-$(filter y,$(CONFIG_BUS)) += d/\n", "d/Makefile": "ifeq ($(CONFIG_BUS),y)\nendif\n"}
    judge(make_tree, files, "tristate-ifeq")
