"""Seeded random projects with every kind of file, and random changes to them."""

import random
import re

FOLDERS = ("a", "b", "b/sub", "arch/one", "arch/two")
SIZE = 14
NAME = re.compile(r"(?<![A-Za-z0-9])(?:OPT|NEW|TWIN)_\d+")


class Project:
    """The texts of a tree. Options mostly read earlier ones and select later ones, so that few trees have a loop."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.made = 0
        self.texts = texts = {
            "Kconfig": 'mainmenu "m"\nconfig MODULES\n\tbool "m"\n\tmodules\nsource "arch/$(SRCARCH)/Kconfig"\n'
            'source "a/Kconfig"\nsource "b/Kconfig"\n',
            "Makefile": "obj-y += arch/$(SRCARCH)/ a/\n",
            **{f"{folder}/Kconfig": "" for folder in FOLDERS},
        }
        for index in range(SIZE):
            texts[f"{self.pick(*FOLDERS, 'a', 'b')}/Kconfig"] += self.entry(index)
        for index in self.random.sample(range(SIZE), 4):
            texts["a/Kconfig"] += f'config TWIN_{index}\n\t{self.pick("bool", "tristate")} "t"\n\tselect OPT_{index}\n'
        texts["b/Kconfig"] += 'source "b/sub/Kconfig"\n'
        texts["Makefile"] += f"obj-{self.list_suffix()} += b/\n"
        for folder in FOLDERS:
            texts[f"{folder}/Makefile"] = "".join(self.make_line(folder) for _ in range(3))
            texts.update({f"{folder}/{name}": self.c_text(folder) for name in ("x.c", "y.c", "h.h")})
        texts["b/Makefile"] += f"obj-{self.list_suffix()} += sub/\ninclude $(src)/more.inc\n"
        texts["b/more.inc"] = self.make_line("b")
        for path in ("arch/one/configs/p_defconfig", "arch/two/configs/q_defconfig", "arch/one/configs/r.config"):
            texts[path] = "CONFIG_MODULES=y\n" + "".join(self.setting() for _ in range(4))
        texts["arch/one/configs/s_defconfig"] = "#include <arch/one/configs/p_defconfig>\n" + self.setting()

    def pick(self, *items):
        return self.random.choice(items)

    def name(self):
        """Mostly that of an option, and now and then one that a later change may define."""
        kconfig = "".join(text for path, text in self.texts.items() if path.endswith("Kconfig"))
        names = re.findall(r"^config ((?:OPT|NEW|TWIN)_\d+)", kconfig, re.MULTILINE)
        return self.pick(*names) if names and self.random.random() < 0.9 else f"NEW_{self.made + self.pick(1, 2)}"

    def condition(self, below=None):
        def atom():
            name = self.name() if below is None else f"OPT_{self.random.randrange(max(below, 1))}"
            return self.pick("", "", "!") + name if below != 0 else "MODULES"

        return self.pick(atom(), atom(), f"{atom()} && {atom()}", f"{atom()} || {atom()}")

    def entry(self, index):
        name, test = f"OPT_{index}", lambda: self.condition(index)
        lines = [
            f"config {name}" + self.pick(*[""] * 7, " # kcslice: ignore"),
            self.pick('bool "p"', 'bool "p"', "bool", 'tristate "p"', 'tristate "p"', "tristate"),
            *(f"depends on {test()}" for _ in range(self.pick(0, 1, 1))),
            *(f"default y if {test()}" for _ in range(self.pick(0, 0, 1, 2))),
            *(f"select OPT_{self.random.randrange(index + 1, SIZE + 1)}" for _ in range(self.pick(0, 0, 1))),
        ]
        text = "\n\t".join(lines) + "\n"
        members = "".join(f'config {member}\n\tbool "p"\n' for member in (name, f"MEMBER_{index}"))
        return self.pick(
            f"if {test()}\n{text}endif\n",
            f'menu "m"\n\t{self.pick("depends on", "visible if")} {test()}\n{text}endmenu\n',
            f'choice\n\tprompt "c"\n\tdepends on {test()}\n{members}endchoice\n',
            f'config {name}\n\tint "i"\n\trange 1 5 if {test()}\n\tdefault 9 if {test()}\n\tdefault 2\n',
            f'comment "c"\n\tdepends on {test()}\n\tdepends on {test()}\n{text}',
            *[text] * 7,
        )

    def list_suffix(self):
        return self.pick("y", f"$(CONFIG_{self.name()})", f"$(CONFIG_{self.name()})")

    def make_line(self, folder):
        listed = f"obj-{self.list_suffix()} += {self.pick('x', 'x', 'y', 'z')}.o\n"
        return self.pick(
            *[listed] * 6,
            f"obj-{self.list_suffix()} += whole.o\nwhole-{self.list_suffix()} += y.o\n",
            f"ifeq ($(CONFIG_{self.name()}),{self.pick('y', 'y', 'n')})\n{listed}endif\n",
            f"ifndef CONFIG_{self.name()}\n{listed}endif\n",
            f"ccflags-y += -DCONFIG_{self.name()}\n",
            f"obj-$({self.name()}) += y.o\n",
            self.pick(f"CONFIG_{self.name()} := y\n", f"{self.name()} := y\n", "# kcslice: ignore\n"),
            f"obj-{self.list_suffix()} += {'../' * (folder.count('/') + 1)}{self.pick(*FOLDERS)}/y.o\n",
        )

    def c_block(self, depth=1):
        one, other = (f"CONFIG_{self.name()}" for _ in range(2))
        test = self.pick(
            *[f"#ifdef {one}", f"#ifndef {one}"] * 2,
            f"#if IS_ENABLED({one}) && !IS_ENABLED({other})",
            f"#if defined({one}) && defined({other})",
            f"#if {one} > 3",
            f"#ifdef {self.name()}",
            "#ifdef MODULE",
        )
        inner = self.c_block(0) if depth and self.random.random() < 0.3 else ""
        return f"{test}\nint a;\n{inner}" + self.pick("", "", "#else\nint b;\n") + "#endif\n"

    def c_line(self, folder):
        other = "../" * (folder.count("/") + 1) + self.pick(*FOLDERS)
        return self.pick(
            *[self.c_block() for _ in range(5)],
            f"#{self.pick('define', 'undef')} CONFIG_{self.name()}\n",
            self.pick(f"#define {self.name()}\n", "/* kcslice: ignore */\n", "int c;\n"),
            f'#include "{self.pick("h.h", f"{other}/h.h")}"\n',
            f'#ifdef CONFIG_{self.name()}\n#include "{self.pick("z.c", f"{other}/z.c")}"\n#endif\n',
        )

    def c_text(self, folder):
        return "".join(self.c_line(folder) for _ in range(self.pick(1, 2)))

    def setting(self):
        name = f"CONFIG_{self.name()}"
        return self.pick(f"{name}=y\n", f"{name}=y\n", f"{name}=m\n", f"# {name} is not set\n")

    # Changes

    def change(self):
        """Make one to three edits."""
        self.texts = dict(self.texts)
        for _ in range(self.pick(1, 1, 1, 2, 3)):
            self.pick(
                *[self.add_property, self.add_option, self.add_driver, self.swap_name] * 3,
                *[self.remove_line, self.add_code, self.add_make_line] * 3,
                *[self.remove_option, self.rename_option, self.move_option, self.wrap_source, self.add_blank],
                *[self.add_file, self.remove_file, self.add_setting, self.rename_file],
            )()

    def path(self, *ends):
        return self.pick(*(path for path in sorted(self.texts) if path.endswith(ends) and "/" in path))

    def insert(self, path, text, before):
        """Put a text before a line that matches a pattern, or at the end."""
        old = self.texts[path]
        at = self.pick(len(old), *(found.start() for found in re.finditer(before, old, re.MULTILINE)))
        self.texts[path] = old[:at] + text + old[at:]

    def entries(self):
        pattern = re.compile(r"^config (?:OPT|NEW|TWIN)_\d+.*\n(?:\t.*\n)*", re.MULTILINE)
        paths = (path for path in sorted(self.texts) if path.endswith("Kconfig"))
        return [(path, found) for path in paths for found in pattern.finditer(self.texts[path])]

    def add_property(self):
        path, found = self.pick(*self.entries())
        line = self.pick(
            *[f"depends on {self.condition()}", f"select {self.name()}"] * 2,
            *(f"default y if {self.condition()}", f"imply {self.name()}", "depends on n", "depends on BROKEN"),
        )
        self.texts[path] = found.string[: found.end()] + f"\t{line}\n" + found.string[found.end() :]

    def new_name(self):
        self.made += 1
        return f"NEW_{self.made}"

    def add_option(self):
        lines = [self.pick('bool "n"', 'tristate "n"', "bool", "def_bool y", 'int "n"')]
        lines += self.random.sample([f"depends on {self.condition()}", "default y", f"select {self.name()}"], 1)
        name = self.new_name() if self.random.random() < 0.8 else self.name()
        self.insert(self.path("Kconfig"), "\n\t".join([f"config {name}", *lines]) + "\n", r"^(config|endchoice)")

    def add_driver(self):
        """Most drivers select a helper that a driver beside them selects too."""
        targets = re.findall(r"^config TWIN_(\d+)", self.texts["a/Kconfig"], re.MULTILINE)
        target = f"OPT_{self.pick(*targets)}" if targets and self.random.random() < 0.6 else self.name()
        needs = self.pick("", "", f"\tdepends on {self.name()}\n")
        self.texts["a/Kconfig"] += f'config {self.new_name()}\n\t{self.pick("bool", "tristate")} "d"\n{needs}'
        self.texts["a/Kconfig"] += f"\tselect {target}\n"

    def remove_option(self):
        path, found = self.pick(*self.entries())
        self.texts[path] = found.string[: found.start()] + found.string[found.end() :]
        return found[0]

    def move_option(self):
        text = self.remove_option()
        self.insert(self.path("Kconfig"), text, r"^config")

    def rename_option(self):
        """In Kconfig files, and in some of the others."""
        old, new = re.compile(rf"(?<![A-Za-z0-9]){self.name()}(?!\d)"), self.new_name()
        for path, text in self.texts.items():
            if self.random.random() < (0.9 if path.endswith("Kconfig") else 0.5):
                self.texts[path] = old.sub(new, text)

    def wrap_source(self):
        path = self.pick("Kconfig", "b/Kconfig")
        wrapped = rf"if {self.condition()}\n\g<0>endif\n"
        self.texts[path] = re.sub(r'source "b/.*\n', wrapped, self.texts[path])

    def swap_name(self):
        path = self.path("")
        if found := list(NAME.finditer(self.texts[path])):
            start, end = self.pick(*found).span()
            self.texts[path] = self.texts[path][:start] + self.name() + self.texts[path][end:]

    def remove_line(self):
        """Mostly one whose file stays sound without it."""
        path = self.path("Kconfig", "") if self.random.random() < 0.5 else self.path("Kconfig")
        lines = self.texts[path].splitlines(keepends=True)
        sound = [i for i, line in enumerate(lines) if not re.match(r"#?(if|end|else|menu|choice|config)", line)]
        if choices := sound if self.random.random() < 0.9 else range(len(lines)):
            del lines[self.pick(*choices)]
            self.texts[path] = "".join(lines)

    def add_blank(self):
        path = self.path("")
        self.texts[path] = "\n" + self.texts[path]

    def add_code(self):
        path = self.path(".c", ".h")
        self.insert(path, self.c_line(path.rpartition("/")[0]), r"^(#if|int)")

    def add_make_line(self):
        path = self.path("Makefile", ".inc")
        self.insert(path, self.make_line(path.rpartition("/")[0]), r"^obj")

    def add_setting(self):
        self.insert(self.path("defconfig", ".config"), self.setting(), r"^CONFIG")

    def add_file(self):
        folder = self.pick(*FOLDERS)
        if self.random.random() < 0.3:
            path = f"{folder}/{(name := self.new_name())}/Kconfig"
            self.texts[path] = f'config {name}\n\tbool "s"\n\tselect {self.name()}\n'
            self.texts[f"{folder}/Kconfig"] += f'source "{path}"\n'
        else:
            self.texts[f"{folder}/z.c"] = self.c_block()

    def remove_file(self):
        if sum(path.endswith(".c") for path in self.texts) > 3:
            del self.texts[self.path(".c", ".h", "sub/Makefile")]

    def rename_file(self):
        path = self.path("q_defconfig")
        self.texts[path.replace("q_", "qq_")] = self.texts.pop(path)
