"""How a Zephyr build merges a board's `_defconfig` with an application's files."""

import posixpath
import re
from functools import cached_property, lru_cache
from typing import NamedTuple

from kcslice.files import Files
from kcslice.project.profiles.zephyr.devicetree import facts_of
from kcslice.project.profiles.zephyr.stand_ins import FUNCTIONS, boards_of
from kcslice.reading.config.file_cache import ConfigFileCache
from kcslice.reading.config.layers import ConfigBuild, Facts, LayerRole
from kcslice.reading.kconfig.model import GUARD

_NO_BOARD = {"BUILD_FOR_ANOTHER_BOARD": "y"}
_CACHED_BOARD = re.compile(r"^CACHED_BOARD:\w+=(\S+)", re.MULTILINE)
_DEFAULT_REVISION = re.compile(r"""^\s*default:\s*["']?([\w.]+)""", re.MULTILINE)
_MERGES_MORE = re.compile(r"^[^#\n]*\b(?:SHIELD|SNIPPET|\w*CONF_FILE|OVERLAY_CONFIG|FILE_SUFFIX)\b", re.MULTILINE)
_SHIELD = re.compile(r"\$\(shields_list_contains,\s*([^$()]*)\)")


class _Target(NamedTuple):
    name: str
    """Such as `nrf5340dk/nrf5340/cpuapp`."""
    folders: list[str]
    has_one_soc: bool
    revision: str = ""

    @property
    def option(self) -> str:
        return "BUILD_FOR_" + FUNCTIONS["normalize_upper"](self.name)

    def stems(self, with_revision: bool = True) -> list[str]:
        """Return how files are named after it, in the order of merging. A board's only SoC may be left out."""
        board, soc, *rest = self.name.split("/")
        stems = ["_".join([board, *rest])] * self.has_one_soc + ["_".join([board, soc, *rest])]
        return stems + [
            f"{stem}_{self.revision.replace('.', '_')}" for stem in stems if self.revision and with_revision
        ]


class ZephyrMerger:
    awaits_board = True

    def __init__(self, cache: ConfigFileCache) -> None:
        self._cache = cache
        self._dialect = cache.tree.dialect
        self._devicetree = facts_of(cache.tree, self._dialect.build) if self._dialect.build else None
        if self._dialect.build and not self._devicetree:
            cache.notes.append(
                f"{self._dialect.build} has no zephyr/zephyr.dts, so any devicetree is taken as possible"
            )

    @cached_property
    def _targets(self) -> list[_Target]:
        """Return the board targets that the tree is read for."""
        files, found = self._cache.files, []
        for board in boards_of(self._dialect, files).values():
            folders = [files.name(posixpath.join(self._dialect.base, folder)) for folder in board.folders]
            has_one_soc = len({name.split("/")[1] for name in board.targets}) == 1
            found += [_Target(name, folders, has_one_soc) for name in dict.fromkeys(board.targets)]
        return found

    @cached_property
    def _by_stem(self) -> dict[str, _Target]:
        return {stem: target for target in self._targets for stem in target.stems()}

    @cached_property
    def _asked(self) -> _Target | None:
        """The one that the user or the build's folder names."""
        cached = _CACHED_BOARD.search(Files(self._dialect.build).text_or_empty("CMakeCache.txt"))
        written = self._dialect.variables.get("BOARD") or (cached[1] if cached and self._dialect.build else "")
        if not written:
            return None
        first, *qualifiers = written.split("/")
        board, _, revision = first.partition("@")
        if target := self._by_stem.get("_".join(filter(None, [board, *qualifiers]))):
            return self._revised(target, revision)
        names = [target.name for target in self._targets if target.name.startswith(f"{board}/")]
        advice = f"; name one, as in -D BOARD={names[0]}" if names else ""
        self._cache.notes.append(f"{written} is not one board target, so no board's files are merged{advice}")
        return None

    def _revised(self, target: _Target, revision: str) -> _Target:
        default = _DEFAULT_REVISION.search(self._cache.files.text_or_empty(f"{target.folders[0]}/board.yml"))
        return target._replace(revision=revision or (default[1] if default else ""))

    def _named_by(self, stem: str) -> _Target | None:
        parts = stem.split("_")
        for length in range(len(parts), max(0, len(parts) - 4), -1):
            target, revision = self._by_stem.get("_".join(parts[:length])), ".".join(parts[length:])
            if target and re.fullmatch(r"|[\d.]+|[A-Z]", revision):
                asked = self._asked
                return asked if asked and stem in asked.stems() else self._revised(target, revision)
        return None

    def fitted(self, build: ConfigBuild) -> ConfigBuild:
        return build

    def builds(self, path: str) -> list[ConfigBuild]:
        cache = self._cache
        folder, name = posixpath.split(path)
        if cache.file(path).is_generated:
            on = {line.name for line in cache.file(path).lines if line.text == "y"}
            shown = [target for target in self._targets if target.option.replace("BUILD_FOR", "BOARD") in on]
            return [self._build(path, [path], max(shown, key=lambda t: len(t.name), default=self._asked), False)]
        target, application = self._asked, folder
        if name.endswith("_defconfig"):
            target = self._named_by(name.removesuffix("_defconfig"))
            own = self._of_application("", "prj.conf", target) if self._dialect.base else []
            return [self._build(path, self._of_board(target) + own, target, False)]
        if posixpath.basename(folder) in ("boards", "socs"):
            application = posixpath.dirname(folder)
            stem = name.removesuffix(".conf")
            fits = target is not None and path in self._of_application(application, "prj.conf", target)
            target = target if fits else self._named_by(stem) if folder.endswith("boards") else None
        main = name if re.fullmatch(r"prj([-_].*)?\.conf", name) else "prj.conf"
        paths = self._of_board(target) + self._of_application(application, main, target)
        script = cache.files.text_or_empty(posixpath.join(application, "CMakeLists.txt"))
        has_main = name == main or cache.files.is_file(posixpath.join(application, main))
        return [self._build(path, paths, target, not has_main or _MERGES_MORE.search(script) is not None)]

    def _of_board(self, target: _Target | None) -> list[str]:
        if target is None:
            return []
        paths = [f"{folder}/{stem}_defconfig" for folder in target.folders for stem in target.stems()]
        return paths + [
            f"{target.folders[0]}/{stem}.conf" for stem in target.stems() if stem not in target.stems(False)
        ]

    def _of_application(self, folder: str, main: str, target: _Target | None) -> list[str]:
        names = [main]
        if target and main == "prj.conf":
            names += [f"socs/{'_'.join(target.name.split('/')[1:])}.conf"]
            names += [f"boards/{stem}.conf" for stem in target.stems()]
        return [posixpath.join(folder, name) for name in names]

    def _build(self, path: str, paths: list[str], target: _Target | None, merges_more: bool) -> ConfigBuild:
        """`path` is own, and with `prj.conf` so are the files that follow it."""
        cache, layers, role = self._cache, [], LayerRole.BASE
        if target and target.option not in cache.tree.definitions:
            target, paths = None, [path]
        if not target and not self._dialect.variables.get("BOARD") and posixpath.basename(path) == "prj.conf":
            cache.notes.append("no board is named, so a line counts as lost only on every board; try -D BOARD=NAME")
        for other in dict.fromkeys([*paths, path]):
            role = (
                LayerRole.OWN
                if other == path or (role is LayerRole.OWN and path.endswith("prj.conf"))
                else LayerRole.BASE
            )
            layers += cache.layers(other, role)
        is_open = target is None or merges_more or bool(self._dialect.variables.get("SHIELD"))
        facts = _facts(self._devicetree if self._asked in (None, target) else None, is_open)
        given = {target.option: "y"} if target else {}
        board = target.name if target else ""
        return ConfigBuild(
            path, layers, 1, int(is_open), board=board, given=given, facts=facts, presumed={} if target else _NO_BOARD
        )


@lru_cache(8)
def _facts(devicetree: Facts | None, may_have_shields: bool) -> Facts:
    """Builds that know the same share one, and so it is asked once for all of them."""

    def answer(subject: str) -> bool | None:
        if subject == f"{GUARD}ANOTHER":
            return True
        if not may_have_shields and _SHIELD.fullmatch(subject):
            return False
        return devicetree(subject) if devicetree else None

    return answer
