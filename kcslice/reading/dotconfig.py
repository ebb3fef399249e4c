"""`.config`, `defconfig` and `prj.conf` files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from kcslice.reading.kconfig.tree import Tree
from kcslice.text import is_conflict_marker

_ESCAPE = re.compile(r"\\(.)")
_QUOTED = re.compile(r'"((?:\\.|[^"\\])*)"')


@dataclass(frozen=True)
class Assignment:
    name: str
    value: str
    """Without quotes. `is not set` is n."""
    line: int
    column: int
    """Of the prefix, or of the name where there is none."""


def parse(text: str, prefix: str) -> tuple[list[Assignment], list[tuple[int, str]]]:
    """The assignments in their order, and for each line that is none and no comment, its number and what is wrong."""
    setting = re.compile(rf"\s*({re.escape(prefix)}([\w-]+))=(.*)")
    unset = re.compile(rf"# ({re.escape(prefix)}([\w-]+)) is not set")
    assignments, problems = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if found := unset.match(line):
            assignments.append(Assignment(found[2], "n", number, found.start(1) + 1))
        elif found := setting.match(line):
            value = found[3].strip()
            if quoted := _QUOTED.match(value):
                value = _ESCAPE.sub(r"\1", quoted[1])
            elif value.startswith('"'):
                problems.append((number, "the quoted text does not end"))
                continue
            assignments.append(Assignment(found[2], value, number, found.start(1) + 1))
        elif is_conflict_marker(line):
            problems.append((number, f"merge-conflict marker '{line[:7]}': resolve the conflict"))
        elif line.strip() and not line.lstrip().startswith("#"):
            problems.append((number, f"expected {prefix}NAME=VALUE"))
    return assignments, problems


def format_settings(tree: Tree, settings: Mapping[str, str]) -> str:
    lines = []
    for name, value in settings.items():
        written = tree.dialect.prefix + name
        if tree.type_of(name) == "string":
            lines.append(f'{written}="' + value.replace("\\", "\\\\").replace('"', '\\"') + '"\n')
        else:
            lines.append(f"# {written} is not set\n" if value == "n" else f"{written}={value}\n")
    return "".join(lines)
