"""The lines of one configuration file, read as strictly as the project's own tool reads them.

`dotconfig.parse` forgives what a person meant. Here a line that the tool skips is a flaw, however clear its meaning.
"""

import codecs
import re
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from kcslice.files import Files
from kcslice.reading.dotconfig import is_generated, unquoted
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import USUAL_PREFIX
from kcslice.text import UnreadableError, is_conflict_marker, read_text

_INCLUDE = re.compile(r'#\s*include\s*(?:<([^>]+)>|"([^"]+)")')
_CONDITIONAL = re.compile(r"\s*#\s*(?:ifn?def|if|define)\s+(?:defined\b|[!(A-Z\d_]+\b(?!\s+[a-z]))")
_C_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*")|/\*.*?\*/|//[^\n]*', re.DOTALL)
_LOOSE_SET = re.compile(r"(\s*)([\w-]+)(\s*)=\s*(.*?)\s*")
_LOOSE_UNSET = re.compile(r"\s*(#?)\s*([\w-]+)\s+(?i:is\s+not\s+set)\s*(#.*|\.\s*)?")
_NUMBERS = {"int": re.compile(r"-?(?:0|[1-9][0-9]*)"), "hex": re.compile(r"(?:0[xX])?[0-9a-fA-F]+")}
_MAX_DIGITS = 400


class Line(NamedTuple):
    """A line that the tool takes for an assignment."""

    name: str
    text: str | None
    """All that follows the `=`; None for `is not set`."""
    path: str
    number: int
    column: int
    end_column: int
    """With `column`, the name and its prefix."""


class Flaw(NamedTuple):
    """A line that the tool skips, although it was not meant as a comment."""

    number: int
    message: str
    name: str = ""
    mended: str = ""


class Include(NamedTuple):
    number: int
    written: str


@dataclass
class ConfigFile:
    path: str
    texts: list[str]
    lines: list[Line] = field(default_factory=list)
    flaws: list[Flaw] = field(default_factory=list)
    includes: list[Include] = field(default_factory=list)
    is_generated: bool = False
    obstacle: str = ""
    """Why nothing can be said of it."""


@cache
def _patterns(prefix: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    return re.compile(rf"{re.escape(prefix)}([\w-]+)=(.*)"), re.compile(rf"# {re.escape(prefix)}([\w-]+) is not set")


def read(tree: Tree, files: Files, path: str, text: str | None = None) -> ConfigFile:
    """`text` takes the place of the file."""
    dialect, is_saved = tree.dialect, text is None
    text = files.read(path) if text is None else text
    file = ConfigFile(path, text.split("\n"), is_generated=is_generated(text))
    setting, unset = _patterns(dialect.prefix)
    lines = _as_passed_on(tree, file, text)
    if is_saved and (flaw := _encoding_flaw(tree, files, file)):
        file.flaws.append(flaw)
        lines = lines[1:] and ["", *lines[1:]] if flaw.mended else []
    # Since Linux 6.8, nothing may follow `is not set`. The empty numbers went in the same release.
    is_unset = unset.match if dialect.semantics.drops_out_of_range else unset.fullmatch
    has_includes, width = dialect.name in ("u-boot", "nuttx"), len(dialect.prefix)
    for number, line in enumerate(lines, 1):
        if not line:
            continue
        if (found := setting.match(line)) and (width or not line.startswith(USUAL_PREFIX)):
            column = 1 if lines is file.texts else file.texts[number - 1].find(line[: found.end(1)]) + 1 or 1
            file.lines.append(Line(found[1], found[2], path, number, column, column + found.end(1)))
        elif found := is_unset(line):
            file.lines.append(Line(found[1], None, path, number, 3, found.end(1) + 1))
        elif has_includes and (found := _INCLUDE.match(line)):
            file.includes.append(Include(number, found[1] or found[2]))
        elif flaw := _flaw(tree, number, line):
            file.flaws.append(flaw)
    return file


def _passes_through_cpp(tree: Tree, file: ConfigFile) -> bool:
    return tree.dialect.name == "u-boot" and file.path.endswith("defconfig")


def _as_passed_on(tree: Tree, file: ConfigFile, text: str) -> list[str]:
    """The lines after what the project's build does to a file before its tool reads it."""
    if _passes_through_cpp(tree, file):
        if number := next((n for n, line in enumerate(file.texts, 1) if _CONDITIONAL.match(line)), 0):
            file.obstacle = f"line {number} is for the C preprocessor, of which only #include is followed"
        if "/*" in text or "//" in text:
            text = _C_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
        return [(line[1:] if line[:1].isspace() else line).rstrip() for line in text.split("\n")]
    if tree.dialect.name != "esp-idf":
        return file.texts
    lines = [line.strip() for line in file.texts]
    if not file.is_generated:
        return [line + "n" if line.endswith("=") else line for line in lines]
    # Neither a value that is marked as the default nor the closing list of old names is an answer.
    end = next((index for index, line in enumerate(lines) if line.startswith("# Deprecated options")), len(lines))
    return ["" if before == "# default:" else line for before, line in zip(["", *lines], lines[:end], strict=False)]


def _encoding_flaw(tree: Tree, files: Files, file: ConfigFile) -> Flaw | None:
    """What decoding hides. With a `mended` text only the first line is lost, and without one all are."""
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


def value_of(text: str | None, kind: str, kconfiglib: bool) -> str | None:
    """What the tool makes of a line's text for an option of this type; None if it refuses it."""
    if kind in ("bool", "tristate"):
        letter = "n" if text is None else text[:1]
        return letter if letter in ("y", "n") or (letter == "m" and kind == "tristate") else None
    if text is None:
        return None
    if kind == "string":
        return unquoted(text)
    if kind not in _NUMBERS or len(text) > _MAX_DIGITS:
        return None
    if not kconfiglib:
        return text if _NUMBERS[kind].fullmatch(text) else None
    try:
        number = int(text, 16 if kind == "hex" else 10)
    except ValueError:
        return None
    return None if kind == "hex" and number < 0 else text.strip()
