"""Runs the rules for configuration files on some builds."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from kcslice.analysis.findings import Finding
from kcslice.analysis.wording import listing
from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.logic.budget import Meter
from kcslice.reading.config import names, search
from kcslice.reading.config.file_cache import ConfigFileCache
from kcslice.reading.config.layers import ConfigBuild, LayerRole
from kcslice.reading.config.lines import ConfigFile
from kcslice.reading.config.plans import BuildPlanner
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.catalogue import to_run
from kcslice.rules.configs._rule import ConfigRule, RuleInputs
from kcslice.skipped import Skipped, SkipReason
from kcslice.text import UnreadableError

if TYPE_CHECKING:
    from kcslice.analysis.configs.loss_finder import LossFinder

_NO_OPTION = SkipReason("left alone, since no line sets a Kconfig option")
_OTHER_TREE = SkipReason(
    "not judged, since it seems to configure another tree",
    "not judged, since they seem to configure another tree",
    "name a file to judge it",
)


class ConfigCheck:
    """Collects the builds of configuration files and runs the rules on them. The caller applies the exemptions."""

    def __init__(
        self, tree: Tree, files: Files, focus: int, meter: Meter, rules: list[str], hints: bool, base: str = ""
    ) -> None:
        """Report on the architectures in `focus`. All files are merged over the file `base`, if there is one."""
        self.tree = tree
        self._files, self._focus, self._meter = files, focus, meter
        self._rules, self._hints, self._base = rules, hints, base
        self.cache = ConfigFileCache(tree, files)
        self.builds: list[ConfigBuild] = []
        self.notes = self.cache.notes
        self.skipped = Skipped()
        self.former: Mapping[str, str] = {}
        """The options that the change under review removes, each with its successor."""
        self._planner = BuildPlanner(self.cache, self._focus)
        self._obstructed: list[ConfigBuild] = []

    def add_named(self, paths: Sequence[str]) -> None:
        tree, base = self.tree, self._base
        others = [path for path in paths if not search.is_configuration(tree, self.cache.file(path))]
        self.skipped.pass_over(others, _NO_OPTION)
        paths = [path for path in paths if path not in others]
        if base and paths:
            if self.cache.file(base).flaws and not search.is_configuration(tree, self.cache.file(base)):
                raise KcsliceError(f"{base}: no line sets a Kconfig option, so --config cannot start from it")
            self._add(self._planner.merged(base, paths))
        else:
            self._add(build for path in paths for build in self._planner.builds(path))

    def add_found(self, paths: Iterable[str]) -> None:
        """Add those of the files that configure this tree on an architecture that is asked for."""
        for path in names.candidates(paths):
            self._meter.check()
            try:
                if path in self.tree.texts or not search.is_configuration(self.tree, file := self.cache.file(path)):
                    continue
            except UnreadableError as error:
                if names.has_sure_name(path) and self._files.exists(path):
                    self.skipped.add(path, error.cause)
                continue
            if search.is_for_tree(self.tree, self._files, file):
                builds = self._planner.merged(self._base, [path]) if self._base else self._planner.builds(path)
                self._add(build for build in builds if (build.arches or build.arch) & self._focus)
            elif file.lines:
                self.skipped.pass_over([path], _OTHER_TREE)
        included = {
            layer.file.path for build in self.builds for layer in build.layers if layer.role is LayerRole.INCLUDED
        }
        self.builds = [build for build in self.builds if not build.is_fragment or build.path not in included]

    def _add(self, builds: Iterable[ConfigBuild]) -> None:
        for build in builds:
            if file := next((layer.file for layer in build.layers if layer.file.obstacle), None):
                place = "" if file.path == build.path else f"in {file.path}, "
                self.skipped.add(build.path, place + file.obstacle)
                self._obstructed.append(build)
            else:
                self.builds.append(build)

    @property
    def all_builds(self) -> list[ConfigBuild]:
        """The builds, with those that cannot be judged."""
        return [*self.builds, *self._obstructed]

    @property
    def paths(self) -> list[str]:
        """Return all files that the builds merge."""
        return list(dict.fromkeys(path for build in self.all_builds for path in build.paths))

    def keep_only(self, paths: Collection[str]) -> None:
        """Drop the builds that merge none of these files."""
        self.builds, self._obstructed = (
            [build for build in builds if any(path in paths for path in build.paths)]
            for builds in (self.builds, self._obstructed)
        )

    @property
    def files(self) -> list[ConfigFile]:
        layers = (layer for build in self.all_builds for layer in build.layers)
        return list({layer.file.path: layer.file for layer in layers if layer.role is not LayerRole.BASE}.values())

    def finder(self) -> "LossFinder":
        from kcslice.analysis.configs.loss_finder import LossFinder

        return LossFinder(self.tree, self.builds, self._meter)

    def text(self, path: str) -> str:
        return "\n".join(self.cache.file(path).texts)

    def judge(self, named: Sequence[str], with_advice: bool = True) -> list[Finding]:
        """Return the findings of the rules that are asked for, in all builds.

        For a file that the user named, "no findings" would mislead where it needs a base or an absent file. So
        those hints come unasked.
        """
        from kcslice.analysis.configs.loss_finder import LossKind

        finder, hints = self.finder(), self._hints
        finder.speller.former = self.former
        losses = finder.losses(hints, with_advice) if "ineffective-setting" in self._rules else []
        if unjudged := [
            loss for loss in losses if loss.kind is LossKind.FOREIGN and loss.config.build.path not in named
        ]:
            options = listing(dict.fromkeys(loss.asked.name for loss in unjudged), 4)
            self.notes.append(f"not judged, since only absent files can define them: the lines for {options}")
        losses = [loss for loss in losses if loss.kind is not LossKind.FOREIGN or loss.config.build.path in named]
        shown = [
            loss for loss in losses if hints or not loss.is_hint or (loss.config.build.path in named and loss.is_news)
        ]
        evidence = RuleInputs(finder, shown, self.files)
        return [finding for rule in to_run(ConfigRule, self._rules, hints) for finding in rule.check(evidence)]
