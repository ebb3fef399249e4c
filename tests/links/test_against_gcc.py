"""Random C against the compiler and `nm`, in every configuration of a few options."""

import itertools
import os
import random
import subprocess

import pytest

from kcslice.reading.symbols.model import DATA, FUNCTION, WEAK
from tests.builds.oracles import Lanes
from tests.links.trees import links_of, minikernel

SEEDS = range(int(os.environ.get("KCSLICE_LINK_SEEDS", "1")))
OPTIONS = "ABC"
CONFIGURATIONS = [
    {name: "y" for name, is_on in zip(OPTIONS, values, strict=True) if is_on} | {"USER": "y", "ARCH": "x86"}
    for values in itertools.product((False, True), repeat=len(OPTIONS))
]
LANES = Lanes(CONFIGURATIONS)
TREE = {
    "drivers/Kconfig": "+" + "".join(f'config {name}\n\tbool "{name}"\n' for name in (*OPTIONS, "USER", "LIBRARY")),
    "drivers/Makefile": "+obj-$(CONFIG_USER) += user.o\nobj-$(CONFIG_LIBRARY) += library.o",
}


def symbols(root, values):
    """Return the letter that `nm` gives each name of `drivers/user.c`."""
    flags = [f"-DCONFIG_{name}=1" for name in values if name != "ARCH"]
    command = [
        "gcc",
        "-O2",
        "-w",
        "-fno-pic",
        "-Iinclude",
        "-include",
        "linux/kconfig.h",
        *flags,
        "-c",
        "drivers/user.c",
    ]
    subprocess.run(command, cwd=root, check=True)
    listed = subprocess.run(["nm", "user.o"], cwd=root, capture_output=True, text=True, check=True).stdout
    return {line.split()[-1]: line.split()[-2] for line in listed.splitlines()}


class Writer:
    """Writes a source and its header. Each use is of a name of its own, so that `nm` tells which ones survive."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.numbers = itertools.count()
        self.header, self.source, self.library = ["extern volatile int state;"], ["#include <linux/api.h>"], []

    def fresh(self, stem):
        return f"{stem}{next(self.numbers)}"

    def option(self):
        return f"CONFIG_{self.random.choice(OPTIONS)}"

    def directive(self):
        a, b = self.option(), self.option()
        return self.random.choice([f"#ifdef {a}", f"#ifndef {a}", f"#if defined({a}) || !IS_ENABLED({b})"])

    def either(self, real, stub):
        self.header += [self.directive(), real, "#else", stub, "#endif"]

    def external(self, is_data=False):
        name = self.fresh("external")
        self.header.append(f"extern int {name};" if is_data else f"int {name}(int x);")
        self.library.append(f"int {name} = 1;" if is_data else f"int {name}(int x) {{ return x; }}")
        return name

    def test(self, depth=2):
        kind, name = self.random.randrange(8 if depth else 5), self.fresh("has")
        if kind < 2:
            return f"{'!' * kind}IS_ENABLED({self.option()})"
        if kind == 2:
            return "state > 3"
        if kind == 3:
            self.either(f"#define {name}() (state == 2)", f"#define {name}() {self.random.choice('01')}")
        elif kind == 4:
            self.either(
                f"int {name}(void);", f"static inline int {name}(void) {{ return {self.random.choice('01')}; }}"
            )
        elif kind == 5:
            return f"!({self.test(depth - 1)})"
        else:
            return f"({self.test(depth - 1)} {'&&' if kind == 6 else '||'} {self.test(depth - 1)})"
        return f"{name}()"

    def expression(self, depth=2):
        kind, name = self.random.randrange(10 if depth else 2), self.fresh("helper")
        if kind < 2:
            return f"{self.external()}(1)" if kind else f"({self.external(True)} + state)"
        inner = self.expression(depth - 1)
        if kind == 2:
            return f"({self.test()} ? {inner} : state)"
        if kind == 3:
            return f"({self.test()} && {inner})"
        if kind == 4:
            return f"(state + sizeof({inner}))"
        if kind == 5:
            self.either(f"#define {name}(x) ((x) + 1)", f"#define {name}(x) state")
            return f"{name}({inner})"
        if kind == 6:
            self.either(f"int {name}(int (*f)(int));", f"static inline int {name}(int (*f)(int)) {{ return state; }}")
            return f"({name}({self.external()}) + {inner})"
        if kind == 7:
            self.header.append(f"#define {name}() ({{ int made = {inner}; made; }})")
        elif kind == 8:
            self.either(f"static inline int {name}(void) {{ return {inner}; }}", f"#define {name}() state")
        else:
            self.header.append(f"static inline int {name}(void)\n{{\n\treturn {inner};\n}}")
        return f"{name}()"

    def statement(self, depth):
        kind = self.random.randrange(12 if depth else 3)
        if kind < 2:
            return f"state = {self.expression()};"
        if kind == 2:
            return f'/* {self.external()}(0); */ text = "{self.external()}(0) }}";'
        if kind == 3:
            return f"if ({self.test()})\n{self.random.choice(['return 1;', 'goto out;'])}"
        if kind == 4:
            return f"value = {self.test()};\nif (!value)\nreturn 2;"
        inner = self.statements(depth - 1)
        if kind == 5:
            return f"{self.directive()}\n{inner}\n#else\n{self.statements(depth - 1)}\n#endif"
        if kind == 6:
            return f"if ({self.test()}) {{\n{inner}\n}} else {{\n{self.statements(depth - 1)}\n}}"
        if kind == 7:
            return f"switch (state) {{\ncase 1:\n{inner}\nbreak;\ndefault:\nstate = 0;\n}}"
        if kind == 8:
            name = self.fresh("for_each_")
            self.either(f"#define {name}(i) for (i = 0; i < state; i++)", f"#define {name}(i) while (0)")
            return f"{name}(value) {{\n{inner}\n}}"
        if kind == 9:
            return f"do {{\nif ({self.test()})\nbreak;\n{inner}\n}} while (0);"
        name = self.function("static ", depth - 1)
        return f"if ({self.test()}) {{\n{inner}\n}}" if kind == 10 else f"state = {name}();\n{inner}"

    def statements(self, depth):
        return "\n".join(self.statement(depth) for _ in range(self.random.randint(1, 2)))

    def function(self, linkage, depth):
        name, body = self.fresh("function"), self.statements(depth)
        self.source.append(
            f"{linkage}int {name}(void)\n{{\nconst char *text;\nint value;\n{body}\nout:\nreturn state;\n}}"
        )
        return name


@pytest.mark.parametrize("seed", SEEDS)
def test_a_use_that_is_said_to_survive_does_and_few_are_missed(tmp_path, seed):
    writer = Writer(seed)
    for _ in range(25):
        writer.function("", 2)
    texts = {"include/linux/api.h": writer.header, "drivers/user.c": writer.source, "drivers/library.c": writer.library}
    root = minikernel(tmp_path, TREE | {path: "\n".join(lines) for path, lines in texts.items()})
    claimed = {
        (fault.name, lane)
        for fault in links_of(root, ["x86"]).faults("drivers/user.c")
        for lane in range(len(CONFIGURATIONS))
        if LANES.bounds(fault.used)[0] >> lane & 1
    }
    real = {
        (name, lane)
        for lane, values in enumerate(CONFIGURATIONS)
        for name, letter in symbols(root, values).items()
        if letter == "U" and name.startswith("external")
    }
    assert claimed - real == set()
    assert len(claimed) >= 0.9 * len(real) > 100


SHAPES = (
    "int {0}(int x) {{ return x; }}",
    "unsigned long *\n{0}(void (*f)(int), char y[])\n{{\n\tif (y) {{ f('}}'); }}\n\treturn 0;\n}}",
    "static int {0}(void) {{ return 0; }}",
    "int __attribute__((weak)) {0}(void) {{ return 0; }}",
    '__attribute__((section(".a"), noinline)) void {0}(void) {{ }}',
    "int {0}(int);",
    "extern int {0};",
    "int {0};",
    "int {0} = 1, {0}_too[2] = {{ 1, 2 }};",
    'const char *const {0}[] = {{ "a;", "}}" }};',
    "struct {0}_type {{ int a; }} {0} = {{ .a = 1 }};",
    "struct {0} {{ int (*member)(void); }};",
    "enum {0} {{ {0}_first = 1 }};",
    "typedef int (*{0})(void);",
    "int (*{0})(void) = 0;",
    "void (*{0}(int which))(int) {{ return 0; }}",
    "/* int {0}(void) {{ }} */ // int {0};",
    "#define MAKE_{0}(n) int n##_made(void) {{ return 1; }}\nMAKE_{0}({0})",
    "#ifdef CONFIG_A\nint {0}(int a) {{\n#else\nint {0}(void) {{\n#endif\n\treturn 0;\n}}",
    "int {0}(void)\n#ifdef CONFIG_B\n{{ return 1; }}\n#else\n{{ return 2; }}\n#endif",
    "#if 0\nint {0}(void) {{ it's no C\n#endif",
)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_definitions_are_those_that_nm_lists(tmp_path, seed):
    writer, lines, depth = Writer(seed), [], 0
    for _ in range(150):
        if (step := writer.random.randrange(8)) == 0:
            lines, depth = [*lines, writer.directive()], depth + 1
        elif step < 3 and depth:
            lines, depth = (
                [*lines, "#endif" if step == 1 else f"#elif IS_ENABLED({writer.option()})"],
                depth - (step == 1),
            )
        lines.append(writer.random.choice(SHAPES).format(writer.fresh("name")))
    root = minikernel(tmp_path, TREE | {"drivers/user.c": "\n".join(lines + ["#endif"] * depth)})
    file = links_of(root).program.public("drivers/user.c")
    for lane, values in enumerate(CONFIGURATIONS):
        read = {
            (symbol.name, bool(symbol.flags & WEAK))
            for symbol in file.symbols
            if symbol.kind in (FUNCTION, DATA) and LANES.bounds(file.kept(symbol.blocks))[0] >> lane & 1
        }
        assert read == {(name, letter == "W") for name, letter in symbols(root, values).items() if letter in "TDBRW"}
