"""ESP-IDF, with its targets, its components, and the way in which it merges `sdkconfig` files."""

import posixpath
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from kcslice.files import Files
from kcslice.reading.config.layers import ConfigBuild, Layer, LayerRole, RenamedOption
from kcslice.reading.config.style import ConfigStyle
from kcslice.reading.config.values import unquoted
from kcslice.reading.kconfig.dialects import Application, Dialect, source_line
from kcslice.reading.kconfig.grammar import Form, Grammar
from kcslice.reading.kconfig.semantics import KCONFIGLIB

if TYPE_CHECKING:
    from kcslice.reading.config.file_cache import ConfigFileCache

_DEFAULTS = "sdkconfig.defaults"
_MANIFEST = "main/idf_component.yml"
_RENAME = re.compile(r"\s*CONFIG_(\w+)\s+(!?)CONFIG_(\w+)")


class EspIdfMerger:
    """Merges `sdkconfig.defaults` with the file of a target, and follows options that were renamed."""

    awaits_board = False

    def __init__(self, cache: "ConfigFileCache", focus: int) -> None:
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
            self._renames[key] = _renamed_options(self._cache.files, dialect, name)
        return self._renames[key]


def _renamed_options(files: Files, dialect: Dialect, name: str = "sdkconfig.rename*") -> dict[str, RenamedOption]:
    """Return the old names that the files of this name list, in the framework and in the project."""
    found = {}
    for top in dict.fromkeys((dialect.base or files.root, dialect.variables.get("PROJECT_DIR") or files.root)):
        patterns = [f"{folder}{name}" for folder in ("", "main/", "components/*/", "managed_components/*/")]
        for path in (files.name(f"{top}/{path}") for pattern in patterns for path in Files(top).glob(pattern)):
            for number, line in enumerate(files.text_or_empty(path).split("\n"), 1):
                if match := _RENAME.match(line):
                    found[match[1]] = RenamedOption(match[3], bool(match[2]), path, number)
    return found


def _as_read(texts: list[str], is_generated: bool) -> list[str]:
    lines = [line.strip() for line in texts]
    if not is_generated:
        return [line + "n" if line.endswith("=") else line for line in lines]
    # The list of old names holds no answers.
    start = next((i for i, line in enumerate(lines) if line.startswith("# Deprecated options")), len(lines))
    end = next((i for i, line in enumerate(lines) if line.startswith("# End of deprecated options")), len(lines))
    return ["" if start <= index < end else line for index, line in enumerate(lines)]


def _targets(files: Files) -> dict[str, dict[str, str]]:
    names = [path.split("/")[2] for path in files.glob("components/soc/*/include")]
    return {name: {"IDF_TARGET": name} for name in names}


def _with_components(dialect: Dialect, files: Files) -> Dialect:
    """Lists the components of ESP-IDF, and those of the project or the one component that is being edited."""
    own = dialect.variables.get("PROJECT_DIR")

    def lists(base: Files) -> dict[str, str]:
        texts = {}
        for variable, file in (
            ("COMPONENT_KCONFIGS", "Kconfig"),
            ("COMPONENT_KCONFIGS_PROJBUILD", "Kconfig.projbuild"),
        ):
            found = {path.split("/")[1]: path for path in base.glob(f"components/*/{file}")}
            for folder in ("managed_components/*/", "components/*/", "main/", "") if own else ():
                # A project's component takes the place of one with the same name.
                paths = [f"{own}/{path}" for path in Files(own or "").glob(folder + file)]
                found |= {path.split("/")[-2]: path for path in paths}
            texts[f"$({variable}_SOURCE_FILE)"] = "\n".join(source_line(found[name]) for name in sorted(found))
        return texts

    return replace(dialect, stand_ins=(lists,))


PROFILE = Dialect(
    "esp-idf",
    markers=("Kconfig", "components/soc/Kconfig", "components/freertos/Kconfig"),
    semantics=KCONFIGLIB,
    grammar=Grammar("kconfiglib", frozenset((Form.RESET, Form.TRANSITIONAL))),
    variables_in_strings=True,
    spellings={r"warning\s+([\"']).*\1\s*(#.*)?$": "#"},
    has_set_and_float=True,
    build_variables={
        "COMPONENT_KCONFIGS_SOURCE_FILE": "kconfigs.in",
        "COMPONENT_KCONFIGS_PROJBUILD_SOURCE_FILE": "kconfigs_projbuild.in",
    },
    arches=_targets,
    arch_folder="components/soc/{}",
    default_arch="esp32",
    optional=("$(COMPONENT_KCONFIGS*_EXCLUDED_SOURCE_FILE)",),
    application=Application(
        base_variables=("IDF_PATH",),
        own_variable="PROJECT_DIR",
        signs={
            "CMakeLists.txt": r"IDF_PATH\}?/tools/cmake(v2)?/\w+\.cmake",
            "main/Kconfig.projbuild": "",
        },
        part_signs={
            "CMakeLists.txt": r"\bidf_component_register\b",
            "idf_component.yml": "",
            "Kconfig.projbuild": "",
        },
    ),
    foreign_names=True,
    refine=_with_components,
    old_names=_renamed_options,
    configs=ConfigStyle(merger=EspIdfMerger, as_read=_as_read, default_mark="# default:"),
)
