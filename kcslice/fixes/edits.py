"""Edits of an entry's lines, in the style that its file already has.

Each function returns None where its edit would change more than was meant.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from kcslice.analysis.findings import Fix
from kcslice.fixes.intact import embedding_mark, leaves_entry_intact
from kcslice.reading.kconfig.expressions import Expression, show
from kcslice.reading.kconfig.model import Entry, Property
from kcslice.reading.kconfig.tree import Tree

_CODE = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^#])*""")
_TYPED = re.compile(r"\s*(bool|tristate|def_bool|def_tristate|prompt)\b")


def conjunction(parts: Sequence[Expression]) -> str:
    return show(("&&", *parts)) if len(parts) > 1 else show(parts[0])


def removal(tree: Tree, line: Property, safe: bool = False) -> Fix | None:
    entry = line.entry
    end = line.line + len(tree.source_lines(entry.path, line.line))
    # In an old choice, an option that depends on a member is none itself.
    if line.kind == "depends" and not tree.is_member(entry) and any(b.kind == "choice" for b in entry.enclosing()):
        safe = False
    return _checked(
        tree, entry, Fix(f"Remove `{tree.source_text(entry.path, line.line)}`", line.line, 1, end, 1, "", safe)
    )


def add_dependency(tree: Tree, select: Property, parts: Sequence[Expression]) -> Fix | None:
    """Add it after the last `depends on` of the select's entry, or else before its first `select`."""
    entry, texts = select.entry, [f"depends on {conjunction(parts)}"]
    if earlier := [line.line for line in entry.depends if line.line < select.line]:
        beside = max(earlier)
        return _insertion(tree, entry, texts, beside + len(tree.source_lines(entry.path, beside)), beside)
    return add_lines(tree, next(line for line in entry.properties if line.kind == "select"), texts)


def add_requirements(tree: Tree, entry: Entry, texts: Sequence[str]) -> Fix | None:
    """Add `depends on` lines after those that an entry has. A `select` alone goes after the entry's last."""
    selects = [line.line for line in entry.properties if line.kind == "select"]
    earlier = [line.line for line in entry.depends] + (selects if texts[0].startswith("select") else [])
    lines, end = tree.file_lines(entry.path), entry.help[0] if entry.help else entry.end_line + 1
    typed = [line for line in range(entry.line + 1, end) if _TYPED.match(lines[line - 1])]
    if not earlier and not typed:
        return None
    beside = max(earlier) if earlier else max(typed)
    fix = _insertion(tree, entry, texts, beside + len(tree.source_lines(entry.path, beside)), beside)
    return fix and replace(fix, path=entry.path)


def add_lines(tree: Tree, line: Property, texts: Sequence[str]) -> Fix | None:
    """Add them just before a line. A comment stays with the line that it is about."""
    entry, at = line.entry, line.line
    lines, last_of_help = tree.file_lines(entry.path), entry.help[1] if entry.help else 0
    while at - 1 != last_of_help and lines[at - 2].lstrip().startswith("#"):
        at -= 1
    return _insertion(tree, entry, texts, at, line.line) or _insertion(tree, entry, texts, line.line, line.line)


def _insertion(tree: Tree, entry: Entry, texts: Sequence[str], at: int, beside: int) -> Fix | None:
    source = tree.file_lines(entry.path)[beside - 1]
    indent = source[: len(source) - len(source.lstrip())]
    title = f"Add {' and '.join(f'`{text}`' for text in texts)} to {entry.name}"
    return _checked(tree, entry, Fix(title, at, 1, at, 1, "".join(f"{indent}{text}\n" for text in texts), True))


def add_condition(tree: Tree, select: Property, parts: Sequence[Expression]) -> Fix | None:
    fix = _with_condition(tree, select, parts)
    return fix and _checked(tree, select.entry, fix)


def _with_condition(tree: Tree, select: Property, parts: Sequence[Expression]) -> Fix | None:
    """Return None if the select's present condition is not written out."""
    path, old = select.entry.path, select.condition
    lines = tree.source_lines(path, select.line)
    code = _CODE.match(lines[-1])
    last, end = select.line + len(lines) - 1, len(code[0].rstrip() if code else "") + 1
    word = next(tree.mentions(path, select.line, "if"), None)
    if word is None and old != "y":
        return None
    whole = conjunction([old, *parts] if word else parts)
    title = f"Write `select {select.value} if {whole}` in {select.entry.name}"
    if word is None:
        return Fix(title, last, end, last, end, f" if {whole}", True)
    added = "".join(f" && {show(part, '&&')}" for part in parts)
    if isinstance(old, str) or old[0] != "||":
        return Fix(title, last, end, last, end, added, True)
    written = "\n".join([*lines[word.line - select.line : -1], lines[-1][: end - 1]])[word.end_column - 1 :]
    return Fix(title, word.line, word.end_column, last, end, f" ({written.lstrip(' ')}){added}", True)


def _checked(tree: Tree, entry: Entry, fix: Fix) -> Fix | None:
    """Return the fix as its file needs it, unless it would change more than its own lines."""
    if mark := embedding_mark(tree, entry.path):
        start = r"(?:^|(?<=\n))" if fix.column == 1 else r"(?<=\n)"
        fix = replace(fix, text=re.sub(start + " " * len(mark), lambda _: mark, fix.text))
    return fix if leaves_entry_intact(tree, entry, fix) else None
