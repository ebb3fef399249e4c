"""Which options a change can bear on, for the claims of units and for their explanations."""

import contextlib
from functools import cache, cached_property

from kcslice.analysis.analysis import Analysis
from kcslice.encoding.changes import TreeChange
from kcslice.engine.absorption import only_widens, unabsorbed
from kcslice.engine.idle import idle_options
from kcslice.engine.inputs import KCONFIG_FILE, Fact, Touched
from kcslice.logic.budget import ExhaustedError, Meter
from kcslice.reading.kconfig.tree import Tree

WORTH_ABSORBING = 30
"""If fewer options are downstream of a change, judging their readers costs less than proving that it is needless."""


class OptionChange:
    """How the Kconfig files of two revisions differ."""

    def __init__(
        self,
        before: Tree,
        after: Tree,
        change: TreeChange,
        analysis: Analysis | None = None,
        meter: Meter | None = None,
    ) -> None:
        """With the `analysis` of the later tree, it tries to prove that fewer options are affected."""
        self.before, self.after, self.files = before, after, change.files
        self.downstream, self.redefined = change.downstream, change.redefined
        self.facts: set[Fact] = {(KCONFIG_FILE, path) for path in change.files}
        self._change, self._analysis, self._meter = change, analysis, meter or Meter()
        switches = ("DEPRECATED", *after.dialect.meant_dead)
        self.is_total = change.downstream is None or not change.downstream.isdisjoint(switches)
        """Whether it can bear on every unit."""

    @cached_property
    def for_claims(self) -> Touched:
        """A unit that reads none of these has the same claims in both revisions."""
        change, analysis = self._change, self._analysis
        affected = change.downstream or set()
        if analysis and len(affected) >= WORTH_ABSORBING:
            with contextlib.suppress(ExhaustedError), analysis.prover.spending(self._meter):
                affected = unabsorbed(self.before, analysis, change)
        declared = {n for n in change.redefined if _declaration(self.before, n) != _declaration(self.after, n)}
        return Touched(
            affected, change.redefined, declared, cache(lambda: idle_options(self.before, self.after, change))
        )

    @cached_property
    def for_explanations(self) -> Touched | None:
        """A unit that reads none of these also has the same proofs and witnesses; None if no unit is sure to."""
        # Of several proofs and witnesses, the order of the tree picks one.
        if self.files and _order(self.before, self.after) != _order(self.after, self.before):
            return None
        names = (self._change.downstream or set()) | self._change.redefined
        return Touched(names, names, set())

    @cached_property
    def only_widens(self) -> bool:
        """Whether all that was possible still is, but for what names a new option."""
        return only_widens(self.before, self.after, self._change) and not self._names_the_new

    @property
    def _names_the_new(self) -> bool:
        """An old line may have named a new option, and compared the name itself while that was undefined."""
        added = self._change.changed - self.before.definitions.keys()
        return any(name in text for text in self.before.texts.values() for name in added)

    @cached_property
    def has_other_names(self) -> bool:
        return self.before.definitions.keys() != self.after.definitions.keys()

    @cached_property
    def has_probes(self) -> bool:
        """Whether it may change the option by which a witness names a probe that it assumes."""
        return any("$" in tree.texts.get(path, "") for tree in (self.before, self.after) for path in self.files)


def _declaration(tree: Tree, name: str) -> tuple[object, ...]:
    # Whether a short name in C is taken for an option depends on the folders that define it.
    folders = {entry.path.rpartition("/")[0] for entry in tree.definitions.get(name, ()) if "_" not in name}
    return name in tree.definitions, name in tree.doubtful, tree.types(name), folders


def _order(tree: Tree, other: Tree) -> list[tuple[str, str]]:
    shared = other.definitions
    return [(entry.name, entry.path) for entry in tree.entries if entry.name in shared]
