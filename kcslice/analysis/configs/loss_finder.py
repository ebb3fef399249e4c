"""Finds the lines of some builds that do not take effect."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, partial

from kcslice.analysis.configs.causes import Cause, Causes
from kcslice.analysis.configs.merged import MergedConfig, RequestedValue
from kcslice.analysis.configs.missing_lines import LostSetting, MissingLines, find_missing_lines
from kcslice.analysis.configs.outcomes import POOR, RICH, Outcomes
from kcslice.analysis.configs.scenarios import FilesEncoder, Scenario
from kcslice.analysis.configs.successors import Successors
from kcslice.analysis.configs.unknown_base import UnknownBase
from kcslice.logic.budget import Meter
from kcslice.reading.config.layers import ConfigBuild, LayerRole
from kcslice.reading.config.values import value_of
from kcslice.reading.kconfig.tree import Tree


class LossKind(Enum):
    OVERRIDDEN = auto()
    """A later line sets the option again."""
    UNDEFINED = auto()
    FOREIGN = auto()
    """No file that was read defines the option, and an absent one may."""
    REFUSED = auto()
    """The text is no value of the option's type."""
    LOST = auto()
    NEEDS_BASE = auto()
    """A fragment's line is lost on the defaults, and some base would save it."""
    NEEDS_ABSENT = auto()
    """It is lost unless an absent file selects something."""
    NEEDS_TOOLCHAIN = auto()


@dataclass(eq=False)
class Loss:
    config: MergedConfig
    asked: RequestedValue
    kind: LossKind
    is_hint: bool = False
    cause: Cause = Cause("")  # noqa: RUF009
    missing: MissingLines | None = None
    is_for_some_targets: bool = False

    @property
    def is_news(self) -> bool:
        """Tell whether it is a hint that someone who asks about this very file must hear."""
        if self.kind is LossKind.NEEDS_BASE and self.config.build.presumed:
            return self.missing is not None and self.asked.role is LayerRole.OWN
        is_own = self.asked.role is LayerRole.OWN and not self.is_for_some_targets
        return is_own and self.kind not in (LossKind.LOST, LossKind.NEEDS_TOOLCHAIN)


def _is_open_to_base(loss: Loss, missing: MissingLines | None) -> bool:
    return missing is not None and not any(name in loss.config.last for name, _ in missing.lines)


class LossFinder:
    def __init__(self, tree: Tree, builds: Sequence[ConfigBuild], meter: Meter) -> None:
        self.tree = tree
        self.meter = meter
        self._kinds: dict[tuple[str, int], str] = {}
        self.merged = [self._merge(build) for build in builds]
        self._lanes = {config: lane for lane, config in enumerate(self.merged)}
        self._foreign: dict[MergedConfig, int] = {}
        """For a build that sets options of absent files, the lane in which those files have a say."""
        self._bare: dict[MergedConfig, int] = {}
        """For a build with a base or with includes, the lane of those alone."""
        self.speller = Successors(tree)

    def _merge(self, build: ConfigBuild) -> MergedConfig:
        self.meter.check()
        return MergedConfig(self.tree, build, self._kinds)

    def successor(self, loss: Loss) -> str:
        """Return the likely new name of an option that is gone."""
        asked, outcomes = loss.asked, self.outcomes
        near = self._meant(asked)
        # A word more or less also makes the name of another driver, so all else must fit.
        if not near and (other := self.speller.reworded(asked.name)):
            is_shown = outcomes.can(outcomes.encoder.value(other).visible[0], self._lanes[loss.config])
            near = other if is_shown and value_of(asked.line.text, self.tree.type_of(other), False) else ""
        return "" if near in loss.config.last and loss.config.last[near].file is asked.file else near

    def _meant(self, asked: RequestedValue) -> str:
        """Return the option that an unknown name is a slip for. Where files are absent, the value must suit it too."""
        near = self.speller.slip(asked.name)
        is_unfit = self.tree.open and value_of(asked.line.text, self.tree.type_of(near), False) is None
        return "" if is_unfit else near

    def _is_open(self, build: ConfigBuild) -> bool:
        return self.tree.open or build.lacks_components

    def _uses_absent_files(self, config: MergedConfig) -> bool:
        strangers = (asked for asked in config.all if not asked.kind and asked.name not in self.tree.definitions)
        return self._is_open(config.build) and any(not w.is_off and not self._meant(w) for w in strangers)

    @cached_property
    def outcomes(self) -> Outcomes:
        """The first scenarios of the outcomes are those of the builds, in their order."""
        scenarios = [Scenario(config.build.arch, config.answers, config.build.facts) for config in self.merged]
        for config, scenario in zip(self.merged, list(scenarios), strict=True):
            if self._uses_absent_files(config):
                self._foreign[config] = len(scenarios)
                scenarios.append(scenario._replace(is_foreign=True))
            if base := config.build.base:
                self._bare[config] = len(scenarios)
                scenarios.append(scenario._replace(answers=self._merge(base).answers))
        return Outcomes(FilesEncoder(self.tree, scenarios), scenarios, self.meter)

    @cached_property
    def _unknown_base(self) -> UnknownBase:
        return UnknownBase(self.tree, (config for config in self.merged if config.build.is_fragment), self.meter)

    def losses(self, hints: bool, with_missing_lines: bool = True) -> list[Loss]:
        """Return the lines that are lost. Without `hints`, those that would cost a solver's time are left out."""
        outcomes, encoder = self.outcomes, self.outcomes.encoder
        losses: list[Loss] = []
        readable = []
        for config in self.merged:
            self.meter.check()
            for asked in config.all:
                if asked.value is None or asked.later:
                    losses += self._unread(config, asked)
                elif asked.name not in self.tree.doubtful:
                    readable.append((config, asked, encoder.literal(asked.name, asked.value)))
        plain = {literal: outcomes.lanes(literal) for literal in {literal for _, _, literal in readable}}
        found = [
            loss
            for config, asked, literal in readable
            if not plain[literal] >> self._lanes[config] & 1 and (loss := self._judge(config, asked, literal, hints))
        ]
        found = [loss for loss in found if self._consider_role(loss)]
        if with_missing_lines:
            self.add_missing_lines([loss for loss in found if hints or not loss.is_hint])
        for loss in found:
            self.meter.check()
            self._consider_bases(loss)
        return self._per_target([*losses, *found])

    def add_missing_lines(self, losses: Sequence[Loss]) -> None:
        hopeful = [
            loss for loss in losses if loss.cause.lines_may_help and loss.kind in (LossKind.LOST, LossKind.NEEDS_BASE)
        ]
        lost_settings = [LostSetting(loss.config, loss.asked, self._lanes[loss.config]) for loss in hopeful]
        for loss, missing in zip(hopeful, find_missing_lines(self.outcomes, lost_settings), strict=True):
            is_for_base = loss.kind is LossKind.NEEDS_BASE
            loss.missing = None if is_for_base and not _is_open_to_base(loss, missing) else missing
        # Of `PCI || EISA`, neither is the root by itself. If PCI is that of other lines and saves this one, it is.
        roots = {
            (loss.config, loss.cause.root): loss.cause
            for loss in hopeful
            if loss.cause.state.startswith(f"{loss.cause.root} is")
        }
        for loss in hopeful:
            if (
                loss.missing
                and len(loss.missing.lines) == 1
                and (shared := roots.get((loss.config, loss.missing.lines[0][0])))
            ):
                loss.cause = loss.cause._replace(root=shared.root, state=shared.state)

    def _unread(self, config: MergedConfig, asked: RequestedValue) -> Iterator[Loss]:
        """Yield the loss of a line, if the tool drops it before any value is computed."""
        build, is_base = config.build, asked.role is LayerRole.BASE
        if (is_base and not build.is_merged_by_hand) or asked.name in self.tree.doubtful:
            return
        if asked.later:
            last = config.last.get(asked.name, asked.later)
            is_within = last.file is asked.file
            if last.value != asked.value and not is_base and (is_within or build.is_merged_by_hand):
                yield Loss(config, asked, LossKind.OVERRIDDEN, not is_within, Cause("", rival=last))
        elif asked.kind:
            if asked.is_refused:
                yield Loss(config, asked, LossKind.REFUSED, is_base)
        elif self.tree.defined_on(asked.name) & (build.arches or build.arch):
            return
        elif asked.name not in self.tree.definitions and self._is_open(build):
            is_slip = config not in self._foreign and self._meant(asked)
            if not asked.is_off or (is_slip and self.tree.dialect.configs.refuses_undefined):
                yield Loss(config, asked, LossKind.UNDEFINED if is_slip else LossKind.FOREIGN, is_base or not is_slip)
        elif not asked.is_off or self._leaves_on(config, self.speller.slip(asked.name)):
            yield Loss(config, asked, LossKind.UNDEFINED, is_base or asked.is_off)

    def _leaves_on(self, config: MergedConfig, meant: str) -> bool:
        """Tell whether the option that a misspelt line was meant to turn off stays on."""
        if meant in config.last or not self.tree.is_boolean(meant):
            return False
        return self.outcomes.holds(self.outcomes.encoder.literal(meant, None), self._lanes[config])

    def _judge(self, config: MergedConfig, asked: RequestedValue, literal: int, hints: bool) -> Loss | None:
        outcomes, build, lane = self.outcomes, config.build, self._lanes[config]
        if outcomes.encoder.cycles.get(asked.name, 0) & build.arch:
            return None
        if not outcomes.can(literal, lane):
            cause = Causes(outcomes.encoder, config, build.arch, partial(outcomes.can, index=lane)).of(asked)
            if self._is_only_tuned(asked.name):
                return Loss(config, asked, LossKind.FOREIGN, True)
            if config in self._foreign and not outcomes.holds(-literal, self._foreign[config]):
                return Loss(config, asked, LossKind.NEEDS_ABSENT, True, cause)
            return Loss(config, asked, LossKind.LOST, False, cause)
        # A file that the tool wrote was made with one toolchain, which is no news.
        if not hints or self.tree.open or asked.file.is_generated or not outcomes.can(-literal, lane):
            return None
        around = next((around for around in (RICH, POOR) if outcomes.holds(-literal, lane, around)), 0)
        there = partial(outcomes.holds, index=lane, surroundings=around)
        cause = Causes(outcomes.encoder, config, build.arch, there).of(asked) if around else Cause("")
        if not cause.state:
            cause = Causes(outcomes.encoder, config, build.arch, lambda on: not outcomes.can(-on, lane)).hidden(asked)
        return Loss(config, asked, LossKind.NEEDS_TOOLCHAIN, True, cause)

    def _is_only_tuned(self, name: str) -> bool:
        """Tell whether the tree only gives defaults to an option of an absent module."""
        tree = self.tree
        is_tuned = all("defconfig" in entry.path for entry in tree.definitions[name])
        return tree.open and is_tuned and not tree.lines_of(name, "prompt")

    def _consider_bases(self, loss: Loss) -> None:
        config, asked, build = loss.config, loss.asked, loss.config.build
        if loss.kind is not LossKind.LOST or not build.is_fragment:
            return
        if config in self._foreign:
            loss.missing = loss.missing if _is_open_to_base(loss, loss.missing) else None
        elif not _is_open_to_base(loss, loss.missing):
            possible = self._unknown_base.possible_with(config)
            if not possible(self._unknown_base.literal(asked)):
                loss.cause = Causes(self._unknown_base.encoder, config, build.arches, possible).of(asked)
                return
            loss.missing = None
        loss.kind, loss.is_hint = LossKind.NEEDS_BASE, True

    def _consider_role(self, loss: Loss) -> bool:
        """Soften a loss that merging is meant to cause, and return whether it is a finding at all."""
        config, asked, rival = loss.config, loss.asked, loss.cause.rival
        is_replaced = rival is not None and rival.file is not asked.file and config.follows(rival, asked)
        if is_replaced and (asked.role is LayerRole.INCLUDED or not loss.cause.lines_may_help):
            loss.is_hint = True
        if asked.role is not LayerRole.OWN:
            literal = self.outcomes.encoder.literal(asked.name, asked.value or "")
            works_alone = self.outcomes.can(literal, self._bare[config])
            if asked.role is LayerRole.INCLUDED:
                loss.is_hint = loss.is_hint or works_alone
            elif config.build.is_merged_by_hand:
                loss.is_hint = loss.is_hint or not works_alone or not asked.is_meant(self.tree)
            else:
                loss.is_hint = True
                return works_alone
        return True

    def _per_target(self, losses: list[Loss]) -> list[Loss]:
        """Make a hint of each line that only some of the targets of its file lose."""
        builds = Counter(config.build.path for config in self.merged)
        if max(builds.values(), default=0) < 2:
            return losses
        standing = Counter((w.build.path, asked.line) for w in self.merged for asked in w.all if not asked.later)
        lost = Counter((loss.config.build.path, loss.asked.line) for loss in losses if not loss.is_hint)
        for loss in losses:
            key = loss.config.build.path, loss.asked.line
            loss.is_for_some_targets = 0 < lost[key] < standing[key]
            loss.is_hint = loss.is_hint or loss.is_for_some_targets
        return losses
