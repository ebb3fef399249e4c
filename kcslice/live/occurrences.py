"""Where an option's name is written."""

from collections.abc import Iterator

from kcslice.reading.kconfig.model import REVERSE, Entry, Place, is_choice, is_stand_in
from kcslice.reading.kconfig.tree import Tree


def is_option(entry: Entry) -> bool:
    return bool(entry.name) and not is_choice(entry.name)


def definitions(tree: Tree, name: str) -> list[Place]:
    """Those with a prompt come first."""
    entries = sorted(tree.definitions.get(name, ()), key=lambda entry: entry.prompt is None)
    return list(dict.fromkeys(tree.place(entry.path, entry.line, name) for entry in entries))


def statements(tree: Tree, name: str, path: str) -> list[int]:
    """The first lines of the statements in a file that define the name or use it."""
    found = set()
    for entry in tree.by_file.get(path, ()):
        if entry.name == name:
            found.add(entry.line)
        for line in (*entry.depends, *entry.properties):
            if name in line.names or (line.value == name and line.kind in REVERSE):
                found.add(line.line)
    return sorted(found)


def occurrences(tree: Tree, name: str) -> Iterator[Place]:
    """All places where the name is written as that of an option: not those in prompts, help texts or comments."""
    for path, text in tree.texts.items():
        if name in text:
            for line in statements(tree, name, path):
                yield from tree.mentions(path, line, name)


def obstacle_to_renaming(tree: Tree, name: str) -> str:
    """Why replacing the occurrences would not rename the option everywhere; empty if it would."""
    for problem in tree.problems:
        if name in tree.texts[problem.path]:
            return f"{problem.path}:{problem.line}: mend this syntax error first"
    for path in tree.texts:
        for line in statements(tree, name, path):
            if is_stand_in(path):
                return f"{name} is also in {path}, which a build generates"
            if not any(tree.mentions(path, line, name)):
                return f"{path}:{line}: a macro makes the name {name} here"
    return ""
