"""The configuration files that a change can reach, in both revisions."""

import os
import posixpath
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from kcslice.analysis.configs.loss_finder import Loss, LossFinder
from kcslice.analysis.configs.outcomes import POOR, RICH, Outcomes
from kcslice.analysis.findings import Finding, Report, in_order
from kcslice.analysis.wording import listing
from kcslice.check.baseline import known, new_among
from kcslice.check.configs import config_check, shown
from kcslice.check.kinds import Request
from kcslice.compare.idle import idle_options
from kcslice.files import is_within
from kcslice.git.changes import ChangedFile
from kcslice.logic.budget import ExhaustedError
from kcslice.reading.config import names
from kcslice.reading.config.layers import ConfigBuild
from kcslice.reading.config.lines import ConfigFile
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, is_choice
from kcslice.rules.configs._check import ConfigCheck

if TYPE_CHECKING:
    from kcslice.compare.comparison import Comparison


@dataclass
class Shift:
    """What a change does to the configuration that one file gives."""

    path: str
    arch: str
    gained: dict[str, str] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)
    """With their earlier values."""
    changed: dict[str, tuple[str, str]] = field(default_factory=dict)


class Boards:
    def __init__(
        self,
        before: Request | None,
        after: Request,
        affected: Collection[str] | None = None,
        changes: Sequence[ChangedFile] = (),
        paths: Sequence[str] | None = None,
    ) -> None:
        """`affected` holds the options whose meaning can differ, and `paths` the configuration files to look at.
        Each is all there are if it is None."""
        self._before, self._after = before, after
        self._edited = set(names.candidates(change.path for change in changes))
        self._earlier_paths = _moves([change for change in changes if change.path in self._edited])
        self._paths = names.candidates(names.walk(after.files, ".")) if paths is None else paths
        self._affected = None if before is None or any(names.lists_renames(c.path) for c in changes) else affected
        self._is_idle = False
        if before and self._affected and (idle := idle_options(before.tree, after.tree)) is not None:
            texts = (after.files.text_or_empty(path) for path in self._paths if path not in self._edited)
            starts = [f"{after.tree.dialect.prefix}{name}=" for name in idle]
            self._is_idle = not any(start in text for text in texts for start in starts)

    @classmethod
    def of(cls, comparison: "Comparison", before: Request | None, after: Request, scope: Sequence[str]) -> "Boards":
        files, repository, revision = after.files, comparison.repository, comparison.revisions[1]
        if repository:
            top = repository.top
            listed = (revision.listing or repository.listing(repository.head(), staged=True)).starting("")
            found = [files.name(os.path.join(top, path)) for path in names.candidates(listed)]
        else:
            found = list(names.walk(files, "."))
        found = names.candidates([*found, *(change.path for change in comparison.changes)])
        paths = [path for path in found if not os.path.isabs(path) and is_within(path, scope) and files.is_file(path)]
        return cls(before, after, comparison.affected, comparison.changes, paths)

    def _checks(self, everywhere: bool) -> tuple[ConfigCheck | None, ConfigCheck]:
        """With the builds that an edit reaches, and those that Kconfig does if it counts `everywhere`."""
        new = config_check(self._after)
        if everywhere and (self._affected is None or self._affected):
            new.add_found(self._paths)
        else:
            new.add_found(filter(self._may_merge_an_edit, self._paths) if self._edited else ())
            new.builds = [build for build in new.builds if self._is_edited(build)]
        if self._before is None:
            return None, new
        return config_check(self._before), new

    def _may_merge_an_edit(self, path: str) -> bool:
        dialect = self._after.tree.dialect
        if path in self._edited or dialect.base:
            return True
        if dialect.application:
            return any(is_within(path, [_application(edited)]) for edited in self._edited)
        return "#include" in self._after.files.text_or_empty(path)

    def _is_edited(self, build: ConfigBuild) -> bool:
        """A file that the change has deleted is no part of the build any more, so it is told by its folder."""
        if not self._edited.isdisjoint(build.paths):
            return True
        gone = (path for path in self._edited if not self._after.files.exists(path))
        return bool(self._after.tree.dialect.application) and any(
            is_within(build.path, [_application(p)]) for p in gone
        )

    def _fill(self, old: ConfigCheck, paths: Collection[str]) -> None:
        earlier = (self._earlier_paths.get(path, path) for path in paths)
        old.add_found(path for path in earlier if old.cache.files.is_file(path))

    def newly_lost(self) -> Report:
        is_asked = "ineffective-setting" in self._after.layout.settings.rules
        try:
            old, new = self._checks(is_asked and not self._is_idle)
            findings = self._findings(old, new) if new.files else []
        except ExhaustedError as error:
            return Report(unknown=str(error))
        hints = self._after.hints
        notes = [
            note
            for note in dict.fromkeys([*new.notes, *new.skipped.notes()])
            if any(path in note for path in self._edited)
        ]
        return Report(in_order(finding for finding in findings if hints or finding.severity != "hint"), notes)

    def _findings(self, old: ConfigCheck | None, new: ConfigCheck) -> list[Finding]:
        hints, affected = self._after.hints, self._affected
        edited = {build for build in new.builds if affected is None or self._is_edited(build)}
        if affected is not None:
            new.builds = [build for build in new.builds if build in edited or _mentions(build, affected)]
        finder = new.finder()
        losses = finder.losses(hints, lambda build, asked: build in edited or asked.name in (affected or ()), False)
        losses = [loss for loss in losses if hints or not loss.is_hint]
        files = [file for file in new.files if file.path in self._edited]
        if old is None:
            finder.add_missing_lines(losses)
            return shown(self._after, new, new.findings(finder, losses, files))
        self._fill(old, {loss.config.build.path for loss in losses} | {file.path for file in files})
        earlier, options = old.finder(), {loss.asked.line.name for loss in losses}
        later_paths = {was: path for path, was in self._earlier_paths.items()}
        was_hint: dict[tuple[object, ...], bool] = {}
        for loss in earlier.losses(hints, lambda _, asked: asked.line.name in options, False) if losses else ():
            key = _key(loss, later_paths)
            was_hint[key] = was_hint.get(key, True) and loss.is_hint
        losses = [loss for loss in losses if (was := was_hint.get(_key(loss, {}))) is None or was > loss.is_hint]
        finder.speller.former = self._after.analysis().speller.former
        finder.add_missing_lines(losses)
        return self._headed(shown(self._after, new, new.findings(finder, losses, ()))) + self._new_flaws(
            old, earlier, new, finder, files
        )

    def _new_flaws(
        self, old: ConfigCheck, earlier: LossFinder, new: ConfigCheck, finder: LossFinder, files: list[ConfigFile]
    ) -> list[Finding]:
        """Of the rules that judge a file by itself."""
        paths = {self._earlier_paths.get(file.path, file.path) for file in files}
        stood = old.findings(earlier, (), [file for file in old.files if file.path in paths])
        stood = shown(self._before or self._after, old, stood)
        return new_among(
            shown(self._after, new, new.findings(finder, (), files)), (known(f.key, f.severity, (), ()) for f in stood)
        )

    def _headed(self, findings: list[Finding]) -> list[Finding]:
        """What one cause breaks in files that the change did not touch stands under one headline."""
        groups: dict[tuple[str, str], list[Finding]] = {}
        headed = [finding for finding in findings if finding.path in self._edited]
        for finding in findings:
            if finding.path not in self._edited:
                groups.setdefault((finding.severity, finding.cause or finding.symbol), []).append(finding)
        for (severity, _), group in groups.items():
            options, paths = dict.fromkeys(finding.symbol for finding in group), {finding.path for finding in group}
            noun = "defconfigs" if all("defconfig" in path for path in paths) else "configuration files"
            where = f"{len(paths)} {noun}" if len(paths) > 1 else group[0].path
            verb = "drops" if severity == "warning" else "may drop"
            lines = "the lines for " * any(finding.message.split()[0].endswith("=n") for finding in group)
            headline = f"this change {verb} {lines}{listing(options, 3)} from {where}"
            headed += [replace(finding, headline=headline) for finding in group]
        return headed

    def shifts(self) -> list[Shift]:
        """Of the files that a build takes as they are. Raises `ExhaustedError` when the budget runs out."""
        old, new = self._checks(True)
        new.builds = [build for build in new.builds if not build.is_fragment]
        if old is None or not new.builds:
            return []
        self._fill(old, {build.path for build in new.builds})
        earlier, later = old.finder(), new.finder()
        lanes = {(config.build.path, config.arch_names): lane for lane, config in enumerate(earlier.merged)}
        shifts = {}
        for lane, config in enumerate(later.merged):
            path = config.build.path
            if (was := lanes.get((self._earlier_paths.get(path, path), config.arch_names))) is not None:
                shifts[was, lane] = Shift(path, "".join(config.arch_names))
        everything = self._affected is None or any(map(self._is_edited, new.builds))
        options = {*earlier.tree.definitions, *later.tree.definitions} if everything else self._affected or ()
        for name in sorted(name for name in options if shifts and not is_choice(name)):
            self._after.meter.check()
            first, second = _values(earlier.outcomes, name), _values(later.outcomes, name)
            for (was, lane), shift in shifts.items():
                _note(shift, name, first[was], second[lane])
        return [shift for shift in shifts.values() if shift.gained or shift.lost or shift.changed]


def _values(outcomes: Outcomes, name: str) -> list[str | None]:
    """In each scenario; n for no value, and None where it is not known.

    A whole tree is taken with a toolchain that has every feature. For the devicetree, that would make no sense.
    """
    tree, values = outcomes.encoder.tree, list[str | None](["n"] * len(outcomes.scenarios))
    for value, literal in _cases(outcomes, name):
        rich = outcomes.lanes(literal, RICH)
        unsure = rich ^ outcomes.lanes(literal, POOR) if tree.open else 0
        for lanes, text in ((rich & ~unsure, value), (unsure, None)):
            while lanes:
                values[(lanes & -lanes).bit_length() - 1] = text
                lanes &= lanes - 1
    return [None] * len(values) if name in tree.doubtful or name in outcomes.encoder.cycles else values


def _cases(outcomes: Outcomes, name: str) -> Iterator[tuple[str, int]]:
    encoder = outcomes.encoder
    kinds = encoder.tree.types(name)
    if any(kind in BOOLEAN_TYPES for kind in kinds):
        yield from ((value, encoder.literal(name, value)) for value in "my")
    for (kind, text), literal in ((encoder.value(name).cases or {}) if kinds else {}).items():
        is_there = encoder.circuit.both(literal, encoder.literal(name, None))
        yield f'"{text}"' if kind == "string" else text, is_there


def _note(shift: Shift, name: str, was: str | None, now: str | None) -> None:
    if was == now or was is None or now is None:
        return
    if was == "n":
        shift.gained[name] = now
    elif now == "n":
        shift.lost[name] = was
    else:
        shift.changed[name] = was, now


def _key(loss: Loss, later_paths: dict[str, str]) -> tuple[object, ...]:
    """What stays the same in another revision."""
    paths = (later_paths.get(path, path) for path in (loss.config.build.path, loss.asked.line.path))
    return *paths, loss.config.arch_names, loss.asked.line.name, (loss.asked.line.text or "n").strip()


def _mentions(build: ConfigBuild, options: Collection[str]) -> bool:
    return bool(build.renames) or any(line.name in options for layer in build.layers for line in layer.lines)


def _application(path: str) -> str:
    folder = posixpath.dirname(path)
    return (posixpath.dirname(folder) if posixpath.basename(folder) in ("boards", "socs") else folder) or "."


def _moves(changes: list[ChangedFile]) -> dict[str, str]:
    """For each new file, a deleted one that had most of its lines."""
    deleted = {change.path: set(change.old.split("\n")) for change in changes if change.old and change.new is None}
    moves = {}
    for change in changes if deleted else ():
        if change.old is None and change.new:
            lines = set(change.new.split("\n"))
            shared, path = max((len(lines & old), path) for path, old in deleted.items())
            if 2 * shared > len(lines):
                moves[change.path] = path
    return moves
