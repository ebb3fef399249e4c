"""The builds that a configuration file takes part in."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from kcslice.reading.config.builds import Build, Layer, Role
from kcslice.reading.config.esp_idf import EspIdf
from kcslice.reading.config.lines import ConfigFile
from kcslice.reading.config.shelf import Shelf
from kcslice.reading.config.zephyr import Zephyr
from kcslice.reading.dotconfig import likely_arch, stated_arch


class Planner:
    def __init__(self, shelf: Shelf, focus: int) -> None:
        self.shelf = shelf
        self._tree = shelf.tree
        self._focus = focus

    @cached_property
    def _project(self) -> Zephyr | EspIdf | None:
        name = self._tree.dialect.name
        return (
            Zephyr(self.shelf) if name == "zephyr" else EspIdf(self.shelf, self._focus) if name == "esp-idf" else None
        )

    def builds(self, path: str) -> list[Build]:
        if self._project and (builds := self._project.builds(path)):
            return builds
        return [self._plain(self.shelf.layers(path, Role.OWN), self.shelf.file(path))]

    def merged(self, base: str, fragments: Sequence[str]) -> list[Build]:
        """The fragments in their order, over all that a build of the base merges."""
        own = [layer for path in fragments for layer in self.shelf.layers(path, Role.OWN)]
        builds = []
        for build in self.builds(base):
            layers = [layer._replace(role=Role.BASE) for layer in build.layers] + own
            # What the user names as the base is all there is, unless a board is yet to come.
            arches = build.arches if isinstance(self._project, Zephyr) else 0
            arch = build.arch
            if not self._project and not self._stated(self.shelf.file(base)):
                stated = (self._stated(layer.file) for layer in own)
                arch = next(filter(None, stated), 0) or self._likely(layers)
            builds.append(
                replace(build, path=fragments[-1], layers=layers, arch=arch, arches=arches, is_merged_by_hand=True)
            )
        return builds

    def _plain(self, layers: list[Layer], file: ConfigFile) -> Build:
        stated = self._stated(file)
        build = Build(file.path, layers, stated or self._likely(layers))
        if not self._is_whole(file):
            build.arches = stated or self._focus
        return self._project.fitted(build) if isinstance(self._project, EspIdf) else build

    def _stated(self, file: ConfigFile) -> int:
        return stated_arch(self._tree, file.path, "\n".join(file.texts[:10]))

    def _likely(self, layers: list[Layer]) -> int:
        return likely_arch(self._tree, (line.name for layer in layers for line in layer.lines), self._focus)

    def _is_whole(self, file: ConfigFile) -> bool:
        """Whether a build takes the file by itself, and merges it with no other."""
        name = posixpath.basename(file.path)
        if self._tree.dialect.name == "coreboot" and name.startswith("config."):
            return True
        return file.is_generated or "defconfig" in name or name in (".config", ".config.old")
