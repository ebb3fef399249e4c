"""A choice or member that the project's tool refuses or warns of."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site, symbol_of
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Severity
from kcslice.analysis.wording import title
from kcslice.reading.kconfig.model import SCALAR_TYPES, Entry, Property
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree = analysis.tree
    severity: Severity = "error" if tree.dialect.grammar.strict_choices else "warning"
    for site in sites:
        found: dict[tuple[int, str], list[Entry | Property]] = {}
        for entry in site:
            if entry.name not in tree.doubtful and "damaged" not in entry.flags:
                for where, message in _faults(tree, entry):
                    found.setdefault((where.line, message), []).append(where)
        for (_, message), places in found.items():
            at = site[0].name if isinstance(places[0], Entry) else ""
            details = partial(Details, severity, message, at=at)
            yield analysis.claim(RULE.name, symbol_of(site[0]), places, details, message)


def _faults(tree: Tree, entry: Entry) -> Iterator[tuple[Entry | Property, str]]:
    name, is_strict = entry.name, tree.dialect.grammar.strict_choices
    if entry.kind == "choice":
        if entry is tree.definitions[name][0] and not tree.lines_of(name, "prompt") and not tree.open:
            yield entry, "this choice has no prompt, so none of its members can be picked"
        return
    for line in entry.properties if tree.dialect.semantics.kconfiglib else ():
        if line.kind == "imply" and tree.member_on(str(line.value)) & line.arches:
            yield line, f"{name} implies {line.value} to no effect: it is a member of a choice"
    if not tree.member_on(name) & entry.arches:
        return
    for line in entry.properties:
        if line.kind == "default":
            yield line, f"{name} is a member of a choice, so only the choice can have a default for it"
        elif line.kind == "prompt" and not tree.is_member(entry):
            yield line, f"{name} is a member of a choice, but has a prompt outside it"
        elif line.kind == "prompt" and (other := _earlier_choice(tree, entry)):
            yield line, f"{name} is a member of {title(other)} already, and cannot be in two choices"
    if tree.is_member(entry):
        kinds = {other.type for other in tree.definitions[name] if other.type and other.arches & entry.arches}
        if entry.prompt is None:
            yield entry, f"{name} is a member of a choice, but has no prompt"
        elif kinds != {"bool"} if is_strict else not kinds.isdisjoint(SCALAR_TYPES):
            yield entry, f"{name} is a member of a choice, but is no bool"


def _earlier_choice(tree: Tree, entry: Entry) -> Entry | None:
    """Return another choice that has the option of this member first, on one of the same architectures."""
    first = next(each for each in tree.definitions[entry.name] if tree.is_member(each) and each.arches & entry.arches)
    theirs, own = (next(block for block in each.enclosing() if block.kind == "choice") for each in (first, entry))
    # Two choices without a name are both called after their first member.
    is_same = theirs.name == own.name and not own.name.startswith("<choice of ")
    return None if is_same or (theirs.path, theirs.line) == (own.path, own.line) else theirs


RULE = KconfigRule(
    name="bad-choice",
    severity="error",
    summary="A choice without a prompt, or a member with a default",
    milder="warning if the project's tool only warns",
    encodes=False,
    check=check,
    manual="""
A choice without a prompt. A member that has a default, has no prompt, has a prompt outside its choice or in a second
one, or is no bool.
For kconfiglib also an `imply` of a member. Linux 6.12 refuses these; other tools warn.

```kconfig wrong
choice
	prompt "Source of randomness"
config RNG_TIMER
	bool "Timer"
config RNG_SHIFT
	bool "Shift register"
	default y
endchoice
```

```kconfig right
choice
	prompt "Source of randomness"
	default RNG_SHIFT
config RNG_TIMER
	bool "Timer"
config RNG_SHIFT
	bool "Shift register"
endchoice
```
""",
)
