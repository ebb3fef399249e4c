"""Proves that edits change only their own lines.

A help text ends where the indentation shrinks. So removing a line can turn all that follows into help, and a new line
can become help or cut one short. Everything else in Kconfig is decided by the order of the statements.
"""

from collections.abc import Sequence
from dataclasses import replace

from kcslice.analysis.findings import Fix
from kcslice.fixes.rewriting import edited
from kcslice.reading.kconfig.lexer import Lexer
from kcslice.reading.kconfig.model import Entry
from kcslice.reading.kconfig.parser import Line, Parser
from kcslice.reading.kconfig.tree import Tree


def embedding_mark(tree: Tree, path: str) -> str:
    """Return what starts each line of Kconfig in a file of another language. The tree's text has blanks for it."""
    return next((mark for suffix, mark in tree.dialect.embedded.items() if path.endswith(suffix)), "")


def leaves_file_intact(tree: Tree, path: str, fixes: Sequence[Fix]) -> bool:
    """Tell whether these edits, which must not overlap, leave all other statements and help texts as they are."""
    return _is_intact(tree, path, tree.texts[path], fixes)


def leaves_entry_intact(tree: Tree, entry: Entry, fix: Fix) -> bool:
    """Tell whether one edit in an entry leaves all else as it is. Only the statements around it are read."""
    starts = [line.line for line in (*entry.depends, *entry.properties)] + [entry.help[0] - 1 if entry.help else 0]
    first = max([entry.line, *(start for start in starts if start < fix.line)])
    lines, last = tree.file_lines(entry.path), fix.end_line + (fix.end_column > 1)
    while last < len(lines) and lines[last - 1].lstrip()[:1] in ("", "#"):
        last += 1
    # The tools disagree on whether a backslash at the end of a comment joins the next line to it.
    help_lines = range(entry.help[0], entry.help[1] + 1) if entry.help else ()
    around = (text for number, text in enumerate(lines[first - 1 : last - 1], first) if number not in help_lines)
    if any(text.endswith("\\") and "#" in text for text in around):
        return False
    moved = replace(fix, line=fix.line - first + 1, end_line=fix.end_line - first + 1)
    return _is_intact(tree, entry.path, "\n".join(lines[first - 1 : last]) + "\n", [moved])


def _is_intact(tree: Tree, path: str, text: str, fixes: Sequence[Fix]) -> bool:
    parse = Parser(Lexer(tree.dialect), not tree.dialect.semantics.kconfiglib).parse
    mark = embedding_mark(tree, path)
    edits = sorted(
        {replace(fix, title="", text=fix.text.replace(mark, " " * len(mark))) for fix in fixes},
        key=lambda fix: (fix.line, fix.column, fix.end_line, fix.end_column, fix.text),
    )
    expected: list[tuple[int, int, object]] = []
    shift = at = 0

    def add(lines: list[Line], offset: int) -> None:
        expected.extend((first + offset, last + offset, statement) for first, last, statement in lines)

    # The last, empty statement takes up the edits at the end of the text.
    for first, last, statement in [*parse(text), (1 << 30, 1 << 30, None)]:
        start, is_kept = first + shift, True
        while at < len(edits) and edits[at].line <= last:
            fix, at = edits[at], at + 1
            growth = fix.text.count("\n") - (fix.end_line - fix.line)
            if (fix.column, fix.end_column) != (1, 1):
                if fix.line < first or fix.end_line > last or (statement and statement.kind == "help"):
                    return False
                statement = None  # Its meaning is to change, and so only its extent is compared.
            elif fix.line > first or first < fix.end_line <= last:
                return False
            else:
                add(parse(fix.text), fix.line + shift - 1)
                is_kept, start = fix.end_line <= first, start + growth
            shift += growth
        if is_kept:
            expected.append((start, last + shift, statement))
    found = parse(edited(text, edits))
    return len(found) == len(expected) - 1 and all(
        line[:2] == wanted[:2] and wanted[2] in (None, line[2]) for line, wanted in zip(found, expected, strict=False)
    )
