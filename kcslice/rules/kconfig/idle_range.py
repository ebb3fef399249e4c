"""A range that is in force and yet can never change a value."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.encoding import scalars
from kcslice.fixes.edits import removal
from kcslice.logic.circuit import FALSE
from kcslice.rules.kconfig._first_lines import in_force
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, encoder = analysis.tree, analysis.encoder
    # An absent file may give the default that the range is there to bound.
    for lines in analysis.lines([] if tree.open else sites, "range"):
        name = lines[0].entry.name
        kind = tree.type_of(name, lines[0].arches) if name else ""
        if kind not in ("int", "hex") or tree.lines_of(name, "prompt") or name in tree.selectors:
            continue
        if not analysis.is_known(name) or tree.is_transitional(name):
            continue
        forces, values = in_force(encoder, name, "range"), scalars.defaults(encoder, name, kind)
        acts = [(forces.get(line, FALSE), scalars.outside_line(encoder, kind, values, line)) for line in lines]
        if any(analysis.possible(on) for on, _ in acts) and not any(analysis.possible(*pair) for pair in acts):
            text = analysis.text_of(lines[0])
            message = f"`{text}` of {name} never acts: it has no prompt, and its defaults lie within the range"
            details = partial(Details, "hint", message, fix=removal(analysis.tree, lines[0]), rests_on_values=True)
            yield analysis.claim(RULE.name, name, lines, details, text, is_hint=True)


RULE = KconfigRule(
    name="idle-range",
    severity="hint",
    summary="A range of a number that nobody can set",
    check=check,
    manual="""
A range of an option without a prompt whose defaults always lie within it. It checks nothing, and suggests that a prompt
was meant.

```kconfig wrong
config SLOTS
	int
	range 1 32
	default 8
```

```kconfig right
config SLOTS
	int "Slots"
	range 1 32
	default 8
```
""",
)
