"""Trees whose one C file has a shape that could cost more than its size. `shapes.py` measures them."""


def _tree(size, code, kconfig=""):
    options = "".join(f'config O{n}\n\tbool "o"\n' for n in range(size))
    return {"Kconfig": options + kconfig, "Makefile": "obj-$(CONFIG_O0) += a.o\n", "a.c": code}


def _each(size, text):
    return "".join(text.format(n=n, last=n - 1) for n in range(1, size))


def elif_chain(size):
    return _tree(size, "#if !CONFIG_O0\n" + _each(size, "#elif defined(CONFIG_O{n})\n") + "#else\n#endif\n")


def number_chain(size):
    code = "#if CONFIG_N == 0\n" + _each(size, "#elif CONFIG_N == {n}\n") + "#endif\n"
    return _tree(1, code, 'config N\n\tint "n"\n')


def redefinitions(size):
    return _tree(size, _each(size, "#if CONFIG_O{n} || V > 3\n#undef V\n#define V {n}\n#endif\n"))


def macro_fan(size):
    return _tree(1, "#define M0 CONFIG_O0\n" + _each(size, "#define M{n} (M{last} + M{last})\n#if M{n} > 1\n#endif\n"))


def computed_names(size):
    return _tree(size, _each(size, "#define BANK{n}(x) CONFIG_BANK{n}_##x\n"))


def dead_blocks(size):
    return _tree(size, _each(size, "#if CONFIG_O{n} && !CONFIG_O0\nint a;\n#endif\n"))


def dead_branches(size):
    return _tree(size, "#if CONFIG_O0 && CONFIG_O1\n" + _each(size, "#elif CONFIG_O{n} && !CONFIG_O0\n") + "#endif\n")


def undefined_names(size):
    return _tree(1, _each(size, "#ifdef CONFIG_LOST{n}\nint a;\n#endif\n"))


C_SHAPES = {
    "a chain of `#elif` on options": elif_chain,
    "a chain of `#elif` on one number": number_chain,
    "a macro that is redefined by its own value": redefinitions,
    "macros that each use the last one twice": macro_fan,
    "option names that C pastes together": computed_names,
    "dead blocks": dead_blocks,
    "dead branches of one chain": dead_branches,
    "undefined names in C": undefined_names,
}
