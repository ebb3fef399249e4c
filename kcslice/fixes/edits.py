"""Edits of an entry's lines, in the style that its file already has."""

import re
from collections.abc import Sequence

from kcslice.analysis.findings import Fix
from kcslice.reading.kconfig.expressions import Expression, show
from kcslice.reading.kconfig.model import Property
from kcslice.reading.kconfig.tree import Tree

_CODE = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^#])*""")


def conjunction(parts: Sequence[Expression]) -> str:
    return show(("&&", *parts)) if len(parts) > 1 else show(parts[0])


def add_dependency(tree: Tree, select: Property, parts: Sequence[Expression]) -> Fix:
    """After the last `depends on` of the select's entry, or else before its first `select`."""
    entry, text = select.entry, f"depends on {conjunction(parts)}"
    if earlier := [line.line for line in entry.depends if line.line < select.line]:
        beside = max(earlier)
        at = beside + len(tree.source_lines(entry.path, beside))
    else:
        beside = min(line.line for line in entry.properties if line.kind == "select")
        at = _above_comments(tree, entry.path, beside)
    return Fix(f"Add `{text}` to {entry.name}", at, 1, at, 1, f"{_indent(tree, entry.path, beside)}{text}\n", True)


def add_lines(tree: Tree, select: Property, texts: Sequence[str]) -> Fix:
    """Just before the select."""
    path = select.entry.path
    at, indent = _above_comments(tree, path, select.line), _indent(tree, path, select.line)
    title = f"Add {' and '.join(f'`{text}`' for text in texts)} to {select.entry.name}"
    return Fix(title, at, 1, at, 1, "".join(f"{indent}{text}\n" for text in texts), True)


def add_condition(tree: Tree, select: Property, parts: Sequence[Expression]) -> Fix | None:
    """None if the select's present condition is not written out."""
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


def _indent(tree: Tree, path: str, line: int) -> str:
    source = tree.source_lines(path, line)[0]
    return source[: len(source) - len(source.lstrip())]


def _above_comments(tree: Tree, path: str, line: int) -> int:
    """A comment stays with the line that it is about."""
    while line > 1 and tree.source_lines(path, line - 1)[0].lstrip().startswith("#"):
        line -= 1
    return line
