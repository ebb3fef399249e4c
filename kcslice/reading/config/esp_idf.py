"""How ESP-IDF merges `sdkconfig.defaults` with the file of a target, and follows options that were renamed."""

import posixpath
import re

from kcslice.files import Files
from kcslice.reading.config.file_cache import ConfigFileCache
from kcslice.reading.config.layers import ConfigBuild, Layer, LayerRole, RenamedOption
from kcslice.reading.config.values import unquoted
from kcslice.reading.kconfig.dialects import Dialect

_DEFAULTS = "sdkconfig.defaults"
_MANIFEST = "main/idf_component.yml"
_RENAME = re.compile(r"\s*CONFIG_(\w+)\s+(!?)CONFIG_(\w+)")


class EspIdf:
    def __init__(self, cache: ConfigFileCache, focus: int) -> None:
        self._cache = cache
        self._focus = focus
        self._renames: dict[tuple[str, str], dict[str, RenamedOption]] = {}

    def builds(self, path: str) -> list[ConfigBuild]:
        """One for each target that the file can be for. Empty for a file that a build does not take by itself."""
        cache, targets = self._cache, self._cache.tree.arches
        folder, name = posixpath.split(path)
        stem, _, suffix = path.rpartition(".")
        first, own = (stem, [suffix]) if suffix in targets else (path, [])
        defaults = posixpath.join(folder, _DEFAULTS)
        if first == defaults or name in ("sdkconfig", "sdkconfig.old") or cache.file(path).is_generated:
            stack = [first]
        elif name.startswith("sdkconfig.ci"):
            stack = [defaults, first]
        else:
            return []
        stated = self._stated([layer for file in stack for layer in cache.layers(file, LayerRole.BASE)])
        builds = []
        for target in own or stated or cache.tree.arch_names(self._focus) or targets:
            layers = [
                layer
                for file in stack
                for part in (file, f"{file}.{target}")
                for layer in cache.layers(part, LayerRole.OWN if path in (part, file) else LayerRole.BASE)
            ]
            builds.append(self.fitted(ConfigBuild(path, layers, 1 << targets.index(target))))
        return builds

    def _stated(self, layers: list[Layer]) -> list[str]:
        lines = [line for layer in layers for line in layer.lines if line.name == "IDF_TARGET"]
        return [name for line in lines[-1:] for name in self._cache.tree.arches if name == unquoted(line.text or "")]

    def fitted(self, build: ConfigBuild) -> ConfigBuild:
        files, folder = self._cache.files, posixpath.dirname(build.path)
        target = "".join(self._cache.tree.arch_names(build.arch))
        build.renames = self._read("sdkconfig.rename") | self._read(f"sdkconfig.rename.{target}")
        is_fetched = files.exists(posixpath.join(folder, "managed_components"))
        has_more = "EXTRA_COMPONENT_DIRS" in files.text_or_empty(posixpath.join(folder, "CMakeLists.txt"))
        build.lacks_components = has_more or (files.exists(posixpath.join(folder, _MANIFEST)) and not is_fetched)
        return build

    def _read(self, name: str) -> dict[str, RenamedOption]:
        dialect = self._cache.tree.dialect
        key = dialect.variables.get("PROJECT_DIR", ""), name
        if key not in self._renames:
            self._renames[key] = renamed_options(self._cache.files, dialect, name)
        return self._renames[key]


def renamed_options(files: Files, dialect: Dialect, name: str = "sdkconfig.rename*") -> dict[str, RenamedOption]:
    """Return the old names that the files of this name list, in the framework and in the project."""
    found = {}
    for top in dict.fromkeys((dialect.base or files.root, dialect.variables.get("PROJECT_DIR") or files.root)):
        patterns = [f"{folder}{name}" for folder in ("", "main/", "components/*/", "managed_components/*/")]
        for path in (files.name(f"{top}/{path}") for pattern in patterns for path in Files(top).glob(pattern)):
            for number, line in enumerate(files.text_or_empty(path).split("\n"), 1):
                if match := _RENAME.match(line):
                    found[match[1]] = RenamedOption(match[3], bool(match[2]), path, number)
    return found
