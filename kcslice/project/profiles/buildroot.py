"""Buildroot, whose options carry their prefix in their own names, and its external trees."""

from kcslice.reading.kconfig.dialects import Application, Dialect
from kcslice.reading.kconfig.grammar import FOREIGN_TO_C, Grammar
from kcslice.reading.kconfig.semantics import of_linux

PROFILE = Dialect(
    "buildroot",
    markers=("Config.in", "package/Config.in", "toolchain/Config.in"),
    top="Config.in",
    semantics=of_linux((4, 17)),
    grammar=Grammar("Buildroot's tool", FOREIGN_TO_C),
    tool_folder="support/kconfig",
    preprocessor=False,
    build_variables={"BR2_BASE_DIR": "", "BASE_DIR": ""},
    legacy_marker="BR2_LEGACY",
    prefix="",
    application=Application(
        base_variables=("BUILDROOT_DIR",),
        own_variable="BR2_EXTERNAL",
        signs={},
        part_signs={"external.desc": "^name:"},
        is_appended=True,
    ),
)
