"""C files whose cost could grow faster than their size, and macros that are more than their value."""

import pytest

from kcslice import Settings, Workspace, deadline
from kcslice.analysis.sources.branches import MOST_RIVALS
from kcslice.errors import ExhaustedError
from kcslice.reading.c.expressions import MOST_CHARACTERS
from kcslice.reading.conditions import Table, is_certain
from tests.rules.marked import options

KCONFIG = options("A", "B", "C") + options("N", kind="int")
SHAPES = {
    "a chain": ("#if CONFIG_A\n", "#elif CONFIG_N == {n}\n", "#endif\n"),
    "redefinitions": ("", "#if V > 2 || CONFIG_N == {n}\n#undef V\n#define V {n}\n#endif\n", ""),
    "a fan": ("#define M0 (CONFIG_N + X)\n", "#define M{n} (M{last} + M{last} + M{last})\n#if M{n}\n#endif\n", ""),
}


def repeated(shape, size):
    head, each, tail = SHAPES[shape]
    return head + "".join(each.format(n=n, last=n - 1) for n in range(1, size)) + tail


def blocks(make_tree, code):
    return Workspace(make_tree({"Kconfig": KCONFIG, "a.c": code})).code().source("a.c").blocks.blocks


def dead_lines(make_tree, code, kconfig=KCONFIG):
    workspace = Workspace(make_tree({"Kconfig": kconfig, "a.c": code}), Settings(select=("dead-block",)))
    return [finding.line for finding in workspace.check(["a.c"]).findings if "never" in finding.message]


@pytest.mark.parametrize("shape", SHAPES)
def test_conditions_grow_no_faster_than_the_file(shape, make_tree):
    def size(lines):
        table = Table()
        for block in blocks(make_tree, repeated(shape, lines)):
            table.number(block.condition)
        return sum(len(part) if isinstance(part, str) else 1 for row in table.rows for part in row)

    assert size(400) < 6 * size(100)


def test_the_time_budget_ends_the_reading_of_one_file(make_tree):
    code = Workspace(make_tree({"Kconfig": KCONFIG, "a.c": repeated("a fan", 300)})).code()
    with deadline.limited(0), pytest.raises(ExhaustedError):
        code.source("a.c")


def test_a_test_of_few_words_and_many_characters_is_an_unknown(make_tree):
    found = blocks(make_tree, f"#if CONFIG_A || CONFIG_{'X' * MOST_CHARACTERS}\n#elif CONFIG_A || CONFIG_X\n#endif\n")
    assert [is_certain(block.test) for block in found] == [False, True]


def test_a_repeated_test_is_found_far_down_a_chain(make_tree):
    length = MOST_RIVALS + 50
    code = repeated("a chain", length).replace("#endif", "#elif CONFIG_N == 70\n#elif CONFIG_A && CONFIG_B\n#endif")
    assert dead_lines(make_tree, code) == [length + 1, length + 2]


@pytest.mark.parametrize(
    ("head", "test", "is_dead"),
    [
        ("#define HAS defined(CONFIG_A) || defined(CONFIG_B)", "HAS && defined(CONFIG_C)", False),
        ("#define HAS defined(CONFIG_A) || defined(CONFIG_B)", "(HAS) && defined(CONFIG_C)", True),
        ("#define HAS (defined(CONFIG_A) || defined(CONFIG_B))", "HAS && defined(CONFIG_C)", True),
        ('#include "has.h"', "HAS && defined(CONFIG_C)", False),
        ('#include "has.h"', "(HAS > 2) && defined(CONFIG_C)", True),
        ("#warning don't /* hide the next line", "defined(CONFIG_C)", True),
        ("", "defined(CONFIG_C) || -1 > 0u", False),
        ("", "defined(CONFIG_C) || -1 > 0 || 'a' * 0 && 0", True),
    ],
)
def test_a_block_is_dead_only_if_the_tokens_make_it_so(head, test, is_dead, make_tree):
    code = f"/* */ {head}\n#if {test}\n#ifndef CONFIG_C\nint a;\n#endif\n#endif\n"
    assert dead_lines(make_tree, code) == [3] * is_dead


def test_a_default_that_c_reads_as_octal_proves_nothing(make_tree):
    code = "#if CONFIG_N == 8\n#endif\n"
    found = [dead_lines(make_tree, code, f"config N\n\tint\n\tdefault {text}\n") for text in ("10", "010")]
    assert found == [[1], []]
