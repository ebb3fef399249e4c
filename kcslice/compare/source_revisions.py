"""The Makefiles and C of two revisions, judged only where the change can bear on them."""

import os
import posixpath
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from kcslice.analysis.claims import Claim
from kcslice.analysis.findings import Report, in_order
from kcslice.builds.code import Code
from kcslice.builds.summaries import Scanner, Summary
from kcslice.check.baseline import Known, new_among
from kcslice.check.kinds import Request
from kcslice.check.sources import Judging, Scope
from kcslice.compare.comparison import Comparison
from kcslice.files import is_within
from kcslice.git.changes import ChangedFile
from kcslice.git.checkouts import may_be_sparse
from kcslice.git.revisions import Revision
from kcslice.logic.budget import ExhaustedError
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import UNIT_SUFFIXES, Snapshot, folder_of, is_beside, is_c, is_makefile

_INCLUDED = re.compile(r'#[ \t]*include[ \t]*"([^"\n]*\.[cS])"')


class SourceRevisions:
    def __init__(
        self, comparison: Comparison, before: Request | None, after: Request, changes: list[ChangedFile]
    ) -> None:
        self._comparison, self._before, self._after, self._changes = comparison, before, after, changes

    def _code(self, request: Request, revision: Revision, like: Code | None = None) -> Code:
        repository, differing = self._comparison.repository, list[str]()
        if repository and revision.listing:
            names = {*self._unstaged, *revision.listing.differences}
            if may_be_sparse(repository.top):
                absent = (name for name in revision.starting("") if is_makefile(name))
                names.update(name for name in absent if not os.path.lexists(os.path.join(repository.top, name)))
            differing = [request.files.name(os.path.join(repository.top, name)) for name in names]
        return Code(request.tree, Snapshot(request.files, differing), request.layout.arches, like)

    @cached_property
    def _unstaged(self) -> set[str]:
        return self._comparison.repository.unstaged() if self._comparison.repository else set()

    @cached_property
    def new(self) -> Judging:
        return Judging(self._after, self._code(self._after, self._comparison.revisions[1]))

    @cached_property
    def old(self) -> Judging:
        assert self._before
        request = replace(self._before, layout=replace(self._before.layout, settings=self._after.layout.settings))
        return Judging(request, self._code(request, self._comparison.revisions[0], self.new.code))

    @cached_property
    def _affected(self) -> set[str] | None:
        """The options that may have lost values or come to exclude others; None for all."""
        comparison = self._comparison
        if self._before is None or comparison.affected is None:
            return None
        if _only_adds(self._before.tree, self._after.tree, comparison.changed_files):
            return set()
        return comparison.affected | self._comparison.after.speller.former.keys()

    def report(self, paths: Sequence[str]) -> Report:
        report = Report()
        if not self._changes and self._affected == set() and not self._after.hints:
            return report
        try:
            with self._after.analysis().prover.spending(self._after.meter):
                if self._affected is None:
                    self.new.search()
                    scope = self.new.scope((), ["."])
                else:
                    scope = self._scope(self._affected)
                claims = self._new_claims(scope)
                if self.new.code.index is None and (claims or self.new.has_strays(scope)):
                    self.new.search()
                    claims = self._new_claims(scope)
                found = self.new.findings(claims)
                report.findings = in_order(f for f in found if is_within(f.path, paths) or is_within(f.file, paths))
        except ExhaustedError as error:
            report.unknown = str(error)
        changed = {change.path for change in self._changes}
        report.notes = self.new.code.skipped.only(lambda path: path in changed and not is_beside(path)).notes()
        if report.findings and self._comparison.repository and may_be_sparse(self._comparison.repository.top):
            report.notes.append("in a sparse checkout, a C file that is left out may define a name or include a source")
        return report

    def _new_claims(self, scope: Scope) -> list[Claim]:
        claims = list(self.new.claims(scope))
        if not claims or self._before is None:
            return claims
        if self.new.code.index:
            self.old.search(like=self.new.code)
        code, places = self.old.code, {change.path for change in self._changes}
        places |= {claim.path for claim in claims} | {claim.subject for claim in claims}
        earlier = Scope(
            [path for path in sorted(places) if is_c(path) and path in code.snapshot.paths],
            [path for path in sorted(places) if is_makefile(path) and path in code.snapshot.paths],
            [path for path in scope.listed if path in places and path in code.build.sources],
            scope.options,
        )
        old = self.old.claims(earlier)
        if any("kcslice:" in (change.old or "") for change in self._changes):
            old = (claim for claim in old if self.old.findings([claim]))  # A comment may have ceased to hide it.
        items = [_known(claim) for claim in claims]
        fresh = {id(item) for item in new_among(items, map(_known, old))}
        return [claim for claim, item in zip(claims, items, strict=True) if id(item) in fresh]

    def _scope(self, affected: set[str]) -> Scope:
        code, defined = self.new.code, self._after.tree.definitions
        paths = {change.path for change in self._changes} | self._rebuilt(affected)
        scanner, names, options = Scanner(code.spelling, defined), set(affected), set[str]()
        for change in self._changes:
            old, new = (scanner.scan(change.path, (text or "").encode()) for text in (change.old, change.new))
            lost = Summary(*(" ".join(set(a.split()) - set(b.split())) for a, b in zip(old, new, strict=True)))
            names.update(name.removeprefix(code.spelling.prefix) for name in f"{lost.defines} {lost.assigns}".split())
            options.update(entry.path for name in lost.mentions.split() for entry in defined.get(name, ()))
            paths.update(posixpath.normpath(f"{folder_of(change.path)}/{name}") for name in lost.includes.split())
        options = options.union(self._comparison.changed_files) if self._after.hints else set()
        if names or options:
            self.new.search()
            paths.update(code.index.mentioning(names) if code.index else ())
        for path in (queue := [path for path in paths if path.endswith(UNIT_SUFFIXES)]):
            for name in _INCLUDED.findall(code.snapshot.text(path) or ""):
                if (included := posixpath.normpath(f"{folder_of(path)}/{name}")) not in paths:
                    paths.add(included)
                    queue.append(included)
        wanted = sorted(path for path in paths if not is_beside(path) and self.new.sources.arches_of(path))
        return Scope(
            [path for path in wanted if is_c(path) and path in code.snapshot.paths],
            [path for path in wanted if is_makefile(path) and path in code.snapshot.paths],
            [path for path in wanted if path in code.build.sources],
            sorted(options),
        )

    def _rebuilt(self, affected: set[str]) -> set[str]:
        """The files whose condition has changed, or has an affected option in it."""
        if not affected and not any(is_makefile(c.path) or "//kbuild:" in f"{c.old}{c.new}" for c in self._changes):
            return set()
        return self.new.code.build.rebuilt(self.old.code.build, affected)


def _known(claim: Claim) -> Known:
    return Known(claim.key, "hint" if claim.is_hint else "warning", ())


def _only_adds(old: Tree, new: Tree, changed_files: Sequence[str]) -> bool:
    """Whether all that is new are options that the user can leave off, so that each earlier configuration remains."""
    added = new.definitions.keys() - old.definitions.keys()
    before, after = (
        Counter(
            e.meaning() for path in changed_files for e in tree.by_file.get(path, ()) if e.name and e.name not in added
        )
        for tree in (old, new)
    )
    if before != after or (old.open, old.modules, old.doubtful) != (new.open, new.modules, new.doubtful):
        return False
    # A block that was put around a `source` line shows in no entry of the changed files.
    kept = set(old.entries)
    moved = {entry.name for entry in new.entries if entry.name and entry not in kept} - added
    if any(
        [e.meaning() for e in old.definitions.get(n, ())] != [e.meaning() for e in new.definitions.get(n, ())]
        for n in moved
    ):
        return False
    for name in added:
        prompts, is_forced = new.lines_of(name, "prompt"), new.lines_of(name, "default") or name in new.choices
        if is_forced and not (len(new.definitions[name]) == 1 and any(line.condition == "y" for line in prompts)):
            return False
        if name not in new.members and any(line.entry.name not in added for line in new.selectors.get(name, ())):
            return False
    return True
