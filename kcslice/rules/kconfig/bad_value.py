"""A default, range or select that does not fit the type of its own option."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Severity
from kcslice.reading.kconfig.expressions import (
    Quoted,
    constant_text,
    is_name,
    is_number,
    is_unknown,
    show,
    unpack,
)
from kcslice.reading.kconfig.model import SCALAR_TYPES, Property
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import KconfigRule

_OFF = ("0", "0x0", "", "n", "no", "off", "false")
_NUMBERS = {"int": re.compile(r"-?(0|[1-9][0-9]*)"), "hex": re.compile(r"(0[xX])?[0-9a-fA-F]+")}


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    for lines in analysis.lines(sites, "default", "range", "select", "imply"):
        for line in lines:
            name = line.entry.name
            kind = line.entry.type or tree.type_of(name, line.arches)
            can_misfit = kind in SCALAR_TYPES or (kind and (line.kind == "range" or _is_text_for_bool(line)))
            if can_misfit and kind == tree.type_of(name, line.arches) and (fault := _fault(tree, line, kind)):
                details = partial(_details, analysis, line, kind, fault)
                yield analysis.claim(RULE.name, name, lines, details, analysis.text_of(line))
                break


def _is_text_for_bool(line: Property) -> bool:
    """Tell whether a default is a number or a quoted text, which a bool or tristate takes as n."""
    value = line.value
    is_single = line.kind == "default" and isinstance(value, str)
    return is_single and (is_number(str(value)) or isinstance(unpack(value), Quoted))


def _details(analysis: Analysis, line: Property, kind: str, fault: str) -> Details:
    tree, value = analysis.tree, line.value
    message = f"`{analysis.text_of(line)}` does not fit the {kind} {line.entry.name}: {fault}"
    if kind in SCALAR_TYPES or line.kind != "default":
        is_refused = tree.dialect.semantics.kconfiglib and not isinstance(value, str)
        return Details("error" if is_refused else "warning", message)
    # Where n was meant, nothing goes wrong, and only ESP-IDF's tool warns.
    is_off = constant_text(str(value)).lower() in _OFF
    severity: Severity = "hint" if is_off and not tree.dialect.has_set_and_float else "warning"
    return Details(severity, message, help=f"write `{'n' if is_off else 'y'}`")


def _fault(tree: Tree, line: Property, kind: str) -> str:
    value = line.value
    if kind not in SCALAR_TYPES and line.kind == "default":
        written = tree.source_text(line.entry.path, line.line)
        is_meant = "$" in written or "env" in line.entry.flags or value in tree.definitions
        return "" if is_meant else f"a {'number' if is_number(str(value)) else 'text'} counts as n"
    if line.kind in ("select", "imply"):
        return f"only a bool or tristate can {line.kind}"
    if line.kind == "range" and kind not in _NUMBERS:
        return "only an int or hex has a range"
    if not isinstance(value, str):
        return "it must be a single name or constant"
    if kind in _NUMBERS:
        return next(
            filter(None, (_no_number(tree, atom, kind, line.arches) for atom in (value, line.high) if atom)), ""
        )
    is_bare = is_name(value) and not value.isupper() and value not in tree.definitions and value not in tree.doubtful
    return "the text needs quotes" if is_bare and tree.dialect.semantics.kconfiglib else ""


def _no_number(tree: Tree, atom: str, kind: str, arches: int) -> str:
    is_kconfiglib = tree.dialect.semantics.kconfiglib
    if is_unknown(atom) or atom in tree.doubtful:
        return ""
    if atom in tree.definitions:
        other = tree.type_of(atom, arches)
        fits = other in ("", kind) or (other in _NUMBERS and not is_kconfiglib)
        return "" if fits else f"{atom} is {'an' if other == 'int' else 'a'} {other}"
    text = constant_text(atom)
    if _is_python_number(text, kind) if is_kconfiglib else _NUMBERS[kind].fullmatch(text):
        return ""
    if is_name(atom) and not is_number(atom):
        return ""  # That is a finding of undefined-symbol.
    return f"{show(atom)} is no {'decimal' if kind == 'int' else 'hexadecimal'} number"


def _is_python_number(text: str, kind: str) -> bool:
    try:
        int(text, 10 if kind == "int" else 16)
    except ValueError:
        return False
    return True


RULE = KconfigRule(
    name="bad-value",
    severity="error",
    summary="A default or range that does not fit its option's type",
    milder="warning unless the project's tool refuses it",
    encodes=False,
    check=check,
    manual="""
A default or bound of an int or hex that is no such number, a default of an int, hex or string that is an expression,
a range of anything but a number, or a `select` by an int, hex or string. The project's tool warns of each. It is an
error only where kconfiglib refuses an expression as such a default.

Also a number or a quoted text as the default of a bool or tristate. It counts as n, even `1`, and most tools are
silent. For `0` and the like, this is a hint.

```kconfig wrong
config SIZE
	int "Size"
	default 0x400
```

```kconfig right
config SIZE
	int "Size"
	default 1024
```
""",
)
