"""Runs the rules."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim
from kcslice.analysis.findings import Finding, Report, in_order
from kcslice.analysis.notes import notes
from kcslice.check.exemptions import is_exempt
from kcslice.check.plan import WORTH_A_FORK, Task, plan
from kcslice.check.steering import steer_to_members
from kcslice.files import is_within
from kcslice.logic.budget import ExhaustedError, Meter
from kcslice.processes import share
from kcslice.project.settings import Settings
from kcslice.reading.kconfig.model import Entry
from kcslice.rules.catalogue import to_run
from kcslice.rules.rule import KconfigRule

_MAX_JOBS = 4
"""Each process costs memory, and two of them have half of the work."""

OnRule = Callable[[str], object]
"""Told the name of each rule as it starts."""
Sift = Callable[[list[Claim]], list[Finding]]
"""Is given all claims of one rule, and explains those that it wants reported."""


class Check:
    """One run of the rules on some paths. With `names`, it covers at least all that bears on those options."""

    def __init__(
        self, analysis: Analysis, settings: Settings, paths: Sequence[str], names: Collection[str] | None, hints: bool
    ) -> None:
        self.analysis = analysis
        self.settings = settings
        self.paths = paths
        self.hints = hints
        self.rules = {rule.name: rule for rule in to_run(KconfigRule, settings.rules, hints)}
        entries = analysis.tree.entries_under(paths)
        self.sites = analysis.sites(entries if names is None else touching(entries, names))
        self.sites_of: dict[str, list[Site]] = {}
        """For the rules that are to check other sites than those."""

    def claims(self, rule: KconfigRule, sites: list[Site]) -> Iterator[Claim]:
        for claim in rule.check(self.analysis, sites):
            wanted = (self.hints or not claim.is_hint) and is_within(claim.path, self.paths)
            if wanted and not is_exempt(self.analysis.tree, claim, self.settings.exemptions):
                yield claim

    def _prepare(self, meter: Meter) -> None:
        """Encode and simulate the sites' options, with vectors for the members of long choices."""
        analysis = self.analysis
        for site in self.sites if any(rule.encodes for rule in self.rules.values()) else ():
            meter.check()
            for entry in site:
                if entry.name:
                    analysis.encoder.value(entry.name)
        tree = analysis.tree
        # A large check also meets the members that are not its own, such as the boards that stand in for Zephyr's.
        own = (entry.name for site in self.sites for entry in site if entry.name in tree.choices)
        steer_to_members(analysis, tree.choices if len(self.sites) > WORTH_A_FORK else own)
        analysis.prover.simulation.update()

    def report(self, meter: Meter, jobs: int, on_rule: OnRule | None, sift: Sift | None = None) -> Report:
        report = Report(notes=notes(self.analysis.tree))
        jobs = min(jobs, _MAX_JOBS) if len(self.sites) > WORTH_A_FORK else 1
        try:
            with self.analysis.prover.spending(meter):
                self._prepare(meter)
                whole = [Task(rule, self.sites_of.get(name, self.sites)) for name, rule in self.rules.items()]
                tasks = plan(whole, sift is not None, self.analysis.prover.is_steered)
                own, apart, shared = ([partial(self._run, task, on_rule, sift) for task in queue] for queue in tasks)
                for part in share(own, apart, shared, jobs, meter.follow_parent):
                    report.findings += [found for found in part.findings if self.hints or found.severity != "hint"]
                    report.unknown = report.unknown or part.unknown
        except ExhaustedError as error:
            report.unknown = str(error)
        report.findings = in_order(report.findings)
        return report

    def _run(self, task: Task, on_rule: OnRule | None, sift: Sift | None) -> Report:
        part, meter = Report(), self.analysis.prover.meter
        try:
            meter.check()
            if on_rule and not meter.is_forked:
                on_rule(task.rule.name)
            claims = self.claims(*task)
            part.findings += sift(list(claims)) if sift else map(self.analysis.finding, claims)
        except ExhaustedError as error:
            part.unknown = str(error)
        return part


def claims(
    analysis: Analysis,
    settings: Settings,
    paths: Sequence[str],
    names: Collection[str] | None,
    hints: bool,
    on_rule: OnRule | None = None,
) -> Iterator[Claim]:
    """The findings of a `Check` without their explanations."""
    check = Check(analysis, settings, paths, names, hints)
    for rule in check.rules.values():
        if on_rule:
            on_rule(rule.name)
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
