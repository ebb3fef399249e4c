"""The one reader of configuration files. It is as strict as the project's own tool.

A line that the tool skips is a flaw, however clear its meaning.
"""

import codecs
import re
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from kcslice.files import Files
from kcslice.reading.config.glued import glued_parts
from kcslice.reading.config.values import value_of
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import USUAL_PREFIX
from kcslice.text import UnreadableError, is_conflict_marker, read_text

_INCLUDE = re.compile(r'#\s*include\s*(?:<([^>]+)>|"([^"]+)")')
_CONDITIONAL = re.compile(r"\s*#\s*(?:ifn?def|if|define)\s+(?:defined\b|[!(A-Z\d_]+\b(?!\s+[a-z]))")
_C_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*")|/\*.*?\*/|//[^\n]*', re.DOTALL)
_LOOSE_SET = re.compile(r"(\s*)([\w-]+)(\s*)=\s*(.*?)\s*")
_LOOSE_UNSET = re.compile(r"\s*(#?)\s*([\w-]+)\s+(?i:is\s+not\s+set)\s*(#.*|\.\s*)?")
_GENERATED = re.compile(r"^# Automatically generated", re.MULTILINE)


class Line(NamedTuple):
    """A line that the tool takes for an assignment."""

    name: str
    text: str | None
    """All that follows the `=`; None for `is not set`."""
    path: str
    number: int
    column: int
    end_column: int
    """The columns enclose the name and its prefix."""

    def written(self, prefix: str) -> str:
        return f"# {prefix}{self.name} is not set" if self.text is None else f"{prefix}{self.name}={self.text}"


class Flaw(NamedTuple):
    """A line that the tool skips, although it was not meant as a comment."""

    number: int
    message: str
    name: str = ""
    mended: str = ""
    """The text that the tool would read as it was meant. It may have several lines."""

    def __str__(self) -> str:
        return f"the line for {self.name} is skipped: {self.message}" if self.name else self.message


class ConfigInclude(NamedTuple):
    number: int
    written: str


@dataclass
class ConfigFile:
    path: str
    texts: list[str]
    lines: list[Line] = field(default_factory=list)
    flaws: list[Flaw] = field(default_factory=list)
    includes: list[ConfigInclude] = field(default_factory=list)
    defaults: list[Line] = field(default_factory=list)
    """The lines that the project's tool has marked as defaults. They show values, and are no answers."""
    is_generated: bool = False
    """Whether the project's tool wrote the file, with a line for each option that has a value."""
    is_hidden: bool = False
    """Whether its encoding hides all its lines from the tool."""
    obstacle: str = ""
    """Why nothing can be said of it."""


@cache
def _patterns(prefix: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    return re.compile(rf"{re.escape(prefix)}([\w-]+)=(.*)"), re.compile(rf"# {re.escape(prefix)}([\w-]+) is not set")


def read(tree: Tree, files: Files, path: str, text: str | None = None) -> ConfigFile:
    """Read a file, or the `text` that takes its place."""
    dialect, is_saved = tree.dialect, text is None
    text = files.read(path) if text is None else text
    file = ConfigFile(path, text.split("\n"))
    file.is_generated = "# Automatically generated" in text and _GENERATED.search(text) is not None
    setting, unset = _patterns(dialect.prefix)
    lines = _as_passed_on(tree, file, text)
    if is_saved and (flaw := _encoding_flaw(tree, files, file)):
        file.flaws.append(flaw)
        file.is_hidden = not flaw.mended
        lines = [] if file.is_hidden else ["", *lines[1:]]
    # Since Linux 6.8, nothing may follow `is not set`. The empty numbers went in the same release.
    is_unset = unset.match if dialect.semantics.drops_out_of_range else unset.fullmatch
    has_includes, width = bool(dialect.configs.include_folders), len(dialect.prefix)
    for number, line in enumerate(lines, 1):
        if not line:
            continue
        may_be_glued = (
            (" is not set" in line[:-1] or "=" in line) if line[0] == "#" else (line.count("=") > 1 or "#" in line)
        )
        if may_be_glued and (parts := glued_parts(tree, line)):
            is_read = bool(is_unset(line)) or _has_readable_value(tree, line)
            file.flaws.append(_glued_flaw(number, parts, is_read))
            if not is_read:
                continue
        if (found := setting.match(line)) and (width or not _has_needless_prefix(tree, found[1])):
            column = 1 if lines is file.texts else file.texts[number - 1].find(line[: found.end(1)]) + 1 or 1
            file.lines.append(Line(found[1], found[2], path, number, column, column + found.end(1)))
        elif found := is_unset(line):
            file.lines.append(Line(found[1], None, path, number, 3, found.end(1) + 1))
        elif has_includes and (found := _INCLUDE.match(line)):
            file.includes.append(ConfigInclude(number, found[1] or found[2]))
        elif flaw := _flaw(tree, number, line):
            file.flaws.append(flaw)
    if (mark := dialect.configs.default_mark) and file.is_generated:
        file.defaults = [line for line in file.lines if lines[line.number - 2] == mark]
        file.lines = [line for line in file.lines if lines[line.number - 2] != mark]
    return file


def _has_needless_prefix(tree: Tree, name: str) -> bool:
    """Tell whether a name starts with `CONFIG_` in a project that has no prefix, and whose options do not start so."""
    if not name.startswith(USUAL_PREFIX) or name in tree.definitions:
        return False
    return _bare(tree, name) in tree.definitions or not any(n.startswith(USUAL_PREFIX) for n in tree.definitions)


def _has_readable_value(tree: Tree, line: str) -> bool:
    found = _patterns(tree.dialect.prefix)[0].match(line)
    if not found or not (kind := tree.type_of(found[1])):
        return found is not None
    return value_of(found[2], kind, tree.dialect.semantics.kconfiglib) is not None


def _glued_flaw(number: int, parts: list[tuple[str, str]], is_first_read: bool) -> Flaw:
    first, second, *more = (name for name, _ in parts)
    others = [first] * bool(first and not is_first_read) + more
    cause = f"it is glued to the end of {f'the line for {first}' if first else 'a comment'}"
    cause += f", and the tool skips {', '.join(others[:4])}{' and more' * (len(others) > 4)} too" if others else ""
    return Flaw(number, cause, second, "\n".join(text for _, text in parts))


def _passes_through_cpp(tree: Tree, file: ConfigFile) -> bool:
    suffix = tree.dialect.configs.preprocessed
    return bool(suffix) and file.path.endswith(suffix)


def _as_passed_on(tree: Tree, file: ConfigFile, text: str) -> list[str]:
    """Return the lines after what the project's build does to a file before its tool reads it."""
    if _passes_through_cpp(tree, file):
        if number := next((n for n, line in enumerate(file.texts, 1) if _CONDITIONAL.match(line)), 0):
            file.obstacle = f"line {number} is for the C preprocessor, of which only #include is followed"
        if "/*" in text or "//" in text:
            text = _C_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
        return [(line[1:] if line[:1].isspace() else line).rstrip() for line in text.split("\n")]
    as_read = tree.dialect.configs.as_read
    return as_read(file.texts, file.is_generated) if as_read else file.texts


def _encoding_flaw(tree: Tree, files: Files, file: ConfigFile) -> Flaw | None:
    """Find what decoding hides. With a `mended` text only the first line is lost, and without one all are."""
    if file.path in files.overlay:
        return None
    try:
        with open(files.absolute(file.path), "rb") as stream:
            start = stream.read(4096)
        first = file.texts[0]
        if b"\0" in start:
            flaw = Flaw(1, "no line of this file is read, since it is saved as UTF-16 or UTF-32; save it as UTF-8")
        elif _passes_through_cpp(tree, file):
            return None
        elif start.startswith(codecs.BOM_UTF8) and (found := _meant(tree, first)):
            flaw = Flaw(1, "a byte-order mark stands before it; save the file without one", found, first)
        elif b"\r" in start.rstrip() and b"\n" not in start and not tree.dialect.semantics.kconfiglib:
            flaw = Flaw(1, "this file is read as one line, since its lines end in CR alone; save it with LF")
        else:
            return None
        # In another revision the file on disk is no witness.
        return flaw if read_text(files.absolute(file.path)).split("\n") == file.texts else None
    except (OSError, UnreadableError):
        return None


def _meant(tree: Tree, line: str) -> str:
    found = next(filter(None, (pattern.match(line) for pattern in _patterns(tree.dialect.prefix))), None)
    return found[1] if found else ""


def _flaw(tree: Tree, number: int, line: str) -> Flaw | None:
    prefix = tree.dialect.prefix
    if found := _LOOSE_UNSET.fullmatch(line):
        name = _bare(tree, found[2])
        if name in tree.definitions and found[2] != found[2].lower():
            mended = f"# {prefix}{name} is not set"
            unseen = ", and has a no-break space" if "\xa0" in line else ", and ends in a space" * line[-1].isspace()
            return Flaw(number, f"it must read `{mended}` exactly{unseen}", name, mended)
    if line.isspace() or line.lstrip().startswith("#"):
        return None
    if is_conflict_marker(line):
        return Flaw(number, f"merge-conflict marker '{line[:7]}': resolve the conflict")
    if found := _LOOSE_SET.fullmatch(line):
        indent, written, gap, value = found.groups()
        name = _bare(tree, written)
        if indent or gap:
            cause = "it is indented" if indent else "a space stands before the ="
        else:
            cause = f"the name must start with {prefix}" if prefix else "names have no prefix in this project"
        if written == prefix + name or name in tree.definitions:
            return Flaw(number, cause, name, f"{prefix}{name}={value}")
    return Flaw(number, f"expected {prefix}NAME=VALUE")


def _bare(tree: Tree, written: str) -> str:
    for prefix in (tree.dialect.prefix, USUAL_PREFIX):
        if prefix and written.upper().startswith(prefix.upper()):
            return written[len(prefix) :]
    return written
