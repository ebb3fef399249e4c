"""`.config`, `defconfig` and `prj.conf` files."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from kcslice.reading.kconfig.tree import Tree
from kcslice.text import is_conflict_marker

_ESCAPE = re.compile(r"\\(.)")
_QUOTED = re.compile(r'"((?:\\.|[^"\\])*)"')
_GENERATED = re.compile(r"^# Automatically generated", re.MULTILINE)
_ARCH = re.compile(r"^# \S+/(\S+) .*Configuration$", re.MULTILINE)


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
            if (quoted := unquoted(value)) is not None:
                value = quoted
            elif value.startswith('"'):
                problems.append((number, "the quoted text does not end"))
                continue
            assignments.append(Assignment(found[2], value, number, found.start(1) + 1))
        elif is_conflict_marker(line):
            problems.append((number, f"merge-conflict marker '{line[:7]}': resolve the conflict"))
        elif line.strip() and not line.lstrip().startswith("#"):
            problems.append((number, f"expected {prefix}NAME=VALUE"))
    return assignments, problems


def unquoted(text: str) -> str | None:
    """The string in quotes that the text starts with."""
    quoted = _QUOTED.match(text)
    return _ESCAPE.sub(r"\1", quoted[1]) if quoted else None


def is_generated(text: str) -> bool:
    """Whether the project's tool wrote the file, with a line for each option that has a value."""
    return "# Automatically generated" in text and _GENERATED.search(text) is not None


def stated_arch(tree: Tree, path: str, text: str) -> int:
    """The bit of the architecture that the header names, or whose folder holds the file; else 0."""
    dialect, header = tree.dialect, _ARCH.search(text) if "Configuration" in text else None
    stated = dialect.arch_aliases.get(header[1], header[1]) if header else None
    if stated not in tree.arches and dialect.arch_folder:
        stated = next((n for n in tree.arches if path.startswith(dialect.arch_folder.format(n) + "/")), None)
    return 1 << tree.arches.index(stated) if stated and stated in tree.arches else 0


def likely_arch(tree: Tree, names: Iterable[str], arches: int) -> int:
    """The bit of that one of the `arches` which has most of these options."""
    if arches.bit_count() == 1:
        return arches
    defined = [tree.defined_on(name) for name in names]
    return max(
        (1 << index for index in range(len(tree.arches)) if arches >> index & 1),
        key=lambda bit: (sum(bool(mask & bit) for mask in defined), tree.dialect.default_arch in tree.arch_names(bit)),
    )


def format_settings(tree: Tree, settings: Mapping[str, str]) -> str:
    lines = []
    for name, value in settings.items():
        written = tree.dialect.prefix + name
        if tree.type_of(name) == "string":
            lines.append(f'{written}="' + value.replace("\\", "\\\\").replace('"', '\\"') + '"\n')
        else:
            lines.append(f"# {written} is not set\n" if value == "n" else f"{written}={value}\n")
    return "".join(lines)
