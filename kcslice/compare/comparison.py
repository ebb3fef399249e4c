"""Two revisions of a tree in one circuit, so that what they share is encoded and proved once."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

from kcslice.analysis.analysis import Analysis
from kcslice.encoding.changes import TreeChange, compare_trees
from kcslice.encoding.domains import Domains
from kcslice.encoding.encoder import EarlierEncoder
from kcslice.engine.change import Revisions
from kcslice.engine.options import OptionChange
from kcslice.engine.request import Request
from kcslice.errors import NoTreeError
from kcslice.git.changes import ChangedFile, changes_between
from kcslice.git.checkouts import may_be_sparse
from kcslice.git.repository import Repository
from kcslice.git.revisions import WORKING_TREE, Revision, RevisionFiles, working_tree
from kcslice.project.discovery import Layout, discover
from kcslice.project.settings import Settings
from kcslice.reading.config.names import candidates, walk
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import Snapshot, is_makefile
from kcslice.workspace import Workspace


class Comparison:
    """Both revisions are read with the settings that the working tree has."""

    def __init__(
        self,
        start: str,
        given: Settings,
        layout: Layout,
        repository: Repository | None,
        before: Revision,
        after: Revision,
    ) -> None:
        """`layout` is what `discover` makes of `start` and `given` on disk."""
        if repository and after is WORKING_TREE:
            after = working_tree(repository)
        outside = [folder for folder in (layout.settings.build_dir, layout.settings.base) if folder]
        files = RevisionFiles(layout.root, repository, after, outside)
        self.repository, self._revisions = repository, (before, after)
        self._earlier_files = RevisionFiles(layout.root, repository, before, outside)
        workspace = self.workspace = Workspace(start, given, view=files)
        layout = earlier = workspace.layout
        if not files.exists(layout.top):
            raise NoTreeError(f"{files.absolute(layout.top)}: no such file in {after.label}")
        if files.switch(before):
            earlier = discover(start, given, files)
        self._earlier_layout = earlier
        if not os.path.isabs(layout.top) and files.is_untracked(layout.top):
            raise NoTreeError(f"{files.absolute(layout.top)}: git ignores this file, so its tree has no revisions")
        old = None
        if files.exists(earlier.top):
            # With other architectures or another dialect, nothing that was read for one revision serves the other.
            everywhere = replace(given, arch=tuple(filter(None, earlier.arches)))
            old = (workspace if earlier == layout else Workspace(start, everywhere, view=files)).tree
        workspace.files_changed(files.switch(after))
        self.after = workspace.analysis
        self.change = self._compared(old, earlier == layout)
        """How the Kconfig files differ; None if they do not."""
        self.before = self._in_same_circuit(old) if old else None
        """None if there was no tree yet."""

    def _compared(self, old: Tree | None, is_comparable: bool) -> TreeChange | None:
        new, encoder = self.after.tree, self.after.encoder
        if old and is_comparable:
            return None if old is new else compare_trees(old, new, (Domains(old), encoder.domains), encoder.graph)
        texts = old.texts if old else {}
        return TreeChange(
            {path for path in {*texts, *new.texts} if texts.get(path) != new.texts.get(path)}, set(), set(), None
        )

    def _in_same_circuit(self, tree: Tree) -> Analysis:
        encoder = EarlierEncoder(tree, self.after.encoder, self.change.downstream if self.change else set())
        wanted = self.after.tree.arch_names(self.after.focus)
        if not self.workspace.settings.arch or not set(wanted).issubset(tree.arches):
            wanted = tree.arches  # A new architecture inherits what is wrong on all the others.
        return Analysis(encoder, self.after.prover, sum(1 << i for i, name in enumerate(tree.arches) if name in wanted))

    @cached_property
    def changed_files(self) -> list[str]:
        """The Kconfig files that have another text, or that are part of only one revision."""
        old, new = self.before.tree.texts if self.before else {}, self.after.tree.texts
        return sorted(path for path in {*old, *new} if old.get(path) != new.get(path))

    @cached_property
    def changes(self) -> list[ChangedFile]:
        """All files that differ, of any kind."""
        return changes_between(self.workspace.root, self.repository, *self._revisions)

    def revisions(self, request: Request) -> Revisions:
        """Return both revisions for the engine. The request is one of `workspace`."""
        after, before, options = self._of_revision(request, self._revisions[1]), None, None
        if analysis := self.before:
            files, layout = self._earlier_files, replace(self._earlier_layout, settings=request.layout.settings)
            earlier = replace(
                request, layout=layout, files=files, tree=analysis.tree, focus=analysis.focus, analysis=lambda: analysis
            )
            before = self._of_revision(earlier, self._revisions[0], after.snapshot)
            options = self.change and OptionChange(analysis.tree, request.tree, self.change, self.after, request.meter)
        return Revisions(before, after, {change.path for change in self.changes}, options, later_paths(self.changes))

    def _of_revision(self, request: Request, revision: Revision, like: Callable[[], Snapshot] | None = None) -> Request:
        repository, files = self.repository, request.files
        if repository is None:
            found = cache(lambda: [*walk(files, "."), *files.overlay])
            return replace(request, snapshot=cache(lambda: Snapshot(files, (), like and like())), listed=found)

        def name(path: str) -> str:
            return files.name(os.path.join(repository.top, path))

        def snapshot() -> Snapshot:
            differing = {*self._unstaged, *revision.listing.differences} if revision.listing else set()
            if revision.listing and may_be_sparse(repository.top):
                absent = (path for path in revision.starting("") if is_makefile(path))
                differing.update(path for path in absent if not os.path.lexists(os.path.join(repository.top, path)))
            return Snapshot(files, map(name, differing), like and like())

        def listed() -> list[str]:
            tracked = (revision.listing or repository.listing(repository.head(), staged=True)).starting("")
            found = [*map(name, candidates(tracked)), *(change.path for change in self.changes)]
            return [path for path in found if not os.path.isabs(path)]

        return replace(request, snapshot=cache(snapshot), listed=listed)

    @cached_property
    def _unstaged(self) -> set[str]:
        return self.repository.unstaged() if self.repository else set()


def later_paths(changes: list[ChangedFile]) -> dict[str, str]:
    """For each deleted file, return a new one that has most of its lines."""
    deleted = {change.path: set(change.old.split("\n")) for change in changes if change.new is None and change.old}
    moves = {}
    for change in changes if deleted else ():
        if change.old is None and change.new:
            lines = set(change.new.split("\n"))
            shared, path = max((len(lines & old), path) for path, old in deleted.items())
            if 2 * shared > len(lines):
                moves[path] = change.path
    return moves
