"""Writes seeded random trees of Makefiles, with much of GNU make's language and with blanks wherever they can stand."""

import random

OPTIONS = ("A", "B", "C")
OBJECTS = [f"{name}.o" for name in ("a", "b", "c", "ab", "xa", "xb")]
MACROS = ("CONFIG_A", "CONFIG_B", "MODULE")
GIVEN = ("DEBUG", "MORE", "debug")
"""The variables that make may be given."""
LISTS = ("one", "two", "LIST")
"""A list is computed only from those before it, so that none refers to itself."""


class Writer:
    """An `exact` one keeps to what kcslice is meant to model without any unknown."""

    def __init__(self, seed, exact=False):
        self.random = random.Random(seed)
        self.exact = exact

    def pick(self, *usual, unsure=()):
        """Choose among texts, and functions that write one."""
        found = self.random.choice(usual if self.exact or not unsure or self.random.random() < 0.8 else unsure)
        return found() if callable(found) else found

    def gap(self):
        return self.pick("", "", "", " ", " ", "  ", "\t", "$(space)", "$(empty) ")

    def blank(self):
        return self.pick(" ", " ", " ", "  ", "\t", " \\\n\t", "\\\n ", "$(space)")

    def option(self):
        return f"CONFIG_{self.pick(*OPTIONS)}"

    def flag(self, depth=2):
        """Write a text that is mostly y, m or empty."""
        option, gap = lambda: self.pick("$({})", "$({})", "${{{}}}").format(self.option()), self.gap
        if not depth:
            given = [f"$({name})" for name in (*GIVEN, "MAKELEVEL")]
            return self.pick(option, option, option, "y", "$(on)", unsure=["$(shell echo y)", *given])
        inner = lambda: self.flag(depth - 1)  # noqa: E731
        return self.pick(
            *(option, option, inner, inner),
            lambda: f"$(subst {self.pick('m', 'm', 'y m', '$(space)')},{gap()}y,{gap()}{inner()}{gap()}{option()})",
            lambda: f"$({self.option()}:m={gap()}y)",
            lambda: f"$(if {gap()}{inner()}{gap()},{gap()}{option()}{self.pick('', ',m', ', ')})",
            lambda: f"$({self.pick('or', 'and')} {inner()}{gap()},{gap()}{option()}{gap()})",
            lambda: f"$({self.pick('filter', 'filter-out')} y{gap()},{inner()}{gap()}{option()})",
            lambda: f"$(findstring {gap()}m{gap()},{inner()}{gap()}{option()})",
            lambda: f"$({self.pick('firstword', 'lastword', 'sort', 'strip')} {inner()} {option()}{gap()})",
            lambda: f"$(word {self.pick(1, 2)},{inner()} {option()})",
            lambda: f"$(foreach f,{inner()} {option()},{self.pick('', '$f', '$(filter y,$f)')})",
            lambda: f"$(call {gap()}same,{gap()}{inner()})",
            lambda: f"$(join {inner()},{option()})",
            lambda: f"$(patsubst {self.pick('m', '%m', '%')},{self.pick('y', '', '%')},{option()})",
            unsure=[
                lambda: f"$(patsubst m,y,{inner()} {option()})",
                lambda: f"$(if $(filter file,$(origin {self.pick('on', 'one')})),y)",
                lambda: f"$(if $(filter simple,$(flavor {self.pick('on', 'one')})),y)",
                lambda: f"$(if $(filter {self.pick('4%', 'undefine')},$(MAKE_VERSION) $(.FEATURES)),y)",
                "$(if $(filter /%,$(abspath a.c)),y)",
            ],
        )

    def words(self, depth=2, lists=LISTS):
        """Write a text that is mostly objects."""
        name, gap = lambda: self.pick(*OBJECTS), self.gap
        plain = lambda: self.pick(name, lambda: f"{name()}{self.blank()}{name()}")  # noqa: E731
        if not depth:
            unsure = ["$(MORE)", lambda: f"$(shell echo {name()} {name()})", "$(two_a)"]
            return self.pick(plain, *(f"$({each})" for each in lists), unsure=unsure)
        inner = lambda: self.words(depth - 1, lists)  # noqa: E731
        return self.pick(
            *(plain, inner, lambda: f"{inner()}{self.blank()}{inner()}", lambda: f"{inner()}{gap()}{inner()}"),
            lambda: f"$(addprefix {gap()}x{gap()},{inner()})",
            lambda: f"$(patsubst x%,{gap()}%{gap()},{inner()})",
            lambda: f"$(patsubst %.o,{name()} %.o,{inner()})",
            lambda: f"$(filter-out {inner()},{inner()})",
            lambda: f"$(filter a% {inner()},{inner()})",
            lambda: f"$({self.pick('sort', 'strip', 'firstword', 'lastword')} {inner()})",
            lambda: f"$(if {self.flag(1)},{inner()},{inner()})",
            lambda: f"$(foreach {gap()}w,{inner()},x{gap()}$(w))",
            lambda: f"$(call twice,{gap()}{inner()})",
            lambda: f"$(call addprefix,x,{inner()})",
            lambda: f"$(addsuffix {gap()}.o,$(basename {inner()}))",
            lambda: f"$(notdir $(addprefix d/,{inner()}) e/)",
            lambda: f"$(subst :,{gap()},{name()}:{inner()})",
            lambda: f"$(subst {self.pick('x', '.o a', 'b.o')},{gap()},{inner()})",
            lambda: f"$(wordlist {self.pick(1, 2)},{self.pick(1, 2, 3)},{inner()} {name()})",
            lambda: f"$(join x {gap()}x,{inner()})",
            lambda: f"$(subst #,{gap()},{name()}#{inner()})",
            lambda: f"${{strip {inner()}}}",
            lambda: f"$({self.pick(*lists, 'empty')}:{self.pick('a.o=b.o', 'x%=%', '.o=.o c.o')})",
            lambda: f"$(notdir $(patsubst %.c,%.o,$(wildcard ./$(src)/{self.pick('a*', 'x?', 'b')}.c)))",
        )

    def comment(self):
        return self.pick("", "", " ", " # a.o", "# a.o", " # a.o \\\nobj-y += a.o")

    def assignment(self, name, value):
        operator = self.pick("+=", "+=", "+=", ":=", ":=", "=", "=", "::=", "?=")
        modifier = self.pick(*[""] * 9, "override ", "export ", "private ")
        indent, before, after = (self.pick("", " ", blank) for blank in ("\t", "\t", "  "))
        return self.pick(
            *[f"{indent}{modifier}{name}{before}{operator}{after}{value}{self.comment()}"] * 8,
            f"{modifier}define {name} {operator}\n{value}\n{self.pick('', '', 'c.o', ' ')}\nendef".replace(
                "\n\n", "\n"
            ),
            f"{self.pick('', 'override ')}undefine {name}",
            unsure=[f"{name} != echo {self.pick('y', *OBJECTS)}"],
        )

    def flags(self):
        macro = self.pick(*MACROS)
        text = self.pick(
            *(f"-D{macro}", f"-D {macro}=1", f"-U{macro}", f"-D'{macro}'", f'"-D{macro}=2"', f"-Wp,-DX,-D{macro}"),
            *(f"--define-macro={macro}", f"--undefine-macro {macro}", f"-Xpreprocessor -D{macro}"),
            *("-DCONFIG_$(chip)", "-D CONFIG_$(chip)", f"$(addprefix -D,X {macro})", "$(chip:%=-DCONFIG_%)", "-O2"),
            f"$(if {self.flag(0)},-D{macro})",
            unsure=[f"$(call probe,-D{macro})", "-DCONFIG_$(shell echo A)"],
        )
        name = self.pick("ccflags-y", f"ccflags-$({self.option()})", "CFLAGS_a.o", "EXTRA_CFLAGS", "MY_FLAGS")
        return self.pick(f"{name} {self.pick('+=', ':=', '=')} -Wall {text}", "ccflags-y += $(MY_FLAGS)")

    def statement(self, depth):
        def of_list():
            place = self.random.randrange(len(LISTS))
            return self.assignment(LISTS[place], self.words(2 if not place else 1, LISTS[:place]))

        def listing():
            name = self.pick("obj-y", f"obj-$({self.option()})", lambda: f"obj-{self.flag()}")
            return (
                f"{self.pick('', '', chr(9))}{name} {self.pick('+=', '+=', '+=', ':=')} {self.words()}{self.comment()}"
            )

        return self.pick(
            *(of_list, of_list, listing, listing, listing, self.flags, f"chip := {self.pick('A', 'B')}"),
            *[lambda: self.conditional(depth - 1)] * (4 if depth else 0),
            lambda: f"on := {self.flag(1)}{self.comment()}",
            lambda: self.assignment("on", f"$({self.option()})"),
            lambda: f"two{self.pick('', '$(filter-out y,' + self.flag(0) + ')')} += {self.words(1, ['one'])}",
            lambda: f"{self.pick('obj-y := $(obj-y)', 'obj-y := $(filter-out a.o,$(obj-y))')} {self.pick(*OBJECTS)}",
            lambda: f"$(eval obj-{self.flag(0)} +={self.gap()}{self.pick(*OBJECTS)})",
            lambda: f"$(foreach o,{self.words(1)},$(eval $(call listed,{self.option()},$o)))",
            lambda: (
                f"goal:{self.pick('', ' ; x = 1')}\n{self.pick('', '# note', ' ')}\n\tobj-y += {self.pick(*OBJECTS)}"
            ),
            lambda: f"obj-y += \\# {self.pick(*OBJECTS)} \\\\# {self.pick(*OBJECTS)}",
            lambda: f"$(info $(eval obj-y += {self.pick(*OBJECTS)}))",
            lambda: f"{self.pick('goal:', 'goal: other', '$(obj)/a.o: X += 1', 'goal: export X = 1', '$(empty):')}",
            lambda: f"{self.pick('export', 'unexport')} {self.pick('', *LISTS, 'on')}",
            unsure=[
                lambda: f"{self.pick(*GIVEN)} ?= {self.pick('', 'n', 'y')}",
                lambda: f"DEBUG = {self.pick('', 'n', 'y')}",
                lambda: f"two_$(shell echo a) := {self.words(0, [])}".replace("$(two_a)", ""),
                lambda: f"$(eval $(shell echo obj-y += {self.pick(*OBJECTS)}))",
                lambda: f"$(call rule,{self.flag(0)})",
            ],
        )

    def conditional(self, depth):
        branches = [f"{self.test()}\n{self.body(depth)}" for _ in range(self.pick(1, 1, 2))]
        return "else ".join(branches) + self.pick("", lambda: f"else\n{self.body(depth)}") + " endif # done"

    def test(self):
        gap, either = self.gap, lambda: self.pick("ifeq", "ifneq")
        texts = ("", "", "y", "y", "m", "y y", "y m", "yy", "2")
        return self.pick(
            lambda: (
                f"{self.pick('ifdef', 'ifndef')} {self.pick(*LISTS, 'on', self.option, self.option, unsure=GIVEN)} "
            ),
            lambda: f"{either()} ({gap()}{self.flag()}{gap()},{gap()}{self.pick(*texts, lambda: self.flag(1))}{gap()})",
            lambda: f"{either()} ({self.flag(1)},{self.pick(*texts)})",
            lambda: f"""{either()} "{self.flag(0)}{gap()}{self.flag(0)}" '{self.pick(*texts)}'""",
            lambda: f"{either()} ({self.words(1)},{self.pick('', '', lambda: self.words(1))})",
            lambda: f"{either()} ($(words {self.words(1)}),{self.pick(0, 1, 2)})",
            lambda: f"{either()} ($(value {self.pick('on', 'one')}),{self.pick('', 'y', '$$(CONFIG_A)', 'a.o')})",
        )

    def body(self, depth, length=2):
        return "".join(self.statement(depth) + "\n" for _ in range(length))

    def tree(self):
        """Return the files. The folder `d` is entered from `p`, and now and then from `q` too."""
        start = (
            "empty :=\nspace := $(empty) $(empty)\nsame = $(1)\ntwice = $(1) $(addprefix x,$1)\n"
            "probe = $(shell echo $1)\nrule = $(if $1,goal:)\ndefine listed\nifdef $1\n  obj-y += $2\nendif\nendef\n"
        )
        more = "-include $(dir $(lastword $(MAKEFILE_LIST)))more.mk\n"
        parents = self.pick("p", unsure=["pq"])
        files = {
            "Makefile": f"obj-y += {'/ '.join(parents)}/\n",
            "d/Makefile": start + self.body(2, 3) + more + self.body(2, 3),
            "d/more.mk": self.body(1, 1),
        }
        for parent in parents:
            exports = "".join(self.assignment(name, self.words(1, [])) + "\n" for name in LISTS[: self.pick(0, 1, 3)])
            exports += self.pick("", "export\n", "export one LIST\n", "ifdef CONFIG_A\nexport two\nendif\n")
            files[f"{parent}/Makefile"] = f"{start}{exports}obj-y += ../d/\n"
        return files | {f"d/{name[:-1]}c": "" for name in OBJECTS}
