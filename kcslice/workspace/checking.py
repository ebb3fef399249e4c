"""Runs the rules."""

import os
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module

from kcslice.logic.budget import Budget, ExhaustedError, Meter
from kcslice.reading.model import Entry
from kcslice.reading.tree import Tree
from kcslice.rules.analysis import Analysis, Site
from kcslice.rules.catalogue import RULES
from kcslice.rules.findings import Claim, Finding
from kcslice.rules.wording import listing
from kcslice.workspace.exemptions import is_exempt
from kcslice.workspace.processes import share
from kcslice.workspace.settings import Settings

_SITES_PER_TASK = 1500
_WORTH_A_FORK = 1000
_RUN = 50
_LONG_CHOICE = 8
_MAX_JOBS = 4
"""Each process costs memory, and two of them have half of the work."""


@dataclass
class Report:
    findings: list[Finding] = field(default_factory=list)
    """In the order of their places."""
    notes: list[str] = field(default_factory=list)
    """What limits the analysis, such as files that are absent."""
    unknown: str = ""
    """Why the check ended early, if it did. Its findings still hold, but there may be more."""


class Check:
    """One run of the rules on some paths. With `names`, it covers at least all that bears on those options."""

    def __init__(
        self, analysis: Analysis, settings: Settings, paths: Sequence[str], names: Collection[str] | None, hints: bool
    ) -> None:
        self.analysis = analysis
        self.settings = settings
        self.paths = paths
        self.hints = hints
        self.rules = [rule for rule in settings.rules if hints or RULES[rule].severity != "hint"]
        entries = analysis.tree.entries_under(paths)
        self.sites = analysis.sites(entries if names is None else touching(entries, names))

    def claims(self, rule: str, sites: list[Site]) -> Iterator[Claim]:
        paths, folders = self.paths, tuple(path + "/" for path in self.paths)
        module, function = RULES[rule].check.split(":")
        for claim in getattr(import_module(f"kcslice.rules.{module}"), function)(self.analysis, sites):
            inside = "." in paths or claim.path in paths or claim.path.startswith(folders)
            wanted = inside and (self.hints or not claim.is_hint)
            if wanted and not is_exempt(self.analysis.tree, claim, self.settings.exemptions):
                yield claim

    def _prepare(self, meter: Meter) -> None:
        """Encode and simulate the sites' options, with vectors for the members of long choices."""
        analysis = self.analysis
        for site in self.sites if {*self.rules} - {"syntax-error", "undefined-symbol", "type-mismatch"} else ():
            meter.check()
            for entry in site:
                if entry.name:
                    analysis.encoder.value(entry.name)
        tree = analysis.tree
        members = dict.fromkeys(e.name for site in self.sites for e in site if e.name in tree.choices)
        long = [
            name
            for name in members
            if name in analysis.encoder.values
            and any(len(tree.members[choice]) >= _LONG_CHOICE for choice in tree.choices[name])
        ]
        analysis.prover.steer([analysis.witnesses.closed(analysis.encoder.value(name).tri[0]) for name in long])
        analysis.prover.simulation.update()

    def report(
        self,
        meter: Meter,
        jobs: int,
        on_rule: Callable[[str], object] | None,
        sift: Callable[[list[Claim]], list[Finding]] | None = None,
    ) -> Report:
        """`sift` is given all claims of one rule, and explains those that it wants reported."""
        analysis, size = self.analysis, len(self.sites)
        report = Report(notes=notes(analysis.tree))

        def run(rule: str, sites: list[Site]) -> tuple[list[Finding], str]:
            found: list[Finding] = []
            try:
                meter.check()
                if on_rule:
                    on_rule(rule)
                claims = self.claims(rule, sites)
                found += sift(list(claims)) if sift else map(analysis.finding, claims)
            except ExhaustedError as error:
                return found, str(error)
            return found, ""

        def keep_quiet() -> None:
            nonlocal meter, on_rule
            parent = os.getppid()
            seconds = meter.budget.seconds and meter.budget.seconds - (time.monotonic() - started)
            meter = Meter(Budget(seconds, meter.budget.megabytes), lambda: os.getppid() == parent or os._exit(0))
            analysis.prover.meter, on_rule = meter, None

        started = time.monotonic()
        analysis.prover.meter = meter
        try:
            # A witness depends on the order of the gates. So all options are encoded first, and the rules that give
            # witnesses run next, in two fixed halves, whatever the number of processes.
            self._prepare(meter)
            own: list[Callable[[], tuple[list[Finding], str]]] = []
            apart, shared = own[:], own[:]
            is_large, step = size > _WORTH_A_FORK, max(_SITES_PER_TASK, size if sift else size // 20 + 1)
            for rule in self.rules:
                if RULES[rule].divisible:
                    shared += [partial(run, rule, self.sites[at : at + step]) for at in range(0, size, step)]
                elif RULES[rule].witnesses and is_large and not sift:
                    for half, tasks in enumerate((own, apart)):
                        sites = [site for index, site in enumerate(self.sites) if index // _RUN % 2 == half]
                        tasks.append(partial(run, rule, sites))
                else:
                    own.append(partial(run, rule, self.sites))
            for findings, unknown in share(
                own, apart, shared[::-1], min(jobs, _MAX_JOBS) if is_large else 1, keep_quiet
            ):
                report.findings += [finding for finding in findings if self.hints or finding.severity != "hint"]
                report.unknown = report.unknown or unknown
        except ExhaustedError as error:
            report.unknown = str(error)
        finally:
            analysis.prover.meter = Meter()
        report.findings = in_order(report.findings)
        return report


def claims(
    analysis: Analysis,
    settings: Settings,
    paths: Sequence[str],
    names: Collection[str] | None,
    hints: bool,
    on_rule: Callable[[str], object] | None = None,
) -> Iterator[Claim]:
    """The findings of a `Check` without their explanations."""
    check = Check(analysis, settings, paths, names, hints)
    for rule in check.rules:
        if on_rule:
            on_rule(rule)
        yield from check.claims(rule, check.sites)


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
