"""Seeded random Makefiles, in each of their configurations, against GNU make. `make makefiles` runs 5,000."""

import itertools
import os
import random
import re
import shlex
import subprocess
from functools import cache

import pytest

from kcslice.builds.kbuild import Kbuild
from kcslice.files import Files
from kcslice.reading.conditions import any_of
from kcslice.reading.snapshot import Snapshot
from kcslice.reading.spelling import Spelling
from tests.builds.oracles import Lanes
from tests.reading.kbuild.makefile_writer import GIVEN, MACROS, OBJECTS, OPTIONS, Writer

SEEDS = range(*map(int, os.environ.get("KCSLICE_MAKEFILES", "0:36").split(":")))
CONFIGURATIONS = [
    {name: value for name, value in zip(OPTIONS, values, strict=True) if value} | {"MODULES": "y"}
    for values in itertools.product(("", "m", "y"), repeat=len(OPTIONS))
]
DRIVER = """
src := $(obj)
obj-y :=
obj-m :=
ccflags-y :=
EXTRA_CFLAGS :=
include $(obj)/Makefile
override final-y := $(strip $(obj-y))
ifeq ($(obj),d)
$(info |$(final-y)|$(filter-out $(final-y),$(strip $(obj-m)))|$(strip $(ccflags-y) $(EXTRA_CFLAGS) $(CFLAGS_a.o))|)
endif
.PHONY: judged
judged: ; @$(foreach each,$(filter %/,$(final-y)),make -rRsf driver.mk obj=$(notdir $(each:/=)) judged &&) true
"""
"""It stands in for Kbuild. Make itself passes the exports down."""


def listed_by_make(root, values, on_command_line, in_environment):
    """Return what `d` builds in, builds as modules, and defines for `a.o`, over all times that it is entered."""
    (root / "driver.mk").write_text("".join(f"CONFIG_{n}={v}\n" for n, v in values.items()) + DRIVER)
    parents = (root / "Makefile").read_text().replace("/", "").split()[2:]
    lines = []
    for parent in parents:
        command = ["make", "-rRsf", "driver.mk", f"obj={parent}", *on_command_line, "judged"]
        given = {"PATH": os.environ["PATH"], **in_environment}
        done = subprocess.run(command, cwd=root, env=given, capture_output=True, text=True, timeout=60)
        # Where make stops, as it does at a variable that refers to itself, it builds nothing.
        if done.returncode:
            return None
        lines += [line.split("|") for line in done.stdout.splitlines() if line.startswith("|")]
    builtin, module = ({source_of(word) for line in lines for word in line[side].split()} for side in (1, 2))
    return builtin, module, {macro for line in lines for macro in changed_by(line[3])}


def source_of(word):
    """Kbuild makes an object such as `a.init.o` from `a.c`."""
    return re.sub(r"^(\w+)\.\w+\.o$", r"\1.o", word)


@cache
def changed_by(flags):
    """Ask the compiler which of the macros these flags define or undefine."""
    command = ["cpp", "-P", "-w", *(f"-D{macro}=same" for macro in MACROS), *shlex.split(flags), "-"]
    values = subprocess.run(command, input=" ".join(MACROS), capture_output=True, text=True, check=True).stdout
    return [macro for macro, value in zip(MACROS, values.split(), strict=True) if value != "same"]


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_that_make_lists_is_called_dead(seed, make_tree):
    """Without unusual input, nothing that make leaves out is called built either. Every third tree must be exact."""
    is_exact, chance = seed % 3 == 0, random.Random(seed)
    files = Writer(seed, is_exact).tree()
    root = make_tree(files)
    build = Kbuild(Snapshot(Files(str(root))), Spelling("CONFIG_", frozenset()), {}, {})
    shown = "".join(f"\n==> {path}\n{text}" for path, text in files.items() if text)
    assert list(build.snapshot.skipped) == [], shown
    flags = build.flags("d/a.c")
    unsure = 0
    for values in chance.sample(CONFIGURATIONS, 6):
        given = {} if is_exact else {name: chance.choice(["y", "c.o", ""]) for name in GIVEN if chance.random() < 0.2}
        command_line = [f"{name}={value}" for name, value in given.items() if chance.random() < 0.5]
        if (real := listed_by_make(root, values, command_line, given)) is None:
            continue
        lanes = Lanes([values], () if is_exact else ("a name in", *(f"make is given {name}" for name in given)))
        for name in OBJECTS:
            for side, condition in enumerate(build.built(f"d/{name[:-1]}c")):
                surely, maybe = lanes.bounds(condition)
                assert surely <= (name in real[side]) <= maybe, f"{name} as {'ym'[side]}, {values}, {given}{shown}"
            listings = (each for each in build.sources.get(f"d/{name[:-1]}c", ()) if each.role.name == "OBJECT")
            unsure += len(set(lanes.bounds(any_of(build.built_by(each).builtin for each in listings)))) > 1
        for macro in real[2]:
            named = (flag.condition for flag in flags if flag.argument in (macro, macro[:-1] + "*"))
            assert lanes.bounds(any_of(named))[1] and build.defines(macro, "d/a.c"), (
                f"{macro}, {values}, {given}{shown}"
            )
    assert not (is_exact and unsure), shown
