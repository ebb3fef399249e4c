"""The builds that a configuration file takes part in."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

from kcslice.reading.config.arches import likely_arch, stated_arch
from kcslice.reading.config.file_cache import ConfigFileCache
from kcslice.reading.config.layers import ConfigBuild, Layer, LayerRole
from kcslice.reading.config.lines import ConfigFile


class Merger(Protocol):
    """A project's own way to merge configuration files."""

    awaits_board: bool
    """Whether a build may add a board's files to a base that the user names."""

    def builds(self, path: str) -> list[ConfigBuild]:
        """Return the builds that a file takes part in, or none if the project's build does not take it by itself."""

    def fitted(self, build: ConfigBuild) -> ConfigBuild:
        """Complete the build of a file that stands alone."""


class BuildPlanner:
    def __init__(self, cache: ConfigFileCache, focus: int) -> None:
        self.cache = cache
        self._tree = cache.tree
        self._focus = focus

    @cached_property
    def _project(self) -> Merger | None:
        make = self._tree.dialect.configs.merger
        return make(self.cache, self._focus) if make else None

    def builds(self, path: str) -> list[ConfigBuild]:
        if self._project and (builds := self._project.builds(path)):
            return builds
        return [self.alone(path)]

    def merged(self, base: str, fragments: Sequence[str]) -> list[ConfigBuild]:
        """Return the builds that merge the fragments, in their order, over all that a build of the base merges."""
        own = [layer for path in fragments for layer in self.cache.layers(path, LayerRole.OWN)]
        builds = []
        for build in self.builds(base):
            layers = [layer._replace(role=LayerRole.BASE) for layer in build.layers] + own
            # What the user names as the base is all there is, unless a board is yet to come.
            arches = build.arches if self._project and self._project.awaits_board else 0
            arch = build.arch
            if not self._project and not self._stated(self.cache.file(base)):
                stated = (self._stated(layer.file) for layer in own)
                arch = next(filter(None, stated), 0) or self._likely(layers)
            builds.append(
                replace(build, path=fragments[-1], layers=layers, arch=arch, arches=arches, is_merged_by_hand=True)
            )
        return builds

    def alone(self, path: str) -> ConfigBuild:
        """Return the build of a file and those that it includes, without any that a project merges it with."""
        file, layers = self.cache.file(path), self.cache.layers(path, LayerRole.OWN)
        stated = self._stated(file)
        build = ConfigBuild(file.path, layers, stated or self._likely(layers))
        if not self._is_whole(file):
            build.arches = stated or self._focus
        return self._project.fitted(build) if self._project else build

    def _stated(self, file: ConfigFile) -> int:
        return stated_arch(self._tree, file.path, "\n".join(file.texts[:10]))

    def _likely(self, layers: list[Layer]) -> int:
        return likely_arch(self._tree, (line.name for layer in layers for line in layer.lines), self._focus)

    def _is_whole(self, file: ConfigFile) -> bool:
        """Tell whether a build takes the file by itself, and merges it with no other."""
        name = posixpath.basename(file.path)
        if name.startswith(self._tree.dialect.configs.whole_names):
            return True
        return file.is_generated or "defconfig" in name or name in (".config", ".config.old")
