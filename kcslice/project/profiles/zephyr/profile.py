"""How to know Zephyr and its applications, and what its build sets."""

from typing import TYPE_CHECKING

from kcslice.project.profiles.zephyr.stand_ins import FUNCTIONS, module_file, refine
from kcslice.reading.config.style import ConfigStyle
from kcslice.reading.kconfig.dialects import Application, Dialect
from kcslice.reading.kconfig.grammar import Form, Grammar
from kcslice.reading.kconfig.semantics import KCONFIGLIB

if TYPE_CHECKING:
    from kcslice.reading.config.file_cache import ConfigFileCache
    from kcslice.reading.config.plans import Merger


def _merger(cache: "ConfigFileCache", _: int) -> "Merger":
    from kcslice.project.profiles.zephyr.configs import ZephyrMerger

    return ZephyrMerger(cache)


PROFILE = Dialect(
    "zephyr",
    markers=("Kconfig", "Kconfig.zephyr", "kernel/Kconfig"),
    semantics=KCONFIGLIB,
    grammar=Grammar("kconfiglib", frozenset((Form.RESET, Form.TRANSITIONAL))),
    variables_in_strings=True,
    variables={"HWM_SCHEME": "v2", "ARCH_DIR": "arch", "ARCH": "*"},
    build_variables={"KCONFIG_BINARY_DIR": "Kconfig"},
    advice={"ZEPHYR_MODULE_DIR": "--build-dir DIR reads them from a build"},
    functions=FUNCTIONS,
    optional=(
        "*/VERSION",
        "*/Kconfig.shield",
        "*/Kconfig.shield.defconfig",
        "*/Kconfig.arch",
        "boards/shields/*/boards/*.defconfig",
        "BOARD_$(*",
    ),
    application=Application(
        base_variables=("ZEPHYR_BASE",),
        own_variable="APPLICATION_SOURCE_DIR",
        signs={"Kconfig": r"source\s.*Kconfig\.zephyr", "CMakeLists.txt": r"find_package\s*\(\s*Zephyr\b"},
        part_signs={"zephyr/module.yml": "", "zephyr/module.yaml": ""},
        top="Kconfig",
        entry="Kconfig.zephyr",
        module_file=module_file,
    ),
    refine=refine,
    has_configdefault=True,
    has_devicetree=True,
    configs=ConfigStyle(merger=_merger, refuses_undefined=True),
)
