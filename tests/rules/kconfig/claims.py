"""Runs the Kconfig rules on an analysis that a test has made itself."""

from kcslice.rules.catalogue import to_run
from kcslice.rules.rule import KconfigRule


def claims(analysis, settings, paths, hints):
    sites = analysis.sites(analysis.tree.entries_under(paths))
    rules = to_run(KconfigRule, settings.rules, hints)
    return [
        claim for rule in rules if rule.check for claim in rule.check(analysis, sites) if hints or not claim.is_hint
    ]
