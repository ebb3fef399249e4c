"""Seeded small Kconfig trees without dependency loops.

Options are made in an order in which each reads only earlier ones and selects only later ones. The text is then
shuffled, since the order of a file need not be that of its dependencies.
"""

import random
from dataclasses import dataclass

from tests.encoding.inputs import ANSWERS, PROBES

_RELATIONS = ("=", "!=", "<", "<=", ">", ">=")
_CONSTANTS = {"int": ("0", "2", "3"), "hex": ("0x0", "0x2", "3"), "string": ('""', '"b"', '"d"')}
_KINDS = ["bool"] * 5 + ["tristate"] * 7 + ["int", "int", "hex", "string", "choice", "choice"]
_SELECT = "\0"


@dataclass(frozen=True)
class Grammar:
    """What an evaluator can read."""

    modules: str = "modules"
    old_choices: bool = False
    probes: bool = True
    fragile: bool = False
    """Whether the evaluator crashes on `m` in a tree without `modules`, and on printing an empty constant."""
    bool_is_not_y: bool = True
    """Whether `X != y` may be asked of a bool."""


def generate(seed, grammar, most_inputs=500):
    """The top-level blocks of a tree that has at most so many different inputs."""
    return _Generator(random.Random(seed), grammar, most_inputs).blocks()


class _Generator:
    def __init__(self, source, grammar, most_inputs):
        self.random = source
        self.grammar = grammar
        self.room = most_inputs
        self.kinds = {}
        self.probes = set()
        self.free_scalars = 0
        self.later = []
        # Evaluators fold `n && X` before they see what hangs below a member, which makes a dead entry a member.
        self.in_choice = False
        # A tree that is rich in one kind of option makes options of that kind meet.
        self.mix = _KINDS + [source.choice(_KINDS)] * source.choice((0, 12))

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *alternatives):
        return self.random.choice(alternatives)

    def afford(self, factor):
        if factor > self.room:
            return False
        self.room /= factor
        return True

    def afford_scalar(self, factor):
        """The answers that are tried can put two free values in any order, but not three."""
        if self.free_scalars == 2 or not self.afford(factor):
            return False
        self.free_scalars += 1
        return True

    def known(self, *kinds):
        return [name for name, kind in self.kinds.items() if kind in kinds]

    def probe(self, purpose):
        call = self.pick(*(call for call, (use, _) in PROBES.items() if use == purpose))
        afford = self.afford_scalar if purpose == "int" else self.afford
        if self.grammar.probes and (call in self.probes or afford(len(PROBES[call][1]))):
            self.probes.add(call)
            return call
        return None

    # Expressions

    def scalar(self, kind):
        names = self.known(kind)
        if kind != "string" and self.chance(0.1):
            names = self.known("int", "hex")
        if names and self.chance(0.4):
            return self.pick(*names)
        constants = [text for text in _CONSTANTS[kind] if text != '""' or not self.grammar.fragile]
        return (kind == "int" and self.chance(0.1) and self.probe("int")) or self.pick(*constants)

    def atom(self):
        booleans, scalars = self.known("bool", "tristate"), self.known("int", "hex", "string")
        if scalars and self.chance(0.4):
            name = self.pick(*scalars)
            sides = [name, self.scalar(self.kinds[name])]
            return f" {self.pick(*_RELATIONS)} ".join(sides[:: self.pick(1, 1, -1)])
        if self.chance(0.06) and (call := self.probe("condition")):
            return call
        if not booleans or self.chance(0.08):
            return self.pick("m", "m", "y", "y", "UNDEFINED" if self.in_choice else "n", "UNDEFINED", *scalars[:1])
        name = self.pick(*booleans)
        if self.chance(0.75):
            return name
        relation = self.pick("=", "=", "!=", "!=", self.pick(*_RELATIONS))
        other = self.pick("n", "m", "y", self.pick(*booleans))
        if (self.kinds[name], relation, other) == ("bool", "!=", "y") and not self.grammar.bool_is_not_y:
            other = "n"
        return f"{name} {relation} {other}"

    def expression(self, depth=2):
        if not depth or self.chance(0.6):
            return self.atom()
        if self.chance(0.3):
            return f"!({self.expression(depth - 1)})"
        return f"({self.expression(depth - 1)} {self.pick('&&', '||', '||')} {self.expression(depth - 1)})"

    def condition(self, probability=0.4):
        return f" if {self.expression()}" if self.kinds and self.chance(probability) else ""

    def depends(self, probability=0.4):
        wanted = [self.kinds and self.chance(p) for p in (probability, probability / 5)]
        return [f"depends on {self.expression()}" for on in wanted if on]

    # Entries

    def definition(self, name, kind, prompt, depends=0.4):
        lines = [f'{kind} "prompt"{self.condition(0.25)}' if prompt else kind, *self.depends(depends)]
        for _ in range(self.pick(0, 0, 1, 2) if prompt else self.pick(0, 1, 1, 2, 3)):
            if kind in _CONSTANTS:
                value = self.scalar(kind)
            else:
                value = self.pick("y", "y", "m", "n", self.expression(), self.expression())
                if kind == "tristate" and (value == "$(shell,flag)" or self.chance(0.05)):
                    value = self.probe("tristate") or "m"
            lines.append(f"default {value}{self.condition(0.6)}")
        if kind in ("int", "hex"):
            for _ in range(self.pick(0, 1, 1, 2)):
                lines.append(f"range {self.scalar(kind)} {self.scalar(kind)}{self.condition()}")
        elif kind != "string":
            for _ in range(self.pick(0, 0, 1, 1, 2)):
                lines.append(f"{self.pick('select', 'select', 'imply')} {_SELECT}{name}{_SELECT}{self.condition(0.3)}")
        return "".join([f"config {name}\n", *(f"\t{line}\n" for line in lines)])

    def name(self):
        return f"O{len(self.kinds)}"

    def option(self, kind, name=None):
        name = name or self.name()
        afford = self.afford_scalar if kind in _CONSTANTS else self.afford
        prompt = self.chance(0.65 if self.kinds else 1) and afford(len(ANSWERS[kind]))
        text = self.definition(name, kind, prompt)
        if self.chance(0.2):
            self.later.append(self.nested(lambda: self.definition(name, kind, prompt and self.chance(0.5))))
        self.kinds[name] = kind
        return text

    @staticmethod
    def without_defaults(text):
        return "".join(line for line in text.splitlines(True) if not line.startswith("\tdefault"))

    def choice(self):
        old = self.grammar.old_choices
        kind = self.pick("bool", "tristate") if old else "bool"
        kinds = [self.pick(kind, kind, kind, "bool") for _ in range(self.pick(1, 2, 2, 3))]
        kinds = [kind for kind in kinds if self.afford(len(ANSWERS[kind]))]
        if not kinds:
            return self.option("bool")
        members = {f"{self.name()}M{index}": kind for index, kind in enumerate(kinds)}
        title = f"choice {self.name()}C\n" if old and self.chance(0.3) else "choice\n"
        lines = [f'{kind if old and self.chance(0.7) else "prompt"} "prompt"{self.condition(0.3)}', *self.depends(0.3)]
        lines += ["optional"] if old and self.chance(0.3) else []
        lines += [f"default {self.pick(*members)}{self.condition(0.6)}" for _ in range(self.pick(0, 1, 2))]
        body, below, self.in_choice = [], {}, old
        for name, member_kind in members.items():
            text = self.definition(name, member_kind, True, depends=0.3)
            if not old or self.chance(0.8):
                text = self.without_defaults(text)
            if old and self.chance(0.2):
                inner_kind = below[f"{name}N"] = self.pick("bool", "tristate")
                inner = self.definition(f"{name}N", inner_kind, self.afford(len(ANSWERS[inner_kind])))
                text += self.pick(f"{inner}\tdepends on {name}\n", f"if {name}\n{inner}endif\n")
            body.append(f"if {self.expression()}\n{text}endif\n" if self.chance(0.15) else text)
        if self.chance(0.15):
            name = self.pick(*members)
            self.later.append(self.nested(lambda: self.without_defaults(self.definition(name, members[name], False))))
        if title != "choice\n" and self.chance(0.5):
            default = f"default {self.pick(*members)}{self.condition()}"
            self.later.append(f"{title}\t{lines[0]}\n\t{default}\nendchoice\n")
        self.kinds |= members | below
        self.in_choice = False
        return "".join([title, *(f"\t{line}\n" for line in lines), *body, "endchoice\n"])

    def nested(self, inner):
        """The block's conditions are made first, so that they read nothing that is inside it."""
        if not self.kinds or self.chance(0.7):
            return inner()
        if self.chance(0.5):
            return f"if {self.expression()}\n{self.nested(inner)}endif\n"
        lines = ([f"visible if {self.expression()}"] if self.chance(0.7) else []) + self.depends()
        return "".join(['menu "menu"\n', *(f"\t{line}\n" for line in lines), self.nested(inner), "endmenu\n"])

    def entries(self):
        kinds = [self.pick(*self.mix) for _ in range(self.pick(1, 1, 2))]
        return "".join(self.choice() if kind == "choice" else self.option(kind) for kind in kinds)

    def blocks(self):
        modules = self.pick('bool "prompt"', 'bool "prompt"\n\tdefault y', "def_bool y", "def_bool y", "")
        modules = modules or "bool" * self.grammar.fragile
        if "prompt" in modules:
            self.afford(len(ANSWERS["bool"]))
        blocks, size = [], self.random.randint(4, 9)
        while len(self.kinds) < size:
            blocks.append(self.nested(self.entries))
        blocks = [self.with_targets(block) for block in blocks + self.later]
        self.random.shuffle(blocks)
        return [f"config MODULES\n\t{modules}\n\t{self.grammar.modules}\n"] * bool(modules) + blocks

    def with_targets(self, block):
        """Gives each `select` and `imply` a later option, outside the choice that the line is in."""
        lines, order = [], list(self.kinds)
        for line in block.splitlines(True):
            if _SELECT in line:
                keyword, source, rest = line.split(_SELECT)
                later = [name for name in order[order.index(source) :] if name.split("M")[0] != source.split("M")[0]]
                targets = [name for name in later if self.kinds[name] not in _CONSTANTS]
                line = keyword + self.pick(*targets) + rest if targets else ""
            lines.append(line)
        return "".join(lines)
