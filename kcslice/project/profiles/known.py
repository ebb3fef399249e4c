"""The profiles in the order in which a tree is tried against them, and those for a tree that fits none."""

from kcslice.project.profiles import buildroot, busybox, coreboot, esp_idf, linux, nuttx, u_boot, unikraft
from kcslice.project.profiles.zephyr import profile as zephyr
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.grammar import Form, Grammar
from kcslice.reading.kconfig.semantics import KCONFIGLIB

GENERIC = Dialect("generic")
_KCONFIGLIB = Dialect(
    "kconfiglib",
    semantics=KCONFIGLIB,
    grammar=Grammar(
        "kconfiglib", frozenset((Form.RESET, Form.TRANSITIONAL, Form.MODULES, Form.DEPENDS_IF, Form.CONFIGDEFAULT))
    ),
    variables_in_strings=True,
)
_PROJECTS = (linux, u_boot, buildroot, coreboot, nuttx, busybox, zephyr, esp_idf, unikraft)
PROFILES: tuple[Dialect, ...] = (*(project.PROFILE for project in _PROJECTS), GENERIC, _KCONFIGLIB)
