"""A slip in how an entry is written, which the project's tool warns of or refuses."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site, symbol_of
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Fix, Severity
from kcslice.analysis.wording import title
from kcslice.reading.kconfig.grammar import SLIPS, Form
from kcslice.reading.kconfig.model import Entry, Property
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import USUAL_PREFIX
from kcslice.rules.rule import KconfigRule

_UNENDED = "the file does not end with a newline"
_SPACED_COMMENT = re.compile(r"""comment\s+["']\s""")


def check_files(analysis: Analysis) -> Iterator[Claim]:
    tree, grammar = analysis.tree, analysis.tree.dialect.grammar
    # OpenWrt's packages have one help text for the menu and one for the package.
    forms = SLIPS - {Form.SECOND_HELP} if grammar.loose_sources else SLIPS
    found = {(path, line, str(form)): arches for (path, line, form), arches in tree.uses(forms).items()}
    for (path, line, _), arches in tree.uses({Form.BARE_TEXT} if tree.dialect.semantics.kconfiglib else ()).items():
        found[path, line, "this text needs quotes"] = arches
    broken = {(problem.path, problem.line) for problem in tree.problems}
    for (path, line, message), arches in found.items():
        if arches & analysis.focus and (path, line) not in broken:
            yield Claim(
                RULE.name, "", path, line, message, arches & analysis.focus, partial(Details, "warning", message)
            )
    for path, line, severity, outcome in _unended_files(tree):
        if (path, line) not in broken:
            column = len(tree.source_lines(path, line)[0]) + 1
            fix = Fix("End the line", line, column, line, column, "\n")
            details = partial(Details, severity, _UNENDED + outcome, fix=fix)
            yield Claim(RULE.name, "", path, line, _UNENDED, analysis.focus, details)


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    for site in sites:
        if bare := _without_stray_prefix(tree, site[0]):
            yield analysis.claim(RULE.name, site[0].name, site, partial(_of_prefix, tree, site[0], bare), "prefix")
        for where, severity, message in _faults(tree, site[0]):
            yield analysis.claim(RULE.name, symbol_of(site[0]), [where], partial(Details, severity, message), message)


def _unended_files(tree: Tree) -> Iterator[tuple[str, int, Severity, str]]:
    """The C tool ends such a line only once it has left the file, so a block then ends in the wrong file."""
    grammar, top = tree.dialect.grammar, tree.units[0].path
    for path, text in tree.texts.items() if not tree.dialect.semantics.kconfiglib else ():
        statement = text.rpartition("\n")[2].partition("#")[0].strip()
        if not statement or not tree.is_own(path) or path.endswith(tuple(tree.dialect.embedded)):
            continue
        last = text.count("\n") + 1
        if any(entry.help and entry.help[1] == last for entry in tree.by_file[path]):
            continue
        is_end = statement in ("endmenu", "endif", "endchoice")
        if grammar.tool and (is_end or (grammar.refuses_unended_top and path == top)):
            yield path, last, "error", f", so {grammar.tool} refuses its last line"
        elif is_end:
            yield path, last, "warning", ", so Linux's tool would refuse its last line"
        elif grammar.wants_last_newline:
            yield path, last, "warning", ""


def _without_stray_prefix(tree: Tree, entry: Entry) -> str:
    """Return the name that was probably meant, for the first definition of an option that carries the prefix."""
    name, prefix = entry.name, tree.dialect.prefix
    is_stray = prefix == USUAL_PREFIX and name.startswith(prefix) and entry in tree.definitions.get(name, [])[:1]
    return name.removeprefix(prefix) if is_stray else ""


def _of_prefix(tree: Tree, entry: Entry, bare: str) -> Details:
    name = entry.name
    message = f"{name} is defined with the prefix, so code and configuration files must write {USUAL_PREFIX}{name}"
    advice = f"{bare} is another option" if bare in tree.definitions else f"name it {bare} in all Kconfig files"
    is_habit = any(other.name.startswith(USUAL_PREFIX) and other.name != name for other in tree.by_file[entry.path])
    return Details("hint" if is_habit or tree.open else "warning", message, at=name, help=advice)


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
    encodes=False,
    check=check,
    check_files=check_files,
    manual="""
A slip that the project's tool warns of: a help text that is empty or comes twice, a second prompt or type in one entry,
a prompt that starts with a space, a `menuconfig` without a prompt, a stray character, or a quote that is not closed.
A second option with `modules`, and a `transitional` option with properties, are errors. So is a file without a newline
after its last `endmenu`, `endif` or `endchoice`, if the project is known to use the C tool.

No tool warns of an option whose name starts with `CONFIG_`, but builds then call it `CONFIG_CONFIG_...`. That is a hint
if its file has several such options, or if files are absent, since some projects do it on purpose.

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
