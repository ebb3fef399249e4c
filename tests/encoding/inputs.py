"""All the inputs of a small tree: what each prompt is answered, and what each probe gives.

The tree's text is read with patterns of this module's own, so that a fault in kcslice's reader cannot hide here.
"""

import re
from itertools import product

ANSWERS = {
    "bool": (None, "n", "y"),
    "tristate": (None, "n", "m", "y"),
    "int": (None, *map(str, range(-2, 6))),
    "hex": (None, *map(hex, range(6))),
    "string": (None, "", "a", "aa", "b", "c", "cc", "d", "e", "ee"),
}
"""None leaves a prompt unanswered. Each gap between the constants that trees use has two values, if it has room."""

PROBES = {
    "$(shell,first && echo y || echo n)": ("condition", ("y", "n")),
    "$(shell,second && echo n || echo y)": ("condition", ("y", "n")),
    "$(shell,flag)": ("condition", ("y", "n")),
    "$(shell,level)": ("tristate", ("y", "m", "n")),
    "$(shell,version)": ("int", ANSWERS["int"][1:]),
    "$(shell,wide && echo 3 || echo 2)": ("int", ("3", "2")),
}
"""Each call, with where it may stand and what it may give."""

_DEFINITION = re.compile(r'^\s*config (\w+)\n\s*(?:def_)?(bool|tristate|int|hex|string)( ")?', re.MULTILINE)


def kinds_of(text):
    """Each definition starts with its type, and with its prompt if it has one."""
    return {name: kind for name, kind, _ in _DEFINITION.findall(text)}


def toolchains(text):
    """The tree's text under each outcome of its probes."""
    texts = [text]
    for call, (_, outcomes) in PROBES.items():
        if call in text:
            texts = [each.replace(call, outcome) for each in texts for outcome in outcomes]
    return texts


def all_answers(text, source):
    """Every input `.config`, with its lines in one order that the random `source` picks."""
    prompts = list({name: kind for name, kind, prompt in _DEFINITION.findall(text) if prompt}.items())
    source.shuffle(prompts)
    return [
        {name: value for (name, _), value in zip(prompts, values, strict=True) if value is not None}
        for values in product(*(ANSWERS[kind] for _, kind in prompts))
    ]


def dotconfig(kinds, answers, suffix=""):
    lines = []
    for name, value in answers.items():
        if kinds[name] == "string":
            lines.append(f'CONFIG_{name}{suffix}="{value}"\n')
        else:
            lines.append(
                f"# CONFIG_{name}{suffix} is not set\n" if value == "n" else f"CONFIG_{name}{suffix}={value}\n"
            )
    return "".join(lines)
