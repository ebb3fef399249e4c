"""A slip in how an entry is written, which the project's tool warns of or refuses."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site, symbol_of
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Severity
from kcslice.analysis.wording import title
from kcslice.reading.kconfig.grammar import SLIPS, Form
from kcslice.reading.kconfig.model import Entry, Property
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import KconfigRule, Tasks

_SPACED_COMMENT = re.compile(r"""comment\s+["']\s""")


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, grammar = analysis.tree, analysis.tree.dialect.grammar
    # OpenWrt's packages have one help text for the menu and one for the package.
    forms = SLIPS - {Form.SECOND_HELP} if grammar.loose_sources else SLIPS
    found = {(path, line, str(form)): arches for (path, line, form), arches in tree.uses(forms).items()}
    for (path, line, _), arches in tree.uses({Form.BARE_TEXT} if tree.dialect.semantics.kconfiglib else ()).items():
        found[path, line, "this text needs quotes"] = arches
    for unit in tree.units if grammar.wants_last_newline else ():
        text, ends = (
            tree.texts[unit.path],
            (item.help[1] for item in unit.items if isinstance(item, Entry) and item.help),
        )
        if text and text[-1] != "\n" and tree.is_own(unit.path) and (last := text.count("\n") + 1) not in ends:
            is_statement = text.rpartition("\n")[2].partition("#")[0].strip()
            found |= (
                {(unit.path, last, "the file does not end with a newline"): tree.everywhere} if is_statement else {}
            )
    broken = {(problem.path, problem.line) for problem in tree.problems}
    for (path, line, message), arches in found.items():
        if arches & analysis.focus and (path, line) not in broken:
            yield Claim(
                RULE.name, "", path, line, message, arches & analysis.focus, partial(Details, "warning", message)
            )
    for site in sites:
        for where, severity, message in _faults(tree, site[0]):
            yield analysis.claim(RULE.name, symbol_of(site[0]), [where], partial(Details, severity, message), message)


def _faults(tree: Tree, entry: Entry) -> Iterator[tuple[Entry | Property, Severity, str]]:
    prompts = [line for line in entry.properties if line.kind == "prompt"]
    is_kconfiglib = tree.dialect.semantics.kconfiglib
    for index, line in enumerate(prompts):
        text = str(line.value)
        if any(earlier.arches & line.arches for earlier in prompts[:index]):
            yield line, "warning", f"{title(entry)} has a prompt in this entry already"
        if text[:1].isspace() or (is_kconfiglib and text[-1:].isspace()):
            yield line, "warning", f"this prompt {'starts' if text[0].isspace() else 'ends'} with a space"
    if (
        entry.kind == "comment"
        and not is_kconfiglib
        and _SPACED_COMMENT.match(tree.source_text(entry.path, entry.line))
    ):
        yield entry, "warning", "this comment starts with a space"
    if entry.kind == "menuconfig" and not prompts and "damaged" not in entry.flags:
        yield entry, "warning", f"the menuconfig {entry.name} has no prompt"
    if not entry.flags:
        return
    refused: Severity = "error" if tree.dialect.grammar.tool else "warning"
    if "transitional" in entry.flags and (lines := [*entry.depends, *entry.properties]):
        yield lines[0], "error", f"{entry.name} is transitional, so it can have only a type and a help text"
    if "modules" in entry.flags and is_kconfiglib:
        if entry.name != "MODULES":
            yield entry, "warning", "kconfiglib ignores `option modules`: only an option named MODULES enables modules"
    elif "modules" in entry.flags:
        first = next(other for other in tree.entries if "modules" in other.flags and other.arches & entry.arches)
        if first.name != entry.name:
            yield entry, refused, f"{first.name} is the option that enables modules already"


RULE = KconfigRule(
    name="odd-entry",
    severity="error",
    summary="An empty help text, a second prompt, and other slips",
    milder="warning unless the project's tool refuses it",
    tasks=Tasks.WHOLE,
    encodes=False,
    check=check,
    manual="""
A slip that the project's tool warns of: a help text that is empty or comes twice, a second prompt or type in one entry,
a prompt that starts with a space, a `menuconfig` without a prompt, a stray character, or a quote that is not closed.
A second option with `modules`, and a `transitional` option with properties, are errors.

If the line right after `help` is not indented, the C tool takes it as the text, and so loses the entry that it starts.

```kconfig wrong
config SPI
	bool "SPI"
	help
config I2C
	bool "I2C"
```

```kconfig right
config SPI
	bool "SPI"

config I2C
	bool "I2C"
```
""",
)
