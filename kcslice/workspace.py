"""The API that the command line and the language server share."""

import os
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.claims import Claim
from kcslice.analysis.findings import Report, in_order
from kcslice.analysis.notes import notes
from kcslice.encoding.encoder import Encoder
from kcslice.engine.evidence import Evidence
from kcslice.engine.inputs import Touched, Unit, everything
from kcslice.engine.kept import kept_answer
from kcslice.engine.kinds.kconfig import KconfigInputs
from kcslice.engine.request import OnRule, Request
from kcslice.engine.whole import check_paths
from kcslice.errors import KcsliceError, near_names, unknown_name
from kcslice.files import Files
from kcslice.logic.budget import DEFAULT_BUDGET, Budget, ExhaustedError, Meter, Progress, Unknown
from kcslice.logic.prover import Prover
from kcslice.processes import cores
from kcslice.project.discovery import discover
from kcslice.project.settings import Settings
from kcslice.reading.kconfig.model import is_choice
from kcslice.reading.kconfig.reader import Reader
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import without_prefix
from kcslice.reading.snapshot import Snapshot
from kcslice.text import normalise

if TYPE_CHECKING:
    from kcslice.builds.code import Code
    from kcslice.encoding.assumptions import Assumed, Assumption
    from kcslice.queries.explain import Explanation
    from kcslice.queries.explain_code import Coverage
    from kcslice.queries.formulas import AtomicSets, Count, Estimate
    from kcslice.queries.implied import Implied
    from kcslice.queries.slices import Slice

_ENTRIES_PER_MEGABYTE = 20
_SPARE_GATES = 100_000


class Workspace:
    """One Kconfig tree, as it is on disk and in unsaved buffers. Not safe for use from several threads.

    Paths are absolute, or relative to the root.
    """

    def __init__(
        self, path: str | os.PathLike[str] = ".", settings: Settings | None = None, *, view: Files | None = None
    ) -> None:
        """Finds the tree that `path` is in. Nothing is read until it is needed, and then from `view` if given."""
        layout = self.layout = discover(os.fspath(path), settings or Settings(), view)
        self.root = layout.root
        self.settings = layout.settings
        self.arches = tuple(name for name in layout.arches if name)
        self.dialect = layout.dialect
        self.files = view or Files(self.root)
        self.focus = self.arch_mask(self.settings.arch) or (1 << len(layout.arches)) - 1
        run = None
        if self.settings.run_probes:
            from kcslice.reading.kconfig.probes import Shell

            run = Shell(self.root)
        self.reader = Reader(self.files, layout.dialect, layout.top, layout.arches, layout.defines, run)
        self._tree: Tree | None = None
        self._changed: set[str] = set()
        self._analysis: Analysis | None = None
        self._affected: set[str] | None = set()

    # Files

    def relative(self, path: str | os.PathLike[str]) -> str:
        """The name that findings give a file."""
        name = self.files.name(os.fspath(path))
        if os.path.isabs(name):
            # The root has no symbolic links in it, but the way to it may have.
            folder, base = os.path.split(name)
            name = self.files.name(
                os.path.realpath(name) if os.path.isdir(name) else os.path.join(os.path.realpath(folder), base)
            )
        return "." if name == self.root.replace(os.sep, "/") else name

    def set_text(self, path: str | os.PathLike[str], text: str | None) -> None:
        """Use this text in place of the file on disk; with None, take the file to be absent."""
        name = self.relative(path)
        self.files.overlay[name] = None if text is None else normalise(text)
        self._changed.add(name)

    def use_disk(self, path: str | os.PathLike[str]) -> None:
        """Undo `set_text`."""
        self.files.overlay.pop(self.relative(path), None)
        self.files_changed([path])

    def files_changed(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        """Tell of files that were saved, made or removed on disk."""
        self._changed.update(map(self.relative, paths))

    @property
    def tree(self) -> Tree:
        if self._tree is not None:
            # Opening a file or saving a buffer changes nothing that has been read.
            texts = self._tree.texts
            self._changed = {p for p in self._changed if not texts.get(p) or texts[p] != self.files.text_or_empty(p)}
        if self._tree is None or self._changed:
            self._tree = self.reader.read(self._changed)
            self._changed = set()
        return self._tree

    def _tree_of(self, texts: Mapping[str, str]) -> Tree:
        """Link the tree from other texts. It shares the entries of all equal files with the present one."""
        now, overlay = self.tree.texts, self.files.overlay
        differing = {path: texts.get(path) for path in {*now, *texts} if now.get(path) != texts.get(path)}
        before = dict(overlay)
        overlay.update(differing)
        try:
            return self.reader.read(differing)
        finally:
            overlay.clear()
            overlay.update(before)
            self.reader.linker.forget(differing)

    # Names

    def arch_mask(self, names: Iterable[str]) -> int:
        mask = 0
        for name in names:
            name = self.dialect.arch_aliases.get(name, name)
            if not self.arches:
                raise KcsliceError(f"unknown architecture '{name}': this tree has no architectures")
            if name not in self.arches:
                raise unknown_name("architecture", name, self.arches)
            mask |= 1 << self.arches.index(name)
        return mask

    def arch_for(self, paths: Sequence[str] = (), names: Iterable[str] = ()) -> int:
        """The bit of the one architecture to use: the owner of a path, else the usual one if it has what is asked."""
        tree, candidates = self.tree, self.focus
        owners = (
            1 << i
            for i, arch in enumerate(self.arches)
            for path in paths
            if self.dialect.arch_folder and f"{path}/".startswith(self.dialect.arch_folder.format(arch) + "/")
        )
        present = 0
        for entry in tree.entries_under(paths):
            present |= entry.arches
        usual = self.arch_mask(name for name in self.arches if name == self.dialect.default_arch)
        for preferred in (*owners, present, *map(tree.defined_on, names), usual):
            candidates = candidates & preferred or candidates
        return candidates & -candidates

    def option(self, written: str) -> str:
        """The name of an option that is written with or without its prefix."""
        defined = self.tree.definitions
        for name in (written, without_prefix(written, self.dialect.prefix)):
            if name in defined and not is_choice(name):
                return name
        name = without_prefix(written, self.dialect.prefix)
        near = [name.upper()] if name.upper() in defined else near_names(name, (n for n in defined if not is_choice(n)))
        raise KcsliceError(f"unknown option '{written}'" + (f"; did you mean {' or '.join(near)}?" if near else ""))

    def scope(self, paths: Iterable[str | os.PathLike[str]]) -> list[str]:
        """Paths as findings name them; the root for none."""
        names = [self._as_sourced(self.relative(path)) for path in paths]
        for name in names:
            if not self.files.exists(name) and not any(path.startswith(name + "/") for path in self.files.overlay):
                raise KcsliceError(f"{name}: no such file or folder in {self.root}")
        return names or ["."]

    def _as_sourced(self, name: str) -> str:
        """Where the file system ignores case, a user may spell a path otherwise than the tree does."""
        if name == "." or sys.platform == "linux":
            return name
        absolute, folded = self.files.absolute, f"{name}/".lower()
        spellings = {path[: len(name)] for path in self.tree.texts if f"{path}/".lower().startswith(folded)}
        if name in spellings or not os.path.exists(absolute(name)):
            return name
        others = (other for other in sorted(spellings) if os.path.exists(absolute(other)))
        return next((other for other in others if os.path.samefile(absolute(other), absolute(name))), name)

    # Questions

    @property
    def analysis(self) -> Analysis:
        """Return the analysis of the present tree. It keeps the gates and verdicts that the last edits left alone."""
        tree, analysis = self.tree, self._analysis
        if analysis is None or analysis.tree is not tree:
            if analysis is not None:
                encoder, prover = analysis.encoder, analysis.prover
                stale = encoder.move_to(tree).downstream
                self._affected = None if stale is None or self._affected is None else self._affected | stale
            # Gates are never removed, so a circuit that has outgrown its tree is replaced.
            limit = 20 * len(tree.entries) + _SPARE_GATES
            if analysis is None or len(analysis.circuit.gates) > limit:
                encoder = Encoder(tree, tree.everywhere, base={}, like=analysis.encoder if analysis else None)
                prover = Prover(encoder.circuit)
            analysis = self._analysis = Analysis(encoder, prover, self.focus)
        return analysis

    def take_affected(self) -> set[str] | None:
        """The options whose findings the edits since the last call can have changed; None for all."""
        _ = self.analysis
        affected, self._affected = self._affected, set()
        return affected

    def claims(
        self, paths: Sequence[str] = (".",), names: Collection[str] | None = None, hints: bool = True
    ) -> list[Claim]:
        """The findings of `check` without their explanations, which `analysis.finding` adds until the next edit."""
        inputs = KconfigInputs(self.request(hints, Meter()))
        return [claim for _, claim in inputs.claims(_units(inputs, paths, names), self.settings.rules)]

    def check(
        self,
        paths: Iterable[str | os.PathLike[str]] = (),
        *,
        hints: bool = True,
        names: Collection[str] | None = None,
        budget: Budget | None = None,
        progress: Progress | None = None,
        on_rule: OnRule | None = None,
        jobs: int | None = 1,
        config: str | os.PathLike[str] | None = None,
    ) -> Report:
        """The findings in these files and folders, judged against the whole tree. `jobs=None` uses all cores."""
        meter, scope = Meter(budget, progress), self.scope(paths)
        if DEFAULT_BUDGET.megabytes and meter.budget.megabytes == DEFAULT_BUDGET.megabytes:
            # A check's memory is in step with the tree, so the usual bound grows for trees far larger than Linux.
            megabytes = max(DEFAULT_BUDGET.megabytes, len(self.tree.entries) // _ENTRIES_PER_MEGABYTE)
            meter.budget = replace(meter.budget, megabytes=megabytes)
        base = "" if config is None else self.scope([config])[0]
        request = self.request(hints, meter, jobs or cores(), on_rule, base)

        if names is None:
            return check_paths(request, scope)
        evidence = Evidence(inputs := KconfigInputs(request))
        outcomes = evidence.of(_units(inputs, scope, names), everything).values()
        findings = in_order(finding for outcome in outcomes for finding in outcome.findings or ())
        return Report(findings, notes(self.tree), evidence.unknown)

    def request(
        self, hints: bool, meter: Meter, jobs: int = 1, on_rule: OnRule | None = None, config: str = ""
    ) -> Request:
        """Return the tree as it is now, with what is asked of it, for the engine."""
        snapshot, analysis = cache(lambda: Snapshot(self.files)), lambda: self.analysis
        given = hints, meter, jobs, on_rule, config
        return Request(
            self.layout, self.files, self.tree, self.focus, analysis, snapshot, *given, tree_of=self._tree_of
        )

    def _assumptions(self, assume: "Assumed | None", paths: Sequence[str] = ()) -> tuple[list["Assumption"], int]:
        """Resolve the assumptions and choose an architecture."""
        from kcslice.encoding.assumptions import resolve

        assumptions = resolve(self.tree, self.option, assume)
        return assumptions, self.arch_for(paths, (a.name for a in assumptions if a.value != "n"))

    def formula(self, paths: Iterable[str | os.PathLike[str]] = (), assume: "Assumed | None" = None) -> "Slice":
        """The slice of these files and folders, on the architecture that `arch_for` picks.

        It answers `count`, `atomic_sets`, `sample` and `export`.
        """
        from kcslice.queries.slices import Slice, require_kconfig

        scope = self.scope(paths)
        assumptions, arch = self._assumptions(assume, scope)
        require_kconfig(self.tree, scope, arch)
        return Slice(self.tree, scope, arch, assumptions)

    def count(
        self,
        paths: Iterable[str | os.PathLike[str]] = (),
        assume: "Assumed | None" = None,
        *,
        per_option: bool = False,
        budget: Budget = DEFAULT_BUDGET,
        progress: Progress | None = None,
        estimate: bool = False,
        seed: int = 0,
    ) -> "Count | Estimate | Unknown":
        """Count the ways in which the configurations that agree with `assume` set the slice's options.

        Only with `estimate` can the result be an `Estimate`, which it is if counting is not quick.
        """
        formula = self.formula(paths, assume)
        if estimate:
            return formula.estimate(per_option, budget, progress, seed)
        return formula.count(per_option, budget, progress)

    def atomic_sets(
        self,
        paths: Iterable[str | os.PathLike[str]] = (),
        assume: "Assumed | None" = None,
        *,
        budget: Budget = DEFAULT_BUDGET,
        progress: Progress | None = None,
    ) -> "AtomicSets | Unknown":
        """The slice's options that always have the same value, are always on, or are never on."""
        return self.formula(paths, assume).atomic_sets(budget, progress)

    def implied(
        self,
        assume: "Assumed",
        *,
        reasons: bool = True,
        budget: Budget = DEFAULT_BUDGET,
        progress: Progress | None = None,
    ) -> "Implied | Unknown":
        """Every setting that these force, anywhere in the tree, on the architecture that `arch_for` picks."""
        from kcslice.queries.implied import Implications, Implied

        assumptions, arch = self._assumptions(assume)
        try:
            meter = Meter(budget, progress)
            meter.check()
            return kept_answer(
                self.request(False, meter),
                ("implied", assumptions, reasons),
                Implied,
                lambda: Implications(self.tree, arch, assumptions).of(assumptions, reasons, meter),
            )
        except ExhaustedError as error:
            return Unknown(str(error))

    def explain(
        self,
        goals: "Assumed",
        *,
        config: str | os.PathLike[str] | None = None,
        budget: Budget = DEFAULT_BUDGET,
        progress: Progress | None = None,
    ) -> "Explanation | Unknown":
        """Return why these values are impossible, or the prompts to change in `config` or in the defaults."""
        from kcslice.analysis.starting_point import StartingPoint
        from kcslice.queries.explain import Explanation, explain

        assumptions, start = self._assumptions(goals)[0], None
        if config is not None:
            start = StartingPoint(self.tree, self.files, self.relative(config), self.focus)
        try:
            shown = start and (start.name, start.values, start.arch, start.probed, start.notes)
            meter = Meter(budget, progress)
            meter.check()
            return kept_answer(
                self.request(False, meter),
                ("explain", assumptions, shown),
                Explanation,
                lambda: explain(self.tree, assumptions, self.focus, start, meter),
            )
        except ExhaustedError as error:
            return Unknown(str(error))

    def code(self) -> "Code":
        """The tree's Makefiles and C as they are now. It serves `explain_code` until a file changes."""
        from kcslice.builds.code import Code

        return Code(self.tree, Snapshot(self.files), self.layout.arches)

    def explain_code(
        self,
        places: Iterable[str | os.PathLike[str]],
        values: "Assumed | None" = None,
        *,
        config: str | os.PathLike[str] | None = None,
        other_arches: bool = False,
        code: "Code | None" = None,
        budget: Budget = DEFAULT_BUDGET,
        progress: Progress | None = None,
    ) -> "Coverage | Unknown":
        """Find few configurations that have the values and compile each `FILE`, `FILE:LINE` or `FILE:FIRST-LAST`.

        With `other_arches`, what the architecture of `config` cannot build is built on another, from the defaults.
        """
        from kcslice.analysis.starting_point import StartingPoint
        from kcslice.queries.explain_code import Target, explain_code

        written = [Target.parse(os.fspath(place)) for place in places]
        targets = [target._replace(path=self.scope([target.path])[0]) for target in written]
        assumptions, start, meter = self._assumptions(values)[0], None, Meter(budget, progress)
        if config is not None:
            start = StartingPoint(self.tree, self.files, self.relative(config), self.focus)
        try:
            return explain_code(code or self.code(), targets, assumptions, self.focus, start, other_arches, meter)
        except ExhaustedError as error:
            return Unknown(str(error))


def _units(inputs: KconfigInputs, paths: Sequence[str], names: Collection[str] | None) -> list[Unit]:
    """Return the units under some paths; with `names`, the files and the entries that those options bear on."""
    units = inputs.units((), paths)
    if names is None:
        return units
    readers = set(inputs.readers_of_options(Touched(set(names), set(names), set())))
    return [unit for unit in units if not unit.line or unit in readers]
