"""The tree that the tests of the rules for Makefiles and C start from."""

from tests.rules.marked import check_marks, options

KCONFIG = (
    options("MODULES")
    + "\tmodules\n"
    + options("SMP", "UNIPROCESSOR")
    + "\tdepends on !SMP\n"
    + options("BUS", "DRIVER", kind="tristate")
    + options("CPUS", kind="int")
    + "\trange 2 64\n\tdepends on SMP\n"
)


def judge(make_tree, files, *rules, **settings):
    root = make_tree({"Kconfig": KCONFIG, "Makefile": "obj-$(CONFIG_DRIVER) += main.o\n", "main.c": "", **files})
    return check_marks(root, *rules, include=("sources",), **settings)
