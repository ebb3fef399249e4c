"""Checks again only what has changed since the findings were kept. The result equals that of a whole check."""

import logging
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence

from kcslice.analysis.findings import Finding, Report, in_order
from kcslice.analysis.notes import notes
from kcslice.check.kept import Kept, Run, tree_digest
from kcslice.check.kinds import Request
from kcslice.check.reach import Reach
from kcslice.check.runner import Check, touching
from kcslice.encoding.encoder import Encoder
from kcslice.errors import KcsliceError
from kcslice.reading.kconfig.model import Entry, is_stand_in
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.rule import Tasks

_log = logging.getLogger(__name__)
_MOST_CHANGED = 0.3
"""Of a large tree's files. Comparing costs more than it saves beyond that."""
_LOOPS = "dependency-loop"

Earlier = Callable[[Mapping[str, str | None]], Tree]
"""Reads the tree with these texts in place of its files; None makes a file absent."""


class _AnewError(Exception):
    """Says why nothing of the last run can be used."""


def check_with_kept(request: Request, paths: Sequence[str], earlier: Earlier) -> Report:
    tree, settings = request.tree, request.layout.settings
    kept = Kept(request.layout, request.files, request.focus, (list(paths), request.hints))
    digest = tree_digest(tree) if kept.is_usable else b""
    if digest and (findings := kept.findings(digest)) is not None:
        _log.info("all findings in Kconfig files are reused from the cache: nothing has changed")
        return Report(findings, notes(tree))
    try:
        if not digest:
            raise _AnewError("the cache is off" if not settings.run_probes else "probes are run")
        report, is_steered = _recheck(request, paths, kept.last_run(), earlier)
    except _AnewError as reason:
        _log.info("no findings are reused: %s", reason)
        check = Check(request.analysis(), settings, paths, None, request.hints)
        report = check.report(request.meter, request.jobs, request.on_rule)
        is_steered = check.analysis.prover.is_steered
    if digest and not report.unknown:
        kept.keep(Run(digest, tree.texts, report.findings, is_steered))
    return report


def _recheck(request: Request, paths: Sequence[str], last: Run | None, earlier: Earlier) -> tuple[Report, bool]:
    if last is None:
        raise _AnewError("the cache has no check of this project with these settings and this version of kcslice")
    tree = request.tree
    changed = {path for path in {*last.texts, *tree.texts} if last.texts.get(path) != tree.texts.get(path)}
    old, affected = _compared(tree, last, changed, earlier)
    check = Check(request.analysis(), request.layout.settings, paths, None, request.hints)
    everywhere, reach = check.sites, Reach(old, tree, changed, affected)
    near = touching((entry for site in everywhere for entry in site), reach.names)
    touched = {(entry.path, entry.line) for entry in near}
    doubted = {(entry.path, entry.line) for entry in near if reach.bears_on(entry)}
    owners = _Owners(tree)
    is_stale = _staleness(old, tree, changed)
    for finding in last.findings:
        if (
            finding.path not in changed
            and (entry := owners.of(finding))
            and ((entry.path, entry.line) in touched or is_stale(finding))
        ):
            doubted.add((entry.path, entry.line))
    sites = [site for site in everywhere if site[0].path in changed or (site[0].path, site[0].line) in doubted]
    whole = {
        name
        for name, rule in check.rules.items()
        if (rule.tasks is Tasks.WHOLE and not rule.encodes) or (rule.tasks is Tasks.WITNESSES and last.is_steered)
    }
    check.sites_of = {name: everywhere if name in whole else sites for name in check.rules}
    check.sites = everywhere if last.is_steered else sites
    report = check.report(request.meter, request.jobs, request.on_rule)
    if any(finding.rule == _LOOPS for finding in report.findings):
        raise _AnewError("the tree has a dependency loop")
    reused = [
        finding
        for finding in last.findings
        if finding.rule not in whole
        and finding.path not in changed
        and not ((entry := owners.of(finding)) and (entry.path, entry.line) in doubted)
    ]
    _log.info(
        "%d findings are reused from the cache; %d of %d entries are checked again, since %s changed",
        *(len(reused), len(sites), len(everywhere), f"{len(changed)} files have" if len(changed) > 1 else "1 file has"),
    )
    report.findings = in_order([*reused, *report.findings])
    return report, check.analysis.prover.is_steered


def _compared(tree: Tree, last: Run, changed: set[str], earlier: Earlier) -> tuple[Tree, set[str]]:
    """The tree of the last run, and the options whose meaning can differ now."""
    if len(changed) > max(10, _MOST_CHANGED * len(tree.texts)) or any(map(is_stand_in, changed)):
        raise _AnewError(f"{len(changed)} files have changed, or one that lists others")
    if any(finding.rule == _LOOPS for finding in last.findings):
        raise _AnewError("the tree had a dependency loop")
    try:
        old = earlier({path: last.texts.get(path) for path in changed})
    except KcsliceError:
        raise _AnewError("the last tree can no longer be read") from None
    if tree_digest(old) != last.tree:
        raise _AnewError("`source` lines lead to other files than they did")
    affected = Encoder(old, old.everywhere).move_to(tree)
    if affected is None or not affected.isdisjoint(("DEPRECATED", *tree.dialect.meant_dead)):
        raise _AnewError("the change bears on all options")
    # Of several proofs and witnesses, the order of the tree picks one.
    before, after = (list(_order(one, other)) for one, other in ((old, tree), (tree, old)))
    if before != after:
        raise _AnewError("entries have changed places")
    return old, affected


def _order(tree: Tree, other: Tree) -> Iterator[str]:
    return (entry.name for entry in tree.entries if entry.name in other.definitions)


def _staleness(old: Tree, new: Tree, changed: set[str]) -> Callable[[Finding], bool]:
    """Tells the findings that still hold but may now be told otherwise."""
    has_other_names = old.definitions.keys() != new.definitions.keys()
    has_probes = any("$" in tree.texts.get(path, "") for tree in (old, new) for path in changed)

    def is_stale(finding: Finding) -> bool:
        said = (finding.message, *(related.message for related in finding.related))
        return (
            any(related.path in changed for related in finding.related)
            or (has_probes and bool(finding.assumes))
            # A name that comes or goes can change the spelling that is suggested.
            or (has_other_names and any("defined nowhere" in text for text in said))
        )

    return is_stale


class _Owners:
    """Finds the entry that a finding stands in."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._entries: dict[str, list[Entry]] = {}

    def of(self, finding: Finding) -> Entry | None:
        """An entry's own lines come before any other entry."""
        if finding.path not in self._entries:
            self._entries[finding.path] = sorted(self._tree.by_file.get(finding.path, ()), key=lambda entry: entry.line)
        entries = self._entries[finding.path]
        after = bisect_right(entries, finding.line, key=lambda entry: entry.line)
        return entries[after - 1] if after else None
