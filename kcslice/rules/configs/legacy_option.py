"""A line that sets an option which is kept only to stop the build of an outdated configuration."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from kcslice.analysis.findings import Finding, Fix
from kcslice.analysis.wording import listing, related
from kcslice.reading.config.layers import LayerRole
from kcslice.reading.config.values import format_settings
from kcslice.reading.kconfig.model import Entry, Property
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.configs._rule import ConfigRule, RuleInputs

if TYPE_CHECKING:
    from kcslice.analysis.configs.merged import MergedConfig, RequestedValue
    from kcslice.analysis.configs.outcomes import Outcomes


def check(evidence: RuleInputs) -> Iterator[Finding]:
    finder, paths = evidence.finder, {file.path for file in evidence.files}
    tree, found = finder.tree, {}
    selects = [line for line in tree.selectors.get(tree.dialect.legacy_marker, ()) if line.kind == "select"]
    for select in selects:
        names = _setters(select.entry)
        for lane, config in enumerate(finder.merged):
            for asked in _lines_for(config, names, paths):
                if _selects(finder.outcomes, lane, asked, select):
                    found[asked.line] = _finding(tree, asked, select)
    yield from found.values()


def _selects(outcomes: "Outcomes", lane: int, asked: "RequestedValue", select: Property) -> bool:
    """Tell whether the select acts wherever the line takes effect. Buildroot's random configurations have neither."""
    encoder = outcomes.encoder
    takes_effect, acts = encoder.literal(asked.name, asked.value), encoder.force(select)[0]
    return outcomes.can(takes_effect, lane) and not outcomes.can(encoder.circuit.both(takes_effect, -acts), lane)


def _setters(entry: Entry) -> list[str]:
    """Return the options that turn the entry on. A number or a string cannot select, so a bool's default reads it."""
    if entry.prompt is not None:
        return [entry.name]
    return [name for line in entry.properties if line.kind == "default" for name in line.names]


def _lines_for(config: "MergedConfig", names: list[str], paths: set[str]) -> Iterator["RequestedValue"]:
    for asked in filter(None, map(config.last.get, names)):
        if asked.role is not LayerRole.BASE and asked.line.path in paths and not asked.is_off and asked.value:
            yield asked


def _finding(tree: Tree, asked: "RequestedValue", select: Property) -> Finding:
    line, marker = asked.line, tree.dialect.legacy_marker
    entry = next((entry for entry in tree.definitions[asked.name] if entry.prompt), select.entry)
    selected = [str(own.value) for own in entry.properties if own.kind == "select" and own.condition == "y"]
    successors = [name for name in selected if tree.lines_of(name, "prompt") and name != marker]
    fix = Fix("Remove this line", line.number, 1, line.number + 1, 1, "")
    if successors:
        text = format_settings(tree, dict.fromkeys(successors, "y"))
        fix = Fix(f"Write {listing(text.split(), 99)} in its place", line.number, 1, line.number + 1, 1, text)
    return Finding(
        RULE.name,
        "error",
        line.name,
        line.path,
        line.number,
        line.column,
        line.end_column,
        f"{line.name} is a legacy option: it turns on {marker}, which stops the build",
        arches=tree.arch_names(entry.arches),
        related=(related(tree, entry, entry.prompt or "defined here"),),
        help=fix.title[0].lower() + fix.title[1:] if successors else "see the option's help text, and remove the line",
        fix=fix,
    )


RULE = ConfigRule(
    name="legacy-option",
    severity="error",
    summary="A line that sets a removed option, on which Buildroot's make stops",
    check=check,
    manual="""
Buildroot keeps each removed or renamed option in `Config.in.legacy`, where it selects `BR2_LEGACY`. The line takes
effect, and `make` then refuses to build. If the old option selects new ones, the help names them.
""",
)
