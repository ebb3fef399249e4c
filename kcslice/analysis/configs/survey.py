"""Finds the lines of some builds that do not take effect."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, partial

from kcslice.analysis.configs.bases import Bases
from kcslice.analysis.configs.causes import Cause, Causes
from kcslice.analysis.configs.cures import Cure, Patient, cures
from kcslice.analysis.configs.outcomes import POOR, RICH, Outcomes
from kcslice.analysis.configs.scenarios import FilesEncoder, Scenario
from kcslice.analysis.configs.successors import Successors
from kcslice.analysis.configs.wishes import Wish, Wishes
from kcslice.logic.budget import Meter
from kcslice.reading.config.builds import Build, Role
from kcslice.reading.config.lines import value_of
from kcslice.reading.kconfig.model import SCALAR_TYPES
from kcslice.reading.kconfig.tree import Tree


class Fate(Enum):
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
    wishes: Wishes
    wish: Wish
    fate: Fate
    is_hint: bool = False
    cause: Cause = Cause("")  # noqa: RUF009
    cure: Cure | None = None
    is_for_some_targets: bool = False

    @property
    def is_news(self) -> bool:
        """Whether it is a hint that someone who asks about this very file must hear."""
        if self.fate is Fate.NEEDS_BASE and self.wishes.build.presumed:
            return self.cure is not None and self.wish.role is Role.OWN
        is_own = self.wish.role is Role.OWN and not self.is_for_some_targets
        return is_own and self.fate not in (Fate.LOST, Fate.NEEDS_TOOLCHAIN)


Wanted = Callable[[Build, Wish], bool]


def _is_open_to_base(loss: Loss, cure: Cure | None) -> bool:
    return cure is not None and not any(name in loss.wishes.last for name, _ in cure.lines)


class Survey:
    def __init__(self, tree: Tree, builds: Sequence[Build], meter: Meter) -> None:
        self.tree = tree
        self.meter = meter
        self._kinds: dict[tuple[str, int], str] = {}
        self.merged = [self._wishes(build) for build in builds]
        self._lanes = {wishes: lane for lane, wishes in enumerate(self.merged)}
        self._foreign: dict[Wishes, int] = {}
        """For a build that sets options of absent files, the lane in which those files have a say."""
        self._bare: dict[Wishes, int] = {}
        """For a build with a base or with includes, the lane of those alone."""
        self.speller = Successors(tree)
        self.new_names: dict[str, str] = {}
        """The options that a change is known to have renamed."""

    def _wishes(self, build: Build) -> Wishes:
        self.meter.check()
        return Wishes(self.tree, build, self._kinds)

    def successor(self, loss: Loss) -> str:
        """The likely new name of an option that is gone."""
        wish, outcomes = loss.wish, self.outcomes
        near = self.new_names.get(wish.name) or self.speller.slip(wish.name)
        # A word more or less also makes the name of another driver, so all else must fit.
        if not near and (other := self.speller.reworded(wish.name)):
            is_shown = outcomes.can(outcomes.encoder.value(other).visible[0], self._lanes[loss.wishes])
            near = other if is_shown and value_of(wish.line.text, self.tree.type_of(other), False) else ""
        return "" if near in loss.wishes.last and loss.wishes.last[near].file is wish.file else near

    def _is_open(self, build: Build) -> bool:
        return self.tree.open or build.lacks_components

    def _uses_absent_files(self, wishes: Wishes) -> bool:
        strangers = (wish for wish in wishes.all if not wish.kind and wish.name not in self.tree.definitions)
        return self._is_open(wishes.build) and any(not w.is_off and not self.speller.slip(w.name) for w in strangers)

    @cached_property
    def outcomes(self) -> Outcomes:
        """Its first scenarios are those of the builds, in their order."""
        scenarios = [Scenario(wishes.build.arch, wishes.answers, wishes.build.facts) for wishes in self.merged]
        for wishes, scenario in zip(self.merged, list(scenarios), strict=True):
            if self._uses_absent_files(wishes):
                self._foreign[wishes] = len(scenarios)
                scenarios.append(scenario._replace(is_foreign=True))
            if base := wishes.build.base:
                self._bare[wishes] = len(scenarios)
                scenarios.append(scenario._replace(answers=self._wishes(base).answers))
        return Outcomes(FilesEncoder(self.tree, scenarios), scenarios, self.meter)

    @cached_property
    def _bases(self) -> Bases:
        return Bases(self.tree, (wishes for wishes in self.merged if wishes.build.is_fragment), self.meter)

    def losses(self, hints: bool, wanted: Wanted | None = None, with_cures: bool = True) -> list[Loss]:
        """Without `hints`, those that would cost a solver's time are left out."""
        outcomes, encoder = self.outcomes, self.outcomes.encoder
        losses: list[Loss] = []
        asked = []
        for wishes in self.merged:
            self.meter.check()
            for wish in wishes.all:
                if wanted and not wanted(wishes.build, wish):
                    continue
                if wish.value is None or wish.later:
                    losses += self._unread(wishes, wish)
                elif wish.name not in self.tree.doubtful:
                    asked.append((wishes, wish, encoder.literal(wish.name, wish.value)))
        plain = {literal: outcomes.lanes(literal) for literal in {literal for _, _, literal in asked}}
        found = [
            loss
            for wishes, wish, literal in asked
            if not plain[literal] >> self._lanes[wishes] & 1 and (loss := self._judge(wishes, wish, literal, hints))
        ]
        found = [loss for loss in found if self._consider_role(loss)]
        if with_cures:
            self.add_cures([loss for loss in found if hints or not loss.is_hint])
        for loss in found:
            self.meter.check()
            self._consider_bases(loss)
        return self._per_target([*losses, *found])

    def add_cures(self, losses: Sequence[Loss]) -> None:
        ill = [loss for loss in losses if loss.cause.is_curable and loss.fate in (Fate.LOST, Fate.NEEDS_BASE)]
        patients = [Patient(loss.wishes, loss.wish, self._lanes[loss.wishes]) for loss in ill]
        for loss, cure in zip(ill, cures(self.outcomes, patients), strict=True):
            is_for_base = loss.fate is Fate.NEEDS_BASE
            loss.cure = None if is_for_base and not _is_open_to_base(loss, cure) else cure
        # Of `PCI || EISA`, neither is the root by itself. If PCI is that of other lines and saves this one, it is.
        roots = {
            (loss.wishes, loss.cause.root): loss.cause
            for loss in ill
            if loss.cause.state.startswith(f"{loss.cause.root} is")
        }
        for loss in ill:
            if loss.cure and len(loss.cure.lines) == 1 and (shared := roots.get((loss.wishes, loss.cure.lines[0][0]))):
                loss.cause = loss.cause._replace(root=shared.root, state=shared.state)

    def _unread(self, wishes: Wishes, wish: Wish) -> Iterator[Loss]:
        """Of a line that is lost before any value is computed."""
        build, is_base = wishes.build, wish.role is Role.BASE
        if (is_base and not build.is_merged_by_hand) or wish.name in self.tree.doubtful:
            return
        if wish.later:
            last = wishes.last.get(wish.name, wish.later)
            is_within = last.file is wish.file
            if last.value != wish.value and not is_base and (is_within or build.is_merged_by_hand):
                yield Loss(wishes, wish, Fate.OVERRIDDEN, not is_within, Cause("", rival=last))
        elif wish.kind:
            # `is not set` says nothing of an int, hex or string.
            if not (wish.is_off and wish.kind in SCALAR_TYPES and wish.line.text is None):
                yield Loss(wishes, wish, Fate.REFUSED, is_base)
        elif self.tree.defined_on(wish.name) & (build.arches or build.arch):
            return
        elif wish.name not in self.tree.definitions and self._is_open(build):
            is_slip = wishes not in self._foreign and self.speller.slip(wish.name)
            if not wish.is_off or (is_slip and self.tree.dialect.name == "zephyr"):
                yield Loss(wishes, wish, Fate.UNDEFINED if is_slip else Fate.FOREIGN, is_base or not is_slip)
        elif not wish.is_off or self._leaves_on(wishes, self.speller.slip(wish.name)):
            yield Loss(wishes, wish, Fate.UNDEFINED, is_base or wish.is_off)

    def _leaves_on(self, wishes: Wishes, meant: str) -> bool:
        """What does not exist is off, but the option that a misspelt line was meant for may not be."""
        if meant in wishes.last or not self.tree.is_boolean(meant):
            return False
        return self.outcomes.holds(self.outcomes.encoder.literal(meant, None), self._lanes[wishes])

    def _judge(self, wishes: Wishes, wish: Wish, literal: int, hints: bool) -> Loss | None:
        outcomes, build, lane = self.outcomes, wishes.build, self._lanes[wishes]
        if wish.name in outcomes.encoder.cycles:
            return None
        if not outcomes.can(literal, lane):
            cause = Causes(outcomes.encoder, wishes, build.arch, partial(outcomes.can, index=lane)).of(wish)
            if self._is_only_tuned(wish.name):
                return Loss(wishes, wish, Fate.FOREIGN, True)
            if wishes in self._foreign and not outcomes.holds(-literal, self._foreign[wishes]):
                return Loss(wishes, wish, Fate.NEEDS_ABSENT, True, cause)
            return Loss(wishes, wish, Fate.LOST, False, cause)
        # A file that the tool wrote was made with one toolchain, which is no news.
        if not hints or self.tree.open or wish.file.is_generated or not outcomes.can(-literal, lane):
            return None
        around = next((around for around in (RICH, POOR) if outcomes.holds(-literal, lane, around)), 0)
        there = partial(outcomes.holds, index=lane, surroundings=around)
        cause = Causes(outcomes.encoder, wishes, build.arch, there).of(wish) if around else Cause("")
        if not cause.state:
            cause = Causes(outcomes.encoder, wishes, build.arch, lambda on: not outcomes.can(-on, lane)).hidden(wish)
        return Loss(wishes, wish, Fate.NEEDS_TOOLCHAIN, True, cause)

    def _is_only_tuned(self, name: str) -> bool:
        """Whether the tree only gives defaults to an option of an absent module."""
        tree = self.tree
        is_tuned = all("defconfig" in entry.path for entry in tree.definitions[name])
        return tree.open and is_tuned and not tree.lines_of(name, "prompt")

    def _consider_bases(self, loss: Loss) -> None:
        wishes, wish, build = loss.wishes, loss.wish, loss.wishes.build
        if loss.fate is not Fate.LOST or not build.is_fragment:
            return
        if wishes in self._foreign:
            loss.cure = loss.cure if _is_open_to_base(loss, loss.cure) else None
        elif not _is_open_to_base(loss, loss.cure):
            possible = self._bases.possible_with(wishes)
            if not possible(self._bases.literal(wish)):
                loss.cause = Causes(self._bases.encoder, wishes, build.arches, possible).of(wish)
                return
            loss.cure = None
        loss.fate, loss.is_hint = Fate.NEEDS_BASE, True

    def _consider_role(self, loss: Loss) -> bool:
        """To switch off in one file what another file has set is what merging is for. False if it is no finding."""
        wishes, wish, rival = loss.wishes, loss.wish, loss.cause.rival
        is_replaced = rival is not None and rival.file is not wish.file and wishes.follows(rival, wish)
        if is_replaced and (wish.role is Role.INCLUDED or not loss.cause.is_curable):
            loss.is_hint = True
        if wish.role is not Role.OWN:
            literal = self.outcomes.encoder.literal(wish.name, wish.value or "")
            works_alone = self.outcomes.can(literal, self._bare[wishes])
            if wish.role is Role.INCLUDED:
                loss.is_hint = loss.is_hint or works_alone
            elif wishes.build.is_merged_by_hand:
                loss.is_hint = loss.is_hint or not works_alone or not wish.is_meant(self.tree)
            else:
                loss.is_hint = True
                return works_alone
        return True

    def _per_target(self, losses: list[Loss]) -> list[Loss]:
        """A file for several targets may hold lines that only some of them have."""
        builds = Counter(wishes.build.path for wishes in self.merged)
        if max(builds.values(), default=0) < 2:
            return losses
        standing = Counter((w.build.path, wish.line) for w in self.merged for wish in w.all if not wish.later)
        lost = Counter((loss.wishes.build.path, loss.wish.line) for loss in losses if not loss.is_hint)
        for loss in losses:
            key = loss.wishes.build.path, loss.wish.line
            loss.is_for_some_targets = 0 < lost[key] < standing[key]
            loss.is_hint = loss.is_hint or loss.is_for_some_targets
        return losses
