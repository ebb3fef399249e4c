"""Seeded random C files that use all of the preprocessor, each with a header that changes their macros."""

import random

MARK = "@ __LINE__ @"
"""A line of code, which the preprocessor turns into its number."""
_NOISE = [
    "int a; /* #if 0 */",
    "/*\n#endif\n*/",
    "// goes on \\\n#else",
    "// goes on after blanks \\ \t\n#else",
    'char *s = "/*";',
    'char *s = "\\\\"; /* "\n#else\n*/',
    'char *s = "goes on \\\n#else /*";',
    "int b; // /* opens nothing",
    "char q = '\"'; /* \" \n#ifdef CONFIG_A\n */",
    "#define LONG \\\n#endif",
    "/*/\n#else\n/*/",
    "/\\\n* a split opener\n#else\n*\\\n/",
    "/\\\n/ /* a split comment",
    "int c; /* a comment is one blank\n*/ #else",
    "int d; \\\n#else",
    "## else",
    "%:%: else",
    "\xa0#else",
    "#warning don't /* open a comment",
    '#warning a lone " /* opens nothing',
    "#warning two ' quotes ' /* do\n#else\n*/",
    "#if 0\nit's text /* and no comment\n#endif",
    "#if 0\n#include <sys/*.h>\n#else_not\n#if$\n#endif",
    '#if 0\n#include "a\\" /*\n#else\n*/\n#endif',
    "#pragma weak f /*\n#else\n*/",
    "#",
]
_BY_DIALECT = [
    "// really??/\n#undef CONFIG_A",
    "??=undef CONFIG_B",
    "#if 0\n??=else\n{}\n#endif",
    'char *r = R"x(\n#undef CONFIG_A\n)" )x";',
    'char *r = u8R"(" /*)";\n#undef CONFIG_B\n// */',
    "int n = 1'000; /*\n#undef CONFIG_A\n// */",
]
_PLAIN_BODIES = ["1", "0", "IS_ENABLED(CONFIG_A)", "(CONFIG_A + 1)", "-1", "CONFIG_N", "!CONFIG_B"]
_ODD_BODIES = [
    *("defined(CONFIG_A) || defined(CONFIG_B)", "1 || 0", "0 && 1", "1 + 1", "1 ? 0 : 0", "CONFIG_A | 2", "0u", "(1)"),
    *("01", "OWN", "!TWIN", "(OWN + 1)", "OTHER", "!OTHER", "CONFIG_A", "1) || (0", "__LINE__", "(__COUNTER__ % 2)"),
]
_PLAIN_NUMBERS = ["0", "1", "010", "4L", "2", "0x10", "0b11"]
_WIDE_NUMBERS = ["0u", "1U", "-1", "-7", "~0", "~0ull", "0x7fffffffffffffff", "0x8000000000000000", "63"]
_ODD_NUMBERS = [
    *(*_WIDE_NUMBERS, "'a'", "'\\377'", "L'\\0'", "'/*'", "'\"'", "(0, 1)"),
    *("(__LINE__ % 2)", "(__COUNTER__ % 2)", "CALL(1)", "__has_include(<no.h>)"),
]
_OUTSIDE_BODIES = [
    "0",
    "1",
    "5u",
    "-1",
    "1 || 0",
    "1 || 1",
    "0 && 1",
    "1 ? 0 : 0",
    "1 ? 1 : 0",
    "2 - 1",
    "CONFIG_A",
    "OWN",
]


THEMES = ("plain", "outside", "bodies", "numbers", "includes", "saving", "dialects", "names")
"""Each file has one kind of oddity and at times another. With all of them, every test would be an unknown."""


class Writer:
    def __init__(self, seed):
        generator = random.Random(seed)
        self.pick, self.chance = generator.choice, generator.random
        first = THEMES[seed % len(THEMES)]
        self.themes = {first, self.pick(["plain", self.pick(THEMES)]) if first != "plain" else first}
        self.dialects = [[]]
        """The flags of `cpp` under which the file means something else."""
        self.preamble = f"#define OTHER {self.pick(_OUTSIDE_BODIES)}\n#define CALL(x) x {self.pick(['', '|| 1'])}\n"
        self.header = "".join(self._in_header() + "\n" for _ in range(2) if "includes" in self.themes)
        self.text = "#undef OWN\n#undef TWIN\n" + "".join(self._body(self.pick([1, 1, 2, 3])) for _ in range(6))

    def _either(self, theme, plain, odd):
        return self.pick(odd if theme in self.themes and self.chance() < 0.4 else plain)

    def _macro(self):
        usual = ["CONFIG_A", "CONFIG_B", "CONFIG_B", "CONFIG_A_MODULE", "CONFIG_N", "MODULE", "OWN", "OWN", "TWIN"]
        return self._either("outside", usual, ["OTHER", "OTHER", "CALL(0)"])

    def _value(self, depth):
        if not depth:
            asked = self.pick(["IS_ENABLED", "IS_BUILTIN", "IS_MODULE", "IS_REACHABLE"])
            asked += f"({self._either('names', ['CONFIG_A', 'CONFIG_B'], ['OWN', 'OTHER', 'CONFIG_N'])})"
            macro, number = self._macro(), self._either("numbers", _PLAIN_NUMBERS, _ODD_NUMBERS)
            name = macro.partition("(")[0]
            return self.pick([asked, macro, macro, self.pick([f"defined({name})", f"defined {name}"]), number])
        left, right = self._value(depth - 1), self._value(depth - 1)
        relation = self.pick(["<", "<=", "==", "!=", ">", ">="])
        bound = self._either("numbers", ["0", "4", "5", "16"], ["4u", "-1", "-3"])
        plain = [left, f"!{left}", f"({left} && {right})", f"{left} || {right}", f"{left} /* || 1 */ && {right}"]
        plain += [f"(CONFIG_N {relation} {bound})", f"({left} {relation} {right})", f"({left} ? {right} : 2)"]
        plain += [f"({left} {self.pick('+-*&|^')} {right})"]
        signed = self.pick(["0", "0u", right])
        odd = [f"((1 ? -1 : {left}) < 0)", f"({left} - 2 {relation} {signed})", f"~{left}", f"- {left}"]
        odd += [f"({left} {self.pick(['/', '%', '<<', '>>'])} {self.pick(['2', '-2', '3u', '63', right])})"]
        return self._either("numbers", plain, odd)

    def _directive(self, text):
        line = self.pick(["#", "#", "#", " # ", "/* c */ #", "#\t", "%:", "\f\v#", "/* /* c\n*/ #", "#/*\n*/"]) + text
        while self.chance() < 0.15:
            at = int(self.chance() * len(line))
            if "\\" not in line[max(0, at - 2) : at]:
                line = line[:at] + self.pick(["\\\n", "\\\n", "\\ \n"]) + line[at:]
        return line

    def _definition(self, name, bodies):
        defined = self._directive(f"define {name} {self.pick(bodies)}")
        return self._directive(f"undef {name}") + self.pick(["", "\n" + defined, "\n" + defined])

    def _in_header(self):
        name = self.pick(["OWN", "OTHER", "CONFIG_B"])
        return self.pick([self._definition(name, _OUTSIDE_BODIES), "#include AUTOCONF"])

    def _odd_statement(self, theme, depth):
        name = self.pick(["OWN", "CONFIG_B"])
        changed = self._definition(name, ["1", "0"])
        tested = self._guarded(self.pick(["if ", "ifdef "]) + name)
        match theme:
            case "dialects":
                self.dialects = [[], ["-std=c2x"], ["-trigraphs"]]
                return self.pick(_BY_DIALECT).replace("{}", MARK)
            case "saving":
                pop = self.pick([f'#pragma pop_macro("{name}")', f'_Pragma("pop_macro(\\"{name}\\")")'])
                return f'#pragma push_macro("{name}")\n{changed}\n{self._body(max(0, depth - 1))}{pop}\n{tested}'
            case "includes":
                header = self.pick(["include", "include_next"]) + self.pick([' "own.h"', " <own.h>", " HEADER"])
                return self.pick(["", changed + "\n"]) + f"{self._directive(header)}\n{tested}"
            case "names":
                odd = self._definition(self.pick(["CONFIG_B", "CONFIG_A_MODULE", "MODULE"]), ["0", "(1)", "01", "OWN"])
                return self.pick([odd, odd, "#define OWN$ 1", "#define TWIN\xe9 1"])
            case "bodies":
                return self._definition(self.pick(["OWN", "OWN", "TWIN"]), _ODD_BODIES) + "\n" + self._beside("OWN")
            case "outside":
                own = "#undef CALL\n#define CALL(x) 0 ? x : 0"
                return self.pick([self._beside("OTHER")] * 4 + [self._beside("CALL(0)"), own])
            case "numbers":
                a, b, c = (self.pick(["CONFIG_A", "CONFIG_N", "1", "2", *_WIDE_NUMBERS]) for _ in range(3))
                sign = self.pick([*"+-*/%&|^", "<<", ">>", "? -1 :"])
                return self._guarded(f"if ({a} {sign} {b}) {self.pick(['<', '==', '>='])} {c}")
        return self.pick(_NOISE)

    def _guarded(self, test):
        return f"{self._directive(test)}\n{MARK}\n#endif"

    def _beside(self, macro):
        """A test in which the tokens of a macro can regroup what stands beside it."""
        other, sign = self._value(0), self.pick(["&&", "&&", "||", "*"])
        return self._guarded("if " + self.pick([f"{macro} {sign} {other}", f"{other} {sign} {macro}", f"!{macro}"]))

    def _body(self, depth):
        return MARK + "\n" + "".join(self._statement(depth) + "\n" for _ in range(self.pick([1, 2, 3])))

    def _statement(self, depth):
        if self.chance() < 0.25:
            return self._odd_statement(self.pick(sorted(self.themes)), depth)
        match self.pick(range(6 if depth else 2)):
            case 0:
                return self.pick(_NOISE)
            case 1:
                name = self.pick(["OWN", "OWN", "TWIN", "CONFIG_B"])
                return self._definition(name, ["1"] if name == "CONFIG_B" else _PLAIN_BODIES)
        length = self.pick([0, 0, 0, 1, 2]) if depth > 1 or self.chance() > 0.01 else 40
        tests = [
            self._test(self.pick([1, 2])),
            *("el" + self._test(1) for _ in range(length)),
            *["else"] * self.pick([0, 1]),
        ]
        branches = (f"{self._directive(test)}\n{self._body(depth - 1)}" for test in tests)
        return "".join(branches) + self._directive("endif /* x */")

    def _test(self, depth):
        name = self._macro().partition("(")[0]
        return self.pick([f"if {self._value(depth)}"] * 2 + [f"if{self.pick(['', 'n'])}def {name} // why"])
