"""Seeded random trees with three architectures, and the edits that somebody at a keyboard might make to them."""

import random

BOOLEANS = [f"OPT_{letter}" for letter in "ABCDEFGHIJKL"]
NUMBERS = ["NUM_A", "NUM_B"]
ARCHES = ("x86", "arm", "mips")
FIXED = {"Kconfig": 'source "init/Kconfig"\nsource "arch/Kconfig"\nsource "mm/Kconfig"\nosource "extra/*/Kconfig"\n'}
HEADS = {
    "init/Kconfig": 'config MODULES\n\tbool "Modules"\n\tmodules\n',
    "arch/Kconfig": 'source "arch/$(SRCARCH)/Kconfig"\n',
    "mm/Kconfig": 'if OPT_A\nsource "mm/inner/Kconfig"\nendif\n',
    "mm/inner/Kconfig": "",
    **{f"arch/{arch}/Kconfig": "" for arch in ARCHES},
}
OPTIONAL = ("extra/one/Kconfig", "extra/two/Kconfig")


class Typist:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.defined = []
        self.files = FIXED | {path: head + self.entry() + self.entry() for path, head in HEADS.items()}
        self.history = []

    def name(self):
        """Mostly one that is defined already, so that loops are the exception."""
        return self.random.choice(self.defined if self.defined and self.random.random() < 0.9 else BOOLEANS)

    def expression(self):
        pick, name = self.random.choice, self.name
        forms = [name(), name(), f"!{name()}", f"{name()} && !{name()}", f"{name()} || {name()}", f"{name()} = m"]
        return pick([*forms, f"{pick(NUMBERS)} {pick('<>=')} {pick(['1', '4', '9', *NUMBERS])}", "$(success,true)"])

    def line(self):
        pick, condition = self.random.choice, self.random.choice(["", f" if {self.expression()}"])
        return pick(
            [
                f"\tdepends on {self.expression()}\n",
                f"\tdepends on {self.expression()}\n",
                f"\t{pick(['select', 'select', 'imply'])} {pick(BOOLEANS)}{condition}\n",
                f"\tdefault {pick(['y', 'm', 'n', self.name()])}{condition}\n",
            ]
        )

    def option(self, kind=None):
        lines = "".join(self.line() for _ in range(self.random.randrange(3)))
        name = self.random.choice([name for name in BOOLEANS if name not in self.defined] or BOOLEANS)
        self.defined.append(name)
        kind = kind or ("bool", "tristate")[BOOLEANS.index(name) % 2]
        prompt = ' "Ask"' if self.random.random() < 0.75 else ""
        return f"config {name}\n\t{kind}{prompt}\n{lines}"

    def entry(self):
        pick, roll = self.random.choice, self.random.random()
        if roll < 0.1:
            prompt = pick(["", ' "Ask"'])
            return (
                f"config {pick(NUMBERS)}\n\tint{prompt}\n\trange {pick('025')} {pick('38')}\n\tdefault {pick('1369')}\n"
            )
        if roll < 0.2:
            return f'choice\n\tprompt "Pick"\n{self.option("bool")}{self.option("bool")}endchoice\n'
        if roll < 0.3:
            return f'menu "Menu"\n\t{pick(["depends on", "visible if"])} {self.expression()}\n{self.option()}endmenu\n'
        return f"if {self.expression()}\n{self.option()}endif\n" if roll < 0.4 else self.option()

    def edit(self):
        """Changes one file, and returns its path. A file that is removed has the text None."""
        generator, roll = self.random, self.random.random()
        # Mistakes are undone soon, as they would be, or every tree would end up full of syntax errors.
        if self.history and (self.history[-1][2] or roll < 0.15):
            path, self.files[path], _ = self.history.pop()
            return path
        path = generator.choice([*HEADS, *OPTIONAL])
        before = self.files.get(path)
        lines = (before or "").splitlines(keepends=True)
        at, roll, breaks = generator.randrange(len(lines) or 1), generator.random(), False
        inner = [index for index, line in enumerate(lines) if line.startswith(("\tbool", "\ttristate"))]
        loose = [index for index, line in enumerate(lines) if line.startswith(("\tdep", "\tsel", "\tdef", "\timp"))]
        if path in OPTIONAL and before and roll < 0.4:
            lines = None
        elif not inner or roll < 0.1:
            lines.append(self.entry())
        elif roll < 0.4:
            lines.insert(generator.choice(inner) + 1, self.line())
        elif roll < 0.55 and loose:
            del lines[generator.choice(loose)]
        elif roll < 0.62:
            lines.insert(0, "# Moves every line.\n")
        elif roll < 0.8:
            words = lines[at].split(" ")
            index = generator.randrange(len(words))
            for old in (*BOOLEANS, *NUMBERS):
                words[index] = words[index].replace(old, generator.choice(BOOLEANS if old in BOOLEANS else NUMBERS))
            lines[at] = " ".join(words).replace("tristate", "bool").replace("default 1", "default 7")
        elif roll < 0.92:
            lines[at], breaks = lines[at][: generator.randrange(len(lines[at]))] + "\n", True
        else:
            del lines[at]
            breaks = True
        self.history.append((path, before, breaks))
        self.files[path] = None if lines is None else "".join(lines)
        return path
