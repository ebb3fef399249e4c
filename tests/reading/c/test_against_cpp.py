"""Seeded random C files, in each of their configurations, against the preprocessor."""

import itertools
import random

import pytest

from kcslice import Workspace
from kcslice.reading.conditions import is_certain
from tests.builds.oracles import Lanes, block_faults
from tests.rules.marked import options

CONFIGURATIONS = [
    {name: value for name, value in zip(("A", "B", "N", "MODULE"), values, strict=True) if value}
    for values in itertools.product(("", "m", "y"), ("", "m", "y"), ("", "0", "4", "0x10"), ("", "y"))
]
NOISE = [
    "int a; /* #if 0 */",
    "/*\n#endif\n*/",
    "// goes on \\\n#else",
    'char *s = "/*";',
    "int b; // /* opens nothing",
    "char q = '\"'; /* \" \n#ifdef CONFIG_A\n */",
    "#define LONG \\\n#endif",
    "/*/\n#else\n/*/",
]


class Writer:
    def __init__(self, seed, unknowns):
        self.pick = random.Random(seed).choice
        self.macros = ["CONFIG_A", "CONFIG_B", "CONFIG_A_MODULE", "CONFIG_N", "MODULE", "OWN", *unknowns]

    def value(self, depth):
        if not depth:
            asked = f"{self.pick(['IS_ENABLED', 'IS_BUILTIN', 'IS_MODULE', 'IS_REACHABLE'])}(CONFIG_{self.pick('AB')})"
            macro = self.pick(self.macros)
            return self.pick(
                [asked, macro, f"defined({macro})", f"defined {macro}", self.pick(["0", "1", "010", "4L"])]
            )
        left, right = self.value(depth - 1), self.value(depth - 1)
        relation = self.pick(["<", "<=", "==", "!=", ">", ">="])
        return self.pick(
            [
                *(left, f"!{left}", f"({left} && {right})", f"{left} || \\\n {right}", f"{left} /* || 1 */ && {right}"),
                *(f"(CONFIG_N {relation} {self.pick(['0', '4', '5', '16'])})", f"({left} {relation} {right})"),
                *(f"({left} {self.pick('+-*&|^')} {right})", f"({left} ? {right} : 2)"),
            ]
        )

    def body(self, depth):
        return "".join(self.statement(depth) + "\n" for _ in range(self.pick([1, 2, 3])))

    def statement(self, depth):
        start = self.pick(["#", "#", " # ", "/* c */ #", "#\t"])
        match self.pick(range(6 if depth else 2)):
            case 0:
                return self.pick(NOISE)
            case 1:
                name = self.pick(["OWN", "OWN", "CONFIG_B"])
                body = self.pick(["1", "0", "IS_ENABLED(CONFIG_A)", "(CONFIG_A + 1)"]) if name == "OWN" else "1"
                return f"#undef {name}" + self.pick(["", f"\n{start}define {name} {body}"])
        first = self.pick([f"if {self.value(2)}", f"if{self.pick(['', 'n'])}def {self.pick(self.macros)} // why"])
        rest = [f"elif {self.value(1)}"] * self.pick([0, 0, 1]) + ["else"] * self.pick([0, 1])
        return "".join(f"{start}{each}\n{self.body(depth - 1)}" for each in (first, *rest)) + "#endif /* x */"


def read(make_tree, seed, unknowns=()):
    writer = Writer(seed, unknowns)
    root = make_tree(options("A", "B", kind="tristate") + options("N", kind="int"), str(seed))
    (root / "main.c").write_text("#undef OWN\n" + "".join(writer.body(3) for _ in range(3)))
    return Workspace(root).code().source("main.c")


@pytest.mark.parametrize("seed", range(40))
def test_a_block_is_kept_just_where_its_condition_holds(seed, make_tree):
    source = read(make_tree, seed, ["OTHER"] * (seed % 2))
    assert list(block_faults(source, Lanes(CONFIGURATIONS))) == [], source.text


def test_most_of_those_conditions_have_no_unknown(make_tree):
    blocks = [block for seed in range(10) for block in read(make_tree, seed).blocks.blocks]
    assert sum(is_certain(block.test) for block in blocks) > 0.8 * len(blocks) > 100
