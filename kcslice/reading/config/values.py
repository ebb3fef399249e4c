"""The values of configuration files: how the project's tool reads them, and how it writes them."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kcslice.reading.kconfig.tree import Tree

QUOTED = re.compile(r'"((?:\\.|[^"\\])*+)"')
_ESCAPE = re.compile(r"\\(.)")
_NUMBERS = {"int": re.compile(r"-?(?:0|[1-9][0-9]*)"), "hex": re.compile(r"(?:0[xX])?[0-9a-fA-F]+")}
_MAX_DIGITS = 400
_TAKES = {
    "bool": "a bool, which is y or n",
    "tristate": "a tristate, which is y, m or n",
    "int": "an int, which is a decimal number",
    "hex": "a hex, which is a hexadecimal number",
    "string": "a string, which stands in double quotes",
}


def unquoted(text: str) -> str | None:
    """Return the string in quotes that the text starts with."""
    quoted = QUOTED.match(text)
    return _ESCAPE.sub(r"\1", quoted[1]) if quoted else None


def value_of(text: str | None, kind: str, kconfiglib: bool) -> str | None:
    """Return what the tool makes of a line's text for an option of this type; None if it refuses it."""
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


def bare_value(text: str, kind: str) -> str:
    """Return a line's text without the spaces and the comment around its value."""
    return text.strip() if kind == "string" and '"' in text else text.partition("#")[0].strip()


def why_refused(name: str, text: str, kind: str) -> str:
    bare = bare_value(text, kind)
    if text[:1].isspace() and bare:
        return "a space stands after the ="
    if bare != text and value_of(bare, kind, False) is not None:
        return "a comment or a space follows the value, and counts as a part of it"
    if kind == "string" and text.startswith('"'):
        return "the quoted text does not end"
    return f"{name} is {_TAKES[kind]}"


def format_settings(tree: "Tree", settings: Mapping[str, str]) -> str:
    lines = []
    for name, value in settings.items():
        written = tree.dialect.prefix + name
        if tree.type_of(name) == "string":
            lines.append(f'{written}="' + value.replace("\\", "\\\\").replace('"', '\\"') + '"\n')
        else:
            lines.append(f"# {written} is not set\n" if value == "n" else f"{written}={value}\n")
    return "".join(lines)
