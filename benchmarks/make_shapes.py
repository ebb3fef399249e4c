"""Trees whose one Makefile has a shape that could cost more than its size. `shapes.py` measures them."""

from functools import partial


def _tree(start, line, end, size):
    """The line stands once for each option `O{n}`, and each option has a source `f{n}.c`."""
    makefile = start + "".join(line.format(n=n) + "\n" for n in range(size)) + end
    options = "".join(f'config O{n}\n\tbool "o"\n' for n in range(size))
    return {"Kconfig": options, "Makefile": makefile, **{f"f{n}.c": "" for n in range(size)}}


_USE = "obj-y += $(cpu-y)\n"
_LINES = {
    "conditional `:=` to one list": ("", "cpu-$(CONFIG_O{n}) := f{n}.o", _USE),
    "a list that is extended by `:=`": ("cpu-y :=\n", "ifdef CONFIG_O{n}\ncpu-y := $(cpu-y) f{n}.o\nendif", _USE),
    "a chain of `else ifdef`": ("ifeq (a,b)\n", "else ifdef CONFIG_O{n}\nobj-y += f{n}.o", "endif\n"),
    "variable names that options decide": ("", "v{n}_$(if $(CONFIG_O{n}),a,b) := f{n}.o\nobj-y += $(v{n}_a)", ""),
    "variable names from the shell": ("", "v{n}_$(shell name) := f{n}.o\nobj-y += $(v{n}_a)", ""),
    "dead branches in a Makefile": ("", "ifeq ($(CONFIG_O{n}),n)\nobj-y += f{n}.o\nendif", ""),
    "one object in many lists": ("", "obj-$(CONFIG_O{n}) += f0.o", ""),
    "a value that doubles on each line, until it is refused": ("obj-y += f0.o\na := x\n", "a := $(a)$(a)", ""),
}
MAKE_SHAPES = {name: partial(_tree, *lines) for name, lines in _LINES.items()}
