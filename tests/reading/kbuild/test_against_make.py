"""Seeded random Makefiles, in each of their configurations, against GNU make."""

import itertools
import random

import pytest

from kcslice import Workspace
from kcslice.reading.conditions import is_certain
from tests.builds.oracles import Lanes, assignments, run_make
from tests.rules.marked import options

OPTIONS = ("A", "B", "C")
OBJECTS = [f"{name}.o" for name in ("a", "b", "c", "ab", "xa", "xb")]
CONFIGURATIONS = [
    {name: value for name, value in zip(OPTIONS, values, strict=True) if value} | {"MODULES": "y"}
    for values in itertools.product(("", "m", "y"), repeat=len(OPTIONS))
]


class Writer:
    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def flag(self, depth=2):
        option, other = (f"$(CONFIG_{self.pick(OPTIONS)})" for _ in range(2))
        if not depth:
            return self.pick([option, option, "y", "$(on)"])
        inner = self.flag(depth - 1)
        return self.pick(
            [
                *(option, option, inner, f"$(subst m,y,{inner})", f"$(CONFIG_{self.pick(OPTIONS)}:m=y)"),
                *(f"$(if {inner},{other},m)", f"$(or {inner},{other})", f"$(and {inner},{other})"),
                *(f"$(filter y,{inner})", f"$(findstring m,{inner}{other})", f"$(firstword {inner} {other})"),
            ]
        )

    def words(self, depth=2, variables=("one", "two")):
        plain = " ".join(self.pick(OBJECTS) for _ in range(self.pick([1, 1, 2])))
        if not depth:
            return self.pick([plain, *(f"$({name})" for name in variables)])
        inner, other = self.words(depth - 1, variables), self.words(depth - 1, variables)
        return self.pick(
            [
                *(plain, inner, f"{inner} \\\n\t{other}", f"$(addprefix x,{inner})", f"$(patsubst x%,%,{inner})"),
                *(f"$(filter-out {other},{inner})", f"$(filter a% {other},{inner})", f"$(sort {inner})"),
                *(f"$(if {self.flag(1)},{inner},{other})", f"$(foreach w,{inner},x$(w))", f"$(call twice,{inner})"),
                *(f"$(addsuffix .o,$(basename {inner}))", f"$(notdir $(addprefix d/,{inner}))"),
            ]
        )

    def statement(self, depth):
        operator = self.pick(["+=", "+=", "+=", ":=", "=", "?="])
        match self.pick(range(8 if depth else 6)):
            case 0:
                return f"one {operator} {self.words(variables=())}"
            case 1:
                return (
                    f"two{self.pick(['', '$(filter-out y,' + self.flag(0) + ')'])} {operator} {self.words(1, ['one'])}"
                )
            case 2:
                return f"on := {self.flag(1)}"
            case 3:
                return f"$(eval obj-{self.flag(0)} += {self.pick(OBJECTS)})"
            case 4 | 5:
                return f"obj-{self.flag()} {self.pick(['+=', '+=', ':='])} {self.words()} # a.o"
        branches = [f"{self.test()}\n{self.body(depth - 1)}" for _ in range(self.pick([1, 2]))]
        return "else ".join(branches) + self.pick(["", f"else\n{self.body(depth - 1)}"]) + "endif"

    def test(self):
        return self.pick(
            [
                f"{self.pick(['ifdef', 'ifndef'])} {self.pick(['one', 'on', 'CONFIG_A', 'CONFIG_B'])}",
                f"{self.pick(['ifeq', 'ifneq'])} ({self.flag(1)},{self.pick(['', 'y', ' m', self.flag(0)])})",
                f'ifeq "{self.flag(0)}{self.flag(0)}" "{self.pick(["yy", "m", ""])}"',
                f"ifneq ($(strip {self.words(1)}),)",
            ]
        )

    def body(self, depth, length=2):
        return "".join(self.statement(depth) + "\n" for _ in range(length))


@pytest.mark.parametrize("seed", range(30))
def test_each_object_is_built_just_where_make_lists_it(seed, make_tree):
    text = "twice = $(1) $(addprefix x,$1)\nobj-y += always.o\n" + Writer(seed).body(2, 7)
    kconfig = options(*OPTIONS, kind="tristate") + options("MODULES") + "\tmodules\n"
    root = make_tree({"Kconfig": kconfig, **{name[:-1] + "c": "" for name in OBJECTS}})
    (root / "Makefile").write_text(text)
    build, lanes = Workspace(root).code().build, Lanes(CONFIGURATIONS)
    end = "\n$(info $(obj-y)|$(filter-out $(obj-y),$(obj-m)))\njudged: ;\n"
    lists = [
        run_make(root, f"{assignments(each)}obj-y :=\nobj-m :=\n{text}{end}").split("|") for each in CONFIGURATIONS
    ]
    for name in OBJECTS:
        for side, condition in enumerate(build.built(name[:-1] + "c")):
            real = sum(1 << lane for lane, found in enumerate(lists) if name in found[side].split())
            assert is_certain(condition), text
            assert lanes.bounds(condition) == (real, real), (name, "ym"[side], text)
