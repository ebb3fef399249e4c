"""A name that no architecture defines."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Fix
from kcslice.analysis.wording import prefix_advice
from kcslice.reading.kconfig.expressions import comparisons, is_number, is_unknown, truth_atoms
from kcslice.reading.kconfig.model import REVERSE, Property
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import without_prefix
from kcslice.rules.rule import KconfigRule

_TRUTH_WORDS = dict.fromkeys(("true", "yes", "on"), "y") | dict.fromkeys(("false", "no", "off"), "n")
_BARE_HEX = re.compile("[0-9a-fA-F]+$")


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    defined = tree.definitions
    for site in sites:
        found: dict[tuple[int, str], list[Property]] = {}
        for entry in site:
            for line in (*entry.depends, *entry.properties):
                for name in (*line.names, str(line.value)) if line.kind in REVERSE else line.names:
                    if name not in defined and name not in tree.doubtful and not _is_constant(tree, line, name):
                        found.setdefault((line.line, name), []).append(line)
        for (_, name), lines in found.items():
            details = partial(_details, analysis, lines[0], name)
            subject = f"{lines[0].entry.name} {lines[0].kind}"
            yield analysis.claim(RULE.name, name, lines, details, subject, is_hint=tree.open)


def _is_constant(tree: Tree, line: Property, name: str) -> bool:
    """Tell whether a word without quotes is there as a value."""
    if is_number(name) or is_unknown(name):
        return True
    if name in truth_atoms(line.condition) or line.kind in ("select", "imply", "depends", "visible"):
        kinds = set()
    elif line.kind in REVERSE:
        kinds = set(tree.types(str(line.value))) if name == line.high else set()
    else:
        kinds = set(tree.types(line.entry.name)) if line.entry.name and name in (line.value, line.high) else set()
    for expression in (line.condition, line.value):
        for _, left, right in comparisons(expression):
            if name in (left, right):
                kinds.update(tree.types(right if name == left else left))
    return ("hex" in kinds and bool(_BARE_HEX.match(name))) or ("string" in kinds and not name.isupper())


def _details(analysis: Analysis, line: Property, name: str) -> Details:
    tree, path = analysis.tree, line.entry.path
    place = tree.place(path, line.line, name)
    truth = _TRUTH_WORDS.get(name.lower(), "") if line.kind == "default" and tree.is_boolean(line.entry.name) else ""
    near = truth or analysis.speller.suggest(name, path, line.entry.name)
    written = any(tree.mentions(path, line.line, name))
    fix = Fix(f"Change to {near}", place.line, place.column, place.line, place.end_column, near)
    stray = near and near == without_prefix(name, tree.dialect.prefix)
    message = f"{name} is defined nowhere" + (", unless in a file that is absent" if tree.open else "")
    advice = f"drop the {name.removesuffix(near)} prefix: {near}" if stray else f"did you mean {near}?" if near else ""
    return Details(
        severity="hint" if tree.open else "warning",
        place=place,
        message=message,
        headline=message,
        help=f"write `{near}`" if near and near == truth else prefix_advice(tree, name) or advice,
        fix=fix if near and written else None,
    )


RULE = KconfigRule(
    name="undefined-symbol",
    severity="warning",
    summary="A name that no architecture defines",
    milder="hint where files are absent",
    encodes=False,
    check=check,
    manual="""
A name that no architecture defines. It counts as n. The finding suggests a name that is one slip of the keyboard away,
one from the same file with a word more or less, or the name without a stray `CONFIG_`. Bare numbers, and words that
stand as the value of a hex or string option, are not names.

```kconfig wrong
config NET
	bool "Networking"

config DEBUG
	bool "Debugging"
	default y if CONFIG_NET
```

```kconfig right
config NET
	bool "Networking"

config DEBUG
	bool "Debugging"
	default y if NET
```
""",
)
