"""Seeded random C files, in many of their configurations, against the preprocessor. `make cpp` runs 5,000."""

import itertools
import os
import random
import re
import subprocess

import pytest
from pysat.solvers import Minisat22

from kcslice import Settings, Workspace
from kcslice.reading.conditions import About, is_certain, unpack
from tests.builds.oracles import KCONFIG_H, Lanes
from tests.reading.c.generator import MARK, THEMES, Writer
from tests.rules.marked import options

FILES = int(os.environ.get("KCSLICE_C_FILES", "48"))
KCONFIG = options("MODULES") + "\tmodules\n" + options("A", "B", kind="tristate") + options("HAS_N")
KCONFIG += options("N", kind="int") + "\tdepends on HAS_N\n"
CONFIGURATIONS = [
    {name: value for name, value in zip(("A", "B", "N", "MODULE"), values, strict=True) if value}
    for values in itertools.product(("", "m", "y"), ("", "m", "y"), ("", "0", "1", "4", "16", "-2"), ("", "y"))
]
MACROS = ("CONFIG_A", "CONFIG_A_MODULE", "CONFIG_B", "CONFIG_B_MODULE", "CONFIG_N", "MODULE", "OTHER", "CALL")
# As in Linux, these expand their argument before they paste on to it.
EXPANDING = """
#undef IS_ENABLED
#define IS_ENABLED(option) (IS_BUILTIN(option) || IS_MODULE(option))
"""


def kept_lines(root, writer, configurations, flags, folder):
    """For each configuration that compiles, the marked lines that `cpp` keeps. One process serves all."""
    script = KCONFIG_H + EXPANDING * (len(writer.text) % 2) + '#define HEADER "own.h"\n'
    for lane, values in enumerate(configurations):
        autoconf = "".join(
            f"#define CONFIG_{name}{'_MODULE' * (value == 'm')} {1 if value in 'my' else value}\n"
            for name, value in values.items()
            if name != "MODULE"
        )
        (folder / f"{lane}.h").write_text(autoconf)
        script += "".join(f"#undef {macro}\n" for macro in (*MACROS, "AUTOCONF")) + writer.preamble
        script += f'#define AUTOCONF "{folder}/{lane}.h"\n{autoconf}' + "#define MODULE 1\n" * ("MODULE" in values)
        script += f'LANE\n#line 1 "lane{lane}"\n{writer.text}'
    command = ["cpp", "-P", "-w", "-undef", "-nostdinc", "-ftrack-macro-expansion=0", f"-I{root}", *flags, "-"]
    done = subprocess.run([*command, "-fno-diagnostics-show-caret"], input=script.encode(), capture_output=True)
    parts, refused = done.stdout.split(b"LANE")[1:], set(map(int, re.findall(rb"lane(\d+)", done.stderr)))
    assert len(parts) == len(configurations), done.stderr
    return {i: set(map(int, re.findall(rb"@ (\d+) @", part))) for i, part in enumerate(parts) if i not in refused}


class Formula:
    """The conditions of one file in a solver, so that an unknown has one value in all of them."""

    def __init__(self, solver):
        self.solver, self.numbers = solver, {}

    def literal(self, member):
        if member not in self.numbers:
            parts = (
                [] if isinstance(member, str) else [self.literal(m) * (1 if isinstance(m, str) else -1) for m in member]
            )
            own = self.numbers[member] = len(self.numbers) + 1
            if not isinstance(member, str):
                self.solver.append_formula([[own, *(-part for part in parts)], *([-own, part] for part in parts)])
        return self.numbers[member]

    def options(self, values):
        lanes, free = Lanes([values]), (About.UNKNOWN, About.DOUBT)
        fixed = (each for each in self.numbers if isinstance(each, str) and unpack(each).about not in free)
        return [self.numbers[each] * (1 if lanes.bounds(each)[0] else -1) for each in fixed]


def read(make_tree, writer, name="tree"):
    root = make_tree(KCONFIG, name)
    (root / "main.c").write_text(writer.text, encoding="utf-8")
    (root / "own.h").write_text(writer.header, encoding="utf-8")
    workspace = Workspace(root, Settings(select=("dead-block",)))
    code = workspace.code()
    code.search(lambda: None)
    return workspace, code.source("main.c").blocks


@pytest.mark.parametrize("seed", range(FILES))
def test_the_conditions_allow_what_cpp_does_and_no_line_that_it_keeps_is_called_dead(seed, make_tree, tmp_path):
    writer = Writer(seed)
    workspace, blocks = read(make_tree, writer)
    configurations = random.Random(seed).sample(CONFIGURATIONS, 24)
    marks = {number: blocks.at(number) for number, line in enumerate(writer.text.split("\n"), 1) if line == MARK}
    dead = {blocks.at(f.line) for f in workspace.check(["main.c"]).findings if "never compiled" in f.message}
    with Minisat22() as solver:
        formula = Formula(solver)
        literals = {line: formula.literal(block.condition) for line, block in marks.items() if block}
        for flags in writer.dialects:
            for lane, kept in kept_lines(workspace.root, writer, configurations, flags, tmp_path).items():
                assert dead.isdisjoint(marks[line] for line in kept)
                outcome = [on if line in kept else -on for line, on in literals.items() if line in kept or not flags]
                is_allowed = solver.solve([*formula.options(configurations[lane]), *outcome])
                lines = [line for line, on in literals.items() if not is_allowed and on in map(abs, solver.get_core())]
                assert is_allowed, (flags, configurations[lane], {line: line in kept for line in lines})


def test_most_of_the_files_compile(make_tree, tmp_path):
    """Nothing is compared in a configuration that `cpp` refuses."""
    writers = [Writer(seed) for seed in range(len(THEMES))]
    roots = [read(make_tree, writer, str(index))[0].root for index, writer in enumerate(writers)]
    lanes = [kept_lines(*pair, CONFIGURATIONS[::20], [], tmp_path) for pair in zip(roots, writers, strict=True)]
    assert sum(map(len, lanes)) > 0.7 * len(THEMES) * len(CONFIGURATIONS[::20])


def test_a_file_without_oddities_has_few_unknowns(make_tree):
    plain = range(0, 60, len(THEMES))
    blocks = [block for seed in plain for block in read(make_tree, Writer(seed), str(seed))[1].blocks]
    assert sum(is_certain(block.test) for block in blocks) > 0.75 * len(blocks) > 100
