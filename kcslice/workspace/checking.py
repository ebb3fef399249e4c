"""Runs the rules."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module

from kcslice.reading.model import Entry
from kcslice.reading.tree import Tree
from kcslice.rules.analysis import Analysis
from kcslice.rules.catalogue import RULES
from kcslice.rules.findings import Claim, Finding
from kcslice.rules.wording import listing
from kcslice.workspace.exemptions import is_exempt
from kcslice.workspace.settings import Settings

HINT_RULES = frozenset(name for name, rule in RULES.items() if rule.severity == "hint")


@dataclass
class Report:
    findings: list[Finding] = field(default_factory=list)
    """In the order of their places."""
    notes: list[str] = field(default_factory=list)
    """What limits the analysis, such as files that are absent."""
    unknown: str = ""
    """Why the check ended early, if it did. Its findings still hold, but there may be more."""


def claims(
    analysis: Analysis,
    settings: Settings,
    paths: Sequence[str],
    names: Collection[str] | None,
    hints: bool,
    on_rule: Callable[[str], object] | None = None,
) -> Iterator[Claim]:
    """What the rules prove in these paths; with `names`, at least all that bears on those options."""
    tree = analysis.tree
    entries = tree.entries_under(paths)
    sites = analysis.sites(entries if names is None else touching(entries, names))
    folders = tuple(path + "/" for path in paths)
    for rule in settings.rules:
        if hints or rule not in HINT_RULES:
            if on_rule:
                on_rule(rule)
            module, function = RULES[rule].check.split(":")
            for claim in getattr(import_module(f"kcslice.rules.{module}"), function)(analysis, sites):
                inside = "." in paths or claim.path in paths or claim.path.startswith(folders)
                if inside and (hints or not claim.is_hint) and not is_exempt(tree, claim, settings.exemptions):
                    yield claim


def touching(entries: Iterable[Entry], names: Collection[str]) -> list[Entry]:
    """The entries that define or mention one of these names, or stand in a block that does."""
    wanted = set(names)
    blocks: dict[Entry | None, bool] = {None: False}

    def mentions(entry: Entry) -> bool:
        if entry.name in wanted:
            return True
        return any(
            line.value in wanted or not wanted.isdisjoint(line.names) for line in (*entry.depends, *entry.properties)
        )

    def within(block: Entry | None) -> bool:
        if block not in blocks:
            assert block
            blocks[block] = mentions(block) or within(block.parent)
        return blocks[block]

    return [entry for entry in entries if mentions(entry) or (not entry.name and within(entry.parent))]


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda f: (f.path, f.line, f.column, f.rule, f.symbol, f.subject, f.message))


def notes(tree: Tree) -> list[str]:
    absent = list(dict.fromkeys(problem.message for problem in tree.absent))
    if not absent:
        return []
    return [
        f"absent, since a build or an external module provides it: {listing(absent, 4)}. Names that are defined "
        "nowhere and options that nothing selects are taken to be set there; --build-dir uses a build's files"
    ]
